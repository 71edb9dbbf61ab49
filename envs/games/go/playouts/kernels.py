"""The kernels of `envs/core/simulator.py`, for the lanes and for the scalar board."""

import functools
from typing import Any

import numpy as np

from .....compiled.bits import discard, nth, size_of
from .....compiled.jit import Array, inline, kernel, specialised
from .....compiled.lanes import align_stack
from .....compiled.pointers import Address, array_at
from .....compiled.random import below, draw
from ....core.simulator import score_result
from ..constants import BLACK
from .pool import POOL_OFFSET, board_in, load_lane, pool_shape
from .position import COLOUR, HEADER, LANE_WORDS, POSITION_ROWS, SCALAR_WORDS, UNTRIED, words_for
from .scalar_playouts import run_scalar

ORDER_DRAWS = 1 << 10  # a node's key orders its moves at counters from here


@inline
def _words(workspace: Address) -> int:
    return words_for(board_in(workspace).size)


@functools.cache
def advancer(rule: Any) -> Any:
    """`rule` writes a successor, and returns the result for its mover, or 0 if it has moves."""

    def advance(
        workspace: Address, position: Address, cell: int, successor: Address, scores: Address
    ) -> tuple[int, int]:
        words = _words(workspace)
        after = array_at(successor, (POSITION_ROWS, words), np.uint32)
        before = array_at(position, (POSITION_ROWS, words), np.uint32)
        result = rule(board_in(workspace), before, cell, after)
        player = after[HEADER, COLOUR] - BLACK
        score_result(scores, player, result)
        return size_of(after[UNTRIED]), player

    return specialised(advance, [rule])


@inline
def _shuffle(
    position: Address, words: int, key: int, moves: int, shuffled: int, cells: Array
) -> None:
    untried = array_at(position, (POSITION_ROWS, words), np.uint32)[UNTRIED]
    for slot in range(shuffled, len(cells)):
        cells[slot] = cell = nth(untried, below(draw(key, ORDER_DRAWS + slot), moves - slot))
        discard(untried, cell)


@kernel
def shuffle(
    workspace: Address,
    position: Address,
    key: int,
    moves: int,
    shuffled: int,
    room: int,
    cells: Address,
) -> int:
    """Takes moves at random out of UNTRIED: all if there is room for them at once, else one."""
    known = array_at(cells, moves if room == moves and not shuffled else shuffled + 1, np.int32)
    if _words(workspace) == LANE_WORDS:  # a constant, so that the loops unroll
        _shuffle(position, LANE_WORDS, key, moves, shuffled, known)
    else:
        _shuffle(position, SCALAR_WORDS, key, moves, shuffled, known)
    return len(known)


@kernel
def start(workspace: Address, lane: int, position: Address, cell: int, key: int) -> int:
    if _words(workspace) == LANE_WORDS:
        load_lane(workspace, LANE_WORDS, lane, position, cell, key)
    else:
        load_lane(workspace, SCALAR_WORDS, lane, position, cell, key)
    return 0


@functools.cache
def lane_runner(play: Any, policy: Any) -> Any:
    """The kernel that plays one game's playouts by one policy."""

    def run(workspace: Address, awaited: int, record: bool) -> int:
        align_stack()
        pool = array_at(workspace + POOL_OFFSET, pool_shape(LANE_WORDS), np.uint32)
        return play(board_in(workspace), pool, awaited, record, policy)

    return specialised(run, [play, policy])


@kernel
def scalar_run(workspace: Address, awaited: int, record: bool) -> int:
    pool = array_at(workspace + POOL_OFFSET, pool_shape(_words(workspace)), np.uint32)
    return run_scalar(board_in(workspace), pool, awaited, record)
