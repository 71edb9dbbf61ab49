"""How Gumbel AlphaZero chooses (Danihelka, Guez, Schrittwieser and Silver, 2022)."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ....compiled.argmax import argmax
from ....compiled.jit import inline, shared
from ....compiled.structs import Column, method
from ...rules import views
from ..core.memory import Memory
from ..core.parts import Selector, Setup, best_slot, last_of
from ..core.tree import ROOT, Tree, edges_of, node_at
from .halving import share_of

VISIT_OFFSET = 50  # the paper's c_visit
_TINY, _LEAST_SPREAD = 1e-38, 1e-8
_ROUNDING = 1e-12  # far more than a share can be out by, for each unit of its logit


def gumbel(
    arm: views.Arm,
    node: views.Node,
    value_scale: float = 0.1,
    considered: float = 16,
    noise: float = 1.0,
) -> float:
    """Holds the settings. The choice itself needs more than a rule sees."""
    return arm.value


class Worth(NamedTuple):
    """What σ needs to know of a node's edges."""

    visits: float
    untried: float  # the value of each untried one
    low: float  # of all the values
    high: float
    scale: float


@inline
def _spread(tree: Tree, low: float, high: float) -> float:
    """What the values are divided by. It must not blow up a difference that is only rounding."""
    if not tree.has_scores:
        return max(high - low, _LEAST_SPREAD)
    size = max(abs(low), abs(high))
    return high - low if high - low > _ROUNDING * size else _LEAST_SPREAD * size or 1.0


@shared
def _worth_at(policy: "GumbelPolicy", tree: Tree, index: int) -> Worth:
    node, mixed, low, high = tree.nodes[index], policy.own_values[index], math.inf, -math.inf
    total = most = weight = weighted = tried = 0.0
    for edge in range(node.first, node.first + node.arms):
        if tree.visits[edge]:
            visits, mean, prior = tree.visits[edge], tree.means[edge], max(tree.priors[edge], _TINY)
            total, most, tried = total + visits, max(most, visits), tried + 1
            weight, weighted = weight + prior, weighted + prior * mean
            low, high = min(low, mean), max(high, mean)
    mixed = (mixed + total * weighted / weight) / (1 + total) if total else mixed
    if tried < node.arms:
        low, high = min(low, mixed), max(high, mixed)
    scale = (VISIT_OFFSET + most) * policy.value_scale / _spread(tree, low, high)
    return Worth(total, mixed, low, high, scale)


@inline
def _logit(tree: Tree, edge: int, worth: Worth) -> float:
    value = tree.means[edge] if tree.visits[edge] else worth.untried
    return math.log(max(tree.priors[edge], _TINY)) + worth.scale * (value - worth.low)


class GumbelPolicy(Selector):
    """Takes the move whose share of the visits lags most behind the improved policy."""

    value_scale: float
    own_values: Column[float]  # by node: what the evaluator made of it

    at_root, is_sharp = False, True

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self.value_scale = setup.rule.chooser.parameters["value_scale"]
        setup.memory.by_node(self, "own_values")

    @method
    def learn(self, tree: Tree) -> None:
        if tree.nodes[tree.leaf].visits == 1:
            self.own_values[tree.leaf] = tree.nodes[tree.leaf].total

    @method
    def improve(self, tree: Tree, index: int, logits: Column[float]) -> None:
        """log(prior) + σ(value) for each edge. The untried ones have a value mixed from all."""
        node, worth = tree.nodes[index], _worth_at(self, tree, index)
        for slot in range(node.arms):
            logits[slot] = _logit(tree, node.first + slot, worth)

    @method
    def select(self, tree: Tree, index: int) -> int:
        """As by `rank`. That takes a logarithm and a power for each move, though the untried ones
        could share one power. They do here, and `rank` is asked only if rounding might matter."""
        node, worth, ranks = tree.nodes[index], _worth_at(self, tree, index), self.ranks
        visits, priors = tree.visits + node.first, tree.priors + node.first
        untried, total = math.exp(worth.scale * (worth.untried - worth.high)), 0.0
        for slot in range(node.arms):
            gap = tree.means[node.first + slot] - worth.high
            power = math.exp(worth.scale * gap) if visits[slot] else untried
            ranks[slot] = max(priors[slot], _TINY) * power
            total += ranks[slot]
        for slot in range(node.arms):
            ranks[slot] = ranks[slot] * (1 / total) - visits[slot] * (1 / (1 + worth.visits))
        best, rivals = max(argmax(ranks, node.arms), 0), 0
        close = ranks[best] - _ROUNDING * (100 + worth.scale * (worth.high - worth.low))
        for slot in range(node.arms):
            differs = (priors[slot] != priors[best]) | (visits[slot] + visits[best] > 0)
            rivals += (not ranks[slot] < close) & differs & (slot != best)
        return best_slot(self, tree, index) if rivals or not total < math.inf else best

    @method
    def rank(self, tree: Tree, index: int, ranks: Column[float]) -> None:
        self.improve(tree, index, ranks)
        node, largest, total = tree.nodes[index], -math.inf, 0.0
        for slot in range(node.arms):
            largest = max(largest, ranks[slot])
        for slot in range(node.arms):
            ranks[slot] = math.exp(ranks[slot] - largest)
            total += ranks[slot]
        all_visits = 1 + _worth_at(self, tree, index).visits
        for slot in range(node.arms):
            ranks[slot] = ranks[slot] / total - tree.visits[node.first + slot] / all_visits

    @method
    def _rank_here(self, tree: Tree, index: int) -> None:
        self.rank(tree, index, self.ranks)

    def bounds(self, tree: Tree, memory: Memory, index: int) -> np.ndarray:
        self._rank_here(tree, index)
        return self.ranks[: tree.nodes[index].arms].copy()


class GumbelRoot(Selector):
    """Takes the best move, with its noise, among those that lag in the sequential halving."""

    policy: GumbelPolicy
    noise: Column[float]
    round_start: int  # the root's visits when this round began,
    each: int  # and those of each survivor
    survivors: int

    below_root, is_sharp = False, True

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self.policy = last_of(GumbelPolicy, setup.parts)
        self._parameters = setup.rule.chooser.parameters

    def begin(self, tree: Tree, key: int, playouts: int) -> None:
        noise = np.random.default_rng(key + 2**63).gumbel(size=node_at(tree, ROOT).arms)
        self.noise = noise * self._parameters["noise"]

    def phases(self, tree: Tree, playouts: int) -> Iterator[int]:
        root = node_at(tree, ROOT)
        self.policy.own_values[ROOT] = root.total
        self.survivors = considered = int(min(self._parameters["considered"], root.arms))
        self.round_start = self.each = 0
        while self.round_start < playouts:
            share = share_of(playouts, self.survivors, considered)
            yield min(end := self.round_start + share * self.survivors, playouts)
            self.round_start, self.each = end, self.each + share
            self.survivors = max(self.survivors // 2, min(self.survivors, 2))

    @method
    def rank(self, tree: Tree, index: int, ranks: Column[float]) -> None:
        node, worth = tree.nodes[index], _worth_at(self.policy, tree, index)
        due = self.each + (int(worth.visits) - self.round_start) // self.survivors
        for slot in range(node.arms):
            ranks[slot] = -math.inf
            if tree.visits[node.first + slot] == due:
                ranks[slot] = _logit(tree, node.first + slot, worth) + self.noise[slot]

    @method
    def _improve_root(self, tree: Tree) -> None:
        self.policy.improve(tree, ROOT, self.ranks)

    def logits(self, tree: Tree) -> np.ndarray:
        """Of the improved policy, for each edge of the root."""
        self._improve_root(tree)
        return self.ranks[: node_at(tree, ROOT).arms].copy()

    def bounds(self, tree: Tree, memory: Memory, index: int) -> np.ndarray:
        if index != ROOT:
            return self.inner.bounds(tree, memory, index)
        return np.asarray(self.logits(tree) + self.noise[:])

    def preferences(self, tree: Tree, memory: Memory, index: int) -> list[np.ndarray]:
        if index != ROOT:
            return self.inner.preferences(tree, memory, index)
        return [-self.bounds(tree, memory, ROOT), -tree.visits[edges_of(tree, ROOT)]]
