"""A game of functions for the search, and for a game in progress."""

from collections.abc import Sequence

import numpy as np

from ....compiled.guarded.guarded_compiler import failure_was_strict
from ....compiled.guarded.user_compiler import failure_in_own_code
from ....inputs.user_code import heading_of
from ...core.errors import START, BadGame, bad_game
from ...core.interface import CHANCE, MAX_MOVES
from ...core.observation import Seen
from ...core.simulator import NO_MOVE, Leaves, Root
from ...core.single_lane import HEADER_WORDS, PLAYER, SingleLane
from .function_rules import FunctionRules
from .kernels import LENGTH, TRAIL, WEIGHTS, WRONG, Mistake
from .walk import StateWalk


def not_a_mover(rules: FunctionRules, wrong: object) -> str:
    """What to say of a number that was given as the player to move."""
    if rules.is_duel:
        return "not the next player, 0 or 1"
    if wrong == CHANCE:
        return "which is CHANCE, but the game has no OUTCOMES; set that to the number of outcomes"
    players = len(rules.players)
    return f"not CHANCE or a player from 0 to {players - 1}, as PLAYERS is {players}"


def endless_chance(rules: FunctionRules) -> str:
    return f"{rules.quoted('play')} has returned CHANCE {MAX_MOVES:,} times in a row, the limit"


class FunctionSimulator(SingleLane):
    rules: FunctionRules

    def __init__(self, rules: FunctionRules, policy: str = "uniform") -> None:
        self.advance, self.play_out, self.roll, self.play_siblings = rules.kernels
        super().__init__(rules, policy, rules.first_state.nbytes)
        self._trail = np.zeros(MAX_MOVES, np.int32)
        self.work["own"][TRAIL] = self._trail.ctypes.data
        self.weights = np.ones(rules.outcomes)
        self.work["own"][WEIGHTS] = self.weights.ctypes.data
        self.most_moves = max(rules.actions, rules.outcomes)
        self._address, self._root_state = self.workspace.ctypes.data, rules.first_state
        self._scores_at = self.scores.ctypes.data

    def walk(self) -> StateWalk:
        return self.rules.walk_in(self)

    def state_in(self, position: np.ndarray) -> np.ndarray:
        like = self.rules.first_state
        return position[HEADER_WORDS:].view(like.dtype)[: like.size].reshape(like.shape)

    def position_of(self, state: np.ndarray, player: int) -> np.ndarray:
        position = np.zeros(self.words, np.uint32)
        position.view(np.int32)[PLAYER], self.state_in(position)[...] = player, state
        return position

    def step(self, position: np.ndarray, action: int = NO_MOVE) -> tuple[np.ndarray, int]:
        """The next position and its number of moves. `mask` or `weights`, and `scores`, follow."""
        successor = np.empty_like(position)
        before, after = position.ctypes.data, successor.ctypes.data
        return successor, self.advance(self._address, before, action, after, self._scores_at)[0]

    def outcome(self, position: np.ndarray, uniform: float) -> int:
        assert self.roll is not None
        return int(self.roll(self._address, position.ctypes.data, uniform))

    def read(self, seen: Seen) -> Root:
        self._root_state, player = self.rules.state_shown(seen)
        try:
            position, _ = self.step(self.position_of(self._root_state, player))
        except Exception as error:
            raise self.explained(error, []) or error from None
        return self.root_at(position, seen)

    def observe(self, leaves: Leaves) -> np.ndarray:
        positions, like = leaves.positions[leaves.lines[:, 0]], self.rules.first_state
        states = positions[:, HEADER_WORDS:].view(like.dtype)[:, : like.size]
        return self.rules.many_planes(states.reshape(-1, *like.shape), positions[:, PLAYER])

    def failed_at(self) -> int:
        return int(self.work["origin"])

    def explained(self, error: Exception, path: Sequence[int]) -> BadGame | None:
        state = np.array2string(self._root_state, threshold=100, separator=",")
        is_start = np.array_equal(self._root_state, self.rules.first_state)
        origin = START if is_start else f"the state {''.join(state.split())}"
        return self.failure(error, path, origin)

    def failure(self, error: Exception, path: Sequence[int], origin: str) -> BadGame | None:
        if (what := self._mistake(error)) is None:
            return None
        moves = [*path, *self._trail[: self.work["own"][LENGTH]].tolist()]
        return bad_game(self.rules.game, what, moves, origin)

    def _mistake(self, error: Exception) -> str | None:
        rules, wrong = self.rules, self.work["own"].view(np.float64)[WRONG]
        match error.args[0] if isinstance(error, Mistake) else None:
            case "play":
                return f"{rules.quoted('play')} returned {wrong:g}, {not_a_mover(rules, wrong)}"
            case "result":
                return f"{rules.quoted('result')} returned {wrong:g}, not 1, 0 or -1"
            case "score":
                why = f"outside RANGE = {rules.score_range}, which must hold in every state"
                why = why if np.isfinite(wrong) else "not a finite number"
                return f"{rules.quoted('score')} returned {wrong:.15g}, {why}"
            case "odds":
                what = f"gave a weight of {wrong:g}" if wrong else "made all the weights zero"
                return (
                    f"{heading_of(rules.functions.odds)} {what}; they must be finite and at "
                    "least 0, and one must be above 0"
                )
            case "endless chance":
                return endless_chance(rules)
            case "endless game":
                advice = f"; if it has no end, give the search a horizon of at most {MAX_MOVES:,}"
                limit = f"a game has not ended within the limit of {MAX_MOVES:,} moves"
                return limit if rules.must_end else limit + advice
        return failure_in_own_code(error) if failure_was_strict() else None
