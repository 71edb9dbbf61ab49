"""A `prior` weighs a node's edges, in a network's place, when the search first chooses one."""

import math
from collections.abc import Iterator

import numpy as np

from ....compiled.jit import inline, shared
from ....compiled.structs import Column, method
from ...rules.calling import Caller, caller_for, refuse, weigh
from ..core.memory import Memory
from ..core.parts import Needs, Selector, Setup, best_slot, last_of, needs_of
from ..core.tree import ROOT, Tree, bring_forward, edges_of, expand_all, position_of


class Priors(Selector):
    """It also puts untried moves first in the tree's place, so no move is tried unweighed."""

    root: Selector
    prior: Caller
    is_weighed: Column[bool]  # by node
    tries_all: bool

    needs = Needs(scores_untried=True, expands_all=True, priors=True)

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        hook = setup.settings.knowledge.prior
        assert hook is not None
        self.root = last_of(Selector, setup.parts, lambda selector: selector.at_root)
        self.prior = caller_for(hook, setup.simulator.walk(), setup.rules.actions)
        self.tries_all = not needs_of(setup.rule, setup.settings, setup.parts).scores_untried
        setup.memory.by_node(self, "is_weighed")

    def begin(self, tree: Tree, key: int, playouts: int) -> None:
        self.prior.walk.begin(tree.positions[:][ROOT])

    @method
    def rank(self, tree: Tree, index: int, ranks: Column[float]) -> None:
        if _must_try(self, tree, index):
            node = tree.nodes[index]
            for slot in range(node.arms):
                edge = node.first + slot
                ranks[slot] = -math.inf if tree.visits[edge] else tree.priors[edge]
        else:
            (self.root if index == ROOT else self.inner).rank(tree, index, ranks)

    @method
    def select(self, tree: Tree, index: int) -> int:
        if _must_try(self, tree, index):
            return best_slot(self, tree, index)
        return (self.root if index == ROOT else self.inner).select(tree, index)

    def phases(self, tree: Tree, playouts: int) -> Iterator[int]:
        return self.root.phases(tree, playouts)

    def bounds(self, tree: Tree, memory: Memory, index: int) -> np.ndarray:
        bounds, visits = self.root.bounds(tree, memory, index), tree.visits[edges_of(tree, index)]
        return np.where(self.tries_all & (visits == 0), math.inf, bounds)

    def preferences(self, tree: Tree, memory: Memory, index: int) -> list[np.ndarray]:
        return self.root.preferences(tree, memory, index)

    def explained(self, error: Exception) -> Exception | None:
        return self.prior.explained(error)


@inline
def _must_try(priors: Priors, tree: Tree, index: int) -> bool:
    if not priors.is_weighed[index]:
        _weigh_edges(priors.prior, tree, index)
        priors.is_weighed[index] = True
    return priors.tries_all and tree.nodes[index].tried < tree.nodes[index].arms


@shared
def _weigh_edges(prior: Caller, tree: Tree, index: int) -> None:
    expand_all(tree, index)
    node, weights, largest, total = tree.nodes[index], prior.weights, 1.0, 0.0
    edges = range(node.first, node.first + node.arms)
    for action in range(prior.actions):
        weights[action] = 0
    for edge in edges:
        weights[tree.actions[tree.moves[edge]]] = 1
    if node.arms > 1:
        prior.walk.enter(position_of(tree, index), node.key)
        largest = weigh(prior, node.player) or 1.0
    for edge in edges:
        tree.priors[edge] = weights[tree.actions[tree.moves[edge]]] / largest
        total += tree.priors[edge]
    if not total:
        refuse(prior, 0.0)
    for edge in edges:
        tree.priors[edge] /= total
    bring_forward(tree, node, 0)  # so that a tie goes to the highest prior
