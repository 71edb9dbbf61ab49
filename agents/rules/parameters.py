"""The parameters that a rule or a hook has after its first few, which the search gives it."""

from typing import Any

import numba
from numba.extending import intrinsic

from ...inputs.user_code import signature_of


def can_take(function: Any, count: int) -> bool:
    """Whether it takes so many arguments, and after them only parameters with defaults."""
    parameters = list(signature_of(function).parameters.values())
    return (
        len(parameters) >= count
        and all(p.kind <= p.POSITIONAL_OR_KEYWORD for p in parameters)
        and all(p.default is not p.empty for p in parameters[count:])
    )


def unpacker(kinds: list[Any]) -> Any:
    """A compiled function from a pointer to float64 to a tuple of these numba types. One that is
    `Omitted` leaves a parameter at its default."""
    result = numba.types.Tuple(kinds)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def item(index: int, kind: Any) -> Any:
            if isinstance(kind, numba.types.Omitted):
                return context.get_constant_null(kind)
            address = builder.gep(values[0], [context.get_constant(numba.intp, index)])
            return context.cast(builder, builder.load(address), numba.float64, kind)

        return context.make_tuple(builder, result, [item(*pair) for pair in enumerate(kinds)])

    return intrinsic(lambda _, pointer: (result(pointer), generate))
