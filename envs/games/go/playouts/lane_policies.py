"""Playout policies: each narrows the candidate moves, and the playout draws from what is left.

It is given the last move in Go, or the opponent's moves in NoGo, and a random `byte`.

Every flood here takes a fixed number of steps. That overlooks some long chains, but needs no
branch, and makes no lane's game depend on another's.
"""

from .....compiled.jit import inline
from .....compiled.lanes import Lanes, broadcast, choose
from .bit_counting import count, nth_point
from .bitboards import Points, grow, neighbours, occupied, touching_two
from .lane_rules import lone_in_atari, not_enclosed
from .shapes import shapely_replies

# Out of 256: how often Go's advice is ignored, so that no blind spot decides every playout.
_IGNORED = 40


@inline
def uniform(
    board: Points, own: Points, enemy: Points, last: Points, moves: Points, byte: Lanes
) -> Points:
    return moves


@inline
def _preferring(preferred: Points, moves: Points) -> Points:
    return choose(occupied(preferred), preferred, moves)


@inline
def _chain_in_atari(stone: Points, stones: Points, empty: Points) -> tuple[Points, Points]:
    """The stone's chain and its liberty, if it has just one; else nothing."""
    chain = grow(grow(grow(grow(stone, stones), stones), stones), stones)
    around = neighbours(chain)
    in_atari = (count(around & empty) == 1) & ~occupied(around & stones & ~chain)
    return chain & in_atari, around & empty & in_atari


@inline
def informed_go(
    board: Points, own: Points, enemy: Points, last: Points, moves: Points, byte: Lanes
) -> Points:
    """Capture the last move or escape its atari; else answer it in good shape."""
    empty = board & ~(own | enemy)
    roomy, weak_enemies = touching_two(empty), lone_in_atari(board, own, enemy)
    safe = grow(grow(own & roomy, own), own)
    _, capture = _chain_in_atari(last, enemy, empty)
    threatened = nth_point(neighbours(last) & own & ~safe, broadcast(0))
    chain, exit_ = _chain_in_atari(threatened, own, empty)
    joined = exit_ | grow(grow(neighbours(exit_) & own, own), own)
    escape = exit_ & (count(neighbours(joined) & empty & ~exit_) >= 2)
    counter = neighbours(neighbours(chain) & weak_enemies)

    shapely = shapely_replies(board, own, enemy, last) & (roomy | neighbours(safe))
    narrowed = _preferring(
        moves & (capture | escape | counter), _preferring(moves & shapely, moves)
    )
    return choose(byte < _IGNORED, moves, narrowed)


@inline
def informed_nogo(
    board: Points, own: Points, enemy: Points, theirs: Points, moves: Points, byte: Lanes
) -> Points:
    """Take the points that the opponent might play too, and keep one's own for last."""
    return _preferring(moves & theirs & not_enclosed(board, own), moves)
