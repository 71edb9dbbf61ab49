"""Where chance is to move, the game rolls the outcome, and equal outcomes share an edge.

A node's random numbers step round the unit interval by the golden ratio from a random start. Each
alone is uniform, and together they match the odds far sooner than independent ones would.

Outcomes that never repeat would keep the tree one move deep. So of a node's n visits, only about
√n may be outcomes that have come just once, and the others return to known ones. That is
progressive widening (Couëtoux and others, 2011). It ceases by itself where outcomes do repeat.
"""

import math

from ....compiled.jit import inline
from ....compiled.pointers import Address
from ....compiled.random import draw, fraction
from ....compiled.structs import Column, Int32, method
from ....envs.core.simulator import ROLL
from ..core.parts import Expansion, Setup
from ..core.tree import FORMULA_DRAWS, Node, Tree, add_edge, position_of

_GOLDEN_STEP = -0x61C8864680B583EB  # 2⁶⁴ / φ, as a signed number
_roll = ROLL.call


class ChanceWidening(Expansion):
    roll: Address
    rolls: Column[Int32]  # by edge: how often its outcome has come

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self.roll = ROLL.address(setup.simulator.roll)
        setup.memory.by_edge(self, "rolls")

    @method
    def outcome(self, tree: Tree, index: int) -> int:
        node, rolls, singles = tree.nodes[index], 0, 0
        for edge in range(node.first, node.first + node.expanded):
            rolls += self.rolls[edge]
            singles += self.rolls[edge] == 1
        if singles > math.sqrt(node.visits) + 1:  # it may not grow yet
            return _most_owed(self, tree, node)
        bits = draw(node.key, FORMULA_DRAWS) + rolls * _GOLDEN_STEP
        uniform = fraction(bits >> 12)
        move, slot = _roll(self.roll, (tree.workspace, position_of(tree, index), uniform)), 0
        while slot < node.expanded and tree.moves[node.first + slot] != move:
            slot += 1
        if slot == node.arms:  # there is no room for one more
            return _most_owed(self, tree, node)
        if slot == node.expanded:
            add_edge(tree, node)
            tree.moves[node.first + slot] = move
        self.rolls[node.first + slot] += 1
        return slot


@inline
def _most_owed(chance: ChanceWidening, tree: Tree, node: Node) -> int:
    """The outcome whose visits lag most behind its share of the rolls."""
    found, least = 0, math.inf
    for slot in range(node.expanded):
        share = (tree.visits[node.first + slot] + 0.5) / chance.rolls[node.first + slot]
        if share < least:
            found, least = slot, share
    return found
