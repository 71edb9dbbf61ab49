"""A vectorised argmax, which LLVM will not derive from the plain loop."""

import math
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from .jit import Array, inline
from .lanes import call_llvm, splat
from .pointers import first_element

_STEP = 8
PADDING = _STEP - 1
_INDEX = ir.IntType(64)
_SCORES, _INDICES = ir.VectorType(ir.DoubleType(), _STEP), ir.VectorType(_INDEX, _STEP)
_LOWEST = _SCORES([-math.inf] * _STEP)


def _block(builder: Any, data: Any, start: Any, count: Any) -> tuple[Any, Any]:
    """The scores from `start` on, with the lowest in place of the padding, and their indices."""
    address = builder.bitcast(builder.gep(data, [start]), _SCORES.as_pointer())
    indices = builder.add(splat(builder, start, _STEP), _INDICES(list(range(_STEP))))
    inside = builder.icmp_signed("<", indices, splat(builder, count, _STEP))
    return builder.select(inside, builder.load(address, align=8), _LOWEST), indices


def _at_top(builder: Any, scores: Any) -> Any:
    """Which of them are the largest. None may be NaN."""
    top = call_llvm(builder, "llvm.vector.reduce.fmax.v8f64", ir.DoubleType(), scores)
    top.fastmath.add("nnan")
    return builder.fcmp_ordered("==", scores, splat(builder, top, _STEP))


@intrinsic
def _of_few(_: Any, scores: Any, count: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = first_element(context, builder, signature.args[0], values[0])
        block, flags = _block(builder, data, _INDEX(0), values[1])[0], ir.IntType(_STEP)
        nans = builder.bitcast(builder.fcmp_unordered("uno", block, block), flags)
        tops = builder.zext(builder.bitcast(_at_top(builder, block), flags), _INDEX)
        first = builder.cttz(tops, cgutils.true_bit)
        return builder.select(cgutils.is_null(builder, nans), first, _INDEX(-1))

    return types.int64(scores, types.int64), generate


@intrinsic
def _of_many(_: Any, scores: Any, count: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = first_element(context, builder, signature.args[0], values[0])
        best = cgutils.alloca_once_value(builder, _LOWEST)
        where = cgutils.alloca_once_value(builder, _INDICES(None))
        nans = cgutils.alloca_once_value(builder, _INDICES(None))

        def update(variable: Any, condition: Any, value: Any) -> None:
            builder.store(builder.select(condition, value, builder.load(variable)), variable)

        with cgutils.for_range_slice(builder, _INDEX(0), values[1], _INDEX(_STEP)) as (start, _):
            block, indices = _block(builder, data, start, values[1])
            better = builder.fcmp_ordered(">", block, builder.load(best))
            update(best, better, block)
            update(where, better, indices)
            update(nans, builder.fcmp_unordered("uno", block, block), _INDICES([-1] * _STEP))

        at_top = _at_top(builder, builder.load(best))
        indices = builder.select(at_top, builder.load(where), splat(builder, values[1], _STEP))
        indices = builder.or_(indices, builder.load(nans))
        return call_llvm(builder, "llvm.vector.reduce.smin.v8i64", _INDEX, indices)

    return types.int64(scores, types.int64), generate


@inline
def argmax(scores: Array, count: int) -> int:
    """The first largest of `count` scores, or -1 if one is NaN.

    The array must have PADDING more elements, whose values do not matter.
    """
    return _of_few(scores, count) if count <= _STEP else _of_many(scores, count)
