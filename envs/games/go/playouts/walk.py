"""The walk through Go and NoGo, on a board of any size."""

import numpy as np

from .....compiled.bits import has
from .....compiled.pointers import Address, array_at
from .....compiled.structs import Column, Int8, method
from ....core.simulator import NO_LIMIT
from ....core.walk import Walk, advance_by
from ..constants import BLACK
from .go_simulator import GoSimulator
from .position import (
    COLOUR,
    ENEMY,
    HEADER,
    OWN,
    POSITION_ROWS,
    UNTRIED,
    spots_of_actions,
)


class GoWalk(Walk):
    """Its moves are those of any playout: no eye is filled, and a pass is the last resort."""

    cells: Column[Int8]
    points: int
    most: int  # moves, after which both players must pass
    made: int

    def __init__(self, game: GoSimulator) -> None:
        super().__init__(game, NO_LIMIT)
        rules = game.rules
        self.view = self.cells = np.zeros((rules.board_size, rules.board_size), np.int8)
        self.spots = np.array(spots_of_actions(rules.board_size), np.int32)
        self.points, self.most = self.view.size, (rules.is_go and rules.max_moves) or NO_LIMIT

    @method
    def enter(self, position: Address, key: int) -> None:
        self.position, self.made = position, 0

    @method
    def step(self, move: int) -> None:
        advance_by(self, self.spots[move])
        self.made += 1
        rows = array_at(self.position, (POSITION_ROWS, self.words // POSITION_ROWS), np.uint32)
        untried, mask, spots, count = rows[UNTRIED], self.mask, self.spots, 0
        is_early = self.made < self.most
        for point in range(self.points):
            mask[point] = is_legal = bool(has(untried, spots[point]) & is_early)
            count += is_legal
        mask[self.points] = self.moves > 0 and not count
        self.moves = count + mask[self.points]

    @method
    def show(self) -> None:
        rows = array_at(self.position, (POSITION_ROWS, self.words // POSITION_ROWS), np.uint32)
        own, enemy, cells, spots = rows[OWN], rows[ENEMY], self.cells, self.spots
        sign = 1 if rows[HEADER, COLOUR] == BLACK else -1
        for point in range(self.points):
            cells[point] = sign * (has(own, spots[point]) - has(enemy, spots[point]))
