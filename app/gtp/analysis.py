"""Leela Zero's extension of GTP, by which a client such as Sabaki watches a search."""

import math
import sys
import threading
import time
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..agents.faults import described
from ..agents.search.core.search import Search
from ..agents.search.core.tree import ROOT, node_at
from ..agents.search.reading import action_of, chosen_action, ranking_at, variation
from ..envs.core.errors import FAULTS
from ..envs.core.simulator import NO_LIMIT
from ..envs.games.go.game import GoGame
from .syntax import SYNTAX_ERROR, Failure, Reply, read_colour, read_integer

MOST_EDGES = 10_000_000  # of an analysis that nobody interrupts: about 1 GB
_SCALE = 10_000
# Lizzie takes any engine but KataGo for Leela Zero. It reads the first word of the version, and
# wants 15 or more after its point.
DIALECT = "lz-0.17"


def _actions_in(word: str, size: int, point: Callable[[str], int]) -> list[int]:
    """A move, or a rectangle between two corners, as in `a1:b2`."""
    corners = [point(corner) for corner in word.split(":")]
    if len(corners) == 1:
        return corners
    if len(corners) > 2 or size * size in corners:
        raise Failure(SYNTAX_ERROR)
    (top, bottom), (left, right) = np.sort(np.divmod(corners, size))
    actions = np.arange(size * size).reshape(size, size)
    return actions[top : bottom + 1, left : right + 1].ravel().tolist()


class Request(NamedTuple):
    """The arguments that both commands take."""

    colour: int
    seconds: float  # between two reports
    allowed: np.ndarray  # bool (actions,)

    @classmethod
    def read(cls, words: Sequence[str], game: GoGame, point: Callable[[str], int]) -> "Request":
        colour, centiseconds, rest = game.mover, 0, [word.lower() for word in words]
        named: dict[tuple[str, int], list[int]] = {}
        while rest:
            match rest:
                case ["avoid" | "allow" as tag, side, moves, until, *rest] if read_integer(until):
                    listed = named.setdefault((tag, read_colour(side)), [])
                    for move in set(moves.split(",")) - {"resign"}:
                        listed += _actions_in(move, game.rules.board_size, point)
                case ["minmoves", count, *rest]:
                    read_integer(count)
                case ["interval", number, *rest]:
                    centiseconds = read_integer(number)
                case [word, *rest] if word.isdigit():
                    centiseconds = read_integer(word)
                case [word, *rest]:
                    colour = read_colour(word)
        actions = np.arange(len(game.mask))
        allowed = np.isin(actions, named.get(("allow", colour), actions))
        allowed &= ~np.isin(actions, named.get(("avoid", colour), []))
        return cls(colour, centiseconds / 100 or math.inf, allowed)

    def restrict(self, game: GoGame) -> None:
        if game.mask.any() and not (game.mask * self.allowed).any():
            raise Failure(f"{SYNTAX_ERROR}: no legal move is allowed")
        game.mask *= self.allowed


def _lower_bound(mean: float, visits: float) -> float:
    """The lower end of Wilson's 95% interval."""
    pull = 1.96**2 / visits
    return (mean + pull / 2 - math.sqrt(pull * mean * (1 - mean) + pull**2 / 4)) / (1 + pull)


def info_line(search: Search) -> str:
    """Each visited move, with the best first. Rates are in hundredths of a percent."""
    tree, chosen, parts = search.tree, chosen_action(search), []
    edges = [edge for edge in ranking_at(search, ROOT) if tree.visits[edge]]
    for order, edge in enumerate(sorted(edges, key=lambda e: action_of(search, e) != chosen)):
        line = [*map(search.rules.name_of, [action_of(search, edge), *variation(search, edge)])]
        mean, visits = min(max(tree.means[edge], 0), 1), tree.visits[edge]
        prior = 1 / tree.nodes[ROOT].arms if tree.priors is None else tree.priors[edge]
        parts.append(
            f"info move {line[0]} visits {int(visits)} winrate {int(_SCALE * mean)} "
            f"prior {int(_SCALE * prior)} lcb {int(_SCALE * _lower_bound(mean, visits))} "
            f"order {order} pv {' '.join(line)}"
        )
    return " ".join(parts)


class Reporter:
    """A search's watcher, which adds lines to a reply."""

    def __init__(self, reply: Reply, seconds: float, most_edges: float = math.inf) -> None:
        self._reply, self._seconds, self._most_edges = reply, seconds, most_edges
        self._due, self._reported = time.monotonic() + seconds, -1
        self._search: Search | None = None
        self.stop = threading.Event()

    def __call__(self, search: Search) -> int:
        self._search = search
        if time.monotonic() >= self._due:
            self.report()
            self._due = time.monotonic() + self._seconds
        return 0 if self.stop.is_set() or search.tree.edge_count > self._most_edges else NO_LIMIT

    def report(self) -> None:
        """Unless there is nothing new."""
        search = self._search
        if not search:
            return
        with search.joined_so_far():
            if search.playouts > self._reported and node_at(search.tree, ROOT).tried:
                self._reported = search.playouts
                self._reply.add(info_line(search))


class Pondering:
    """A search in the background, so that the engine can wait for the line that ends it."""

    def __init__(self, reply: Reply, seconds: float, search: Callable[[Reporter], None]) -> None:
        self._reply, self._reporter = reply, Reporter(reply, seconds, MOST_EDGES)
        self._thread = threading.Thread(target=self._run, args=(search,))
        reply.begin()
        self._thread.start()

    def _run(self, search: Callable[[Reporter], None]) -> None:
        try:
            search(self._reporter)
            self._reporter.report()
        except FAULTS as error:  # the reply has begun, so it can no longer fail
            print(described(error), file=sys.stderr)

    def end(self) -> None:
        self._reporter.stop.set()
        self._thread.join()
        self._reply.end(True, "")
