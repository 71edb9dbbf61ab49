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
from .position import COLOUR, ENEMY, HEADER, OWN, POSITION_ROWS, UNTRIED, cells_of_actions


class GoWalk(Walk):
    """Its moves are those of any playout: no eye is filled, and a pass is the last resort."""

    stones: Column[Int8]  # by point, for hooks: 1 for Black and -1 for White
    points: int
    most: int  # moves, after which both players must pass
    made: int

    def __init__(self, game: Simulator, rules: GoSettings) -> None:
        mask_length = MASK_STEP * -(-game.most_moves // MASK_STEP)
        super().__init__(game, np.zeros(mask_length, np.bool_), NO_LIMIT)
        self.view = self.stones = np.zeros((rules.board_size, rules.board_size), np.int8)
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
        own, enemy = rows[OWN], rows[ENEMY]
        stones, cells = self.stones, self.move_of
        sign = 1 if rows[HEADER, COLOUR] == BLACK else -1
        for point in range(self.points):
            stones[point] = sign * (has(own, cells[point]) - has(enemy, cells[point]))
