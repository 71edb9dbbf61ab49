"""The pool in which playouts run. It has a column of words for each lane.

Playouts are started one by one, and a lane keeps its game from one run of the pool to the next.
"""

import numpy as np

from .....compiled.jit import Array, Record, inline
from .....compiled.lanes import WIDTH, load, store
from .....compiled.pointers import Address, array_at
from .....compiled.random import draw
from ..board import BOARD
from .bitboards import Points
from .position import COLOUR, ENEMY, HEADER, LANE_WORDS, OWN, PASSES, POSITION_ROWS

# A pool's header goes on from a position's. PASSES ≥ 2 marks any finished playout.
MOVES, RESULT, RANDOM, POOL_HEADER = 2, 3, 4, 8
# Its sets go on from OWN and ENEMY: the move to try next, the points that the starting player and
# its opponent were first to play, and three for what a Go playout has learnt about illegal moves.
# A run of Go clears all but the first of these in the lanes that have made no move yet.
NEXT, FIRST_OWN, FIRST_ENEMY, NOTES, POOL_SETS = 2, 3, 4, 5, 8

# A workspace holds one BOARD and then the pool, whose rows would cost twice as much to load and
# store if they straddled cache lines.
CACHE_LINE = 64
POOL_OFFSET = -(-BOARD.itemsize // CACHE_LINE) * CACHE_LINE


def new_workspace(words: int) -> np.ndarray:
    length = POOL_OFFSET + 4 * WIDTH * pool_row(words, POOL_SETS)
    memory = np.zeros(length + CACHE_LINE, np.uint8)
    return memory[-memory.ctypes.data % CACHE_LINE :][:length]


@inline
def board_in(workspace: Address) -> Record:
    return array_at(workspace, 1, BOARD)[0]


@inline
def pool_row(words: int, which: int) -> int:
    return POOL_HEADER + which * words


@inline
def pool_shape(words: int) -> tuple[int, int]:
    return pool_row(words, POOL_SETS), WIDTH


@inline
def load_set(pool: Array, which: int) -> Points:
    row = pool_row(LANE_WORDS, which)
    return load(pool, row), load(pool, row + 1), load(pool, row + 2)


@inline
def store_set(pool: Array, which: int, points: Points) -> None:
    row = pool_row(LANE_WORDS, which)
    store(pool, row, points[0])
    store(pool, row + 1, points[1])
    store(pool, row + 2, points[2])


@inline
def load_lane(workspace: Address, words: int, lane: int, at: Address, cell: int, key: int) -> None:
    """With a playout from the position `at`, that begins in this cell. The key alone decides it."""
    pool = array_at(workspace + POOL_OFFSET, pool_shape(words), np.uint32)
    position = array_at(at, (POSITION_ROWS, words), np.uint32)
    pool[PASSES, lane], pool[COLOUR, lane] = position[HEADER, PASSES], position[HEADER, COLOUR]
    pool[MOVES, lane] = 0
    more = draw(key, 0)
    pool[RANDOM, lane], pool[RANDOM + 1, lane] = key, key >> 32
    pool[RANDOM + 2, lane], pool[RANDOM + 3, lane] = more, more >> 32
    for word in range(words):
        pool[pool_row(words, OWN) + word, lane] = position[OWN, word]
        pool[pool_row(words, ENEMY) + word, lane] = position[ENEMY, word]
        is_here = word == cell >> 5 and cell != 32 * words - 1
        pool[pool_row(words, NEXT) + word, lane] = is_here << (cell & 31)
