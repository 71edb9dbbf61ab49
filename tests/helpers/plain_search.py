"""The search as the docs state it, in plain Python.

It takes from the compiled search only the order of each node's moves and the playouts' outcomes.
Halving is not here: agents/rules/test_halving.py has the recursion of its paper.
"""

import copy
import math
from dataclasses import dataclass, field

import numpy as np
import oracle
from miuct.agents.search.core.tree import edges_of
from support import b_of, n_of

BITS = 2**64 - 1


def _scramble(z):
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 & BITS
    z = (z ^ z >> 27) * 0x94D049BB133111EB & BITS
    return z ^ z >> 31


def draw(key, counter):
    bits = _scramble(key & BITS ^ _scramble(counter * 0x1E3779B97F4A7C15 + 1 & BITS))
    return bits - (bits >> 63 << 64)


@dataclass
class Rule:
    bound: object = None  # (move, node), or else:
    select: object = None  # (node)
    backup: object = None
    scored: bool = False
    rave: float = 0


@dataclass
class Move:
    action: int
    number: int
    results: list = field(default_factory=list)
    all_results: list = field(default_factory=list)  # RAVE's
    value: float = 0.0
    child: object = None
    n = property(lambda self: len(self.results))
    mean = property(lambda self: sum(self.results) / self.n if self.n else 0.0)

    @property
    def variance(self):
        squares = sum(result**2 for result in self.results)
        return (self.n * squares - sum(self.results) ** 2) / self.n**2


def moves_of(game):
    """In Go the tree leaves out one's own eyes, and most passes."""
    legal = np.flatnonzero(game.mask).tolist()
    if game.rules.game != "go":
        return legal
    board = tuple(game.stones.flat)
    points = [p for p in oracle.go_playout_moves(board, game.mover, None) if p in legal]
    passed = bool(game.moves) and game.moves[-1][1] == len(board)
    return points + [len(board)] * (passed or not points)


class Plain:
    def __init__(self, engine, rule, game, index=0, results=(), parent=None):
        self.engine, self.rule, self.game, self.index = engine, rule, game, index
        self.t, self.total = len(results), sum(results)
        self.depth = parent.depth + 1 if parent else 0
        self.searcher = parent.searcher if parent else game.mover
        self.key = int(engine.tree.nodes[index]["key"])
        numbers = engine.tree.moves[edges_of(engine.tree, index)].tolist()
        self.moves = [Move(int(engine.tree.actions[number]), number) for number in numbers]
        self.k = 0 if game.over else len(moves_of(game))
        assert len(set(numbers)) == len(numbers)
        assert {move.action for move in self.moves} <= set(moves_of(game))
        self.delta, self.horizon, self.started, self.deadline = 1.0, 2, 1, n_of(2, 1) * self.k

    def uniform(self):
        self.counter += 1
        return ((draw(self.key, self.counter) & 2**52 - 1) + 0.5) / 2**52

    def play_out(self, move):
        """The mover's result, and the moves that the mover and the other were first to play."""
        game, position = self.engine.simulator, self.engine.tree.positions[self.index]
        key = draw(draw(self.key, move.number), 2048 + move.n)
        workspace = game.workspace.ctypes.data
        if game.pool:
            game.pool.start(workspace, 0, position.ctypes.data, move.number, key)
            game.pool.run(workspace, 0, True)
            result, firsts = (1 + game.pool.results[0]) / 2, game.pool.firsts[:, 0].copy()
        else:
            scores, firsts = np.zeros(2), np.zeros((2, self.engine.tree.set_words), np.uint32)
            into = scores.ctypes.data, firsts.ctypes.data
            game.play_out(workspace, position.ctypes.data, move.number, key, 10**9, 1.0, *into)
            player = game.player_in(position)
            result, firsts = scores[player], firsts[[player, 1 - player]]
        bits = np.unpackbits(firsts.view(np.uint8), bitorder="little")
        return result, *(set(np.flatnonzero(half)) for half in bits.reshape(2, -1))

    def blended(self, move):
        """RAVE's mean and visits. The all-moves-as-first count starts from one draw."""
        n, m = move.n, len(move.all_results) + 1
        weight = m / (n + m + n * m / self.rule.rave)
        mean = weight * (sum(move.all_results) + 0.5) / m + (1 - weight) * move.mean
        return Move(move.action, move.number, [mean] * (n + 1), value=mean)

    def choose(self):
        rule = self.rule
        if not (rule.scored or rule.rave) and sum(m.n > 0 for m in self.moves) < self.k:
            return next(move for move in self.moves if not move.n)
        self.counter = 2**32 * (self.t + 1)
        if rule.select:
            return self.moves[rule.select(self)]
        scores = [rule.bound(self.blended(m) if rule.rave else m, self) for m in self.moves]
        # Rounding may break a tie one way here and another way there.
        return next(m for m, s in zip(self.moves, scores, strict=True) if s >= max(scores) - 1e-13)

    def child_of(self, move):
        if move.child is None:
            game = copy.deepcopy(self.game)
            game.play(move.action)
            children = self.engine.tree.children[edges_of(self.engine.tree, self.index)]
            index = children[[other is move for other in self.moves]][0]
            assert index, "the compiled search never went this way"
            results = [self.for_child(game, result) for result in move.results]
            move.child = Plain(self.engine, self.rule, game, index, results, self)
        return move.child

    def for_child(self, game, result):
        return result if game.mover == self.game.mover else 1 - result

    def visit(self):
        if self.game.over:
            return (1 + self.game.result * (3 - 2 * self.game.mover)) / 2, set(), set()
        move, child = self.choose(), None
        if move.n < (4 if self.rule.rave else 1):
            result, ours, theirs = self.play_out(move)
        else:
            result, ours, theirs = (child := self.child_of(move)).visit()
            if child.game.mover != self.game.mover:
                result, ours, theirs = 1 - result, theirs, ours
        move.results.append(result)
        move.value = move.mean
        if self.rule.backup and child and not child.game.over:
            move.value = self.for_child(child.game, self.rule.backup(child))
        ours, theirs = ours | {move.number}, theirs - {move.number}
        for other in self.moves:
            other.all_results += [result] * (other.number in ours)
        self.t, self.total = self.t + 1, self.total + result
        self.keep_schedule()
        return result, ours, theirs

    def keep_schedule(self):
        if self.t >= self.horizon:
            self.delta, self.horizon, self.started = 1.0, self.t + self.horizon**2, self.t
            self.deadline = self.t + n_of(self.horizon, 1) * self.k
        if self.t >= self.deadline:
            b, mean = b_of(self.horizon, self.delta), self.total / self.t
            count = max(1, sum(not move.n or move.mean + b >= mean - b for move in self.moves))
            if self.horizon * (self.delta / 2) ** 2 >= math.e:
                self.delta /= 2
            self.deadline = self.t + n_of(self.horizon, self.delta) * count

    def assert_same(self):
        tree, span = self.engine.tree, edges_of(self.engine.tree, self.index)
        if self.game.over:
            return
        columns = [(tree.visits, lambda m: m.n), (tree.means, lambda m: m.mean)]
        columns += [
            (tree.variances, lambda m: m.n and m.variance),
            (tree.values, lambda m: m.value),
        ]
        if self.rule.rave:
            rave = self.engine.loop.selector
            columns += [(rave.all_visits, lambda m: len(m.all_results))]
            columns += [(rave.all_totals, lambda m: sum(m.all_results))]
        for column, of in columns:
            if column is not None:
                assert np.allclose(column[span], [of(move) for move in self.moves], 0, 1e-12)
        found = tree.nodes[self.index][["arms", "delta", "horizon", "deadline"]].tolist()
        assert found == (self.k, self.delta, self.horizon, self.deadline)
        for move in self.moves:
            if move.child:
                move.child.assert_same()
