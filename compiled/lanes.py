"""A numba value holding one 32-bit word for each of several boards.

LLVM lowers it to AVX-512, AVX2, NEON or plain registers. Operators work lane by lane, integers
are broadcast, and a comparison gives a mask: all ones where it holds, zero elsewhere. The bit
operators also work on tuples of lanes, word by word.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils, config
from numba.core.codegen import get_host_cpu_features
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

Lanes: TypeAlias = Any

FEATURES = get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES
# AVX-512 has registers enough for two a word, which keeps its vector units busy. AVX2 would spill.
# No result depends on the width.
WIDTH = 32 if "+avx512f" in FEATURES else 8

_WORD = ir.IntType(32)
_VECTOR = ir.VectorType(_WORD, WIDTH)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__("lanes")


_LANES = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def splat(builder: Any, value: Any, width: int) -> Any:
    """The LLVM vector that repeats a scalar."""
    single = builder.insert_element(ir.VectorType(value.type, width)(None), value, _WORD(0))
    return builder.shuffle_vector(single, single, ir.VectorType(_WORD, width)(None))


def _vector(context: Any, builder: Any, value: Any, kind: Any, word: int = 0) -> Any:
    if isinstance(kind, types.UniTuple):
        return builder.extract_value(value, word)
    if kind == _LANES:
        return value
    return splat(builder, context.cast(builder, value, kind, types.uint32), WIDTH)


def _wordwise(emit: Callable[..., Any]) -> Callable[..., Any]:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def word(index: int) -> Any:
            pairs = zip(values, signature.args, strict=True)
            return emit(builder, *(_vector(context, builder, *pair, index) for pair in pairs))

        result = signature.return_type
        if result == _LANES:
            return word(0)
        return context.make_tuple(builder, result, [word(i) for i in range(len(result))])

    return generate


def _widest(*kinds: Any) -> Any:
    tuples = [k for k in kinds if isinstance(k, types.UniTuple) and k.dtype == _LANES]
    return tuples[0] if tuples else _LANES if _LANES in kinds else None


def _define(symbol: Any, emit: Callable[..., Any], *, on_tuples: bool) -> None:
    def result(a: Any, b: Any) -> Any:
        return _widest(a, b) if on_tuples or a == _LANES else None

    type_callable(symbol)(lambda _: result)
    for left in (_LanesType, types.UniTuple) if on_tuples else (_LanesType,):
        for right in {_LanesType, types.Integer, left}:
            lower_builtin(symbol, left, right)(_wordwise(emit))


def _comparison(symbol: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.sext(builder.icmp_signed(symbol, a, b), _VECTOR)


_define(operator.and_, ir.IRBuilder.and_, on_tuples=True)
_define(operator.or_, ir.IRBuilder.or_, on_tuples=True)
_define(operator.xor, ir.IRBuilder.xor, on_tuples=True)
_define(operator.lshift, ir.IRBuilder.shl, on_tuples=True)
_define(operator.rshift, ir.IRBuilder.lshr, on_tuples=True)
_define(operator.add, ir.IRBuilder.add, on_tuples=False)
_define(operator.sub, ir.IRBuilder.sub, on_tuples=False)
_define(operator.mul, ir.IRBuilder.mul, on_tuples=False)
_define(operator.eq, _comparison("=="), on_tuples=False)
_define(operator.ne, _comparison("!="), on_tuples=False)
_define(operator.lt, _comparison("<"), on_tuples=False)
_define(operator.ge, _comparison(">="), on_tuples=False)

type_callable(operator.invert)(lambda _: lambda a: _widest(a))
for _operand in (_LanesType, types.UniTuple):
    lower_builtin(operator.invert, _operand)(_wordwise(ir.IRBuilder.not_))


@intrinsic
def broadcast(_: Any, value: Any) -> Any:
    return _LANES(value), _wordwise(lambda builder, vector: vector)


@intrinsic
def choose(_: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    """`chosen` in the lanes where the mask is set, `otherwise` in the rest."""

    def emit(builder: Any, mask: Any, a: Any, b: Any) -> Any:
        return builder.select(builder.icmp_signed("<", mask, _VECTOR(None)), a, b)

    return _widest(mask, chosen, otherwise)(mask, chosen, otherwise), _wordwise(emit)


def call_llvm(builder: Any, name: str, result: Any, *values: Any) -> Any:
    kind = ir.FunctionType(result, [value.type for value in values])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), values)


@intrinsic
def byte_counts(_: Any, lanes: Any) -> Any:
    """Each byte becomes the number of its set bits."""

    def emit(builder: Any, vector: Any) -> Any:
        in_bytes = builder.bitcast(vector, ir.VectorType(ir.IntType(8), 4 * WIDTH))
        counts = call_llvm(builder, f"llvm.ctpop.v{4 * WIDTH}i8", in_bytes.type, in_bytes)
        return builder.bitcast(counts, _VECTOR)

    return _LANES(lanes), _wordwise(emit)


@intrinsic
def align_stack(_: Any) -> Any:
    """Keeps the lanes that the calling kernel spills from straddling cache lines."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.function.attributes.alignstack = 4 * min(WIDTH, 16)
        builder.function.attributes.add("noinline")  # llvmlite omits a lone alignstack
        return context.get_dummy_value()

    return types.none(), generate


@intrinsic
def lane_numbers(_: Any) -> Any:
    return _LANES(), lambda *_: _VECTOR(list(range(WIDTH)))


@intrinsic
def set_lanes(_: Any, mask: Any) -> Any:
    """An integer with a bit for each lane in which the mask is set."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        signs = builder.icmp_signed("<", values[0], _VECTOR(None))
        return builder.zext(builder.bitcast(signs, ir.IntType(WIDTH)), ir.IntType(64))

    return types.int64(mask), generate


@intrinsic
def merged(_: Any, lanes: Any) -> Any:
    """The word that has the bits of all lanes."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return call_llvm(builder, f"llvm.vector.reduce.or.v{WIDTH}i32", _WORD, values[0])

    return types.uint32(lanes), generate


def _row_address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, values[0])
    start = builder.gep(array.data, [builder.mul(values[1], values[1].type(WIDTH))])
    return builder.bitcast(start, _VECTOR.as_pointer())


@intrinsic
def load(_: Any, rows: Any, row: Any) -> Any:
    """One row of a C-ordered array of 32-bit words with WIDTH columns."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_row_address(context, builder, signature, values), align=4)

    return _LANES(rows, types.intp), generate


@intrinsic
def store(_: Any, rows: Any, row: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _row_address(context, builder, signature, values), align=4)
        return context.get_dummy_value()

    return types.none(rows, types.intp, lanes), generate
