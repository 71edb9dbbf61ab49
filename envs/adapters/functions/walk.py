"""The walk through a game of functions."""

import numpy as np

from ....compiled.pointers import Address, copy_bytes
from ....compiled.structs import method
from ...core.single_lane import HEADER_WORDS, SingleLane
from ...core.walk import Walk
from .kernels import LENGTH


class StateWalk(Walk):
    """Hooks see the state that the game's functions have."""

    target: Address
    size: int

    def __init__(self, game: SingleLane, view: np.ndarray) -> None:
        super().__init__(game, game.mask)
        self.view, self._work = view, game.work
        self.target, self.size = view.ctypes.data, view.nbytes

    def explained(self, error: Exception, moves: list[int]) -> Exception | None:
        """The game adds the move that it was making, if any."""
        return super().explained(error, moves[: len(moves) - self._work["own"][LENGTH]])

    @method
    def show(self) -> None:
        copy_bytes(self.target, self.position + 4 * HEADER_WORDS, self.size)
