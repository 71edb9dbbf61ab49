"""Watching a search, to tell afterwards how it went."""

import copy
import functools

import numpy as np

from ...envs.core.actions import key_of
from ...envs.core.observation import Seen
from ..analysis import Analysis, with_trace
from ..search.core.parts import Evaluator, last_of
from ..search.core.search import Search
from ..search.core.tree import ROOT, edges_of, node_at
from ..search.naming import action_at
from ..search.reading import analyse, chosen_action
from ..search.selectors.by_plan import ByPlan
from ..viewer.trace import History, Reach, Trace

CHARTED_MOVES = 5
GROWTH = 12  # it looks again when the playouts have grown by one part in so many


def _reach(search: Search) -> Reach | None:
    settings = search.settings
    if by_plan := last_of(ByPlan, search.parts):
        horizon = by_plan.planning.horizon()
        return Reach(horizon, settings.discount) if horizon or settings.discount < 1 else None
    is_cut_short = settings.horizon or settings.knowledge.cutoff is not None
    estimates_the_rest = any(isinstance(p, Evaluator) and p.estimates for p in search.parts)
    is_partial = settings.discount < 1 or (is_cut_short and not estimates_the_rest)
    if not search.rules.has_scores or not is_partial:
        return None
    return Reach(None if estimates_the_rest else settings.horizon, settings.discount)


class Recorder:
    """A search's watcher. It changes where the slices end, which changes no result."""

    def __init__(self, agent: str = "") -> None:
        self._agent = agent
        self.search: Search | None = None

    def __call__(self, search: Search) -> int:
        if search is not self.search or not search.playouts:
            self.search, self._due = search, 0
            self._looks: dict[int, tuple[np.ndarray, np.ndarray]] = {}
            self._episodes: set[int] = set()
        root = node_at(search.tree, ROOT)
        self._episodes.add(int(root.episode_start) - (root.visits - search.playouts))
        if search.playouts >= self._due:
            self._look(search)
            self._due = search.playouts + 1 + search.playouts // GROWTH
        return self._due - search.playouts

    def _look(self, search: Search) -> None:
        tree, span = search.tree, edges_of(search.tree, ROOT)
        self._looks[search.playouts] = tree.actions[tree.moves[span]], tree.visits[span].copy()

    def _history(self, search: Search, chosen: int) -> History:
        self._look(search)
        width = (
            len(search.simulator.actions)
            if search.rules.numbers_actions
            else node_at(search.tree, ROOT).arms
        )
        table = np.zeros((len(self._looks), width), np.int64)
        for row, (actions, visits) in zip(table, self._looks.values(), strict=True):
            row[actions] = visits
        leading = dict.fromkeys([chosen, *np.argsort(-table[-1], kind="stable")[:CHARTED_MOVES]])
        charted = {
            key_of(action_at(search, ROOT, int(action))): table[:, action].tolist()
            for action in [*leading][:CHARTED_MOVES]
            if table[-1, action]
        }
        rule = search.rule.chooser
        has_episodes = rule.r or any(map(rule.reads, ("horizon", "episode_start", "width")))
        episodes = sorted(start for start in self._episodes if start > 1) if has_episodes else []
        return History([*self._looks], table.sum(1).tolist(), charted, episodes)

    def analysis(self, depth: int, most: int | None = None) -> Analysis:
        search = self.search
        assert search is not None
        with search.simulator.searching():  # listing a node's moves may play the game again
            found, scene = analyse(search, depth, most)
            history = self._history(search, chosen := chosen_action(search))
        seen, tree = search.seen, search.tree
        if type(seen) is Seen:  # its arrays may be the caller's, and change
            seen = Seen(seen.planes.copy(), seen.mask, copy.copy(seen.state))
        position = functools.partial(search.rules.game_shown, seen)
        size = int(np.count_nonzero(tree.visits[: tree.edge_count]))
        result = None if search.rules.has_scores else search.endings.get(chosen)
        trace = Trace(
            *(self._agent, position, history, size),
            is_cut=most is not None and size > most,
            ending=None if result is None else (1 + result) / 2,
            scene=scene,
            reach=_reach(search),
        )
        return with_trace(found, trace)
