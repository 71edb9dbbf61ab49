"""The rules of Go and NoGo on one board of any size: a mailbox with pseudo-liberties.

A point is an index into a grid with a border. A chain counts a liberty once for each stone that
touches it, and keeps the sum and the sum of squares of those points, which tells atari at once.
"""

import numpy as np

from ....compiled.jit import Record, inline, shared
from .constants import BLACK, MAX_SIZE, WHITE
from .settings import GoSettings

EMPTY, BORDER = 0, 3
STRIDE = MAX_SIZE + 2
POINTS = STRIDE * STRIDE
PASS = 0  # a point of the border
SIDES = (-STRIDE, -1, 1, STRIDE)
CORNERS = (-STRIDE - 1, -STRIDE + 1, STRIDE - 1, STRIDE + 1)

BOARD = np.dtype(
    [
        ("size", "i8"),
        ("is_go", "?"),
        ("komi", "f8"),
        ("max_moves", "i8"),
        ("mover", "i8"),
        ("passes", "i8"),  # in a row
        ("ko", "i8"),  # the point barred to the mover, or PASS
        ("stream", "i8", 2),  # for playouts
        ("colour", "u1", POINTS),
        ("chain", "u2", POINTS),  # the stone that stands for this stone's chain
        ("next", "u2", POINTS),  # a ring of the chain's stones
        ("stones", "i4", POINTS),
        ("liberties", "i4", POINTS),
        ("liberty_sum", "i4", POINTS),
        ("liberty_squares", "i4", POINTS),
        ("empty_count", "i8"),
        ("empties", "u2", POINTS),
        ("empty_index", "u2", POINTS),  # where a point stands in `empties`
        ("reached", "u1", POINTS),  # for scoring: the colours that an empty point can reach
    ],
    align=True,
)


def new_board(rules: GoSettings) -> np.ndarray:
    """An array of one BOARD, yet to be cleared."""
    boards = np.zeros(1, BOARD)
    boards["size"], boards["is_go"] = rules.board_size, rules.is_go
    boards["komi"], boards["max_moves"] = rules.komi, rules.max_moves
    return boards


@inline
def other(colour: int) -> int:
    return BLACK + WHITE - colour


@inline
def point_at(row: int, column: int) -> int:
    return (row + 1) * STRIDE + column + 1


@inline
def swap_empties(board: Record, first: int, second: int) -> None:
    a, b = board.empties[first], board.empties[second]
    board.empties[first], board.empties[second] = b, a
    board.empty_index[b], board.empty_index[a] = first, second


@inline
def _vacate(board: Record, point: int) -> None:
    board.colour[point], board.chain[point] = EMPTY, PASS
    board.empties[board.empty_count] = point
    board.empty_index[point] = board.empty_count
    board.empty_count += 1


@shared
def clear(board: Record) -> None:
    for point in range(POINTS):
        board.colour[point], board.chain[point] = BORDER, PASS
    board.empty_count = board.passes = 0
    board.mover, board.ko = BLACK, PASS
    for row in range(board.size):
        for column in range(board.size):
            _vacate(board, point_at(row, column))


@inline
def _count_liberty(board: Record, chain: int, point: int, change: int) -> None:
    board.liberties[chain] += change
    board.liberty_sum[chain] += change * point
    board.liberty_squares[chain] += change * point * point


@inline
def in_atari(board: Record, chain: int) -> bool:
    total = board.liberty_sum[chain]
    return board.liberties[chain] * board.liberty_squares[chain] == total * total


@inline
def _merge(board: Record, kept: int, absorbed: int) -> None:
    if board.stones[kept] < board.stones[absorbed]:
        kept, absorbed = absorbed, kept
    board.stones[kept] += board.stones[absorbed]
    board.liberties[kept] += board.liberties[absorbed]
    board.liberty_sum[kept] += board.liberty_sum[absorbed]
    board.liberty_squares[kept] += board.liberty_squares[absorbed]
    stone = absorbed
    while board.chain[stone] != kept:
        board.chain[stone] = kept
        stone = board.next[stone]
    board.next[kept], board.next[absorbed] = board.next[absorbed], board.next[kept]


@shared
def place(board: Record, point: int, colour: int) -> None:
    """Put a stone on an empty point, capturing nothing."""
    board.empty_count -= 1
    swap_empties(board, board.empty_index[point], board.empty_count)
    board.colour[point] = colour
    board.chain[point] = board.next[point] = point
    board.stones[point] = 1
    board.liberties[point] = board.liberty_sum[point] = board.liberty_squares[point] = 0
    for side in SIDES:
        # Empty points and the border belong to chain PASS, whose counts nobody reads.
        _count_liberty(board, board.chain[point + side], point, -1)
        _count_liberty(board, point, point + side, board.colour[point + side] == EMPTY)
    for side in SIDES:
        if board.colour[point + side] == colour and board.chain[point + side] != board.chain[point]:
            _merge(board, board.chain[point + side], board.chain[point])


@inline
def _capture(board: Record, chain: int) -> int:
    stone = chain
    for _ in range(board.stones[chain]):
        _vacate(board, stone)
        for side in SIDES:
            _count_liberty(board, board.chain[stone + side], stone, 1)
        stone = board.next[stone]
    return board.stones[chain]


@shared
def is_legal(board: Record, point: int) -> bool:
    if board.colour[point] != EMPTY or point == board.ko:
        return False
    breathes = captures = False
    for side in SIDES:
        colour, atari = board.colour[point + side], in_atari(board, board.chain[point + side])
        breathes |= (colour == EMPTY) | ((colour == board.mover) & (not atari))
        captures |= (colour == other(board.mover)) & atari
    return (breathes or captures) if board.is_go else (breathes and not captures)


@shared
def is_eye(board: Record, point: int) -> bool:
    """Whether an empty point is one of the mover's eyes, which Go playouts leave alone."""
    for side in SIDES:
        if board.colour[point + side] != board.mover and board.colour[point + side] != BORDER:
            return False
    enemies, on_edge = 0, False
    for corner in CORNERS:
        enemies += board.colour[point + corner] == other(board.mover)
        on_edge |= board.colour[point + corner] == BORDER
    return board.is_go and enemies + on_edge < 2


@shared
def play(board: Record, point: int) -> None:
    """Make a legal move, or PASS."""
    enemy = other(board.mover)
    board.ko = PASS
    board.passes = board.passes + 1 if point == PASS else 0
    if point != PASS:
        place(board, point, board.mover)
        captured = 0
        for side in SIDES:
            chain = board.chain[point + side]
            if board.colour[point + side] == enemy and board.liberties[chain] == 0:
                captured += _capture(board, chain)
        chain = board.chain[point]
        if captured == 1 and board.stones[chain] == 1 and board.liberties[chain] == 1:
            board.ko = board.liberty_sum[chain]
    board.mover = enemy


@shared
def black_lead(board: Record) -> int:
    """Black's area less White's, komi aside: stones, and the points that reach one colour only."""
    for point in range(POINTS):
        board.reached[point] = board.colour[point] % BORDER
    spreading = True
    while spreading:
        spreading = False
        for index in range(board.empty_count):
            point = board.empties[index]
            before = board.reached[point]
            for side in SIDES:
                board.reached[point] |= board.reached[point + side]
            spreading |= board.reached[point] != before
    lead = 0
    for point in range(POINTS):
        lead += (board.reached[point] == BLACK) - (board.reached[point] == WHITE)
    return lead
