"""Gets every game of a list of matches: from the store if it is there, else from a worker."""

import contextlib
import functools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from ...agents.search.workers.pool import sharing_workers
from ..output.files import PathLike
from ..output.progress import progress_bar
from ..playing.games import GameRecord, Match, play_games
from ..playing.players import Player, prepare
from ..results.match_results import MatchResult, new_result
from ..storage.store import Store
from .cluster import ClusterWorkers
from .revisions import Revisions
from .workers import Workers, games_at_once, local_workers

# Quick games travel in batches of about this long, so that messages and commits cost little.
BATCH_SECONDS = 0.3
MAX_BATCH = 100


@dataclass(frozen=True)
class Execution:
    """How a run is carried out. None of it changes a result."""

    workers: int | None = None
    store: PathLike | None = None
    scheduler: Any = None
    progress: bool = False

    def __post_init__(self) -> None:
        if self.scheduler is not None and self.workers is not None:
            raise ValueError("give workers or a scheduler, not both: a cluster has its own workers")

    def games_at_once(self, players: Sequence[Player]) -> int:
        return games_at_once(self.workers, max((player.cores for player in players), default=1))

    def workers_for(self, players: Sequence[Player], tasks: int) -> Workers:
        if held := [player for player in players if player.recipe is None]:
            if self.workers not in (None, 1) or self.scheduler or self.store:
                raise ValueError(
                    f"{held[0].identity.label} cannot be pickled, so it can neither go to a worker "
                    "nor be identified in a store; name its class in an agent string, or use "
                    "workers=1"
                )
            return Workers()
        if self.scheduler is None:
            return local_workers(self.games_at_once(players), tasks)
        built_in = all(player.identity.is_built_in for player in players)
        return ClusterWorkers(self.scheduler, one_game_a_process=not built_in)


class _Run:
    """Matches that are `alike` take about as long, so they are timed and batched as one."""

    def __init__(
        self, matches: Sequence[Match], workers: Workers, store: Store | None, alike: bool = False
    ) -> None:
        self._matches, self._workers, self._store, self._alike = matches, workers, store, alike
        self._match_ids: dict[int, int] = {}
        self._game_seconds: dict[int, float] = {}

    def games(self) -> Iterator[tuple[int, GameRecord]]:
        for index, match in enumerate(self._matches):
            if self._store is not None:
                self._match_ids[index] = self._store.match_id(match.pairing)
            yield from self._match_games(index, match)
        while self._workers.busy:
            yield from self._collect()

    def _match_games(self, index: int, match: Match) -> Iterator[tuple[int, GameRecord]]:
        start, prepared, timed = 0, False, 0 if self._alike else index
        later = sum(other.records for other in self._matches[index + 1 :]) if self._alike else 0
        while start < match.records:
            while self._workers.full:
                yield from self._collect()
            count = int(BATCH_SECONDS / self._game_seconds.get(timed, BATCH_SECONDS))
            # Smaller batches towards the end, so that the workers finish together.
            left = match.records - start
            count = max(1, min(count, MAX_BATCH, left, (left + later) // 8))
            missing = set(range(start, start + count))
            if self._store is not None:
                for record in self._store.games(self._match_ids[index], start, start + count):
                    missing.remove(record.number)
                    yield index, record
            start += count
            if missing:
                if not prepared:
                    self._workers.start()
                    prepare(match.a, match.rules)
                    prepare(match.b, match.rules)
                    prepared = True
                self._workers.submit(index, functools.partial(play_games, match, sorted(missing)))

    def _collect(self) -> Iterator[tuple[int, GameRecord]]:
        index, (records, error) = self._workers.next_result()
        if records:
            timed = 0 if self._alike else index
            self._game_seconds[timed] = sum(r.seconds for r in records) / len(records)
            if self._store is not None:
                records = self._store.add(self._match_ids[index], records)
        for record in records:
            yield index, record
        if error is not None:
            if error.__cause__ is None:
                error.add_note(error.details)
            raise error


class Session(contextlib.ExitStack):
    """Workers, a store and a progress bar that last over several lists of matches."""

    def __init__(self, matches: Sequence[Match], execution: Execution) -> None:
        """These matches stand for all that will be played: their players, and their games."""
        super().__init__()
        self._total, self._progress = sum(match.records for match in matches), execution.progress
        self._bar: Any = None
        with contextlib.ExitStack() as stack:
            players = [player for match in matches for player in (match.a, match.b)]
            self._workers = stack.enter_context(execution.workers_for(players, self._total))
            if type(self._workers) is Workers:
                stack.enter_context(sharing_workers())
            path = execution.store
            self._store = None if path is None else stack.enter_context(Store(path))
            self.enter_context(stack.pop_all())
        self._revisions = None if self._store is None else Revisions(self._store, self._workers)

    def current(self, matches: Sequence[Match]) -> Sequence[Match]:
        """The matches as the store will know them, which `games` also sees to."""
        return matches if self._revisions is None else self._revisions.current(matches)

    def games(
        self, matches: Sequence[Match], *, alike: bool = False
    ) -> Iterator[tuple[int, GameRecord]]:
        """Each game once, with its match's index, in no fixed order."""
        for item in _Run(self.current(matches), self._workers, self._store, alike).games():
            if self._bar is None:  # only now, so that an error at the start is all that a user sees
                self._bar = self.enter_context(progress_bar(self._total, "game", self._progress))
            self._bar.update()
            yield item

    def results(self, matches: Sequence[Match], *, alike: bool = False) -> list[MatchResult]:
        results = [new_result(match.pairing) for match in matches]
        for index, record in self.games(matches, alike=alike):
            results[index].add(record)
        return results
