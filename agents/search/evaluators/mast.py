"""MAST (Finnsson and Björnsson, 2008): playouts prefer the moves that have done well anywhere.

It is ε-greedy, as Ludii's is, and a move that has not been played yet counts as the best.
"""

import math

import numpy as np

from ....compiled.jit import inline
from ....compiled.random import below
from ....compiled.structs import Column, method
from ....envs.core.interface import CHANCE
from ..core.tree import Tree, edge_of
from .heuristic import TRAIL, Heuristic, list_moves, nth_move

EPSILON = 0.1


class Mast(Heuristic):
    counts: Column[float]  # these three are (players, actions)
    totals: Column[float]
    means: Column[float]
    actions: int

    def begin(self, tree: Tree, key: int, playouts: int) -> None:
        super().begin(tree, key, playouts)
        self.actions = self.rules.actions
        self.counts, self.totals = np.zeros((2, tree.players, self.actions))
        self.means, self.length = np.full((tree.players, self.actions), tree.highest), 0

    @method
    def choose(self, bits: int) -> int:
        if below(bits >> 32, 1 << 20) < EPSILON * (1 << 20):
            return nth_move(self, below(bits, self.walk.moves))
        means, actions = self.means + self.walk.player * self.actions, list_moves(self)
        ties, best = 0, -math.inf
        for number in range(self.walk.moves):  # the best so far gather at the list's start
            action = actions[number]
            ties, best = 0 if means[action] > best else ties, max(best, means[action])
            actions[ties] = action
            ties += means[action] == best
        return actions[below(bits, ties)]

    @method
    def learn(self, tree: Tree) -> None:
        """Every move counts, each time that it was played, in the tree and in the playout."""
        for at in range(tree.start, tree.end):
            node, move = tree.nodes[tree.path[at].node], tree.moves[edge_of(tree, tree.path[at])]
            if not node.is_chance:
                _credit(self, tree, node.player, tree.actions[move])
        for at in range(min(self.length, TRAIL)):
            if self.movers[at] != CHANCE:
                _credit(self, tree, self.movers[at], self.trail[at])
        self.length = 0


@inline
def _credit(mast: Mast, tree: Tree, player: int, action: int) -> None:
    place = player * mast.actions + action
    mast.counts[place] += 1
    mast.totals[place] += tree.returns[player]
    mast.means[place] = mast.totals[place] / mast.counts[place]
