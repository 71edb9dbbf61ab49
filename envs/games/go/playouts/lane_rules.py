"""The rules of Go and NoGo on bitboards, one game in each lane."""

from .....compiled.jit import Record, inline, shared
from .....compiled.lanes import Lanes, broadcast, choose
from ..constants import BLACK
from .bit_counting import count, is_single
from .bitboards import Points, beside, down, flood_both, neighbours, occupied, touching_two, up


@inline
def try_stone(
    board: Points, own: Points, enemy: Points, stone: Points, fixed_steps: int = 2
) -> tuple[Points, Lanes]:
    """The enemy stones that a new stone leaves with no liberty, and whether it has none itself."""
    placed, touched = own | stone, neighbours(stone) & enemy
    near = neighbours(board & ~(placed | enemy))
    own_alive, enemy_alive = flood_both(
        (near, near), (placed, enemy), (stone, touched), fixed_steps
    )
    return enemy & ~enemy_alive & occupied(touched & ~enemy_alive), occupied(stone & ~own_alive)


@inline
def not_enclosed(board: Points, stones: Points) -> Points:
    """Points with a neighbour that is not one of these stones."""
    return neighbours(board & ~stones)


@inline
def spoiled_as_eyes(board: Points, enemy: Points) -> Points:
    """Points with two enemy diagonals, or one on the edge."""
    edge = ~(up(board) & down(board) & board << 1 & board >> 1)
    above, below = up(enemy), down(enemy) & board
    near = above | below
    two_diagonals = beside(above & below) | (near << 1 & near >> 1)
    return two_diagonals | (beside(near) & edge)


@inline
def not_eyes(board: Points, own: Points, enemy: Points) -> Points:
    return not_enclosed(board, own) | spoiled_as_eyes(board, enemy)


@inline
def ko_after(captured: Points, was_enclosed: Lanes) -> Points:
    return captured & (is_single(captured) & was_enclosed)


@inline
def lone_in_atari(board: Points, own: Points, enemy: Points) -> Points:
    return enemy & ~touching_two(board & ~own) & ~neighbours(enemy)


@inline
def plainly_illegal(board: Points, own: Points, enemy: Points) -> Points:
    """In NoGo: where a stone would die alone or capture a lone stone. It needs no flood fill."""
    return ~not_enclosed(board, enemy) | neighbours(lone_in_atari(board, own, enemy))


@shared
def area_result(rules: Record, empty: Points, own: Points, enemy: Points, colour: Lanes) -> Lanes:
    """The result by area, 1, 0 or -1, for the owner of `own`, who has this colour."""
    ours, theirs = flood_both((neighbours(own), neighbours(enemy)), (empty, empty), (empty, empty))
    lead = count(own | ours & ~theirs) - count(enemy | theirs & ~ours)
    # Twice the komi, made odd if it is not whole, compares the same with twice any lead.
    komi = broadcast(int(rules.komi // 1) - int(-rules.komi // 1))
    margin = lead + lead - choose(colour == BLACK, komi, broadcast(0) - komi)
    return (margin < 0) | (margin != 0) & 1
