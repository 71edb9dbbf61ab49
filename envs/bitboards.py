"""Sets of points on boards up to 9×9, one board in each lane.

A set is three words; row r is the 10-bit field r // 3 of word r % 3, whose tenth bit stays clear.
Shifts may leave bits off the board, so their results are always intersected with a real set.
"""

from typing import Any, TypeAlias

from ..compiled.jit import Array, inline
from ..compiled.lanes import Lanes, broadcast, choose, load, merged, set_lanes, store
from .position import LANE_WORDS, pool_row

Points: TypeAlias = Any


@inline
def whole_board(size: int) -> Points:
    row = (1 << size) - 1
    fields = row | row << 10 | row << 20
    return (
        broadcast(fields >> 10 * ((9 - size) // 3)),
        broadcast(fields >> 10 * ((10 - size) // 3)),
        broadcast(fields >> 10 * ((11 - size) // 3)),
    )


@inline
def spread(words: Array) -> Points:
    """The same set in every lane."""
    return broadcast(words[0]), broadcast(words[1]), broadcast(words[2])


@inline
def gather(words: Array, points: Points) -> None:
    """Write the union of all lanes' sets."""
    words[0], words[1], words[2] = merged(points[0]), merged(points[1]), merged(points[2])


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
def occupied(points: Points) -> Lanes:
    return (points[0] | points[1] | points[2]) != 0


@inline
def up(points: Points) -> Points:
    return points[1], points[2], points[0] >> 10


@inline
def down(points: Points) -> Points:
    return points[2] << 10, points[0], points[1]


@inline
def beside(points: Points) -> Points:
    return points << 1 | points >> 1


@inline
def neighbours(points: Points) -> Points:
    return beside(points) | up(points) | down(points)


@inline
def touching_two(points: Points) -> Points:
    """The points that have at least two of these among their neighbours."""
    north, south, west, east = up(points), down(points), points << 1, points >> 1
    return (north & south) | (west & east) | ((north | south) & (west | east))


@inline
def grow(seed: Points, within: Points) -> Points:
    """At least one step of a flood fill. The addition's carry fills along a whole row at once."""
    a, b, c = seed
    a = (a | (within[0] + a) ^ within[0] | a >> 1 | b | c << 10) & within[0]
    b = (b | (within[1] + b) ^ within[1] | b >> 1 | a | c) & within[1]
    c = (c | (within[2] + c) ^ within[2] | c >> 1 | b | a >> 10) & within[2]
    return a, b, c


@inline
def flood_both(
    seeds: tuple[Points, Points],
    within: tuple[Points, Points],
    goals: tuple[Points, Points],
    blind_steps: int = 2,
) -> tuple[Points, Points]:
    """Two flood fills side by side, each until it covers its goal or can go no further."""
    first, second = seeds[0] & within[0], seeds[1] & within[1]
    # Some lane nearly always needs these steps, and asking costs a mispredicted branch.
    for _ in range(blind_steps):
        first, second = grow(first, within[0]), grow(second, within[1])
    while True:
        before = first, second
        first, second = grow(first, within[0]), grow(second, within[1])
        first_goes_on = occupied(goals[0] & ~first) & occupied(first ^ before[0])
        second_goes_on = occupied(goals[1] & ~second) & occupied(second ^ before[1])
        if not set_lanes(first_goes_on | second_goes_on):
            return first, second


@inline
def is_single(points: Points) -> Lanes:
    """Whether there is at most one point."""
    a, b, c = points
    merged_words = a | b | c
    return (merged_words & (merged_words - 1) | a & b | c & (a | b)) == 0


@inline
def every_other(points: Points) -> Points:
    """The first point, the third, and so on."""
    odd = points  # each bit becomes the parity of the points up to it
    for step in range(5):
        odd = odd ^ odd << (1 << step)
    second = odd[1] ^ (odd[0] < 0)
    return points & (odd[0], second, odd[2] ^ (second < 0))


@inline
def _small_counts(word: Lanes) -> tuple[Lanes, Lanes]:
    """The points in each two bits of a word, and in each four."""
    twos = word - (word >> 1 & 0x55555555)
    return twos, (twos & 0x33333333) + (twos >> 2 & 0x33333333)


@inline
def _running_counts(word: Lanes) -> Lanes:
    """In each byte, the points of that byte and those below it."""
    fours = _small_counts(word)[1]
    return (fours + (fours >> 4) & 0x0F0F0F0F) * 0x01010101


@inline
def count(points: Points) -> Lanes:
    a, b, c = _running_counts(points[0]), _running_counts(points[1]), _running_counts(points[2])
    return (a >> 24) + (b >> 24) + (c >> 24)


@inline
def _nth_bit(word: Lanes, running: Lanes, rank: Lanes) -> Lanes:
    """Bisects on counts made beforehand, since AVX2 is slow to count bits."""
    twos, fours = _small_counts(word)
    place = (rank >= (running >> 8 & 255)) & 16
    place = place | (rank >= (running >> place & 255)) & 8
    rank = rank - (running << 8 >> place & 255)
    low = fours >> place & 15
    rank, place = rank - (low & (rank >= low)), place | (rank >= low) & 4
    low = twos >> place & 3
    rank, place = rank - (low & (rank >= low)), place | (rank >= low) & 2
    place = place | (rank >= (word >> place & 1)) & 1
    return broadcast(1) << place & word


@inline
def nth_point(points: Points, rank: Lanes) -> Points:
    """The point that has `rank` others before it; none if there are too few."""
    a, b, c = _running_counts(points[0]), _running_counts(points[1]), _running_counts(points[2])
    first, second = a >> 24, (a >> 24) + (b >> 24)
    in_first, in_two = rank < first, rank < second
    bit = _nth_bit(
        choose(in_first, points[0], choose(in_two, points[1], points[2])),
        choose(in_first, a, choose(in_two, b, c)),
        choose(in_first, rank, rank - choose(in_two, first, second)),
    )
    return bit & in_first, bit & in_two & ~in_first, bit & ~in_two


@inline
def pick(points: Points, random: Lanes) -> Points:
    """One of the points, uniformly; none where there is none."""
    return nth_point(points, ((random >> 8) * count(points)) >> 24)
