"""A game of Python objects in progress."""

import copy
from typing import Any

import numpy as np

from ....inputs.checks import one_of
from ...core.dice import DiceGame
from ...core.errors import BadGame
from ...core.interface import CHANCE, FIRST, Game, other
from ...core.moves import is_number
from ...core.pictures import text_picture
from .replayable import Replayable
from .state import OVER, OpenState


def _replayed(rules: Replayable, actions: list[int]) -> Game:
    return rules.new_game().after(actions)


class ObjectGame(DiceGame):
    rules: Replayable

    def __init__(self, rules: Replayable) -> None:
        self.rules, self.moves, self.mover = rules, [], FIRST
        self._actions, self._record, self._last_name = list[int](), rules.empty_record(), ""
        self._last_player = 0
        with rules.blaming(self._actions):
            self.state = rules.new_state()
            self._look()

    def __reduce__(self) -> tuple[Any, ...]:
        dice = [{"dice": copy.deepcopy(self.dice)}] if self.dice else []
        return _replayed, (self.rules, self._actions[:]), *dice

    def _look(self) -> None:
        player, choices = self.state.player(), self.state.choices()
        self.over, self.earned = player == OVER, tuple(map(float, self.state.scores()))
        self.mask = np.zeros(max(choices) + 1 if player == CHANCE else self.rules.actions, np.int8)
        self.mask.put(choices, 1)
        self._last_player = player if player >= 0 else self._last_player
        if not self.over:
            self.mover = FIRST + player
        else:
            self.mover = FIRST + self._last_player if self.rules.has_scores else other(self.mover)

    def outcome_at(self, uniform: float) -> int:
        with self.rules.blaming(self._actions):
            return self.state.odds().drawn(uniform)

    def make_move(self, action: int) -> None:
        name, count = self.name_of(action), len(self.moves)
        with self.rules.blaming(self._actions):
            if count == self.rules.longest:
                raise BadGame(f"a game has not ended within the limit of {count:,} moves")
            self._last_name, self._record[count] = name, action
            self._actions.append(action)
            self.moves.append((self.mover, action))
            self.state.play(action)
            self._look()

    def moved_to(self, state: OpenState) -> "ObjectGame":
        """Takes a copy of the state, without its moves, and returns this game."""
        with self.rules.blaming([], "the state that was given"):
            self.state = state.copy(None)
            self._look()
        return self

    def branch(self) -> "ObjectGame":
        other = object.__new__(type(self))
        vars(other).update(vars(self), moves=self.moves[:], _actions=self._actions[:], dice=None)
        with self.rules.blaming(self._actions):
            other.state, other._record = self.state.copy(None), self._record.copy()
        return other

    def observe(self, side: int) -> dict[str, np.ndarray]:
        with self.rules.blaming(self._actions):
            planes = self.state.planes(side - FIRST)
        mask = self.mask.copy() if side == self.mover else np.zeros(self.rules.actions, np.int8)
        return {"observation": planes, "action_mask": mask, "state": self._record.copy()}

    def name_of(self, action: int) -> str:
        """A state can name only legal moves safely."""
        is_legal = action < len(self.mask) and self.mask[action]
        with self.rules.blaming(self._actions):
            return self.state.name_of(int(action)) if is_legal else str(action)

    def action_of(self, name: str) -> int:
        names = {self.name_of(action): action for action in self.mask.nonzero()[0].tolist()}
        text = name.strip()
        if text not in names and is_number(text):
            return int(text)
        if text not in names and text.isupper():  # but in chess, bxc3 is not Bxc3
            text = text.lower()
        return int(names[one_of("move", text, names)])

    def last_move_name(self) -> str:
        return self._last_name

    def text(self) -> str:
        with self.rules.blaming(self._actions):
            return f"{self.state.text().rstrip()}\n{self.caption()}".lstrip("\n")

    def image(self) -> np.ndarray:
        return text_picture(self.text(), like=self.rules.new_state().text())
