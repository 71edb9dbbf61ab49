"""Round robins and gauntlets."""

import hashlib
import itertools
import json
import os
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from ..execution.runner import Execution
from ..output.files import PathLike
from ..playing.games import Match, Pairing
from ..results.standings import Standings
from ..storage.records import started_pairings
from .match import run_matches
from .plan import matches_of
from .plan_file import read_plan


def _seeds_for(match: Match) -> Iterator[int]:
    """Seeds that depend on nothing but the plan's seed and the pairing, in either order."""
    agents = sorted(player.lasting_name for player in (match.a, match.b))
    for attempt in itertools.count():
        parts = [match.seed, agents, str(match.rules), match.opening, attempt]
        text = json.dumps(parts + ["paired"] * match.paired)
        # Six bytes: a spreadsheet keeps only 15 digits of a number.
        yield int.from_bytes(hashlib.sha256(text.encode()).digest()[:6])


def _with_own_seeds(matches: list[Match], store: PathLike | None) -> list[Match]:
    """Under one seed, like agents would replay each other's games.

    A pairing that a store holds only under the plan's own seed carries on there.
    """
    started = started_pairings(store)
    seeded: dict[Pairing, Match] = {}
    supplies: dict[int, Iterator[int]] = {}  # a pair that meets in both orders needs two seeds
    for match in sorted(matches, key=lambda match: match.a.lasting_name):
        seeds = _seeds_for(match)
        first = next(seeds)
        own = replace(match, seed=next(supplies.setdefault(first, itertools.chain([first], seeds))))
        resumes = match.pairing in started and own.pairing not in started
        seeded[match.pairing] = match if resumes else own
    return [seeded[match.pairing] for match in matches]


def tournament_matches(
    agents: Iterable[Any] | PathLike, overrides: dict[str, Any], store: PathLike | None = None
) -> list[Match]:
    if not isinstance(agents, str | os.PathLike):
        return _with_own_seeds(matches_of({"agents": agents, **overrides}), store)
    plan = read_plan(agents)
    for table in (plan, *plan["section"]):
        if isinstance(table, dict):
            table.update(overrides)
    try:
        matches = matches_of(plan)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{agents}: {error}") from None
    return _with_own_seeds(matches, store)


def play_tournament(
    agents: Iterable[Any] | PathLike,
    *,
    sgf: PathLike | None = None,
    workers: int | None = None,
    store: PathLike | None = None,
    scheduler: Any = None,
    progress: bool = False,
    **plan: Any,
) -> Standings:
    """Play a round robin or a gauntlet, and rate the agents.

    Args:
        agents: A list of agents, as `play_match` takes them, or the path of a TOML file.
        sgf: A folder for an SGF file of each game, in Go and NoGo.
        workers: The number of processes; by default one for each core.
        store: A file that keeps the games, so that only the missing ones are played.
        scheduler: A Dask cluster's address or client, in place of `workers`.
        progress: Whether to show a progress bar.
        plan: The file's keys, which they override. `against` lists the opponents of a gauntlet, and
            `games` is for each pairing. `game`, `board_size`, `komi`, `ko`, `max_moves`,
            `playouts`, `opening`, `paired` and `seed` are as in `play_match`, but may be lists.

    Example:
        >>> agents = ["uct:playouts=9", "mi-uct:playouts=9", "random"]
        >>> len(play_tournament(agents, game="tictactoe", games=4, workers=1).matches)
        3
    """
    execution = Execution(workers, store, scheduler, progress)
    return Standings(run_matches(tournament_matches(agents, plan, store), execution, sgf=sgf))
