"""The variances of the returns, for a rule that reads them."""

import numpy as np

from ....compiled.structs import Column, method
from ..core.parts import Needs, Part, Rows, Setup, join_means
from ..core.tree import Tree, base_of, edge_of


class Variances(Part):
    spreads: Column[float]  # by edge: the sum of value * (win - value)

    needs = Needs(variances=True)

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        setup.memory.by_edge(self, "spreads")

    def join(self, tree: Tree, edges: np.ndarray, rows: Rows, note: None) -> None:
        join_means(tree, tree.variances, edges, rows, "variances")

    def renew(self, tree: Tree, moves: int) -> None:
        self._fit_spreads(tree)

    @method
    def _fit_spreads(self, tree: Tree) -> None:
        """So that the variances stay as they are, about the new means."""
        win = 0.0 if tree.has_scores else 1.0
        for index in range(tree.node_count):
            node = tree.nodes[index]
            for edge in range(node.first, node.first + node.expanded):
                mean = tree.means[edge] - base_of(tree, index, node.player)
                spread = mean * (win - mean) - tree.variances[edge]
                self.spreads[edge] = tree.visits[edge] * spread

    @method
    def learn(self, tree: Tree) -> None:
        """A duel's wins and losses add nothing to a spread, so arms with equal counts tie exactly.
        In other games a constant of 1 would swamp small rewards."""
        win = 0.0 if tree.has_scores else 1.0
        for at in range(tree.start, tree.end):
            step, edge = tree.path[at], edge_of(tree, tree.path[at])
            base = base_of(tree, step.node, tree.nodes[step.node].player)
            value = step.value - base
            self.spreads[edge] += value * (win - value)
            mean, spread = tree.means[edge] - base, self.spreads[edge] / tree.visits[edge]
            tree.variances[edge] = max(mean * (win - mean) - spread, 0.0)
