"""The rules of Go and NoGo on one board of any size: a mailbox with pseudo-liberties.

A point is an index into a grid with a border. A chain counts a liberty once for each stone that
touches it, and keeps the sum and the sum of squares of those points, which tells atari at once.
The kernels at the end serve `GoGame`, and take an array of one board.
"""

import numpy as np

from ....compiled.jit import Array, Record, as_int, inline, kernel, shared
from ....compiled.random import draw
from ...core import interface
from .constants import BLACK, MAX_SIZE, PLANES, WHITE
from .settings import GoSettings

EMPTY, BORDER = 0, 3
STRIDE = MAX_SIZE + 2
POINTS = STRIDE * STRIDE
PASS = 0  # a point of the border
SIDES = (-STRIDE, -1, 1, STRIDE)
CORNERS = (-STRIDE - 1, -STRIDE + 1, STRIDE - 1, STRIDE + 1)
other = inline(interface.other)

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
def point_at(row: int, column: int) -> int:
    return (row + 1) * STRIDE + column + 1


@inline
def point_of(board: Record, action: int) -> int:
    row, column = action // board.size, action % board.size
    return PASS if row == board.size else point_at(row, column)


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
    has_liberty = captures = False
    for side in SIDES:
        colour, atari = board.colour[point + side], in_atari(board, board.chain[point + side])
        has_liberty |= (colour == EMPTY) | ((colour == board.mover) & (not atari))
        captures |= (colour == other(board.mover)) & atari
    return (has_liberty or captures) if board.is_go else (has_liberty and not captures)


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


@inline
def mover_result(board: Record) -> int:
    """The mover's result, 1, 0 or -1, if the game ended now."""
    if not board.is_go:
        return -1
    margin = (black_lead(board) - board.komi) * (1 if board.mover == BLACK else -1)
    return int(margin > 0) - int(margin < 0)


@inline
def is_possible(board: Record) -> bool:
    """Whether every chain has a liberty."""
    possible = True
    for point in range(POINTS):
        possible &= board.chain[point] == PASS or board.liberties[board.chain[point]] > 0
    return possible


@inline
def hash_successors(board: Record, mask: Array, hashes: Array) -> None:
    """Zobrist hashes of the stones after each legal move and, last, as they are."""
    enemy, current = other(board.mover), 0
    for point in range(POINTS):
        if board.chain[point] != PASS:
            current ^= draw(board.colour[point], point)
    hashes[-1] = current
    for action in range(board.size * board.size):
        point = point_of(board, action)
        hashes[action] = current ^ draw(board.mover, point)
        for index in range(4 * mask[action]):
            chain = stone = board.chain[point + SIDES[index]]
            captured = board.colour[chain] == enemy and in_atari(board, chain)
            for earlier in range(index):
                captured &= board.chain[point + SIDES[earlier]] != chain
            for _ in range(board.stones[chain] * captured):
                hashes[action] ^= draw(enemy, stone)
                stone = board.next[stone]


@inline
def _observe(board: Record, planes: Array, mask: Array) -> bool:
    """Add the position to the planes and write the mask. Returns whether the game is over."""
    stuck = True
    mask[-1] = 1
    for row in range(board.size):
        for column in range(board.size):
            point, history = point_at(row, column), planes[row, column]
            for plane in range(PLANES - 2, 1, -1):
                history[plane] = history[plane - 2]
            history[0] = board.colour[point] == other(board.mover)
            history[1] = board.colour[point] == board.mover
            history[PLANES - 1] = board.mover == WHITE
            legal = mask[row * board.size + column] = is_legal(board, point)
            stuck &= not legal
    return board.passes >= 2 if board.is_go else stuck


@kernel
def set_up(boards: Array, stones: Array) -> bool:
    board = boards[0]
    clear(board)
    for action in range(len(stones)):
        if stones[action]:
            place(board, point_of(board, action), as_int(stones[action]))
    return is_possible(board)


@kernel
def restart(boards: Array, planes: Array, mask: Array, mover: int) -> bool:
    board = boards[0]
    board.mover, board.ko, board.passes = mover, PASS, 0
    return _observe(board, planes, mask)


@kernel
def step(boards: Array, planes: Array, mask: Array, action: int) -> bool:
    play(boards[0], point_of(boards[0], action))
    return _observe(boards[0], planes, mask)


@kernel
def area_lead(boards: Array) -> int:
    return black_lead(boards[0])


@kernel
def write_hashes(boards: Array, mask: Array, hashes: Array) -> None:
    hash_successors(boards[0], mask, hashes)
