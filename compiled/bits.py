"""Sets of small integers, kept as bits of 32-bit words."""

from typing import Any

from numba import types
from numba.extending import intrinsic

from .jit import Array, inline


@intrinsic
def bit_count(_: Any, word: Any) -> Any:
    return types.int64(types.int64), lambda _, builder, __, values: builder.ctpop(values[0])


@inline
def lowest_bit(word: int) -> int:
    return bit_count(~word & (word - 1))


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
    bit = 0
    for step in range(5):
        half = 16 >> step
        bit += half * (bit_count(words[index] & ((1 << (bit + half)) - 1)) <= rank - before)
    return 32 * index + bit
