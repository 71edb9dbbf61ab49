"""Many games of one kind in arrays, so that compiled code moves in all of them at once."""

import numpy as np

from .interface import Game


class Batch:
    """Each game has a row. `rows` is always int64 (some,), and names no row twice.

    Nothing here checks its arguments: the rows must exist, and the actions must be legal.
    """

    def __init__(self, actions: int, count: int) -> None:
        self.movers = np.zeros(count, np.int64)  # FIRST or SECOND
        self.masks = np.zeros((count, actions), np.int8)  # the movers' legal actions
        self.stopped = np.zeros(count, np.bool_)  # over, or at the move limit
        self.results = np.zeros(count, np.int64)  # of the stopped games, for the first player

    def start(self, rows: np.ndarray, game: Game) -> None:
        """Put a copy of the game in each of the rows."""
        self.movers[rows], self.masks[rows] = game.mover, game.mask
        self.stopped[rows] = stopped = game.stopped
        self.results[rows] = game.result if stopped else 0

    def play(self, rows: np.ndarray, actions: np.ndarray) -> None:
        """Make one move in each of the rows. `actions` is int64, and as long as `rows`."""
        raise NotImplementedError

    def planes(self, rows: np.ndarray, sides: np.ndarray) -> np.ndarray:
        """A new array, float32 (some, *planes): each row's game as the side beside it sees it."""
        raise NotImplementedError
