"""A position of Go or NoGo as the tree search stores it: three sets of points and a header.

A set is a row of 32-bit words. A point's *cell* is the number of its bit there, and the last bit
is the pass. The search names a move by its cell, and the simulator's `actions` translates it.

Up to 9×9 a set has three words, board row r being the 10-bit field r // 3 of word r % 3. Larger
boards have twelve words, and there a point's cell is its action.
"""

from .....compiled.bits import add, size_of
from .....compiled.jit import Array, inline
from ..constants import MAX_LANE_SIZE

LANE_WORDS, SCALAR_WORDS = 3, 12
OWN, ENEMY, UNTRIED, HEADER, POSITION_ROWS = range(5)  # the rows; OWN has the mover's stones
PASSES, COLOUR = 0, 1  # the words of the header


@inline
def words_for(size: int) -> int:
    return LANE_WORDS if size <= MAX_LANE_SIZE else SCALAR_WORDS


@inline
def cell_at(size: int, row: int, column: int) -> int:
    if size <= MAX_LANE_SIZE:
        return 32 * (row % 3) + 10 * (row // 3) + column
    return row * size + column


@inline
def pass_cell(size: int) -> int:
    return 32 * words_for(size) - 1


def cells_of_actions(size: int) -> list[int]:
    return [cell_at(size, *divmod(a, size)) for a in range(size * size)] + [pass_cell(size)]


@inline
def offer_pass(position: Array, size: int) -> None:
    """In Go, the search may pass only after a pass, or if it has no other move."""
    if position[HEADER, PASSES] or not size_of(position[UNTRIED]):
        add(position[UNTRIED], pass_cell(size))
