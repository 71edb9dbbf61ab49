"""Plays out a node's next few moves together, where a game does that as quickly as two or three.

A playout depends only on its edge's key, so one that is run early, or in vain, changes no result.
"""

import numpy as np

from ....compiled.pointers import Address, address_of
from ....compiled.structs import Column, Int8, method
from ....envs.core.simulator import PLAY_SIBLINGS, SIBLINGS, score_result
from ..core.parts import READY, Evaluator, Setup, last_of
from ..core.tree import Tree, edge_of, position_of
from .playouts import playout_key

_KNOWN = 2
_play_siblings = PLAY_SIBLINGS.call


class SiblingPlayouts(Evaluator):
    inner: Evaluator  # for a playout on its own
    play_siblings: Address
    keys: Column[int]
    early_results: Column[Int8]  # by edge: _KNOWN + the result of its first playout, or else 0

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self.inner, self.keys = last_of(Evaluator, setup.parts), np.zeros(SIBLINGS, np.int64)
        self.play_siblings = PLAY_SIBLINGS.address(setup.simulator.play_siblings)
        setup.memory.by_edge(self, "early_results")

    @method
    def evaluate(self, tree: Tree) -> int:
        step = tree.path[tree.end - 1]
        node, edge = tree.nodes[step.node], edge_of(tree, step)
        results, count = self.early_results + edge, min(node.shuffled - step.slot, SIBLINGS)
        if tree.visits[edge] or (count < 2 and not results[0]):
            return self.inner.evaluate(tree)
        if not results[0]:
            for sibling in range(count):
                self.keys[sibling] = playout_key(tree, step.node, tree.moves[edge + sibling], 0)
            start = tree.workspace, position_of(tree, step.node), count
            arrays = address_of(tree.moves, edge), address_of(self.keys, 0), address_of(results, 0)
            _play_siblings(self.play_siblings, start + arrays)
            for sibling in range(count):
                results[sibling] += _KNOWN
        score_result(address_of(tree.returns, 0), node.player, float(results[0] - _KNOWN))
        return READY
