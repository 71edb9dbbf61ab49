"""Counting the points of a bitboard, and picking among them."""

from .....compiled.jit import inline
from .....compiled.lanes import Lanes, broadcast, byte_counts, choose
from .bitboards import Points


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
def _running_counts(word: Lanes) -> Lanes:
    """In each byte, the points of that byte and those below it."""
    return byte_counts(word) * 0x01010101


@inline
def count(points: Points) -> Lanes:
    a, b, c = _running_counts(points[0]), _running_counts(points[1]), _running_counts(points[2])
    return (a >> 24) + (b >> 24) + (c >> 24)


@inline
def _nth_bit(word: Lanes, running: Lanes, rank: Lanes) -> Lanes:
    """Bisects on counts made beforehand, since AVX2 is slow to count bits."""
    twos = word - (word >> 1 & 0x55555555)  # the points in each two bits
    fours = (twos & 0x33333333) + (twos >> 2 & 0x33333333)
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
