"""Matches between two agents."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from ...envs.registry import rules_of
from ..execution.runner import Execution, Session
from ..output.files import PathLike
from ..playing.games import GameRecord, Match, opening_or_default, require_two
from ..playing.players import AgentLike, player_of
from ..results.match_results import MatchResult, new_result, warn_of_long_openings
from ..results.repeats import warn_of_repeats
from ..statistics.stats import SPRT
from ..storage.records import sgf_writer

DEFAULT_GAMES, DEFAULT_SPRT_GAMES = 100, 20_000


def _in_order(games: Iterable[tuple[int, GameRecord]]) -> Iterator[tuple[int, GameRecord]]:
    early, wanted = {}, 0
    for item in games:
        early[item[1].number] = item
        while wanted in early:
            yield early.pop(wanted)
            wanted += 1


def run_matches(
    matches: Sequence[Match],
    execution: Execution,
    *,
    sprt: SPRT | None = None,
    sgf: PathLike | None = None,
    on_finish: Callable[[MatchResult], None] = lambda result: None,
) -> list[MatchResult]:
    """Play matches to their end or, given a test, a single match to its decision."""
    for match in matches if sgf is not None else ():
        match.rules.go.require("SGF")
    save = None if sgf is None else sgf_writer(sgf)
    with Session(matches, execution) as session:
        results = [new_result(match.pairing, sprt) for match in session.current(matches)]
        games = session.games(matches)
        for index, record in games if sprt is None else _in_order(games):
            result = results[index]
            result.add(record)
            if save is not None:
                save(result.pairing, record)
            if result.games == matches[index].games:
                on_finish(result)
            if result.decision:
                break
    warn_of_repeats(results, stacklevel=3)
    warn_of_long_openings(results, stacklevel=3)
    return results


def play_match(
    a: AgentLike,
    b: AgentLike,
    *,
    game: Any = "go",
    board_size: int | None = None,
    komi: float | None = None,
    ko: str | None = None,
    max_moves: int | None = None,
    games: int | None = None,
    playouts: int | None = None,
    seed: int = 0,
    opening: int | None = None,
    paired: bool = False,
    sprt: SPRT | None = None,
    sgf: PathLike | None = None,
    workers: int | None = None,
    store: PathLike | None = None,
    scheduler: Any = None,
    progress: bool = False,
) -> MatchResult:
    """Play two agents, or agent strings, with A taking each seat in turn, and B the others.

    In a game for one, each agent plays the same `games` episodes.
    Each game gets a fresh copy of each agent, seeded from `seed` and the game's number.
    `playouts` is the budget of the agent strings and searching agents that set none.
    `paired` plays each opening from both sides, and with the same dice.
    In a game without dice, it makes the default `opening` 4 instead of 0.
    """
    if not isinstance(sprt, SPRT | None):
        raise TypeError(f"sprt must be SPRT(elo0, elo1) or None, not {sprt!r}")
    if games is None:
        games = DEFAULT_GAMES if sprt is None else DEFAULT_SPRT_GAMES
    rules = rules_of(game, board_size, komi, ko, max_moves)
    if sprt is not None:
        require_two(rules, "the sequential test (sprt)")
    players = player_of(a, rules, playouts), player_of(b, rules, playouts)
    opening = opening_or_default(opening, paired, rules)
    match = Match(*players, rules, games, seed, opening, paired)
    execution = Execution(workers, store, scheduler, progress)
    return run_matches([match], execution, sprt=sprt, sgf=sgf)[0]
