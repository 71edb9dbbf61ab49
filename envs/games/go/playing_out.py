"""Slow, careful playouts of Go, to judge life and death.

They capture, run from atari, and spare their own eyes and liberties. Purely random ones
would kill one side of every seki, and many a living group.
"""

import random
from collections.abc import Iterator

from .chains import captures, chain_at, neighbours
from .constants import BLACK, WHITE
from .game import GoGame
from .rules import GoRules

SMALL_SACRIFICE, LARGEST_DEAD_SHAPE = 3, 6


def is_eye(board: list[int], size: int, point: int, colour: int) -> bool:
    beside = neighbours(size)[point]
    for other in beside:
        if board[other] != colour:
            return False
    corners = [a + b - point for a in beside for b in beside if abs(a - point) > abs(b - point)]
    enemies = sum(board[corner] not in (0, colour) for corner in corners)
    return enemies + (len(beside) < 4) < 2


def put_in_atari(board: list[int], size: int, point: int, colour: int) -> list[int]:
    """The mover's own stones that a move would leave with one liberty."""
    board[point] = colour
    stones, liberties = chain_at(board, size, point, 2)
    board[point] = 0
    return [] if len(liberties) > 1 or captures(board, size, point, colour) else stones


def is_sensible(board: list[int], start: list[int], size: int, point: int, colour: int) -> bool:
    if is_eye(board, size, point, colour):
        return False
    # To kill a group, stones must be thrown into its eye. A seki's stones were there all along.
    given = put_in_atari(board, size, point, colour)
    is_old = any(start[stone] == colour for stone in given)
    return len(given) <= (SMALL_SACRIFICE if is_old else LARGEST_DEAD_SHAPE)


def _candidates(game: GoGame, board: list[int], generator: random.Random) -> Iterator[int]:
    """Legal moves: first those that answer an atari at the last move, then all at random."""
    size = game.rules.board_size
    if game.moves and (last := game.moves[-1][1]) < size * size:
        for stone in (last, *neighbours(size)[last]):
            if board[stone] and len(liberties := chain_at(board, size, stone, 2)[1]) == 1:
                point = liberties.pop()
                if game.mask[point] and not put_in_atari(board, size, point, game.mover):
                    yield point
    points = game.mask[:-1].nonzero()[0].tolist()
    while points:
        yield points.pop(generator.randrange(len(points)))


def play_out(start: list[int], size: int, mover: int, generator: random.Random) -> list[int]:
    black, white = ([p for p, stone in enumerate(start) if stone == c] for c in (BLACK, WHITE))
    game, board = GoGame(GoRules("go", size), black, white, mover), list(start)
    while not game.stopped:
        moves = _candidates(game, board, generator)
        sensible = (p for p in moves if is_sensible(board, start, size, p, game.mover))
        game.play(next(sensible, size * size))
        board = game.stones.ravel().tolist()
    return board
