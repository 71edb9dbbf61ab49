"""Adding the roots of other searches to this one's, and taking them out again."""

from typing import NamedTuple

import numpy as np

from ....envs.core.actions import Move
from .loop import Loop
from .parts import Rows, Setup
from .tree import ROOT, edges_of, node_at

_ROOT = np.array([ROOT])


class Report(NamedTuple):
    """What a search has found at its root."""

    playouts: int
    moves: list[Move]  # those that it has visited
    rows: Rows  # of the root and of those moves' edges, with the root's `origin`
    notes: list[object]  # by part


def report_of(setup: Setup, playouts: int) -> Report:
    tree, span = setup.tree, edges_of(setup.tree, ROOT)
    edges = span.start + np.flatnonzero(tree.visits[span])
    rows = setup.memory.rows(_ROOT, edges)
    rows["origin"] = tree.origins[:][node_at(tree, ROOT).player].copy()
    moves = setup.simulator.moves_at_root(tree.positions[:][ROOT], rows["moves"].tolist())
    return Report(playouts, moves, rows, [part.note() for part in setup.parts])


class Joined:
    """A root that holds the visits of other searches too."""

    def __init__(self, setup: Setup, loop: Loop, reports: list[Report], may_grow: bool) -> None:
        """Unless the root `may_grow`, it leaves out the moves that have no edge here."""
        self._setup, tree = setup, setup.tree
        position = tree.positions[:][ROOT]
        numbers = [setup.simulator.numbers_at_root(position, report.moves) for report in reports]
        if may_grow:
            self._make_edges(loop, {number for found in numbers for number in found})
        span = edges_of(tree, ROOT)
        self._own = setup.memory.rows(_ROOT, np.arange(span.start, span.stop))
        edge_of = {move: edge for edge, move in enumerate(self._own["moves"].tolist(), span.start)}
        for report, found in zip(reports, numbers, strict=True):
            edges = np.array([edge_of.get(number, -1) for number in found], np.int64)
            self._add(report, edges[edges >= 0], setup.memory.among(report.rows, edges >= 0))

    def _make_edges(self, loop: Loop, numbers: set[int]) -> None:
        tree, game = self._setup.tree, self._setup.simulator
        if numbers.issubset(tree.moves[edges_of(tree, ROOT)].tolist()):
            return
        if game.propose:
            root = node_at(tree, ROOT)
            root.arms = max(root.arms, min(max(numbers) + 1, game.most_moves))
        self._setup.memory.grow()
        loop.expand_root(tree)

    def _add(self, report: Report, edges: np.ndarray, rows: Rows) -> None:
        tree, root = self._setup.tree, node_at(self._setup.tree, ROOT)
        # A kept tree counts from an earlier root, and each search may have kept another.
        shift = tree.origins[root.player] - rows["origin"]
        rows["totals"] = rows["totals"] + shift * rows["visits"]
        rows |= {name: rows[name] + shift for name in ("means", "values") if name in rows}
        for part, note in zip(self._setup.parts, report.notes, strict=True):
            part.join(tree, edges, rows, note)
        root.tried += int(np.count_nonzero(tree.visits[edges] == 0))
        root.visits += int(rows["visits"].sum())
        root.total += rows["totals"].sum()
        tree.visits[edges] += rows["visits"]
        tree.totals[edges] += rows["totals"]
        tree.means[edges] = tree.totals[edges] / tree.visits[edges]

    def undo(self) -> None:
        """Reading the root may have given it more edges since, and moved them all."""
        root = node_at(self._setup.tree, ROOT)
        for field in ("first", "room", "shuffled", "expanded"):
            self._own["nodes"][field] = getattr(root, field)
        self._setup.memory.put(self._own, _ROOT, root.first + np.arange(len(self._own["moves"])))
