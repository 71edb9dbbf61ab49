"""Proven wins and losses (Winands, Björnsson and Saito, 2008), among the moves of the tree.

A win is the highest score, and a loss the lowest. Where the scores add up to a constant, one
player's tells the other's, so one winning move decides a node. Otherwise the mover may have another
that is as good for itself and not for its opponent, and all of its moves must be known.
"""

import contextlib
import functools
import math
import random

import numpy as np

from ....compiled.jit import inline, shared
from ....compiled.structs import Column, Int8, Int32, method
from ....envs.core.interface import MAX_MOVES, GameRules
from ...rules.bound import Select
from ..core.memory import Memory
from ..core.parts import Rows, Selector, Setup
from ..core.tree import DECIDED, NO_CHILD, ROOT, Tree, edge_of, edges_of, node_at, score_at

WIN, LOSS = 1, -1
SAMPLED_GAMES = 100
_ROUNDING = 1e-9  # of a sum of scores, as a share of their range


@functools.lru_cache(maxsize=16)
def _usual_sum(rules: GameRules, low: float, high: float) -> float:
    """What the scores add up to in random games, or NaN if that varies."""
    rng, sums, moves = random.Random(0), list[float](), 0
    with contextlib.suppress(ValueError):  # the search reports a game's fault if it meets it
        while len(sums) < SAMPLED_GAMES and moves < MAX_MOVES:
            game = rules.new_game()
            while not game.stopped and len(game.moves) < MAX_MOVES:
                game.play(rng.choice(np.flatnonzero(game.mask).tolist()))
            sums += [sum(game.scores)] if game.over else []
            moves += len(game.moves) + 1
    if not sums:
        return low + high
    return sums[0] if max(sums) - min(sums) <= _ROUNDING * (high - low) else math.nan


class Solver(Selector):
    proofs: Column[Int8]  # by edge: WIN, LOSS or 0
    refuted: Column[Int32]  # by node: its edges that are proven to lose
    usual_sum: float
    rounding: float
    bars: bool  # whether it keeps the descent out of those, which a rule's own pick overrides

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        rules, tree = setup.rules, setup.tree
        self.bars = not isinstance(setup.rule.chooser, Select)
        self.rounding = _ROUNDING * (tree.highest - tree.lowest)
        if rules.has_scores and len(rules.players) == 2:
            self.usual_sum = _usual_sum(rules, tree.lowest, tree.highest)
        setup.memory.by_edge(self, "proofs")
        setup.memory.by_node(self, "refuted")

    @method
    def rank(self, tree: Tree, index: int, ranks: Column[float]) -> None:
        self.inner.rank(tree, index, ranks)
        node = tree.nodes[index]
        has_no_choice = self.refuted[index] == node.arms and node.status != DECIDED
        if self.bars and self.refuted[index] and not has_no_choice:
            for slot in range(node.expanded):
                if self.proofs[node.first + slot] == LOSS:
                    ranks[slot] = -math.inf

    @method
    def learn(self, tree: Tree) -> None:
        """Pass on a decided node's scores, for as long as they decide the node above."""
        at, below = tree.end - 1, tree.leaf
        while below and tree.nodes[below].status == DECIDED:
            index, edge = tree.path[at].node, edge_of(tree, tree.path[at])
            node = tree.nodes[index]
            score = score_at(tree, below, node.player)
            proof = WIN if score == tree.highest else LOSS if score == tree.lowest else 0
            if proof and not self.proofs[edge]:
                self.proofs[edge] = proof
                self.refuted[index] += proof == LOSS
            is_proven = proof == WIN or self.refuted[index] == node.arms
            # At the root, only the mover's own score matters.
            if not (is_proven and (index == ROOT or _tells_all(self, tree, below, proof))):
                below = _agreed_child(self, tree, index)
            if below == NO_CHILD:
                return
            node.status = DECIDED
            for player in range(tree.players):
                tree.scores[index * tree.players + player] = score_at(tree, below, player)
            at, below = at - 1, index

    def join(self, tree: Tree, edges: np.ndarray, rows: Rows, note: None) -> None:
        self.proofs[edges] = np.where(rows["proofs"], rows["proofs"], self.proofs[edges])
        self.refuted[ROOT] = int(np.sum(self.proofs[edges_of(tree, ROOT)] == LOSS))
        if rows["nodes"]["status"][0] == DECIDED:
            node_at(tree, ROOT).status, tree.scores[:][ROOT] = DECIDED, rows["scores"][0]

    def preferences(self, tree: Tree, memory: Memory, index: int) -> list[np.ndarray]:
        keys = self.inner.preferences(tree, memory, index)
        return [*keys, -self.proofs[edges_of(tree, index)]]

    def proof(self, edge: int) -> str | None:
        return {WIN: "win", LOSS: "loss"}.get(self.proofs[edge])


@inline
def _tells_all(solver: Solver, tree: Tree, child: int, proof: int) -> bool:
    """Whether the child that proves a node for its mover gives the opponent's score too.

    The usual sum is only a guess, so each child is checked against it. Even if the guess is wrong,
    a proven win holds, and the opponent can force a proven loss.
    """
    if not tree.has_scores or tree.players == 1:
        return True
    error = score_at(tree, child, 0) + score_at(tree, child, 1) - solver.usual_sum
    return proof == WIN and abs(error) <= solver.rounding


@shared
def _agreed_child(solver: Solver, tree: Tree, index: int) -> int:
    """A child with the scores of a node that is won or lost, if all of its moves are decided and
    the best ones give the opponent one score. Otherwise NO_CHILD."""
    node, found, is_proven = tree.nodes[index], NO_CHILD, False
    if not tree.has_scores or tree.players == 1 or node.expanded < node.arms:
        return NO_CHILD
    best = tree.lowest if solver.refuted[index] == node.arms else tree.highest
    for edge in range(node.first, node.first + node.arms):
        child, opponent = tree.children[edge], 1 - node.player
        if child == NO_CHILD or tree.nodes[child].status != DECIDED:
            return NO_CHILD
        if score_at(tree, child, node.player) == best:
            gap = score_at(tree, child, opponent) - score_at(tree, found or child, opponent)
            if abs(gap) > solver.rounding:
                return NO_CHILD
            found = child
            is_proven |= solver.proofs[edge] != 0
    return found if is_proven else NO_CHILD
