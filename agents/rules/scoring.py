"""Turns a formula, ours or a user's, into a kernel that the search and the bandits can call."""

import math
from collections.abc import Callable
from typing import Any

import numba
from numba.extending import intrinsic

from ...compiled.guarded.user_compiler import compile_own
from ...compiled.jit import Socket, inline, specialised
from ...compiled.lanes import FEATURES
from ...compiled.pointers import Pointer
from ...inputs.user_code import copied, is_own_code, signature_of
from .compiled_views import (
    ARM,
    BACKUP_NODE,
    FLOATS,
    NODE,
    OWN,
    Arm,
    Node,
    arm_at,
    columns_of,
    with_own_results,
)
from .views import Formula

# (node, the formula's parameters, answers): a bound gives an answer for each of the node's
# children, and a function of the node alone gives one.
RULE = Socket(NODE, FLOATS, FLOATS)
ask_rule = RULE.call

# The last few arms are scored under a mask, and not one by one. They have a loop of their own, as
# LLVM does not vectorise a masked formula that branches.
_MASKED = 8 if "+avx512f" in FEATURES else 1

NUMBER = (numba.types.Float, numba.types.Integer), "a number"
INDEX = numba.types.Integer, "an integer, an index into node.children"
_ADVICE = (
    f"Use arithmetic, loops and the math module on arm.{{{', '.join(Arm._fields)}}} and "
    f"node.{{{', '.join(Node._fields)}}}. Only a backup has node.{{{', '.join(OWN)}}}."
)


def _first_floats(count: int) -> Any:
    """A compiled function from a pointer to the tuple of the first `count` numbers there."""
    result = numba.types.Tuple([numba.float64] * count)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        offsets = [context.get_constant(numba.intp, index) for index in range(count)]
        items = [builder.load(builder.gep(values[0], [offset])) for offset in offsets]
        return context.make_tuple(builder, result, items)

    def first_floats(_: Any, pointer: Any) -> Any:
        return result(pointer), generate

    return intrinsic(first_floats)


def _prepared(function: Formula, seen: tuple[Any, ...], floats: int, returns: Any) -> Any:
    """The compiled formula. Parameters after the first `floats` keep their defaults."""
    if not is_own_code(function):
        return copied(function, numba.njit(forceinline=True, error_model="numpy"))
    defaults = list(signature_of(function).parameters.values())[len(seen) + floats :]
    omitted = [numba.types.Omitted(parameter.default) for parameter in defaults]
    return compile_own(function, (*seen, *[numba.float64] * floats, *omitted), returns, _ADVICE)


def _weighted_by_prior(evaluate: Callable[..., float]) -> Callable[..., float]:
    """How UCT and Mi-UCT use a prior. Where values are equal, visits then follow the prior."""

    def weighted(arm: Any, node: Any, constant: float) -> float:
        mean, value = (arm.mean, arm.value) if arm.visits else (node.mean, node.mean)
        seen = Arm(
            mean,
            arm.visits + 1,
            arm.variance,
            arm.prior,
            arm.action,
            value,
            arm.rave_mean,
            arm.rave_visits,
        )
        return float(
            value + math.sqrt(node.arms * arm.prior) * (evaluate(seen, node, constant) - value)
        )

    return inline(weighted)


def compile_bound(bound: Formula, r: Formula | None, parameters: int, by_prior: bool) -> int:
    """The address of a RULE. With `r`, the bound gets its value as a third argument."""
    unpack, floats = _first_floats(parameters), parameters + (r is not None)
    evaluate: Callable[..., float] = _prepared(bound, (ARM, NODE), floats, NUMBER)
    if r is not None:
        outer, inner = evaluate, _prepared(r, (ARM, NODE), 0, NUMBER)
        evaluate = inline(lambda arm, node, scale: outer(arm, node, inner(arm, node), scale))
    if by_prior:
        evaluate = _weighted_by_prior(evaluate)

    def score(node: Any, values: Pointer, scores: Pointer) -> int:
        arguments, columns = unpack(values), columns_of(node.children)
        whole = columns.length & -_MASKED
        for index in range(whole):
            scores[index] = evaluate(arm_at(columns, index), node, *arguments)
        for index in range(whole, columns.length + _MASKED - 1 & -_MASKED):
            if index < columns.length:
                scores[index] = evaluate(arm_at(columns, index), node, *arguments)
        return 0

    parts = [bound, r, _weighted_by_prior if by_prior else None]
    return RULE.address(specialised(score, [part for part in parts if part is not None]))


def compile_select(function: Formula, parameters: int) -> int:
    """The address of a RULE whose one answer is an index."""
    unpack, evaluate = _first_floats(parameters), _prepared(function, (NODE,), parameters, INDEX)

    def select(node: Any, values: Pointer, answers: Pointer) -> int:
        answers[0] = evaluate(node, *unpack(values))
        return 0

    return RULE.address(specialised(select, [function]))


def compile_backup(function: Formula, parameters: int) -> int:
    """The address of a RULE whose one answer is the node's value."""
    unpack = _first_floats(parameters)
    evaluate = _prepared(function, (BACKUP_NODE,), parameters, NUMBER)

    def back_up(node: Any, values: Pointer, answers: Pointer) -> int:
        answers[0] = evaluate(with_own_results(node), *unpack(values))
        return 0

    return RULE.address(specialised(back_up, [function]))
