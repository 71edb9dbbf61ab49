"""Filling the lanes where new moves compete with tried ones, as under first-play urgency.

There each result decides which playout comes next, so the tree as it stands tells little. But what
happens below an edge does not depend on when the search goes there. So a *scout* searches the same
nodes by the same rule, ahead of the search and with counts of its own, and orders the playouts that
it meets. It waits for none: until one ends, it counts as a few losses along its path.
"""

import numpy as np

from ....compiled.argmax import argmax
from ....compiled.guarded.guarded_compiler import place_of_failure
from ....compiled.jit import inline, shared
from ....compiled.pointers import call_python
from ....compiled.structs import Column, Int32, Struct, method
from ..core.loop import is_cramped
from ..core.parts import Setup, find_or_make_child
from ..core.tree import (
    DECIDED,
    NEW,
    OPEN,
    ROOT,
    Step,
    Tree,
    edge_of,
    expand_move,
    mean_of,
    score_at,
)
from .lanes import IN_LANE, LanePlayouts, order, row_of

LOSSES = 4  # from 3 to 8 are about as fast
HEAD_START = 20  # visits for each lane
MOST_ERRANDS = 64


def _forget_failure(_: int) -> None:
    """Otherwise the next error in a user's code would quote this one's line."""
    place_of_failure()


class Errand(Struct):
    """A playout that the scout counts as lost."""

    node: Int32
    slot: Int32
    outcome: int  # where that will be


class ScoutedLanes(LanePlayouts):
    scout_visits: Column[float]  # these three by edge
    scout_totals: Column[float]
    scout_means: Column[float]
    ways_in: Column[Step]  # by node
    root_visits: int  # the scout's
    errands: Column[Errand]
    errand_count: int
    forget_failure: int  # its id

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self.errands = np.zeros(MOST_ERRANDS + 1, Errand.dtype)
        self.forget_failure = id(_forget_failure)
        setup.memory.by_edge(self, "scout_visits", "scout_totals", "scout_means")
        setup.memory.by_node(self, "ways_in")

    def begin(self, tree: Tree, key: int, playouts: int) -> None:
        super().begin(tree, key, playouts)
        kept = slice(tree.edge_count)
        self.scout_visits[kept], self.scout_totals[kept] = tree.visits[kept], tree.totals[kept]
        self.scout_means[kept] = tree.means[kept]
        self.root_visits, self.errand_count = int(tree.nodes[ROOT].visits), 0

    @method
    def learn(self, tree: Tree) -> None:
        """A node that the scout made before its edge's playout takes that over now."""
        child = tree.children[edge_of(tree, tree.path[tree.end - 1])]
        if child != tree.leaf:
            node = tree.nodes[child]
            node.visits, node.total = 1, tree.returns[node.player]
            node.status = OPEN if node.status == NEW else node.status

    @method
    def look_ahead(self, tree: Tree) -> None:
        _take_results(self, tree)
        for at in range(tree.start + 1, tree.end):
            way, step = self.ways_in[tree.path[at].node], tree.path[at - 1]
            way.node, way.slot = step.node, step.slot
        last = tree.path[tree.end - 1]
        if not self.scout_visits[edge_of(tree, last)]:
            _send(self, tree, last.node, last.slot)
        # In a deep and narrow tree it strays, and the usual guesses do better.
        most = 2 * tree.nodes[ROOT].visits + HEAD_START * self.lanes
        for _ in range(MOST_ERRANDS - self.errand_count):
            may_go = self.idle and self.root_visits < most and not is_cramped(tree)
            if not (may_go and _descend(self, tree)):
                break


@shared
def _count(
    scout: ScoutedLanes, tree: Tree, index: int, slot: int, visits: int, ours: float, theirs: float
) -> None:
    """Add visits from an edge up to the root, with scores for its player and for the other."""
    player = tree.nodes[index].player
    scout.root_visits += visits
    while True:
        edge = tree.nodes[index].first + slot
        scout.scout_visits[edge] += visits
        scout.scout_totals[edge] += ours if tree.nodes[index].player == player else theirs
        scout.scout_means[edge] = scout.scout_totals[edge] / scout.scout_visits[edge]
        if index == ROOT:
            return
        index, slot = scout.ways_in[index].node, scout.ways_in[index].slot


@inline
def _send(scout: ScoutedLanes, tree: Tree, index: int, slot: int) -> None:
    edge, errand = tree.nodes[index].first + slot, scout.errands[scout.errand_count]
    order(scout, tree, index, edge, 0)
    errand.node, errand.slot, errand.outcome = index, slot, row_of(scout, tree, edge, 0)
    scout.errand_count += 1
    _count(scout, tree, index, slot, LOSSES, 0.0, 0.0)


@inline
def _take_results(scout: ScoutedLanes, tree: Tree) -> None:
    for number in range(scout.errand_count - 1, -1, -1):
        errand, last = scout.errands[number], scout.errands[scout.errand_count - 1]
        if scout.outcomes[errand.outcome] < IN_LANE:
            score = (1 + scout.outcomes[errand.outcome]) / 2
            _count(scout, tree, errand.node, errand.slot, 1 - LOSSES, score, 1 - score)
            errand.node, errand.slot, errand.outcome = last.node, last.slot, last.outcome
            scout.errand_count -= 1


@inline
def _choice(scout: ScoutedLanes, tree: Tree, index: int, visits: int, total: float) -> int:
    """The slot that the rule takes by the scout's counts.

    It is -1 if the rule fails on those, which is no error: the search may never meet them.
    """
    node, has_failed = tree.nodes[index], False
    real = tree.visits, tree.means, node.visits, node.total
    tree.visits, tree.means = scout.scout_visits, scout.scout_means
    node.visits, node.total = visits, total
    try:
        scout.selector.rank(tree, index, scout.ranks)
    except Exception:
        has_failed = True
    tree.visits, tree.means, node.visits, node.total = real
    if has_failed:
        call_python(scout.forget_failure, (index,))
        return -1
    return argmax(scout.ranks, node.expanded)


@inline
def _descend(scout: ScoutedLanes, tree: Tree) -> bool:
    """Returns whether it has reached a leaf."""
    index, visits = ROOT, scout.root_visits
    total = visits * mean_of(tree.nodes[ROOT])
    while True:
        node, slot = tree.nodes[index], _choice(scout, tree, index, visits, total)
        if slot < 0:
            return False
        if node.arms > node.expanded == slot + 1:
            expand_move(tree, index)
        edge = node.first + slot
        if not scout.scout_visits[edge]:
            _send(scout, tree, index, slot)
            return True
        child = find_or_make_child(scout.selector.expansion, tree, index, slot)
        if tree.nodes[child].status == DECIDED:
            score = score_at(tree, child, node.player)
            _count(scout, tree, index, slot, 1, score, 1 - score)
            return True
        scout.ways_in[child].node, scout.ways_in[child].slot = index, slot
        index, visits = child, int(scout.scout_visits[edge])
        total = visits - scout.scout_totals[edge]
