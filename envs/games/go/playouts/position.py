"""Positions and playouts as the tree search sees them, whichever board runs them.

A *cell* is a point's bit in a set of 32-bit words; the last bit of a set is the pass. Up to 9×9 a
set has three words, row r being the 10-bit field r // 3 of word r % 3. Larger boards have twelve,
in action order. A *position* is a header and three sets, a row of words each.

Playouts run in a *pool*, which has a column for each lane. They are started one by one, and a
lane keeps its game from one run of the pool to the next.
"""

from .....compiled.jit import Array, Record, inline
from .....compiled.lanes import WIDTH
from .....compiled.pointers import Address, array_at
from .....compiled.random import draw
from ..board import BOARD
from ..constants import MAX_LANE_SIZE

LANE_WORDS, SCALAR_WORDS = 3, 12

# The header of a position, then what a pool's adds. PASSES ≥ 2 marks any finished playout.
PASSES, COLOUR = 0, 1
MOVES, RESULT, RANDOM, POOL_HEADER = 2, 3, 4, 8
# Rows of a position, by the mover's side.
OWN, ENEMY, UNTRIED, HEADER, POSITION_ROWS = range(5)
# More sets of a pool: the move to try next, the points that the starting player and its opponent
# were first to play, and three for what a Go playout has learnt about illegal moves.
# A run of Go clears all but the first of these in the lanes that have made no move yet.
NEXT, FIRST_OWN, FIRST_ENEMY, NOTES, POOL_SETS = 2, 3, 4, 5, 8

# A workspace holds one BOARD and then the pool, whose rows would cost twice as much to load and
# store if they straddled cache lines.
CACHE_LINE = 64
POOL_OFFSET = -(-BOARD.itemsize // CACHE_LINE) * CACHE_LINE


@inline
def words_for(size: int) -> int:
    return LANE_WORDS if size <= MAX_LANE_SIZE else SCALAR_WORDS


@inline
def cell_at(size: int, row: int, column: int) -> int:
    return (
        32 * (row % 3) + 10 * (row // 3) + column if size <= MAX_LANE_SIZE else row * size + column
    )


@inline
def pass_cell(size: int) -> int:
    return 32 * words_for(size) - 1


def cells_of_actions(size: int) -> list[int]:
    return [cell_at(size, *divmod(a, size)) for a in range(size * size)] + [pass_cell(size)]


@inline
def pool_row(words: int, which: int) -> int:
    return POOL_HEADER + which * words


@inline
def board_in(workspace: Address) -> Record:
    return array_at(workspace, 1, BOARD)[0]


@inline
def pool_shape(words: int) -> tuple[int, int]:
    return pool_row(words, POOL_SETS), WIDTH


@inline
def start_playout(pool: Array, lane: int, position: Array, cell: int, key: int) -> None:
    """Load a lane with a playout that begins with the given move. The key alone decides it."""
    words = position.shape[1]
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
