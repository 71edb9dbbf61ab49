"""SHOT (Cazenave, 2015): each node spends the budget that it is given by sequential halving.

The paper recurses with a budget. Here a node remembers its budget and its round instead, so that
the search can descend one playout at a time, and be interrupted.
"""

import math

import numpy as np

from ....compiled.jit import inline, shared
from ....compiled.structs import Column, Int32, Struct, method
from ..conflicts import idle_before_chance
from ..core.memory import Memory
from ..core.parts import Rows, Selector, Setup, find_or_make_child
from ..core.tree import ROOT, Node, Tree, edges_of, has_untried, next_untried


@inline
def rounds_for(arms: int) -> int:
    rounds = 1
    while 1 << rounds < arms:
        rounds += 1
    return rounds


@inline
def share_of(budget: int, survivors: int, arms: int) -> int:
    """Playouts for each survivor in one round."""
    return max(budget // (survivors * rounds_for(arms)), 1)


class Plan(Struct):
    allotted: Int32  # the node's visits at which its budget ends
    target: Int32  # visits that each survivor is to reach in this round
    current: Int32
    granted: Int32  # the node's visits until which `current` is searched
    survivors: Int32  # 0 before the first round


class Halving(Selector):
    """In H-MCTS, a node whose share is below the threshold follows the inner selector instead."""

    plans: Column[Plan]  # by node
    dropped: Column[bool]  # by edge
    threshold: int

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self.threshold = setup.settings.threshold
        setup.memory.by_node(self, "plans")
        setup.memory.by_edge(self, "dropped")

    def begin(self, tree: Tree, key: int, playouts: int) -> None:
        Plan.at(self.row.plans, ROOT).allotted = playouts

    def join(self, tree: Tree, edges: np.ndarray, rows: Rows, note: None) -> None:
        self.dropped[edges] &= rows["dropped"]

    def doubts(self, tree: Tree) -> list[str]:
        if not (doubts := idle_before_chance(self.settings)):
            return []
        children = tree.nodes[:][tree.children[edges_of(tree, ROOT)]]
        return doubts if len(children) > 1 and children["is_chance"].all() else []

    @method
    def select(self, tree: Tree, index: int) -> int:
        node, plan = tree.nodes[index], self.plans[index]
        if has_untried(tree, node):
            return next_untried(tree, index)
        least = self.threshold and self.threshold * node.arms * rounds_for(node.arms)
        if plan.allotted < least and index != ROOT:
            return self.inner.select(tree, index)
        if node.visits >= plan.allotted:  # below chance, which cannot say what budget is to come
            plan.allotted, plan.granted, plan.survivors = 2 * node.visits, 0, 0
        if node.visits >= plan.granted:
            _next_grant(self, tree, node, plan)
            child = find_or_make_child(self.expansion, tree, index, plan.current)
            below = self.plans[child]
            below.allotted = tree.nodes[child].visits + plan.granted - node.visits
            below.granted = below.survivors = 0
        return plan.current

    @method
    def rank(self, tree: Tree, index: int, ranks: Column[float]) -> None:
        """Rules out the edges that will get no more playouts in the node's current round."""
        self.inner.rank(tree, index, ranks)
        node, plan = tree.nodes[index], self.plans[index]
        for slot in range(node.arms if plan.survivors else 0):
            if self.dropped[node.first + slot] or tree.visits[node.first + slot] >= plan.target:
                ranks[slot] = -math.inf

    @method
    def promised(self, tree: Tree, index: int) -> int:
        return self.plans[index].allotted - tree.nodes[index].visits

    def preferences(self, tree: Tree, memory: Memory, index: int) -> list[np.ndarray]:
        keys, span = self.inner.preferences(tree, memory, index), edges_of(tree, index)
        return [*keys, -tree.visits[span] * self.dropped[span], self.dropped[span]]


@inline
def _extreme(halving: Halving, tree: Tree, node: Node, below: float, sign: float) -> int:
    """The best (or, for sign -1, the worst) survivor with visits below a limit; -1 if none."""
    found, best = -1, -math.inf
    for edge in range(node.first, node.first + node.arms):
        is_eligible = tree.visits[edge] < below and not halving.dropped[edge]
        if is_eligible and sign * tree.means[edge] > best:
            found, best = edge, sign * tree.means[edge]
    return found


@shared
def _next_grant(halving: Halving, tree: Tree, node: Node, plan: Plan) -> None:
    """Choose the edge to search next, and for how long."""
    left = plan.allotted - node.visits
    if plan.survivors == 0:
        for edge in range(node.first, node.first + node.arms):
            halving.dropped[edge] = False
        plan.survivors, plan.target = node.arms, share_of(plan.allotted, node.arms, node.arms)
    while True:
        best = _extreme(halving, tree, node, float(plan.target), 1.0)
        if best >= 0:
            break
        for _ in range(plan.survivors // 2 * (plan.survivors > 2)):
            worst = _extreme(halving, tree, node, math.inf, -1.0)
            halving.dropped[worst] = True
            plan.survivors -= 1
        if plan.survivors > 2:
            plan.target += share_of(plan.allotted, plan.survivors, node.arms)
        else:  # the last two share whatever the rounding has left
            plan.target += max(left // plan.survivors, 1)
    plan.current = best - node.first
    plan.granted = node.visits + min(plan.target - int(tree.visits[best]), left)
