"""Stones and eyes that a Go playout can no longer take from their owner.

Playouts never fill their own eyes. So where stones and eyes hang together, hold two eyes or more,
and none of those eyes can be made false, every chain keeps two liberties to the end.
"""

from .....compiled.jit import Record, inline
from .....compiled.lanes import Lanes, broadcast, choose, set_lanes
from .bit_counting import count, every_other
from .bitboards import Points, flood_both, occupied
from .lane_rules import not_enclosed, spoiled_as_eyes


@inline
def _enough_to_win(rules: Record, is_black: Lanes) -> Lanes:
    """The area that wins whoever gets the rest."""
    black, white = (rules.size**2 + rules.komi) // 2, (rules.size**2 - rules.komi) // 2
    return choose(is_black, broadcast(int(black) + 1), broadcast(int(white) + 1))


@inline
def _with_holes(board: Points, stones: Points, others: Points) -> Points:
    return stones | board & ~others & ~not_enclosed(board, stones)


@inline
def leaders(
    rules: Record, board: Points, own: Points, enemy: Points, is_black: Lanes
) -> tuple[Lanes, Lanes]:
    """The lanes in which the mover, and the opponent, would win if all their stones lived."""
    return (
        count(_with_holes(board, own, enemy)) >= _enough_to_win(rules, is_black),
        count(_with_holes(board, enemy, own)) >= _enough_to_win(rules, ~is_black),
    )


@inline
def _lasting_eyes(board: Points, stones: Points, others: Points) -> Points:
    """The eyes that would remain if the opponent took every point but these stones and eyes."""
    eyes = _with_holes(board, stones, others) & ~stones
    while True:
        false = eyes & spoiled_as_eyes(board, board & ~(stones | eyes))
        if not set_lanes(occupied(false)):
            return eyes
        eyes = eyes & ~false


@inline
def sure_to_win(
    rules: Record, board: Points, stones: Points, others: Points, is_black: Lanes
) -> Lanes:
    """Whether the owner of `stones` wins however the playout goes on. It may miss a win."""
    eyes = _lasting_eyes(board, stones, others)
    held, half = stones | eyes, every_other(eyes)
    # Whatever is reached from both halves of the eyes has two of them.
    first, second = flood_both((half, eyes & ~half), (held, held), (held, held))
    return count(first & second) >= _enough_to_win(rules, is_black)
