"""The walk through Go and NoGo, on a board of any size."""

import numpy as np

from .....compiled.bits import has
from .....compiled.pointers import Address, array_at
from .....compiled.structs import Column, Int8, method
from ....core.simulator import NO_LIMIT, Simulator
from ....core.single_lane import MASK_STEP
from ....core.walk import Walk, advance_by
from ..constants import BLACK
from ..settings import GoSettings
from .position import (
    COLOUR,
    ENEMY,
    HEADER,
    OWN,
    POSITION_ROWS,
    UNTRIED,
    cells_of_actions,
)


class GoWalk(Walk):
    """Its moves are those of any playout: no eye is filled, and a pass is the last resort."""

    cells: Column[Int8]
    points: int
    most: int  # moves, after which both players must pass
    made: int

    def __init__(self, game: Simulator, rules: GoSettings) -> None:
        padded = MASK_STEP * -(-game.most_moves // MASK_STEP)
        super().__init__(game, np.zeros(padded, np.bool_), NO_LIMIT)
        self.view = self.cells = np.zeros((rules.board_size, rules.board_size), np.int8)
        self.move_of = np.array(cells_of_actions(rules.board_size), np.int32)
        self.points, self.most = self.view.size, (rules.is_go and rules.max_moves) or NO_LIMIT

    @method
    def enter(self, position: Address, key: int) -> None:
        self.position, self.made = position, 0

    @method
    def step(self, move: int) -> None:
        advance_by(self, self.move_of[move])
        self.made += 1
        rows = array_at(self.position, (POSITION_ROWS, self.words // POSITION_ROWS), np.uint32)
        untried, mask, cells, count = rows[UNTRIED], self.mask, self.move_of, 0
        is_early = self.made < self.most
        for point in range(self.points):
            mask[point] = is_legal = bool(has(untried, cells[point]) & is_early)
            count += is_legal
        mask[self.points] = self.moves > 0 and not count
        self.moves = count + mask[self.points]

    @method
    def show(self) -> None:
        rows = array_at(self.position, (POSITION_ROWS, self.words // POSITION_ROWS), np.uint32)
        own, enemy, cells, padded_cells = rows[OWN], rows[ENEMY], self.cells, self.move_of
        sign = 1 if rows[HEADER, COLOUR] == BLACK else -1
        for point in range(self.points):
            cells[point] = sign * (has(own, padded_cells[point]) - has(enemy, padded_cells[point]))
