"""All the positions that can follow from one, and their exact values."""

from typing import NamedTuple

import numpy as np

from ...compiled.jit import Array, inline, kernel
from ...envs.core.interface import CHANCE, GameRules

END = -1  # the target of a move that ends the game
SETTLED, EQUAL = 1e-13, 1e-9  # differences that count as none, as shares of the largest value
MAX_SWEEPS, MAX_UPDATES = 1000, 4 * 10**8
MAX_BYTES = 500_000_000  # of the states that are held while a graph is found
REPEATS = 100  # of a group of nodes, at most, in one sweep


class Graph(NamedTuple):
    """Node 0 is the root. A node's edges, which are moves or outcomes, lie side by side."""

    movers: np.ndarray  # int32 (nodes,): a player or CHANCE
    firsts: np.ndarray  # int32 (nodes + 1,): each one's first edge
    moves: np.ndarray  # int32 (edges,)
    targets: np.ndarray  # int32 (edges,): a node or END
    weights: np.ndarray  # float64 (edges,): of an outcome
    rewards: np.ndarray  # float64 (edges, players)

    def edges(self, node: int) -> slice:
        return slice(self.firsts[node], self.firsts[node + 1])

    def after(self, node: int, move: int) -> int:
        edges = self.edges(node)
        return int(self.targets[edges][self.moves[edges].tolist().index(move)])

    def path_to(self, node: int) -> list[int]:
        """The moves from the root."""
        path = []
        while node:
            edge = int(np.argmax(self.targets == node))
            path.append(int(self.moves[edge]))
            node = int(np.searchsorted(self.firsts, edge, "right")) - 1
        return path[::-1]


def too_large(rules: GameRules, limit: int, things: str = "positions") -> ValueError:
    return ValueError(
        f"{rules} is too large to solve, with more than {limit:,} {things}; take a smaller game, "
        "solve only endgames with --opening N, or give an outside solver's values with --solved"
    )


@inline
def _update(graph: Graph, node: int, values: Array, sums: Array, equal: float) -> float:
    """Sets a node's values from its successors'. Returns the largest change."""
    movers, firsts, _, targets, weights, rewards = graph
    mover, best, total, change = movers[node], -np.inf, 0.0, 0.0
    for edge in range(firsts[node], firsts[node + 1] * (mover != CHANCE)):
        best = max(best, rewards[edge, mover] + values[targets[edge], mover])
    sums.fill(0.0)
    for edge in range(firsts[node], firsts[node + 1]):
        if mover == CHANCE:
            weight = weights[edge]
        else:  # among equally good moves, each is as likely
            weight = 1.0 * (rewards[edge, mover] + values[targets[edge], mover] >= best - equal)
        total += weight
        for player in range(len(sums)):
            sums[player] += weight * (rewards[edge, player] + values[targets[edge], player])
    for player in range(len(sums)):
        change = max(change, abs(sums[player] / total - values[node, player]))
        values[node, player] = sums[player] / total
    return change


@kernel
def _sweep(
    graph: Graph, order: Array, ends: Array, values: Array, sums: Array, equal: float
) -> tuple[bool, int]:
    """Settles each group of nodes in turn. Returns whether any changed, and the updates made."""
    has_changed, updates, start = False, 0, 0
    for end in ends:
        for _ in range(REPEATS if end - start > 1 else 1):
            change = 0.0
            for node in order[start:end]:
                change = max(change, _update(graph, node, values, sums, equal))
            has_changed, updates = has_changed or change > equal, updates + end - start
            if change <= equal:
                break
        start = end
    return has_changed, updates


def _groups(graph: Graph) -> tuple[np.ndarray, np.ndarray]:
    """The nodes, in groups that can all reach each other, and where each group ends.

    SciPy numbers a group after those that it leads to. Only our speed depends on that.
    """
    from scipy.sparse import csgraph, csr_array

    count, firsts = len(graph.movers), np.append(graph.firsts, graph.firsts[-1])
    rows = np.ones(len(graph.moves), bool), graph.targets % (count + 1), firsts
    (links := csr_array(rows, shape=(count + 1, count + 1))).sum_duplicates()
    labels = csgraph.connected_components(links, connection="strong")[1][:count]
    return np.lexsort((-np.arange(count), labels)), np.cumsum(np.bincount(labels))


def values_of(graph: Graph, rules: GameRules) -> tuple[np.ndarray, float]:
    """What each player can still expect at each node, and the gap below which values are equal.

    This is value iteration. Where no position recurs it is plain expectimax, and ends exactly.
    """
    values = np.zeros((len(graph.movers) + 1, len(rules.players)))  # the last row is END's
    scale = reward = max(float(graph.rewards.max()), -float(graph.rewards.min()))
    groups, sums, left = _groups(graph), np.empty(len(rules.players)), MAX_UPDATES
    for _ in range(MAX_SWEEPS):
        has_changed, updates = _sweep(graph, *groups, values, sums, SETTLED * scale)
        if not has_changed:
            return values, EQUAL * scale
        if (left := left - updates) < 0:
            break
        scale = max(reward, float(values.max()), -float(values.min()))
    raise ValueError(
        f"the values of {rules} do not settle under value iteration; if play can go on for ever, "
        "give the game an end"
    )
