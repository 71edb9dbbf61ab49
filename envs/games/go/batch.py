"""Many games of Go or NoGo. Each has the moves, masks and planes of a `GoGame`."""

from typing import Any

import numpy as np

from ....compiled.jit import Array, Record, inline, kernel
from ...core.batch import Batch
from .board import (
    BOARD,
    EMPTY,
    POINTS,
    STRIDE,
    hash_successors,
    in_atari,
    mover_result,
    other,
    play,
    point_at,
    point_of,
)
from .constants import PLANES, WHITE
from .game import GoGame
from .settings import GoSettings

FILTER_SIZE = 4096
# What a game needs beside its board.
PAST = np.dtype(
    [
        ("moves", "i8"),
        ("planes", "u2", POINTS),  # a bit for each plane but the last
        # For positional superko: how many positions there have been, and a Bloom filter of their
        # hashes, so that most moves need no search through them.
        ("positions", "i8"),
        ("filter", "u1", FILTER_SIZE),
    ],
    align=True,
)
LIBERTY, CAPTURE = 1, 2  # what a point offers to a stone that the mover puts beside it
_FLOATS = (np.arange(256)[:, None] >> np.arange(8) & 1).astype(np.float32)  # each byte's bits


class GoBatch(Batch):
    def __init__(self, rules: GoSettings, count: int) -> None:
        super().__init__(rules.actions, count)
        self.rules = rules
        # As bytes, which NumPy copies much faster than records.
        self._boards = np.zeros((count, BOARD.itemsize), np.uint8)
        self._pasts = np.zeros((count, PAST.itemsize), np.uint8)
        self._seen = np.zeros((count, 0), np.int64)  # the positions' hashes; it grows
        self._hashes = np.zeros(rules.actions + 1 if rules.ko == "positional" else 0, np.int64)
        self._scratch = np.zeros((2, POINTS), np.uint8)

    def start(self, rows: np.ndarray, game: GoGame) -> None:  # type: ignore[override]
        super().start(rows, game)
        board, planes, seen = game.contents()
        self._boards[rows], self._pasts[rows] = board.view(np.uint8), 0
        pasts = self._pasts.view(PAST)[:, 0]
        if game.moves or np.count_nonzero(planes):
            points = point_at(*np.indices(planes.shape[:2]))
            bits = planes[..., :-1] @ 2 ** np.arange(PLANES - 1)
            pasts["moves"][rows] = len(game.moves)
            pasts["planes"][rows[:, None, None], points] = bits
        if seen:
            self._make_room(len(seen))
            self._seen[rows, : len(seen)], pasts["positions"][rows] = seen, len(seen)
            pasts["filter"][rows[:, None], np.array(seen) % FILTER_SIZE] = True

    def play(self, rows: np.ndarray, actions: np.ndarray) -> None:
        boards, pasts = self._boards.view(BOARD)[:, 0], self._pasts.view(PAST)[:, 0]
        if len(self._hashes):
            self._make_room(pasts["positions"].max() + 1)
        own = boards, pasts, self._seen, self._hashes, self._scratch
        _play_all(own, (self.movers, self.masks, self.stopped, self.results), rows, actions)

    def planes(self, rows: np.ndarray, sides: np.ndarray) -> np.ndarray:
        size = self.rules.board_size
        planes = np.empty((len(rows), size, size, PLANES), np.float32)
        _write_planes(self._pasts.view(PAST)[:, 0], rows, sides, planes)
        return planes

    def _make_room(self, positions: int) -> None:
        if positions > self._seen.shape[1]:
            self._seen = np.pad(self._seen, [(0, 0), (0, positions)])


@inline
def _remember(board: Record, past: Record) -> None:
    past.moves += 1
    own, enemy, colours, bits = board.mover, other(board.mover), board.colour, past.planes
    for point in range(STRIDE * (board.size + 1)):
        bits[point] = bits[point] << 2 | (colours[point] == own) << 1 | (colours[point] == enemy)


@inline
def _write_mask(board: Record, scratch: Array, mask: Array) -> bool:
    """`is_legal` for all points, with one look at each. Returns whether the game is over."""
    offers, legal, size, is_go = scratch[0], scratch[1], board.size, board.is_go
    for row in range(size):
        for column in range(size):
            at = np.uint64(point_at(row, column))  # numba would test a signed index for its sign
            colour, atari = board.colour[at], in_atari(board, board.chain[at])
            has_liberty = (colour == EMPTY) | ((colour == board.mover) & (not atari))
            offers[at] = LIBERTY * has_liberty | CAPTURE * ((colour == other(board.mover)) & atari)
    # Over the borders too, and by slices that share one index, so that the loop runs as SIMD.
    above, below = offers, offers[2 * STRIDE :]
    left, right = offers[STRIDE - 1 :], offers[STRIDE + 1 :]
    colours, verdicts = board.colour[STRIDE:], legal[STRIDE:]
    for point in range(STRIDE * size):
        near = np.uint8(above[point] | left[point] | right[point] | below[point])
        verdicts[point] = (colours[point] == EMPTY) & ((near == LIBERTY) | is_go & (near != 0))
    legal[board.ko] = False
    stuck, mask[-1] = True, 1
    for row in range(size):
        for column in range(size):
            allowed = legal[np.uint64(point_at(row, column))]
            mask[np.uint64(row * size + column)] = allowed
            stuck &= not allowed
    return board.passes >= 2 if is_go else stuck


@inline
def _bar_repeats(board: Record, past: Record, seen: Array, hashes: Array, mask: Array) -> None:
    hash_successors(board, mask, hashes)
    seen[past.positions], past.filter[hashes[-1] % FILTER_SIZE] = hashes[-1], True
    past.positions += 1
    for action in range(board.size * board.size):
        if mask[action] & past.filter[hashes[action] % FILTER_SIZE]:
            for position in range(past.positions):
                mask[action] &= seen[position] != hashes[action]


@kernel
def _play_all(own: Any, shown: Any, rows: Array, actions: Array) -> None:
    boards, pasts, seen, hashes, scratch = own
    movers, masks, stopped, results = shown
    for index in range(len(rows)):
        row, action = rows[index], actions[index]
        board, past = boards[row], pasts[row]
        play(board, point_of(board, action))
        _remember(board, past)
        movers[row] = board.mover
        stopped[row] = _write_mask(board, scratch, masks[row]) or past.moves >= board.max_moves
        if len(hashes):
            _bar_repeats(board, past, seen[row], hashes, masks[row])
        if stopped[row]:
            results[row] = mover_result(board) * (-1 if board.mover == WHITE else 1)


@kernel
def _write_planes(pasts: Array, rows: Array, sides: Array, planes: Array) -> None:
    for index in range(len(rows)):
        past, is_white = pasts[rows[index]], sides[index] == WHITE
        for row in range(planes.shape[1]):
            for column in range(planes.shape[2]):
                bits, point = past.planes[point_at(row, column)], planes[index, row, column]
                for plane in range(8):
                    point[plane] = _FLOATS[bits & 255, plane]
                for plane in range(8):
                    point[8 + plane] = _FLOATS[bits >> 8, plane]
                point[PLANES - 1] = is_white
