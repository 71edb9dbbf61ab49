"""A game of functions in progress."""

import copy
import functools
import itertools
from typing import Any

import numpy as np

from ...core.dice import DiceGame
from ...core.errors import START, BadGame, listed
from ...core.interface import CHANCE_SIDE, FIRST, MAX_MOVES, Game, fault
from ...core.moves import action_named
from ...core.pictures import Diagram, text_picture
from ...core.simulator import NO_MOVE
from .function_rules import FunctionRules
from .function_simulator import FunctionSimulator, endless_chance


class FunctionGame(Game):
    rules: FunctionRules

    def __init__(
        self, rules: FunctionRules, state: np.ndarray | None = None, player: int = 0
    ) -> None:
        self.rules, self.moves = rules, []
        state = rules.first_state if state is None else state
        self._position = self._simulator.position_of(state, player)
        self._step(NO_MOVE)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_simulator"}

    @functools.cached_property
    def _simulator(self) -> FunctionSimulator:
        return FunctionSimulator(self.rules)

    @property
    def state(self) -> np.ndarray:
        return self._simulator.state_in(self._position)

    def _step(self, action: int) -> None:
        try:
            self._position, moves = self._simulator.step(self._position, action)
        except Exception as error:
            raise self._simulator.failure(error, self.history, START) or error from None
        self.mover, self.over = FIRST + self._simulator.player_in(self._position), not moves
        self.mask = self._simulator.mask.astype(np.int8)

    @property
    def result(self) -> int:
        self._simulator.step(self._position)
        first, second = self._simulator.scores
        return int(first - second)

    def play(self, action: int) -> None:
        move = self.mover, self.checked(action)
        if len(self.moves) >= MAX_MOVES:
            raise BadGame(
                f"a game of {self.rules.game} has not ended within the limit of {MAX_MOVES:,} "
                f"moves: {listed(self.history)}"
            )
        self._step(move[1])
        self.moves.append(move)

    def branch(self) -> "FunctionGame":
        other = copy.copy(self)
        vars(other).update(moves=self.moves[:], _simulator=self._simulator, dice=None)
        return other

    def observe(self, side: int) -> dict[str, np.ndarray]:
        mask = self.mask.copy() if side == self.mover else np.zeros(self.rules.actions, np.int8)
        planes = self.rules.planes(self.state, side - FIRST)
        more = self.rules.shown_state(self.state, self.mover - FIRST)
        return {"observation": planes, "action_mask": mask, **more}

    def last_mask(self) -> np.ndarray:
        if not (self.rules.offers_cells_at_the_end and (diagram := self.diagram())):
            return super().last_mask()
        return np.asarray(diagram.cells.take(diagram.targets) == 0, np.int8)

    @property
    def _viewer(self) -> int:
        """The player for whom the position is shown: the mover, or else the last to move."""
        sides = itertools.chain([self.mover], (side for side, _ in reversed(self.moves)))
        return next((side for side in sides if side != CHANCE_SIDE), FIRST) - FIRST

    def text(self) -> str:
        return f"{self.rules.text(self.state, self._viewer)}\n{self.caption()}"

    def own_image(self) -> np.ndarray | None:
        return self.rules.picture(self.state, self._viewer)

    def image(self) -> np.ndarray:
        if (picture := self.own_image()) is None:
            return text_picture(self.text(), like=self.rules.text(self.rules.first_state, 0))
        return picture

    def diagram(self) -> Diagram | None:
        return self.rules.diagram(self.state)


class ScoredGame(DiceGame, FunctionGame):
    """A game in the general form."""

    weights: np.ndarray  # of the outcomes, where chance is to move
    _turns = _rolls = 0  # the moves of the players, and those of chance since the last of them

    def _step(self, action: int) -> None:
        super()._step(action)
        self.earned = tuple(self._simulator.scores.tolist())
        if self.mover == CHANCE_SIDE:
            self.weights = self._simulator.weights.copy()
            self.mask = (self.weights > 0).astype(np.int8)

    @property
    def at_limit(self) -> bool:
        return self._turns >= MAX_MOVES and self.mover != CHANCE_SIDE

    def outcome_at(self, uniform: float) -> int:
        return self._simulator.outcome(self._position, uniform)

    def make_move(self, action: int) -> None:
        side = self.mover
        if self._rolls >= MAX_MOVES and side == CHANCE_SIDE:
            raise fault(self, endless_chance(self.rules))
        self._step(action)
        self.moves.append((side, action))
        self._turns += side != CHANCE_SIDE
        self._rolls = self._rolls + 1 if side == CHANCE_SIDE else 0

    def observe(self, side: int) -> dict[str, np.ndarray]:
        if side == CHANCE_SIDE:
            raise ValueError(
                f"chance is to move in {self.rules}; play its outcome, or use rules.start(seed), "
                "which gives a game that rolls the dice itself"
            )
        return super().observe(side)

    def action_of(self, name: str) -> int:
        whose = f"chance in {self.rules}" if self.mover == CHANCE_SIDE else self.rules
        return action_named(name, self.name_of, len(self.mask), whose)
