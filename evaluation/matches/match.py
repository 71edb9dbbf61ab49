"""Matches between two agents."""

from collections.abc import Callable, Sequence
from typing import Any

from ...envs.registry import rules_of
from ..execution.runner import Execution, Session
from ..execution.workers import in_sequence
from ..output.files import PathLike
from ..playing.games import Match, opening_or_default, require_two
from ..playing.players import AgentLike, player_of
from ..results.match_results import MatchResult, new_result
from ..results.repeats import warn_of_weak_evidence
from ..statistics.stats import SPRT
from ..storage.records import sgf_writer

DEFAULT_GAMES, DEFAULT_SPRT_GAMES = 100, 20_000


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
        if sprt is not None:
            games = in_sequence((game[1].number, game) for game in games)
        for index, record in games:
            result = results[index]
            result.add(record)
            if save is not None:
                save(result.pairing, record)
            if result.games == matches[index].games:
                on_finish(result)
            if result.decision:
                break
    warn_of_weak_evidence(results, stacklevel=3)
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
    """Play two agents, with A taking each seat in turn, and B the others.

    Args:
        a: An agent, an agent string such as "uct:c=0.3", or a dict with a "name" and settings.
        b: Its opponent, likewise. Each game gets a fresh, seeded copy of both.
        game: Whatever `miuct.envs.Rules` takes, such as "nogo", "nim.py" or "gym:ID".
        board_size: In Go and NoGo, from 2 to 19; 9 by default.
        komi: In Go, the points that White is given; 7.5 by default.
        ko: In Go, "simple" (the default) or "positional".
        max_moves: In Go, the moves after which a game is scored.
        games: By default 100, or at most 20,000 with `sprt`. In a game for one, each plays so many.
        playouts: The budget for a move, of the searching agents that set none.
        seed: It decides all chance, whatever the number of workers.
        opening: Random moves that start each game; 0, or 4 if `paired` and there are no dice.
        paired: Whether to play each opening from every seat, and with the same dice.
        sprt: A sequential test, which stops the match as soon as it decides.
        sgf: A folder for an SGF file of each game, in Go and NoGo.
        workers: The number of processes; by default one for each core.
        store: A file that keeps the games, so that only the missing ones are played.
        scheduler: A Dask cluster's address or client, in place of `workers`.
        progress: Whether to show a progress bar.

    Example:
        >>> play_match("uct:playouts=50", "random", game="tictactoe", games=10, workers=1).games
        10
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
