"""The walk through a built-in board game."""

import numpy as np

from ....compiled.pointers import array_at
from ....compiled.structs import Column, Int8, Int32, method
from ...adapters.functions.walk import StateWalk
from ...core.single_lane import HEADER_WORDS, SingleLane


class BoardWalk(StateWalk):
    """Hooks see the board of a built-in game, whose state is two bitboards."""

    cells: Column[Int8]
    bits: Column[Int32]

    def __init__(self, game: SingleLane, bits: np.ndarray) -> None:
        super().__init__(game, cells := np.zeros(bits.shape, np.int8))
        self.cells, self.bits = cells, np.ascontiguousarray(bits, np.int32)

    def begin(self, root: np.ndarray) -> None:
        """The search calls the root's mover 0. Only the count of discs tells who that is."""
        self.swap = sum(map(int.bit_count, root[HEADER_WORDS:].tolist())) % 2

    @method
    def show(self) -> None:
        discs = array_at(self.position + 4 * HEADER_WORDS, 2, np.int64)
        first, second, cells, bits = discs[self.swap], discs[1 - self.swap], self.cells, self.bits
        for cell in range(self.size):
            cells[cell] = (first >> bits[cell] & 1) - (second >> bits[cell] & 1)
