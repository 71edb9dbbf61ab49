"""Calling a hook from the search: compiled where the game is, and else in plain Python."""

import numbers
import sys
from typing import Any

import numba
import numpy as np

from ...compiled.guarded.user_compiler import (
    compile_own,
    failure_in_own_code,
    refuse_unseeded_draws,
)
from ...compiled.jit import Socket, inline, shared, specialised
from ...compiled.pointers import Address, Pointer, address_of, array_at, call_python, pointer_to
from ...compiled.structs import Column, Struct, method
from ...envs.adapters.objects.walk import ObjectWalk
from ...envs.core.walk import Walk
from ...inputs.fingerprint import fingerprint
from ...inputs.user_code import copied, file_of, heading_of, returns_of
from ..faults import changed_since_made, hook_failure
from .compiled_views import FLOATS
from .knowledge import Hook
from .parameters import unpacker

# (state, player, weights, parameters): the hook's answer, or 0 if it only writes weights.
HOOK = Socket(numba.int64, numba.int64, numba.int64, FLOATS, returns=numba.float64)
LARGEST = sys.float_info.max
WATCHED_CALLS = 100  # of a hook in plain Python, to see that it leaves the state alone
_LARGEST_BITS = np.float64(LARGEST).view(np.uint64)
_NUMBER = (numba.types.Integer, numba.types.Boolean, numba.types.Float), "a number"
_ADVICE = "Use numbers, NumPy arrays, loops and other plain functions of yours."
_IN_PLACE = "must write into the weights, as in weights[:] = new, and not return them"
_hook = HOOK.call
_addresses: dict[Any, int] = {}


class BadAnswer(Exception):
    """A hook's answer was of no use. Its caller has the number that was wrong."""


def _compile(hook: Hook, view: np.ndarray, actions: int) -> int:
    if not hook.label.endswith(fingerprint(hook.function)):
        raise changed_since_made(hook.function.__name__)
    function = copied(hook.function, undecorate=True)
    refuse_unseeded_draws(function, "a hook must give the same answer each time")
    kinds = [
        numba.typeof(value) if type(value) in (int, float) else numba.types.Omitted(value)
        for value in hook.values.values()
    ]
    further = unpacker(kinds)
    weights = [numba.float64[::1]] if hook.weighs else []
    given = numba.typeof(view), numba.int64, *weights, *kinds
    own = compile_own(function, given, None if hook.weighs else _NUMBER, _ADVICE, strict=True)
    returned = own.nopython_signatures[0].return_type
    if isinstance(getattr(returned, "type", returned), numba.types.IterableType):
        raise ValueError(f"{returns_of(function)} {_IN_PLACE}")
    shape, dtype = view.shape, view.dtype

    def weigh(state: Address, player: int, weights: Address, values: Pointer) -> float:
        written = array_at(weights, actions, np.float64)
        own(array_at(state, shape, dtype), player, written, *further(values))
        return 0.0

    def evaluate(state: Address, player: int, _: Address, values: Pointer) -> float:
        return 1.0 * own(array_at(state, shape, dtype), player, *further(values))

    return HOOK.address(specialised(weigh if hook.weighs else evaluate, [own.py_func]))


class Caller(Struct):
    """A compiled hook."""

    walk: Walk
    function: Address
    state: Address
    values: Column[float]  # of its further parameters
    weights: Column[float]  # by action
    actions: int
    player: int  # for whom it was last asked, as it counts them
    is_busy: bool  # while the hook runs
    is_wrong: bool
    answer: float

    def __init__(self, hook: Hook, walk: Walk, actions: int) -> None:
        super().__init__()
        self.hook, self.walk, self.actions, self.weights = hook, walk, actions, np.zeros(actions)
        if (view := walk.view) is not None:
            values = [v if type(v) in (int, float) else 0 for v in hook.values.values()]
            kinds = tuple(map(type, hook.values.values()))
            key = hook.weighs, hook.label, kinds, view.shape, view.dtype, actions
            if key not in _addresses:  # by label, since each game on a worker unpickles a copy
                _addresses[key] = _compile(hook, view, actions)
            self.function, self.state = _addresses[key], view.ctypes.data
            self.values = np.array(values, np.float64)

    @method
    def call(self) -> float:
        self.walk.show()
        weights, values = address_of(self.weights, 0), pointer_to(self.values, 0)
        return _hook(self.function, (self.state, self.player, weights, values))

    def _raised(self, error: Exception) -> str | None:
        return failure_in_own_code(error)

    def explained(self, error: Exception, allowed: str = "") -> ValueError | None:
        """If this hook is to blame. `allowed` says what `evaluate` may return."""
        hook, wrong, was_busy, was_wrong = self.hook, self.answer, self.is_busy, self.is_wrong
        self.is_busy = self.is_wrong = False
        if was_busy:
            what = f"{hook.role} raised {self._raised(error) or repr(error)}"
        elif not was_wrong:
            return None
        elif isinstance(error, BadAnswer) and error.args:
            what = error.args[0]
        elif hook.weighs:
            gave = f"a weight of {wrong:g}" if wrong else "no weight to any legal action"
            what = (
                f"{hook.lines_with_weights()} gave {gave}; a {hook.role}'s weights must be finite "
                "and at least 0, and a legal action's must be above 0"
            )
        else:
            what = f"{returns_of(hook.function)} returned {wrong:.15g}, not {allowed}"
        where = ""
        if self.walk.view is not None:
            self.walk.show()
            state = np.array2string(self.walk.view, threshold=400, separator=",")
            where = f" in the state {''.join(state.split())}"
        (explanation := ValueError(f"{what}, for player {self.player}{where}")).__cause__ = error
        return explanation


class PythonCaller(Caller):
    callback: Address

    def __init__(self, hook: Hook, walk: ObjectWalk, actions: int) -> None:
        super().__init__(hook, walk, actions)
        self._walk, self._callback, self._calls = walk, self._serve, 0
        self._further = *[self.weights] * hook.weighs, *hook.values.values()
        self.callback = id(self._callback)

    @method
    def call(self) -> float:
        call_python(self.callback, (self.player,))
        return self.answer

    def _serve(self, player: int) -> None:
        self._calls += 1
        signs, function = self._calls <= WATCHED_CALLS and self._walk.signs(), self.hook.function
        answer = function(self._walk.state(), player, *self._further)
        if signs and signs != self._walk.signs():
            self._refuse(f"{heading_of(function)} has changed the state; let it move in a copy")
        elif self.hook.weighs:
            if answer is not None and hasattr(answer, "__len__") and answer is not self.weights:
                self._refuse(f"{returns_of(function)} {_IN_PLACE}")
        elif isinstance(answer, numbers.Real) or getattr(answer, "shape", None) == ():
            self.answer = float(answer)
        else:
            self._refuse(f"{returns_of(function)} must return a number, not {answer!r:.80}")

    def _refuse(self, reason: str) -> None:
        self.is_busy, self.is_wrong = False, True
        raise BadAnswer(" ".join(reason.split()))

    def _raised(self, error: Exception) -> str:
        return hook_failure(error, file_of(self.hook.function))


def caller_for(hook: Hook, walk: Walk, actions: int) -> Caller:
    if isinstance(walk, ObjectWalk):
        return PythonCaller(hook, walk, actions)
    return Caller(hook, walk, actions)


@inline
def ask(caller: Caller, player: int) -> float:
    caller.player, caller.is_busy = player ^ caller.walk.swap, True
    answer = caller.call()
    caller.is_busy = False
    return answer


@inline
def refuse(caller: Caller, wrong: float) -> None:
    caller.answer, caller.is_wrong = wrong, True
    raise BadAnswer


@shared
def _check_each(caller: Caller) -> float:
    largest = 0.0
    for action in range(caller.actions):
        if not 0 <= caller.weights[action] <= LARGEST:
            refuse(caller, caller.weights[action])
        largest = max(largest, caller.weights[action])
    return largest


@inline
def weigh(caller: Caller, player: int) -> float:
    """Lets the hook change the weights, and returns the largest.

    As integers, their bits are in the same order, with all that is wrong above the rest. That way
    the loop vectorises. Only -0.0 raises a false alarm.
    """
    ask(caller, player)
    bits, top = array_at(address_of(caller.weights, 0), caller.actions, np.uint64), np.uint64(0)
    for action in range(len(bits)):
        top = max(top, bits[action])
    return np.uint64(top).view(np.float64) if top <= _LARGEST_BITS else _check_each(caller)
