"""The searches that share a move's budget. The first is the agent's own, and joins the others."""

import dataclasses
import itertools
import time
from collections.abc import Sequence

import numpy as np

from ....envs.adapters.functions.helper_modules import pickled
from ....envs.adapters.objects.object_simulator import ObjectSimulator
from ....envs.core.errors import warn_of
from ....envs.core.observation import Seen
from ....inputs.portable import can_pickle, unfindable_modules_by_value
from ....inputs.variables import Reach
from ...faults import WorkerError, described
from ..core.joining import Report
from ..core.search import Others, Search
from ..settings import MAX_PLAYOUTS
from .desk import PROBED_STEPS, Desk, Job, Recipe, Result, Share, seconds_for
from .pool import Pool
from .worker import Worker

_CANNOT_SEND = (
    "with workers={}, other processes need a pickle of {}, of the agent's functions and of its "
    "network, and that fails with {}; use workers=1"
)
_OTHER_ROOT = "a pickle of the state of {} does not give a worker the same position; use workers=1"
_OTHER_COURSE = (
    "the same moves go differently in a worker's process, so its search is of another game. The "
    "game may depend on something that a pickle leaves out, such as a change to a library's "
    "constants; use workers=1"
)
_numbers = itertools.count()


def _are_close(first: Sequence[float], second: Sequence[float]) -> bool:
    """Box2D's copies are not exact."""
    return len(first) == len(second) and np.allclose(first, second, 1e-3, 1e-3, equal_nan=True)


class _Round(Others):
    """The other searches of one move."""

    def __init__(self, job: Job, workers: list[Worker], local: Result, is_counted: bool) -> None:
        self.common_key, self._workers, self._local = job.common_key, workers, local
        self._is_counted = is_counted

    def _results(self, waits: bool) -> list[Result]:
        results = [self._local]
        for worker in self._workers:
            if isinstance(result := worker.latest(waits), BaseException):
                raise result
            results.append(result)
        return results

    def goes_on(self, search: Search) -> bool:
        return all(isinstance(worker.latest(), Result) for worker in self._workers)

    def reports_so_far(self) -> list[Report]:
        return [report for result in self._results(False) for report in result.reports]

    def final_reports(self, search: Search) -> list[Report]:
        """A budget of playouts is spent whole, so that time has no say in the move."""
        if search.was_stopped or (search.is_decided and not self._is_counted):
            for worker in self._workers:
                worker.stop()
        self._results(False)  # an error need not wait for the slowest
        return [report for result in self._results(True) for report in result.reports]


class Team:
    def __init__(self, recipe: Recipe, first: Search) -> None:
        self._recipe, self._number = recipe, next(_numbers)
        self._needs_processes = isinstance(first.simulator, ObjectSimulator)
        self._desk = Desk(lambda: False, lambda _: None)  # for more searches than cores
        self._has_local_recipe = False
        self._content: bytes | None = None  # the recipe's pickle, without the network
        self._notes: list[object] | None = None

    def search(
        self,
        first: Search,
        pool: Pool,
        seen: Seen,
        keys: list[int],
        playouts: int,
        seconds: float | None,
    ) -> None:
        """`keys` has one for each search, and one that they have in common."""
        deadline = None if seconds is None else time.monotonic() + seconds
        is_endless = seconds is None and playouts == MAX_PLAYOUTS and first.watcher is not None
        count = min(len(keys) - 1, playouts, pool.cores if is_endless else playouts)
        shares = [Share(n, keys[n], (playouts + count - 1 - n) // count) for n in range(count)]
        cores, is_watched = min(count, pool.cores), first.watcher is not None
        pool.teams[self._number] = self
        job = Job(
            *(self._number, frozenset(pool.teams), self._recipe, seen, ()),
            *(deadline, keys[-1], self._notes, is_watched),
        )
        # In order, so that the reports come in one order on any number of cores.
        own, *others = (shares[count * n // cores : count * (n + 1) // cores] for n in range(cores))
        try:
            workers = pool.workers(len(others), self._needs_processes)
            is_new = self._begin(first, job, workers, others)
            local = self._search_here(job._replace(shares=own[1:]))
            joined = _Round(job, workers, local, seconds is None and not is_endless)
            first.run(seen, own[0].key, own[0].playouts, seconds_for(deadline, 1), joined)
        except BaseException:
            pool.close()
            raise
        self._notes = [part.lead_on() for part in first.parts]
        if self._needs_processes and workers:
            _compare_games(first, workers, PROBED_STEPS if is_new else 0)

    def _search_here(self, job: Job) -> Result:
        if not job.shares:
            return Result([])
        recipe, self._has_local_recipe = None if self._has_local_recipe else job.recipe, True
        return self._desk.work(job._replace(recipe=recipe), later=1)

    def _begin(
        self, first: Search, job: Job, workers: list[Worker], shares: list[list[Share]]
    ) -> bool:
        """Returns whether any worker has been sent a new recipe."""
        if self._needs_processes and workers:
            job = self._packed(first, job)
        is_new = False
        for worker, own in zip(workers, shares, strict=True):
            known = worker.recipes.get(job.team)
            is_known = known is job.recipe or (isinstance(known, bytes) and known == job.recipe)
            worker.recipes = {n: x for n, x in worker.recipes.items() if n in job.live_teams}
            worker.recipes[job.team] = job.recipe
            worker.begin(job._replace(shares=own, recipe=None if is_known else job.recipe))
            is_new |= not is_known
        return is_new

    def _packed(self, first: Search, job: Job) -> Job:
        """The network is pickled at every move, since it may have learnt since the last."""
        rules, settings = self._recipe.rules, self._recipe.settings
        function = getattr(settings.guide and settings.guide.network, "function", None)
        assert isinstance(job.seen, Seen)
        try:
            with unfindable_modules_by_value():
                if self._content is None:
                    bare = dataclasses.replace(settings, game=None, network=None, guide=None)
                    recipe = self._recipe._replace(rules=rules.portable(), settings=bare)
                    self._content = pickled(recipe)
                variables = Reach([function], ()).sendable(can_pickle) if function else []
                content = self._content + pickled((settings.guide, variables))
                return job._replace(recipe=content, seen=first.simulator.pack(job.seen))
        except Exception as error:
            raise WorkerError(
                _CANNOT_SEND.format(settings.workers, rules, described(error))
            ) from error


def _compare_games(first: Search, workers: list[Worker], steps: int) -> None:
    with first.simulator.searching():
        root, *course = first.simulator.probe(steps)
    for result in (worker.latest() for worker in workers):
        assert isinstance(result, Result) and result.probe
        if not _are_close(root, result.probe[0]):
            raise WorkerError(_OTHER_ROOT.format(first.rules))
        if not all(map(_are_close, course, result.probe[1:])):
            warn_of(first.rules.game, [_OTHER_COURSE])
