"""Chains and liberties in plain Python, on a board given as a flat list of colours."""

import functools
from collections.abc import Sequence


@functools.cache
def neighbours(size: int) -> list[list[int]]:
    """For each action, the actions beside it."""
    return [
        [
            r * size + c
            for r, c in ((row - 1, column), (row, column - 1), (row, column + 1), (row + 1, column))
            if 0 <= r < size and 0 <= c < size
        ]
        for row in range(size)
        for column in range(size)
    ]


def chain_at(
    board: Sequence[int], size: int, point: int, enough: int | None = None
) -> tuple[list[int], set[int]]:
    """The stones joined to a stone, and their liberties. It stops early at `enough` liberties."""
    beside, colour = neighbours(size), board[point]
    stones, seen, liberties = [point], {point}, set[int]()
    for stone in stones:
        for other in beside[stone]:
            if not board[other]:
                liberties.add(other)
            elif board[other] == colour and other not in seen:
                seen.add(other)
                stones.append(other)
        if enough and len(liberties) >= enough:
            break
    return stones, liberties


def captures(board: Sequence[int], size: int, point: int, colour: int) -> bool:
    """Whether a stone on an empty point would take the last liberty of an enemy chain."""
    enemies = (other for other in neighbours(size)[point] if board[other] not in (0, colour))
    return any(len(chain_at(board, size, enemy, 2)[1]) == 1 for enemy in enemies)
