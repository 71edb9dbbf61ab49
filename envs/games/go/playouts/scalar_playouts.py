"""The search's two operations on the scalar board. They serve any size, one playout at a time."""

from .....compiled.bits import add, has, nth, size_of
from .....compiled.jit import Array, Record, inline, shared
from .....compiled.random import COUNTER, KEY, below, next_bits
from ..board import PASS, STRIDE, is_eye, is_legal, mover_result, play, point_at, swap_empties
from .packing import pack, unpack
from .pool import FIRST_ENEMY, FIRST_OWN, MOVES, NEXT, RANDOM, RESULT, pool_row
from .position import COLOUR, ENEMY, HEADER, OWN, PASSES, UNTRIED, cell_at, offer_pass, words_for


@shared
def _point_in(board: Record, cell: int) -> int:
    for row in range(board.size):
        column = cell - cell_at(board.size, row, 0)
        if 0 <= column < board.size:
            return point_at(row, column)
    return PASS


@inline
def advance_scalar(board: Record, position: Array, cell: int, successor: Array) -> int:
    header = position[HEADER]
    unpack(board, position[OWN], position[ENEMY], header[COLOUR], header[PASSES])
    play(board, _point_in(board, cell))
    pack(board, successor)
    untried = successor[UNTRIED]
    if board.passes >= 2:
        untried.fill(0)
        return mover_result(board)
    if board.is_go:
        offer_pass(successor, board.size)
    return 0 if size_of(untried) else -1


@inline
def _random_move(board: Record) -> int:
    """Draws without replacement until a point will do; PASS if none does."""
    for left in range(board.empty_count, 0, -1):
        index = below(next_bits(board.stream), left)
        point = board.empties[index]
        if not is_eye(board, point) and is_legal(board, point):
            return point
        swap_empties(board, index, left - 1)
    return PASS


@inline
def run_scalar(board: Record, pool: Array, awaited: int, record: bool) -> int:
    game, words = pool[:, awaited], words_for(board.size)
    own, enemy = game[pool_row(words, OWN) :], game[pool_row(words, ENEMY) :]
    ours, theirs = game[pool_row(words, FIRST_OWN) :], game[pool_row(words, FIRST_ENEMY) :]
    ours.fill(0)  # and theirs, which follows
    unpack(board, own, enemy, game[COLOUR], game[PASSES])
    board.stream[KEY] = game[RANDOM] | game[RANDOM + 1] << 32
    board.stream[COUNTER] = 0
    first = game[pool_row(words, NEXT) : pool_row(words, NEXT + 1)]
    point, moves = _point_in(board, nth(first, 0)) if size_of(first) else PASS, 0
    while board.is_go or point != PASS:
        if record and point != PASS:
            cell = cell_at(board.size, point // STRIDE - 1, point % STRIDE - 1)
            if not has(ours, cell) and not has(theirs, cell):
                add(theirs if moves & 1 else ours, cell)
        play(board, point)
        moves += 1
        if board.passes >= 2 or moves >= board.max_moves:
            break
        point = _random_move(board)
    result = mover_result(board)
    game[RESULT] = -result if moves & 1 else result
    game[PASSES], game[MOVES] = 2, moves
    return 0
