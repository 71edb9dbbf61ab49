"""Tic-tac-toe. An action is a cell, `3 * row + column` in the planes, and also its bit."""

import numpy as np

from ...compiled.jit import Array, inline
from ..core.pictures import Grid
from ..core.simulator import NO_MOVE
from ..core.symmetries import of_a_square
from .bitboards.board import Board
from .bitboards.playouts import random_bit

ACTIONS = 9


@inline
def _has_line(marks: int) -> bool:
    rows = marks & marks >> 1 & marks >> 2 & 0b001001001
    columns = marks & marks >> 3 & marks >> 6
    return (rows | columns != 0) | (marks & 0o421 == 0o421) | (marks & 0o124 == 0o124)


@inline
def _moves(own: int, other: int) -> int:
    return 0 if _has_line(other) else 0o777 & ~(own | other)


@inline
def placed(own: int, other: int, action: int) -> tuple[int, int]:
    return own | 1 << action, other


@inline
def random_move(own: int, other: int, bits: int) -> int:
    moves = _moves(own, other)
    return random_bit(moves, bits) if moves else NO_MOVE


def start() -> np.ndarray:
    return np.zeros(2, np.int64)


@inline
def legal(state: Array, player: int, mask: Array) -> None:
    moves = _moves(state[player], state[1 - player])
    for cell in range(ACTIONS):
        mask[cell] = moves >> cell & 1


@inline
def play(state: Array, player: int, action: int) -> int:
    state[player] |= 1 << action
    return 1 - player


@inline
def result(state: Array, player: int) -> int:
    return _has_line(state[0]) - _has_line(state[1])


BOARD = Board(
    title="Tic-tac-toe",
    bits=np.arange(9).reshape(3, 3),
    grid=Grid("123", "abc", ("#f2ead8", "#f2ead8", "#0072b2", "#d55e00")),
    names=[column + row for row in "123" for column in "abc"],
    targets=lambda cells: list(range(ACTIONS)),
    is_possible=lambda own, other: np.count_nonzero(other) - np.count_nonzero(own) in (0, 1),
    symmetries=of_a_square,
    players=("player_1", "player_2"),
    offers_cells_at_the_end=True,
)
