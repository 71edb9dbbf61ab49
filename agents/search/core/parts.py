"""The base classes of selectors, expansions, evaluators and other parts of a search.

A part is a `Struct`. Its `@method`s are compiled and run in the search, and its other methods are
plain Python. It is made once for a tree, and may then ask `setup.memory` for columns of its own.
It states what it `needs` of the tree, and sets no field of the tree or of another part.
"""

import math
from collections.abc import Callable, Generator, Iterator, Sequence
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

from ....compiled.argmax import PADDING, argmax
from ....compiled.jit import inline
from ....compiled.structs import Column, Struct, abstract, method
from ....envs.core.interface import GameRules
from ....envs.core.observation import Seen
from ....envs.core.simulator import Simulator
from ...networks.answers import Answer
from ...rules.regrets import NO_DRAW
from ...rules.rule import Rule
from ..settings import Settings
from .memory import Memory
from .tree import Tree, expand_move, has_untried, make_child, next_untried

# What an evaluator makes of a descent: its returns are ready, or will come later, or it is dropped.
READY, WAITING, WASTED = range(3)
MOST_GUESSES = 32  # descents that an evaluator with lanes may try ahead of one iteration
Question = tuple[np.ndarray, np.ndarray, np.ndarray]  # what `Network.evaluate` takes
Questions = Generator[Question, Answer, None]
Rows = dict[str, np.ndarray]  # of a tree's columns, by their names


class Needs(NamedTuple):
    """What a part needs of the tree, which gets whatever any of its parts needs."""

    scores_untried: bool = False  # untried moves compete with the others, and do not come first
    expands_all: bool = False  # a node's edges are all made at once
    leaf_node: bool = False  # in a duel too, a leaf has its node before it is evaluated
    is_flat: bool = False  # no edge of the root gets a child
    first_plays: bool = False  # `tree.firsts`
    variances: bool = False  # these four are the tree's columns of the same names
    values: bool = False
    priors: bool = False
    regrets: bool = False
    rates: bool = False  # `tree.rates` and `tree.own_returns`


class Setup(NamedTuple):
    """What a part is made from."""

    rules: GameRules
    simulator: Simulator
    rule: Rule
    settings: Settings
    tree: Tree
    memory: Memory
    parts: list["Part"]  # those made before it


class NoChoice(Exception):
    """A rank was NaN."""


class Part(Struct):
    earlier_learner: "Part"

    needs = Needs()
    serves_analysis = False  # then a search that nobody watches need not let it learn

    def __init__(self, setup: Setup) -> None:
        super().__init__()
        self.rules, self.settings = setup.rules, setup.settings
        self.earlier_learner = last_of(Part, setup.parts, lambda part: part.implements("learn"))

    @abstract
    def learn(self, tree: Tree) -> None:
        """Optional. It is called after each backup, on the part made last first."""

    def begin(self, tree: Tree, key: int, playouts: int) -> None:
        """Is called before each search, once the root is in place."""

    def end(self, tree: Tree) -> None:
        """Is called after each search, before its move is read."""

    def renew(self, tree: Tree, moves: int) -> None:
        """Follows `begin` if a tree is kept and its horizon has moved on by so many moves. It is
        called on the part made last first, and `MovingLimit` rewrites the visits and the means."""

    def note(self) -> object:
        """With `workers`: what the first search's part needs of this one, beside its columns."""
        return None

    def join(self, tree: Tree, edges: np.ndarray, rows: Rows, note: Any) -> None:
        """Is called before `end` with another search's root, and with its rows for these edges.
        Their visits and their means are added afterwards."""

    def lead_on(self) -> object:
        """After a move, what the other searches' parts must `follow` before the next."""
        return None

    def follow(self, note: Any) -> None:
        pass

    def explained(self, error: Exception) -> Exception | None:
        """An error for the user, if this part knows what has gone wrong."""
        return None

    def doubts(self, tree: Tree) -> list[str]:
        """Warnings for the user about the search that has just ended."""
        return []


Kind = TypeVar("Kind", bound=Part)


def last_of(kind: type[Kind], parts: list[Part], fits: Callable[[Kind], bool] = bool) -> Kind:
    """None if there is no such part, which compiled code sees as false."""
    found = (part for part in reversed(parts) if isinstance(part, kind) and fits(part))
    return cast(Kind, next(found, None))


def needs_of(rule: Rule, settings: Settings, parts: Sequence[Part | type[Part]]) -> Needs:
    """What these parts and the rule need between them."""
    scores_untried = rule.scores_untried or rule.chooser.by_prior or settings.rave > 0
    of_rule = Needs(scores_untried, expands_all=scores_untried and not rule.ties_untried)
    return Needs(*map(any, zip(of_rule, *(part.needs for part in parts), strict=True)))


def join_means(tree: Tree, column: Column[float], edges: np.ndarray, rows: Rows, name: str) -> None:
    """For `join`: each search counts as much as it has visited an edge."""
    own, theirs = tree.visits[edges], rows["visits"]
    column[edges] = (own * column[edges] + theirs * rows[name]) / (own + theirs)


def new_ranks(simulator: Simulator) -> np.ndarray:
    return np.zeros(simulator.most_moves + PADDING)


class Expansion(Part):
    """It takes the place of the expansion made before it, which it may still ask as `inner`.

    A search may have none. Then a node has all its moves, and each edge leads to a node of its own.
    """

    inner: "Expansion"

    needs = Needs(leaf_node=True)  # then Go's lanes make no nodes ahead of the search

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self.inner = last_of(Expansion, setup.parts)

    @abstract
    def widen(self, tree: Tree, index: int) -> None:
        """Optional. Before a choice at a player's node, it may raise `arms` and expand a move."""

    @method
    def child(self, tree: Tree, index: int, edge: int) -> int:
        """The node, new or known, for an edge that has none. It is also in `tree.children` then."""
        return self.inner.child(tree, index, edge) if self.inner else make_child(tree, index, edge)

    @method
    def outcome(self, tree: Tree, index: int) -> int:
        """Where chance is to move, the slot of the edge to take. It may add that edge first."""
        return self.inner.outcome(tree, index)


class Selector(Part):
    """It takes the place of the selector made before it, which it may still ask as `inner`.

    `select`, `promised` and `phases` do not ask that one unless they are written to.
    """

    inner: "Selector"
    expansion: Expansion
    widening: Expansion  # the last one that has `widen`
    ranks: Column[float]  # room for the ranks of one node

    at_root = below_root = True  # where it takes that place
    deadline = math.inf  # on `time.perf_counter`; the search tells the selector at the root
    is_sharp = False  # whether an edge that waits for a network must look lost to steer it away

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self.ranks = new_ranks(setup.simulator)
        self.inner = last_of(Selector, setup.parts, lambda selector: selector.below_root)
        self.expansion = last_of(Expansion, setup.parts)
        self.widening = last_of(Expansion, setup.parts, lambda part: part.implements("widen"))

    @method
    def rank(self, tree: Tree, index: int, ranks: Column[float]) -> None:
        """Writes `ranks[slot]` for each of a node's edges. Guesses call it, so it keeps nothing."""
        self.inner.rank(tree, index, ranks)

    @method
    def select(self, tree: Tree, index: int) -> int:
        """The slot of the edge that the descent takes from the node `index`."""
        return best_slot(self, tree, index)

    @method
    def promised(self, tree: Tree, index: int) -> int:
        """The visits that a node is sure to get yet, which helps to guess ahead."""
        return 0

    def phases(self, tree: Tree, playouts: int) -> Iterator[int]:
        """The counts of iterations at which every return must be in before the search goes on."""
        yield playouts

    def bounds(self, tree: Tree, memory: Memory, index: int) -> np.ndarray:
        """What an analysis shows for each edge of a node where a player is to move."""
        return self.inner.bounds(tree, memory, index)

    def preferences(self, tree: Tree, memory: Memory, index: int) -> list[np.ndarray]:
        """Keys that sort a node's edges with the best first. The last key counts most."""
        return self.inner.preferences(tree, memory, index)

    def proof(self, edge: int) -> str | None:
        return self.inner.proof(edge) if self.inner else None


class Evaluator(Part):
    """It takes the place of the evaluator made before it."""

    waiting: int  # descents whose returns are yet to come
    is_full: bool  # whether it must have their returns before it takes another

    estimates = False  # whether `evaluate` or a network's values stand in for the rest of a game
    slice = 0  # iterations between looks at the clock, if they must not depend on the time

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        if not self.implements("evaluate"):
            raise TypeError(f"{type(self).__name__} needs a @method named evaluate")

    @abstract
    def evaluate(self, tree: Tree) -> int:
        """Fills `tree.returns` and says READY, or keeps the path and says WAITING, or WASTED.

        It gets a decided leaf only while other descents wait.
        """
        raise NotImplementedError

    @method
    def expect(self, tree: Tree, index: int, slot: int) -> bool:
        """Is told of an edge that it will soon evaluate. Returns whether it wants to hear more."""
        return False

    def ask_about_root(self, tree: Tree, seen: Seen) -> Questions:
        yield from ()

    def ask_about_leaves(self, tree: Tree) -> Questions:
        """Is called while descents wait, and must back them up."""
        yield from ()


@inline
def find_or_make_child(expansion: Expansion, tree: Tree, index: int, slot: int) -> int:
    """The node that an edge leads to, found or made now if need be."""
    edge = tree.nodes[index].first + slot
    if tree.children[edge]:
        return tree.children[edge]
    return expansion.child(tree, index, edge) if expansion else make_child(tree, index, edge)


@inline
def best_slot(selector: Selector, tree: Tree, index: int) -> int:
    """An untried edge if those come first, and else the first of those with the highest rank."""
    node = tree.nodes[index]
    if tree.regrets:
        tree.probabilities[tree.end] = NO_DRAW  # of the step to come, unless the rule gives one
    if selector.widening:
        selector.widening.widen(tree, index)
    if has_untried(tree, node):
        return next_untried(tree, index)
    selector.rank(tree, index, selector.ranks)
    slot = argmax(selector.ranks, node.expanded)
    if slot < 0:
        raise NoChoice
    if node.arms > node.expanded == slot + 1:
        expand_move(tree, index)  # one untried edge must stand for the rest
    return slot
