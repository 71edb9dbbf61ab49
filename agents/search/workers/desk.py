"""A worker's part of a move: its searches, which it keeps from move to move."""

import functools
import io
import pickle
import time
from collections.abc import Callable, Sequence
from typing import NamedTuple

from ....envs.core.interface import GameRules
from ....envs.core.observation import Seen
from ...rules.rule import Rule
from ..assembly import Kinds, new_search
from ..core.joining import Report
from ..core.search import Others, Search
from ..settings import Settings

PROBED_STEPS = 16  # that a new search in another process plays, to show that its game is the same


class Recipe(NamedTuple):
    """What a search is made from."""

    rules: GameRules
    rule: Rule
    settings: Settings
    own_parts: Kinds
    keeps_a_plan: bool


class Share(NamedTuple):
    number: int  # of the search, in its team
    key: int
    playouts: int


class Job(NamedTuple):
    team: int
    live_teams: frozenset[int]  # the searches of any other can be dropped
    recipe: Recipe | bytes | None  # None if it is as in the team's last job
    seen: Seen | bytes  # for another process, both are bytes
    shares: Sequence[Share]
    deadline: float | None  # on `time.monotonic`, which all processes share
    common_key: int
    notes: list[object] | None  # of the first search's parts, after the last move
    is_watched: bool


class Result(NamedTuple):
    reports: list[Report]  # by share, as far as they have come
    is_final: bool = True
    probe: list[list[float]] | None = None


def seconds_for(deadline: float | None, searches: int) -> float | None:
    """For the first of some searches that take turns on one core."""
    return None if deadline is None else max(deadline - time.monotonic(), 1e-9) / searches


class _FirstSearch(Others):
    """As one of the others sees it."""

    def __init__(self, job: Job, goes_on: Callable[[Search], bool]) -> None:
        self.common_key, self.is_watched = job.common_key, job.is_watched
        self._goes_on = goes_on

    def goes_on(self, search: Search) -> bool:
        return self._goes_on(search)


class Desk:
    def __init__(self, is_stopped: Callable[[], bool], show: Callable[[Result], None]) -> None:
        """`show` gets the results so far, if the first search is watched."""
        self._is_stopped, self._show = is_stopped, show
        self._teams: dict[int, tuple[Recipe, dict[int, Search]]] = {}

    def work(self, job: Job, later: int = 0) -> Result:
        """It leaves time for so many `later` searches."""
        self._teams = {team: kept for team, kept in self._teams.items() if team in job.live_teams}
        if job.recipe is not None:
            self._teams[job.team] = _unpacked(job.recipe), {}
        (recipe, searches), reports, probe = self._teams[job.team], list[Report](), None
        for place, share in enumerate(job.shares):
            if share.number not in searches:
                searches[share.number] = new_search(*recipe)
            search, seen = searches[share.number], job.seen
            if isinstance(seen, bytes):
                seen = search.simulator.unpack(seen)
            for part, note in zip(search.parts, job.notes or (), strict=False):
                part.follow(note)
            first = _FirstSearch(job, functools.partial(self._goes_on, job, reports))
            seconds = seconds_for(job.deadline, len(job.shares) - place + later)
            search.run(seen, share.key, share.playouts, seconds, first)
            with search.simulator.searching():
                reports.append(search.report())
                if isinstance(job.seen, bytes) and not place:
                    probe = search.simulator.probe(PROBED_STEPS if job.recipe else 0)
        return Result(reports, True, probe)

    def _goes_on(self, job: Job, reports: list[Report], search: Search) -> bool:
        if job.is_watched and isinstance(job.seen, Seen) and not search.rules.has_scores:
            self._show(Result([*reports, search.report()], False))
        return not self._is_stopped()


def _unpacked(recipe: Recipe | bytes) -> Recipe:
    if isinstance(recipe, Recipe):
        return recipe
    unpacked = pickle.load(file := io.BytesIO(recipe))
    unpacked.settings.guide, variables = pickle.load(file)
    for variable, value in variables:
        variable.set(value)
    return unpacked
