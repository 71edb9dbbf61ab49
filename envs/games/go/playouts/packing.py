"""Between the scalar board and the search's packed positions."""

from .....compiled.bits import add, has
from .....compiled.jit import Array, Record, shared
from ..board import clear, is_eye, is_legal, other, place, point_at
from .position import COLOUR, ENEMY, HEADER, OWN, PASSES, UNTRIED, cell_at


@shared
def pack(board: Record, position: Array) -> None:
    """Write the board as a position, with the playout's moves, the pass aside, in UNTRIED."""
    position.fill(0)
    position[HEADER, PASSES], position[HEADER, COLOUR] = board.passes, board.mover
    own, enemy, untried = position[OWN], position[ENEMY], position[UNTRIED]
    for row in range(board.size):
        for column in range(board.size):
            point, cell = point_at(row, column), cell_at(board.size, row, column)
            if board.colour[point] == board.mover:
                add(own, cell)
            elif board.colour[point] == other(board.mover):
                add(enemy, cell)
            elif is_legal(board, point) and not is_eye(board, point):
                add(untried, cell)


@shared
def unpack(board: Record, own: Array, enemy: Array, mover: int, passes: int) -> None:
    clear(board)
    board.mover, board.passes = mover, passes
    for row in range(board.size):
        for column in range(board.size):
            cell = cell_at(board.size, row, column)
            if has(own, cell) or has(enemy, cell):
                colour = board.mover if has(own, cell) else other(board.mover)
                place(board, point_at(row, column), colour)
