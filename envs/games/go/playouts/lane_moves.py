"""A position's successor and its moves, on boards up to 9×9. Each lane tests one doubtful point."""

import numpy as np

from .....compiled.bits import size_of
from .....compiled.jit import Array, Record, inline
from .....compiled.lanes import WIDTH, broadcast, lane_numbers, merged
from ..board import other
from .bit_counting import count, nth_point
from .bitboards import Points, gather, neighbours, occupied, spread, whole_board
from .lane_rules import area_result, ko_after, not_enclosed, not_eyes, plainly_illegal, try_stone
from .position import COLOUR, ENEMY, HEADER, OWN, PASSES, UNTRIED, offer_pass, pass_cell


@inline
def _begin(rules: Record, position: Array, cell: int, successor: Array) -> Points:
    """Write the successor's scalars, and return the stone played."""
    is_pass = cell == pass_cell(rules.size)
    successor[HEADER, PASSES] = position[HEADER, PASSES] + 1 if is_pass else 0
    successor[HEADER, COLOUR] = other(position[HEADER, COLOUR])
    bit, word = (not is_pass) << (cell & 31), cell >> 5
    return broadcast(bit * (word == 0)), broadcast(bit * (word == 1)), broadcast(bit * (word == 2))


@inline
def _finish(
    rules: Record, successor: Array, own: Points, enemy: Points, moves: Points, doubtful: Points
) -> None:
    """Write the successor's sets, without the doubtful moves that prove illegal."""
    illegal, capture_is_legal = moves ^ moves, broadcast(-rules.is_go)
    for start in range(0, merged(count(doubtful)), WIDTH):
        stone = nth_point(doubtful, lane_numbers() + start)
        captured, suicide = try_stone(whole_board(rules.size), own, enemy, stone)
        captures = occupied(captured)
        illegal = illegal | stone & (suicide | captures) & ~(captures & capture_is_legal)
    gather(successor[OWN], own)
    gather(successor[ENEMY], enemy)
    untried = successor[UNTRIED]
    gather(untried, illegal)
    gather(untried, moves & ~spread(untried))


@inline
def advance_go(rules: Record, position: Array, cell: int, successor: Array) -> int:
    board, stone = whole_board(rules.size), _begin(rules, position, cell, successor)
    enemy, own = spread(position[OWN]), spread(position[ENEMY])
    captured, _ = try_stone(board, enemy, own, stone)
    ko = ko_after(captured, occupied(stone & ~not_enclosed(board, own)))
    own, enemy = own & ~captured, enemy | stone
    empty = board & ~(own | enemy)
    moves = empty & not_eyes(board, own, enemy) & ~ko
    _finish(rules, successor, own, enemy, moves, moves & ~neighbours(empty))
    untried, colour = successor[UNTRIED], broadcast(successor[HEADER, COLOUR])
    if successor[HEADER, PASSES] >= 2:
        untried[0] = untried[1] = untried[2] = 0
        return int(np.int32(merged(area_result(rules, empty, own, enemy, colour))))
    offer_pass(successor, rules.size)
    return 0


@inline
def advance_nogo(rules: Record, position: Array, cell: int, successor: Array) -> int:
    board, stone = whole_board(rules.size), _begin(rules, position, cell, successor)
    enemy, own = spread(position[OWN]) | stone, spread(position[ENEMY])
    empty = board & ~(own | enemy)
    moves = empty & ~plainly_illegal(board, own, enemy)
    _finish(rules, successor, own, enemy, moves, moves & (neighbours(enemy) | ~neighbours(empty)))
    return 0 if size_of(successor[UNTRIED]) else -1
