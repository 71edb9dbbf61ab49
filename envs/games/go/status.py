"""Which stones are dead when a game of Go stops, judged by playing it out many times."""

import random

import numpy as np

from .chains import chain_at, neighbours
from .constants import BLACK, WHITE
from .game import GoGame
from .playing_out import is_eye, is_sensible, play_out, put_in_atari

STATUSES = ("alive", "dead", "seki")
PLAYOUTS = 100
OFTEN, MOSTLY = 0.3, 0.6  # as shares of the playouts


def _fates(start: list[int], size: int) -> tuple[np.ndarray, np.ndarray]:
    """For each stone, the share of playouts that leave its point to the enemy, and in a seki."""
    generator, beside = random.Random(0), neighbours(size)
    lost, in_seki = np.zeros((2, size * size))
    for number in range(PLAYOUTS):
        board = play_out(start, size, (BLACK, WHITE)[number % 2], generator)
        sharing: set[int] = set()  # stones with a liberty that neither side dared to fill
        for point, stone in enumerate(board):
            owners = {stone} if stone else {board[other] for other in beside[point]} - {0}
            if len(owners) == 1:
                lost[point] += start[point] not in owners
                continue
            for other in beside[point]:
                if board[other] and board[other] == start[other] and other not in sharing:
                    sharing.update(chain_at(board, size, other)[0])
        in_seki[list(sharing)] += 1
    return lost / PLAYOUTS, in_seki / PLAYOUTS


def _is_stranded(board: list[int], size: int, stone: int, lost: np.ndarray) -> bool:
    """Whether a stone lies among safe enemies, with no safe friend and no territory in reach.

    Playouts defend a wide territory badly, and often let such stones live.
    """
    colour = board[stone]
    room, enemies = chain_at([other in (0, colour) for other in board], size, stone)
    if not enemies or any(lost[enemy] > OFTEN for enemy in enemies):
        return False
    if any(lost[point] <= OFTEN for point in room if board[point]):
        return False
    empties, is_empty = {p for p in room if not board[p]}, [not other for other in board]
    while empties:
        region, border = chain_at(is_empty, size, empties.pop())
        if enemies.isdisjoint(border):
            return False
        empties.difference_update(region)
    return True


def chains_by_status(game: GoGame) -> dict[str, list[list[int]]]:
    """The chains of each of `STATUSES`. A position always gets the same answer."""
    size, board = game.rules.board_size, game.stones.ravel().tolist()
    chains = {min(c := chain_at(board, size, p)[0]): c for p, stone in enumerate(board) if stone}
    can_die = game.rules.is_go and BLACK in board and WHITE in board
    lost, in_seki = _fates(board, size) if can_die else np.zeros((2, size * size))
    found: dict[str, list[list[int]]] = {status: [] for status in STATUSES}
    for first, chain in chains.items():
        if in_seki[chain].mean() > MOSTLY:
            status = "seki"
        elif lost[chain].mean() > MOSTLY or _is_stranded(board, size, first, lost):
            status = "dead"
        else:
            status = "alive"
        found[status].append(sorted(chain))
    return found


def cleanup_moves(game: GoGame) -> list[int]:
    """Moves towards capturing the dead stones of the mover's enemy; none if there are none."""
    size, board, mover = game.rules.board_size, game.stones.ravel().tolist(), game.mover
    dead = [chain for chain in chains_by_status(game)["dead"] if board[chain[0]] != mover]
    if not dead:
        return []
    liberties = {point for chain in dead for point in chain_at(board, size, chain[0])[1]}
    legal = [p for p in range(size * size) if game.mask[p] and not is_eye(board, size, p, mover)]
    near = [point for point in legal if point in liberties]
    safe = [point for point in near if not put_in_atari(board, size, point, mover)]
    # Otherwise it takes a move of preparation or a sacrifice, and the agent must find which.
    return safe or [p for p in legal if is_sensible(board, board, size, p, mover)] or near or legal
