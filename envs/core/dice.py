"""A game in progress that keeps scores, and that can make the moves of chance itself."""

from typing import Self

import numpy as np

from ...inputs.checks import seeded
from .interface import CHANCE_SIDE, Game


class DiceGame(Game):
    """Where chance is to move, `mask` shows its possible outcomes."""

    dice: np.random.Generator | None = None
    earned: tuple[float, ...]
    result = Game.result  # by the scores, even where it is mixed with the class of a duel

    def make_move(self, action: int) -> None:
        """One legal move or outcome. It sets `earned`."""
        raise NotImplementedError

    def outcome_at(self, uniform: float) -> int:
        """The outcome that this number from 0 to 1 draws."""
        raise NotImplementedError

    @property
    def scores(self) -> tuple[float, ...]:
        return self.earned

    def with_dice(self, seed: int | None) -> Self:
        if self.rules.has_chance:
            self.dice = seeded(seed)
            self._roll()
        return self

    def play(self, action: int) -> None:
        self.make_move(self.checked(action))
        self._roll()

    def _roll(self) -> None:
        while self.mover == CHANCE_SIDE and self.dice:
            self.make_move(self.outcome_at(self.dice.random()))
