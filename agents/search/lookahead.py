"""Filling idle lanes with the playouts that the search will probably ask for next.

The guesses are the next moves of the node that needs a playout, then whatever the search would
reach through that node's most promising siblings, its uncles, and so on up. A wrong guess costs
time and nothing else.
"""

import math

from ...compiled.argmax import argmax
from ...compiled.jit import Array, Record, as_int, inline
from ...envs.simulator import ONGOING
from .halving import bar_served
from .orders import order
from .selection import RANKING, best_slot, has_untried, score
from .tree import ROOT, Tree, child_of, draw_edge

MAX_GUESSES = 32
LIKELY_RUN = 2  # RAVE seldom asks for more playouts in a row from any leaf but its favourite


@inline
def _order_new_moves(tree: Tree, index: int, count: int) -> None:
    control, node = tree.control[0], tree.nodes[index]
    slot, end = max(node.asked, node.tried), min(node.tried + count, as_int(node.arms))
    while control.idle and slot < end:
        if slot == node.drawn:
            draw_edge(tree, index)
        order(tree, index, node.first + slot, 0)
        slot += 1
    node.asked = slot


@inline
def _expected_visits(node: Record, lanes: int) -> int:
    """How far ahead to order for a node. These rules were fastest for 32 lanes and for 8."""
    usual = 3 + node.visits // 2 if lanes > 8 else 2 + node.visits // 4
    return max(usual, node.allotted - node.visits)


@inline
def _scout(tree: Tree, index: int, slot: int, most: int) -> None:
    """Descend through an edge as the search would now, and order the playouts found there, at
    `most` so many of one leaf."""
    control = tree.control[0]
    while tree.visits[tree.nodes[index].first + slot] >= control.leaf_visits:
        index = child_of(tree, index, slot)
        if tree.nodes[index].result != ONGOING:
            return
        if has_untried(tree, index):
            _order_new_moves(tree, index, _expected_visits(tree.nodes[index], control.lanes))
            return
        slot = best_slot(tree, index)
    edge = tree.nodes[index].first + slot
    done = as_int(tree.visits[edge])
    for number in range(done, min(done + most, control.leaf_visits)):
        if control.idle:
            order(tree, index, edge, number)


@inline
def _rank(tree: Tree, index: int, ranking: Array) -> None:
    """How soon each edge is likely to be taken. A rule that selects gives no hint but its past."""
    control, node = tree.control[0], tree.nodes[index]
    if control.selects:
        for slot in range(as_int(node.arms)):
            ranking[slot] = tree.visits[node.first + slot]
    else:
        score(tree, index, ranking)
    if control.halving:
        bar_served(tree, index, ranking)


@inline
def fill_lanes(tree: Tree, start: int) -> None:
    control, ranking = tree.control[0], tree.scratch[RANKING]
    index, guesses = start, MAX_GUESSES
    if has_untried(tree, start):
        _order_new_moves(tree, start, _expected_visits(tree.nodes[start], control.lanes))
    while control.idle and guesses:
        if not has_untried(tree, index):
            _rank(tree, index, ranking)
            # Where new moves compete, a young node would take all the lanes, and use few.
            most = _expected_visits(tree.nodes[index], control.lanes)
            least = max(guesses - most, 0) if control.scores_untried and not control.rave else 0
            while control.idle and guesses > least * (index != ROOT):
                slot = argmax(ranking, tree.nodes[index].arms)
                if slot < 0 or ranking[slot] == -math.inf:
                    break
                ranking[slot] = -math.inf
                _scout(
                    tree, index, slot, control.leaf_visits if guesses == MAX_GUESSES else LIKELY_RUN
                )
                guesses -= 1
        if index == ROOT:
            break
        index = as_int(tree.nodes[index].parent)
    if has_untried(tree, start):
        _order_new_moves(tree, start, control.lanes)
