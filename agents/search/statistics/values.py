"""The values that a rule's backup gives, which its bound then reads in place of the means."""

import math

import numpy as np

from ....compiled.jit import inline
from ....compiled.structs import Column, method
from ..core.parts import Needs, Part, Rows, Setup, join_means, new_ranks
from ..core.tree import DECIDED, FORMULA_DRAWS, Node, Tree, discounted, edge_of, unscaled
from ..selectors.by_rule import Asker, arms_of, ask


class _NoValue(Exception):
    """A backup's answer was not finite."""


class Values(Part):
    """In a duel, where what one player wins the other loses."""

    backup: Asker
    answers: Column[float]

    needs = Needs(expands_all=True, values=True)

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        if setup.rule.backup is not None:
            self.backup = Asker(setup.rule.backup, lag=FORMULA_DRAWS // 2)
        self.answers = new_ranks(setup.simulator)

    @method
    def learn(self, tree: Tree) -> None:
        """The last edge is worth its mean, and each above it what the backup makes of its child."""
        last = tree.path[tree.end - 1]
        edge, is_exact = edge_of(tree, last), tree.nodes[tree.leaf].status == DECIDED
        tree.values[edge] = last.value if is_exact and tree.leaf else tree.means[edge]
        for at in range(tree.end - 1, tree.start, -1):
            index, above = tree.path[at].node, tree.path[at - 1]
            value = _duel_value(self, tree, index, tree.nodes[above.node].player)
            tree.values[edge_of(tree, above)] = value

    def join(self, tree: Tree, edges: np.ndarray, rows: Rows, note: None) -> None:
        join_means(tree, tree.values, edges, rows, "values")

    def renew(self, tree: Tree, moves: int) -> None:
        self._revalue_edges(tree)

    @method
    def _revalue_edges(self, tree: Tree) -> None:
        for index in range(tree.node_count - 1, -1, -1):
            node = tree.nodes[index]
            for edge in range(node.first, node.first + node.expanded):
                child, tree.values[edge] = tree.children[edge], tree.means[edge]
                if child and tree.nodes[child].tried and tree.nodes[child].status != DECIDED:
                    tree.values[edge] = _duel_value(self, tree, child, node.player)

    def explained(self, error: Exception) -> Exception | None:
        return self.backup.complaint() if isinstance(error, _NoValue) else None


class PlayersValues(Values):
    """In any other game, or with shared nodes: a node has a value for each player.

    The backup gives the mover's, somewhere from the mean of the moves to the best of them. The
    other players' lie just as far from their means to their values of that move. So a maximum
    gives max-n, and a mean gives the mean. Chance, or no backup, gives the mean too.
    """

    owns: Column[float]  # (nodes, players): what the evaluator made of a node
    worths: Column[float]  # (nodes, players)

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        setup.memory.by_node(self, "owns", setup.tree.players)
        setup.memory.by_node(self, "worths", setup.tree.players)

    @method
    def learn(self, tree: Tree) -> None:
        for player in range(tree.players):
            place = tree.leaf * tree.players + player
            self.owns[place] = self.worths[place] = tree.returns[player]
        for at in range(tree.end - 1, tree.start - 1, -1):
            index, node = tree.path[at].node, tree.nodes[tree.path[at].node]
            _value_edges(self, tree, node)
            if at > tree.start:
                _revalue(self, tree, index, node)

    def renew(self, tree: Tree, moves: int) -> None:
        nodes = slice(tree.node_count)
        self.owns[nodes] = self.worths[nodes] = tree.own_returns[nodes]
        self._revalue_nodes(tree)

    @method
    def _revalue_nodes(self, tree: Tree) -> None:
        for index in range(tree.node_count - 1, -1, -1):
            node = tree.nodes[index]
            _value_edges(self, tree, node)
            if node.tried and node.status != DECIDED:
                _revalue(self, tree, index, node)


@inline
def _backed_up(values: Values, tree: Tree, index: int) -> float:
    ask(values.backup, tree, index, arms_of(tree, index), values.answers)
    values.backup.wrong_answer = value = values.answers[0]
    if not math.isfinite(value):
        raise _NoValue
    return value


@inline
def _for_edge(tree: Tree, child: int, player: int, value: float) -> float:
    return discounted(tree, child, player, value) if tree.discount < 1 else value


@inline
def _duel_value(values: Values, tree: Tree, child: int, player: int) -> float:
    value = _backed_up(values, tree, child)
    value = value if player == tree.nodes[child].player else 1 - value
    return _for_edge(tree, child, player, value)


@inline
def _worth(values: PlayersValues, tree: Tree, child: int, player: int) -> float:
    return _for_edge(tree, child, player, values.worths[child * tree.players + player])


@inline
def _value_edges(values: PlayersValues, tree: Tree, node: Node) -> None:
    for edge in range(node.first, node.first + node.expanded):  # any child may be shared
        if tree.visits[edge]:
            tree.values[edge] = _worth(values, tree, tree.children[edge], node.player)


@inline
def _revalue(values: PlayersValues, tree: Tree, index: int, node: Node) -> None:
    worths, best = values.worths + index * tree.players, -1
    for player in range(tree.players):
        total, own_visits = 0.0, float(node.visits)
        for edge in range(node.first, node.first + node.expanded):
            if tree.visits[edge]:
                total += tree.visits[edge] * _worth(values, tree, tree.children[edge], player)
                own_visits -= tree.visits[edge]
                best = edge if best < 0 or tree.values[edge] > tree.values[best] else best
        total += own_visits * values.owns[index * tree.players + player]
        worths[player] = total / node.visits
    if values.backup and not node.is_chance:
        value = unscaled(tree, node.player, _backed_up(values, tree, index))
        if tree.has_scores and not tree.scales[node.player]:  # then the answer has no unit
            value = tree.middles[node.player]
        gain, most = value - worths[node.player], tree.values[best] - worths[node.player]
        share = min(max(gain / most, 0.0), 1.0) if most else 0.0
        for player in range(tree.players):
            of_best = _worth(values, tree, tree.children[best], player)
            worths[player] += share * (of_best - worths[player])
        worths[node.player] = value
