"""Equal positions at the same depth share a node. So no path can lead in a circle.

A new leaf whose position is known already is dropped, and the descent goes on from the known one.
Edges keep their own visits and means; what they share is the value from `statistics/values.py`.
"""

import numpy as np

from ....compiled.jit import inline
from ....compiled.pointers import address_of, array_at, clear_bytes
from ....compiled.random import draw
from ....compiled.structs import Column, Int32, method
from ..core.loop import descend, is_cramped, settle
from ..core.parts import READY, WASTED, Evaluator, Selector, Setup, last_of
from ..core.tree import DECIDED, NO_CHILD, Tree, edge_of, has_untried

MOST_BUCKET_BITS = 20


class Transpositions(Evaluator):
    inner: Evaluator
    selector: Selector
    key_words: Column[int]
    key_count: int
    buckets: Column[Int32]  # the last node to have each hash, modulo their number
    bucket_mask: int
    hashes: Column[int]  # by node
    earlier: Column[Int32]  # by node: the one before it in its bucket

    stage = 4

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self.inner, self.selector = last_of(Evaluator, setup.parts), last_of(Selector, setup.parts)
        self.key_words = setup.simulator.key_words.astype(np.int64)
        self.key_count, setup.tree.leaf_visits = len(setup.simulator.key_words), 0
        bits = min(setup.settings.planned_playouts.bit_length(), MOST_BUCKET_BITS)
        self.buckets, self.bucket_mask = np.zeros(1 << bits, np.int32), (1 << bits) - 1
        setup.memory.by_node(self, "hashes")
        setup.memory.by_node(self, "earlier")

    @classmethod
    def is_wanted(cls, setup: Setup) -> bool:
        return setup.settings.transpositions

    def begin(self, tree: Tree, key: int, playouts: int) -> None:
        self.buckets[:] = NO_CHILD

    @method
    def evaluate(self, tree: Tree) -> int:
        while not tree.nodes[tree.leaf].is_chance:
            twin = _twin_of_leaf(self, tree)
            if twin == NO_CHILD:
                break
            tree.node_count -= 1
            for index in range(tree.edge_spans, tree.all_spans):
                span = tree.spans[index]
                clear_bytes(span.start + tree.node_count * span.width, span.width)
            tree.children[edge_of(tree, tree.path[tree.end - 1])] = tree.leaf = twin
            if tree.nodes[twin].status != DECIDED:
                if is_cramped(tree):
                    return WASTED
                descend(tree, self.selector, twin, self.selector.select(tree, twin), False)
            if tree.nodes[tree.leaf].status == DECIDED:
                settle(tree)
                return READY
        _announce_siblings(self, tree)
        return self.inner.evaluate(tree)


@inline
def _twin_of_leaf(table: Transpositions, tree: Tree) -> int:
    """An earlier node that equals the leaf. If there is none, the leaf is entered."""
    position, hashed = tree.positions + tree.leaf * tree.words, tree.nodes[tree.leaf].depth
    for word in range(tree.words):
        hashed = draw(hashed, position[word])
    for bits in array_at(address_of(tree.scores, tree.leaf * tree.players), tree.players, np.int64):
        hashed = draw(hashed, bits)
    other = table.buckets[hashed & table.bucket_mask]
    while other != NO_CHILD:
        is_equal = table.hashes[other] == hashed
        for number in range(table.key_count if is_equal else 0):
            word = table.key_words[number]
            is_equal &= tree.positions[other * tree.words + word] == position[word]
        if is_equal:
            return other
        other = table.earlier[other]
    table.hashes[tree.leaf] = hashed
    table.earlier[tree.leaf] = table.buckets[hashed & table.bucket_mask]
    table.buckets[hashed & table.bucket_mask] = tree.leaf
    return NO_CHILD


@inline
def _announce_siblings(table: Transpositions, tree: Tree) -> None:
    """For a game with lanes. Its usual guesses would make nodes, and so change what is shared."""
    step = tree.path[tree.end - 1]
    node = tree.nodes[step.node]
    if has_untried(tree, node) and not node.is_chance:
        for slot in range(step.slot, node.expanded):
            if not table.inner.expect(tree, step.node, slot):
                break
