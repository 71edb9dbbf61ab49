"""Go and NoGo by naive flood fill, sharing no code with the package. Boards are flat tuples."""

import functools
import math


def around(point, size, steps=((0, 1), (1, 0), (0, -1), (-1, 0))):
    row, column = divmod(point, size)
    near = [(row + down, column + right) for down, right in steps]
    return [r * size + c for r, c in near if 0 <= r < size and 0 <= c < size]


def region(board, point):
    """The points of one colour joined to this one, and the colours that border them."""
    size, found, borders, stack = math.isqrt(len(board)), {point}, set(), [point]
    while stack:
        for near in around(stack.pop(), size):
            if board[near] != board[point]:
                borders.add(board[near])
            elif near not in found:
                found.add(near)
                stack.append(near)
    return found, borders


def after(board, point, colour, captures=True):
    """The board after a move, or None if it is illegal, ko aside."""
    if board[point]:
        return None
    new = list(board)
    new[point] = colour
    for near in around(point, math.isqrt(len(board))):
        if new[near] == 3 - colour:
            stones, borders = region(new, near)
            if 0 not in borders and not captures:
                return None
            for stone in stones if 0 not in borders else ():
                new[stone] = 0
    return tuple(new) if 0 in region(new, point)[1] else None


def nogo_moves(board, colour):
    return [p for p in range(len(board)) if after(board, p, colour, captures=False)]


@functools.cache
def nogo_wins(board, colour):
    return any(
        not nogo_wins(after(board, p, colour), 3 - colour) for p in nogo_moves(board, colour)
    )


def is_eye(board, point, colour):
    size = math.isqrt(len(board))
    corners = around(point, size, ((1, 1), (1, -1), (-1, 1), (-1, -1)))
    enemies = sum(board[corner] == 3 - colour for corner in corners)
    walled = all(board[near] == colour for near in around(point, size))
    return walled and enemies <= (len(corners) == 4)


def black_lead(board):
    owners = [{colour} if colour else region(board, p)[1] for p, colour in enumerate(board)]
    return owners.count({1}) - owners.count({2})


def go_playout_moves(board, colour, previous):
    """`previous` is the board before the last move, which simple ko forbids to recreate."""
    boards = {p: after(board, p, colour) for p in range(len(board))}
    return [p for p, b in boards.items() if b and b != previous and not is_eye(board, p, colour)]
