"""What a built-in game of functions has beside a user's game: its board."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...core.interface import GameRules
from ...core.pictures import Grid


class Board(NamedTuple):
    title: str
    bits: np.ndarray  # int (rows, columns): each cell's bit, as the planes lay the cells out
    grid: Grid
    names: list[str]  # of the actions
    # From the cells, int (rows, columns) with 0 for empty: the cell that each action would take.
    targets: Callable[[np.ndarray], list[int]]
    # Whether the mover's and the opponent's planes, bool (rows, columns), could arise in play.
    is_possible: Callable[[np.ndarray, np.ndarray], bool]
    symmetries: Callable[[np.ndarray, np.ndarray], Any] = lambda planes, policy: ()
    players: tuple[str, ...] = GameRules.players
    sides: tuple[str, ...] = GameRules.sides
    offers_cells_at_the_end: bool = False  # as PettingZoo's own version of the game does
