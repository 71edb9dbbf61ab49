"""Connect Four. An action is a column, from the left.

A bitboard has a byte for each column, with the bottom row in its lowest bit.
"""

import numpy as np

from ...compiled.jit import Array, as_int, inline
from ...compiled.random import below
from ..core.pictures import Grid
from ..core.simulator import NO_MOVE
from ..core.symmetries import mirrored_columns
from .bitboards.board import Board
from .bitboards.playouts import random_bit

ACTIONS, ROWS = 7, 6
_TOP = sum(1 << 8 * column + ROWS - 1 for column in range(ACTIONS))


@inline
def _has_four(discs: int) -> bool:
    fours = 0
    for step in (1, 7, 8, 9):
        pairs = discs & discs >> step
        fours |= pairs & pairs >> 2 * step
    return fours != 0


@inline
def _free_tops(own: int, other: int) -> int:
    return 0 if _has_four(other) else _TOP & ~(own | other)


@inline
def placed(own: int, other: int, action: int) -> tuple[int, int]:
    bottom = 1 << 8 * action  # adding it carries up to the column's first free cell
    return own | (own | other) + bottom & 63 * bottom, other


@inline
def random_move(own: int, other: int, bits: int) -> int:
    tops = _free_tops(own, other)
    if tops == _TOP:  # as is usual, and then the choice need not wait for the last move
        return below(bits, as_int(ACTIONS))
    return random_bit(tops, bits) >> 3 if tops else NO_MOVE


def start() -> np.ndarray:
    return np.zeros(2, np.int64)


@inline
def legal(state: Array, player: int, mask: Array) -> None:
    tops = _free_tops(state[player], state[1 - player])
    for column in range(ACTIONS):
        mask[column] = tops >> 8 * column + ROWS - 1 & 1


@inline
def play(state: Array, player: int, action: int) -> int:
    state[player], state[1 - player] = placed(state[player], state[1 - player], action)
    return 1 - player


@inline
def result(state: Array, player: int) -> int:
    return _has_four(state[0]) - _has_four(state[1])


def _is_possible(own: np.ndarray, other: np.ndarray) -> bool:
    taken = own | other
    floats = (taken[:-1] > taken[1:]).any()
    return not floats and np.count_nonzero(other) - np.count_nonzero(own) in (0, 1)


def _landing_cells(cells: np.ndarray) -> list[int]:
    rows = np.maximum(np.count_nonzero(cells == 0, axis=0) - 1, 0)
    return list(ACTIONS * rows + np.arange(ACTIONS))


BOARD = Board(
    title="Connect Four",
    bits=8 * np.arange(ACTIONS) + np.arange(ROWS)[::-1, None],
    grid=Grid(" " * ROWS, "abcdefg", ("#2a5db0", "#ffffff", "#d62d20", "#f2c500")),
    names=list("abcdefg"),
    targets=_landing_cells,
    is_possible=_is_possible,
    symmetries=mirrored_columns,
    offers_cells_at_the_end=True,
)
