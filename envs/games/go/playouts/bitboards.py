"""Sets of points on boards up to 9×9, one board in each lane.

A set is three words; row r is the 10-bit field r // 3 of word r % 3, whose tenth bit stays clear.
Shifts may leave bits off the board, so their results are always intersected with a real set.
"""

from typing import Any, TypeAlias

from .....compiled.jit import Array, inline
from .....compiled.lanes import Lanes, broadcast, merged, set_lanes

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
    fixed_steps: int = 2,
) -> tuple[Points, Points]:
    """Two flood fills side by side, each until it covers its goal or can go no further."""
    first, second = seeds[0] & within[0], seeds[1] & within[1]
    # Some lane nearly always needs these steps, and asking costs a mispredicted branch.
    for _ in range(fixed_steps):
        first, second = grow(first, within[0]), grow(second, within[1])
    while True:
        before = first, second
        first, second = grow(first, within[0]), grow(second, within[1])
        first_goes_on = occupied(goals[0] & ~first) & occupied(first ^ before[0])
        second_goes_on = occupied(goals[1] & ~second) & occupied(second ^ before[1])
        if not set_lanes(first_goes_on | second_goes_on):
            return first, second
