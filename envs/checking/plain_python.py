"""Replays a user's compiled game with the same functions as plain Python, and compares the two."""

import contextlib
import sys
from collections.abc import Iterator
from typing import Any, cast

import numpy as np

from ...inputs.user_code import heading_of, uses_of_parameter
from ..adapters.functions.function_rules import FunctionRules
from ..adapters.functions.game import FunctionGame, ScoredGame
from ..adapters.functions.own_rules import IN_PLACE
from ..core.errors import BadGame, blaming
from ..core.interface import CHANCE, FIRST, Game, fault
from .clock import Deadline
from .random_games import positions_of

_CAUSES = (
    "The usual cause is a number too large for its type. Compiled code counts in 64 bits, plain "
    "NumPy in the array's type, and Python without limit"
)
# NumPy refuses to subtract bools, Python's stack is shallower, and numba's intrinsics do not run.
_ONLY_COMPILED = TypeError, RecursionError, NotImplementedError
_ROUNDING = 1e-5


class NotCompared(BaseException):
    """Plain Python gave no answer. It is no Exception, which a game's code might catch."""


@contextlib.contextmanager
def _time_limit(seconds: float) -> Iterator[None]:
    """A loop that ends when its integer overflows would never end in plain Python."""
    deadline, earlier, lines = Deadline(seconds), sys.gettrace(), 0

    def trace(*_: Any) -> Any:
        nonlocal lines
        lines += 1
        if not lines % 16 and deadline.has_passed():
            raise NotCompared("it is too slow")
        return trace

    sys.settrace(trace)
    try:
        yield
    finally:
        sys.settrace(earlier)


def _call(game: Game, function: Any, seconds: float, *arguments: Any) -> Any:
    try:
        doing = f"{function.__name__} runs when compiled, but fails as plain Python"
        with blaming(doing), np.errstate(all="ignore"), _time_limit(seconds):
            return function(*arguments)
    except BadGame as error:
        if isinstance(error.__cause__, _ONLY_COMPILED):
            raise NotCompared(error) from None
        raise fault(game, str(error)) from None


def _difference(game: Game, function: Any, what: str, compiled: Any, plain: Any) -> BadGame:
    where = f"{heading_of(function)} gives {compiled} for {what} when compiled"
    return BadGame(f"{fault(game, f'{where}, and {plain} as plain Python')}. {_CAUSES}")


def _compare(game: Game, function: Any, name: str, compiled: np.ndarray, plain: np.ndarray) -> None:
    is_same = compiled == plain
    if compiled.dtype.kind == "f":  # compiled code may round differently
        is_same = np.isclose(compiled, plain, _ROUNDING, _ROUNDING, equal_nan=True)
    for index in np.argwhere(~is_same)[:1].tolist():
        at = tuple(index)
        raise _difference(game, function, f"{name}{index}", compiled[at], plain[at])


def _scores_and_odds(game: ScoredGame, state: np.ndarray, seconds: float) -> list[Any]:
    """What to compare. A playout calls these less often, so they must leave the state alone."""

    def call(function: Any, argument: Any) -> Any:
        found = _call(game, function, seconds, given := state.copy(), argument)
        if given.tobytes() != state.tobytes():
            raise fault(game, f"{heading_of(function)} changes the state, which only play may do")
        return found

    score, odds = game.rules.functions.score, game.rules.functions.odds
    scores = [call(score, player) for player in range(len(game.scores))]
    pairs = [(score, "scores", np.array(game.scores), np.array(scores, float))]
    if odds and game.mover - FIRST == CHANCE:
        call(odds, weights := np.ones(game.rules.outcomes))
        pairs.append((odds, "weights", game.weights, weights))
    return pairs


def compare_with_python(rules: FunctionRules, played: Game, seconds: float) -> Iterator[str | None]:
    """Yields after each position, perhaps a doubt about it. `seconds` limits each call."""
    legal, play = rules.functions.legal, rules.functions.play
    state, player, actions = rules.first_state.copy(), rules.first_player, played.history
    rebinding = uses_of_parameter(play, 0).get("STORE")
    for number, game in enumerate(positions_of(played)):
        doubt, compiled = None, cast(FunctionGame, game).state
        if number:
            before = state.copy()
            player = _call(game, play, seconds, state, player, actions[number - 1])
            if player != game.mover - FIRST:
                raise _difference(game, play, "the next player", game.mover - FIRST, player)
            if rebinding and np.array_equal(state, before):
                doubt = f"a move changed nothing, and play assigns to its state ({rebinding}); "
                doubt += IN_PLACE
        player, (mask, again) = int(player), np.zeros((2, rules.actions), np.bool_)
        given = state.copy()
        pairs = _scores_and_odds(game, state, seconds) if isinstance(game, ScoredGame) else []
        if player != CHANCE:
            _call(game, legal, seconds, state, player, mask)
        result = rules.functions.result if game.over and rules.is_duel else None
        outcome = _call(game, result, seconds, state, player) if result else None
        is_scratched = state.tobytes() != given.tobytes()
        _compare(game, legal if is_scratched else play, "state", compiled, state)
        state[...] = compiled  # so that rounding does not add up
        if player != CHANCE:
            _compare(game, legal, "mask", game.mask.astype(np.bool_), mask)
        for pair in pairs:
            _compare(game, *pair)
        if result and outcome != game.result:
            raise _difference(game, result, "the result", game.result, outcome)
        if isinstance(outcome, bool | np.bool_):
            doubt = f"{rules.quoted('result')} returns a bool; it must be -1 when player 1 has won"
        if is_scratched and not game.over:  # the search asks for a position's moves more than once
            _call(game, legal, seconds, state.copy(), player, again)
            if not np.array_equal(mask, again):
                raise fault(game, f"{heading_of(legal)} changes the state, and with it the moves")
        yield doubt
