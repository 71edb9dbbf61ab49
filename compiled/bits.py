"""Sets of small integers, kept as bits of one 64-bit word or of several 32-bit words."""

from typing import Any

import numpy as np
from llvmlite import binding
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from .jit import Array, as_int, inline
from .lanes import FEATURES, call_llvm

# AMD's processors before Zen 3 have the instruction, but take it one bit at a time.
_SLOW_DEPOSIT = "bdver4", "znver1", "znver2"
_CAN_DEPOSIT = "+bmi2" in FEATURES and binding.get_host_cpu_name() not in _SLOW_DEPOSIT


@intrinsic
def bit_count(_: Any, word: Any) -> Any:
    return types.int64(types.int64), lambda _, builder, __, values: builder.ctpop(values[0])


@inline
def lowest_bit(word: int) -> int:
    return bit_count(~word & (word - 1))


@intrinsic
def _leading_zeros(_: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.ctlz(values[0], cgutils.false_bit)

    return types.int64(types.int64), generate


@inline
def only_highest(word: int) -> int:
    """The word's highest bit alone. If it has none, the sign bit."""
    return as_int(np.uint64(1 << 63) >> np.uint64(_leading_zeros(word) & 63))


@intrinsic
def _deposit(_: Any, bits: Any, places: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return call_llvm(builder, "llvm.x86.bmi.pdep.64", values[0].type, *values)

    return types.int64(types.int64, types.int64), generate


@inline
def _nth_by_deposit(word: int, rank: int) -> int:
    return lowest_bit(_deposit(1 << rank, word))


@inline
def nth_by_counting(word: int, rank: int) -> int:
    """Narrows it down by quarters, with no branch, and by operations that vectors have too."""
    bit = 0
    for step in range(3):
        quarter, passed = 16 >> 2 * step, 0
        for part in range(1, 4):
            # 64 if the count is at most the rank. Vectors would take longer to compare.
            passed += rank + 64 - bit_count(word & ~(-1 << part * quarter << bit)) & 64
        bit += passed >> 2 + 2 * step
    return bit


# The place of the set bit that has `rank` lower ones, on any processor.
nth_bit = _nth_by_deposit if _CAN_DEPOSIT else nth_by_counting


@inline
def has(words: Array, member: int) -> int:
    return (words[member >> 5] >> (member & 31)) & 1


@inline
def add(words: Array, member: int) -> None:
    words[member >> 5] |= 1 << (member & 31)


@inline
def discard(words: Array, member: int) -> None:
    words[member >> 5] &= ~(1 << (member & 31))


@inline
def size_of(words: Array) -> int:
    total = 0
    for index in range(len(words)):
        total += bit_count(words[index])
    return total


@inline
def nth(words: Array, rank: int) -> int:
    """The member with `rank` smaller ones. Free of branches, which a random rank would defeat."""
    index = before = running = 0
    for word in range(len(words) - 1):
        running += bit_count(words[word])
        index += running <= rank
        before = running if running <= rank else before
    return 32 * index + nth_bit(as_int(words[index]), rank - before)
