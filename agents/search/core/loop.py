"""The search: select, expand, evaluate, back up."""

import numpy as np

from ....compiled.jit import inline, shared
from ....compiled.pointers import address_of, array_at, clear_bytes
from ....compiled.structs import Struct, method
from ...rules.schedule import end_round, start_episode
from .parts import READY, WASTED, Evaluator, Part, Selector, best_slot, find_or_make_child
from .tree import (
    DECIDED,
    NEW,
    NO_CHILD,
    OPEN,
    ROOT,
    Node,
    Tree,
    discounted,
    expand_all,
    scaled,
    scaled_means,
    score_at,
    start_node,
)


class Loop(Struct):
    root_selector: Selector
    selector: Selector  # for all other nodes
    evaluator: Evaluator
    learner: Part  # the last part that learns

    @method
    def iterate(self, tree: Tree, iterations: int) -> int:
        """Returns the iterations made: fewer if the root is decided, or something is full."""
        done, evaluator, root = 0, self.evaluator, tree.nodes[ROOT]
        while done < iterations and root.status == OPEN and not evaluator.is_full:
            if is_cramped(tree):
                break
            tree.end, verdict = tree.start, READY
            if not descend(tree, self.selector, ROOT, self.root_selector.select(tree, ROOT), False):
                break
            if tree.nodes[tree.leaf].status == DECIDED and not evaluator.waiting:
                settle(tree)
            else:
                verdict = evaluator.evaluate(tree)
            if verdict == READY:
                back_up(tree, self.learner)
            done += verdict != WASTED
        return done

    @method
    def replant(self, tree: Tree, key: int, arms: int, player: int) -> None:
        """Empty the tree, but for a root that still lacks its position."""
        for index in range(tree.all_spans):
            rows = tree.edge_count if index < tree.edge_spans else tree.node_count
            clear_bytes(tree.spans[index].start, rows * tree.spans[index].width)
        for size in range(32):
            tree.free[size] = 0
        tree.node_count, tree.edge_count, tree.start, tree.end = 1, 0, 0, 0
        start_node(tree.nodes[ROOT], key, arms, player)

    def expand_root(self, tree: Tree) -> None:
        self._expand_root(tree)

    @method
    def _expand_root(self, tree: Tree) -> None:
        expand_all(tree, ROOT)


@inline
def descend(tree: Tree, selector: Selector, index: int, slot: int, is_guess: bool) -> bool:
    """Go down from this edge to a leaf, and add each step to the path. False if it lacks room.

    A guess only shows where the search would go now. It changes nothing that a selector keeps.
    """
    expansion = selector.expansion
    while True:
        step, edge = tree.path[tree.end], tree.nodes[index].first + slot
        step.node, step.slot, tree.leaf = index, slot, NO_CHILD
        tree.end += 1
        if tree.visits[edge] < tree.visits_before_child:
            return True
        may_be_known = bool(expansion) and tree.children[edge] == NO_CHILD
        tree.leaf = index = find_or_make_child(expansion, tree, index, slot)
        if tree.nodes[index].status != OPEN:
            return True
        if may_be_known and is_cramped(tree):  # it would add edges to one more node
            return False
        if tree.nodes[index].is_chance:
            slot = expansion.outcome(tree, index)
        else:
            slot = best_slot(selector, tree, index) if is_guess else selector.select(tree, index)


@inline
def _keep_schedule(tree: Tree, node: Node) -> None:
    """Mi-UCT's episodes and rounds. Every node keeps them, so that any formula may read them."""
    if node.visits >= node.horizon:
        start_episode(node, node.visits + node.horizon * node.horizon, node.arms)
    if node.visits >= node.deadline:
        seen = scaled_means(tree, node) if tree.has_scores else tree.means + node.first
        means = array_at(address_of(seen, 0), node.expanded, np.float64)
        visits = array_at(address_of(tree.visits, node.first), node.expanded, np.float64)
        end_round(node, means, visits, scaled(tree, node.player, node.total / node.visits))


@inline
def is_cramped(tree: Tree) -> bool:
    return tree.node_count > tree.most_nodes or tree.edge_count > tree.most_edges


@inline
def settle(tree: Tree) -> None:
    """A decided leaf needs no evaluator: its returns are its scores."""
    for player in range(tree.players):
        tree.returns[player] = score_at(tree, tree.leaf, player)


@shared
def back_up(tree: Tree, learner: Part) -> None:
    """Give each edge of the path the return of the player who chose it."""
    below, leaf, returns = tree.leaf, tree.nodes[tree.leaf], tree.returns
    if leaf.status == NEW:
        leaf.status, leaf.visits, leaf.total = OPEN, 1, returns[leaf.player]
    for at in range(tree.end - 1, tree.start - 1, -1):
        if tree.discount < 1 and below != NO_CHILD:
            for player in range(tree.players):
                tree.discounted[player] = discounted(tree, below, player, returns[player])
            returns = tree.discounted
        step = tree.path[at]
        below, node = step.node, tree.nodes[step.node]
        edge, value = node.first + step.slot, returns[node.player]
        node.tried += tree.visits[edge] == 0
        tree.totals[edge] += value
        tree.visits[edge] += 1
        tree.means[edge] = tree.totals[edge] / tree.visits[edge]
        node.total, node.visits, step.value = node.total + value, node.visits + 1, value
        _keep_schedule(tree, node)
    while learner:
        learner.learn(tree)
        learner = learner.earlier_learner
