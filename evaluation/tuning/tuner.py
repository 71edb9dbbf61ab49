"""Tuning one agent."""

import warnings
from typing import Any

from ...envs.registry import rules_of
from ...inputs.checks import whole
from ..execution.runner import Execution, Session
from ..output.files import PathLike, folder_if_given
from ..output.wording import counted
from ..playing.games import MAX_GAMES, opening_or_default
from ..playing.players import AgentLike
from ..results.match_results import MatchResult
from ..results.repeats import warn_of_weak_evidence
from .arena import Arena
from .figures import write_search
from .objective import WINS
from .ranges import Family
from .results import Tuned, TuneResult
from .rounds import least_games

DEFAULT_GAMES = 2000
LOPSIDED = 0.9  # where so many games end alike, the settings hardly show in them


def split_budget(games: int, seats: int = 2) -> tuple[int, int]:
    """The games of the search and of the final match, which has a quarter. Seats are balanced."""
    turn = max(seats, 2)
    final = games // (4 * turn) * turn
    return games // turn * turn - final, final


def checked_budget(name: str, games: Any, least: int, settings: int) -> int:
    if whole(name, games, 1, MAX_GAMES) < least:
        raise ValueError(
            f"tuning {counted(settings, 'setting')} needs {name} of at least {least}, not {games}; "
            "a thousand or more are usual"
        )
    return int(games)


def _warn_if_lopsided(final: MatchResult, is_own_opponent: bool) -> None:
    other = "a narrower range around the best" if is_own_opponent else "another, or name none"
    if len(final.rules.players) == 1:
        return  # an opponent takes no part in A's episodes
    if final.draws >= LOPSIDED * final.games:
        fault, cure = "nearly all the final games were drawn", "fewer playouts or random openings"
    elif final.win_rate >= LOPSIDED:
        fault, cure = f"{final.b} is too weak an opponent", other
    elif final.win_rate <= (1 - LOPSIDED) * 2 * final.even:
        fault, cure = f"{final.b} is too strong an opponent", other
    else:
        return
    warnings.warn(f"{fault}, so the games say little about the settings; try {cure}", stacklevel=3)


def tune(
    agent: AgentLike,
    *,
    against: AgentLike | None = None,
    game: Any = "go",
    board_size: int | None = None,
    komi: float | None = None,
    ko: str | None = None,
    max_moves: int | None = None,
    games: int = DEFAULT_GAMES,
    playouts: int | None = None,
    seed: int = 0,
    opening: int | None = None,
    paired: bool = False,
    objective: str = WINS,
    out: PathLike | None = None,
    workers: int | None = None,
    store: PathLike | None = None,
    scheduler: Any = None,
    progress: bool = False,
) -> TuneResult:
    """Find the best values for the ranges in an agent string such as `uct:c=0.05..2`.

    Args:
        agent: An agent string, or a dict with a "name" and settings, with one to four ranges.
        against: The opponent; by default a version of the agent itself.
        game: Whatever `miuct.envs.Rules` takes, such as "nogo", "nim.py" or "gym:ID".
        board_size: In Go and NoGo, from 2 to 19; 9 by default.
        komi: In Go, the points that White is given; 7.5 by default.
        ko: In Go, "simple" (the default) or "positional".
        max_moves: In Go, the moves after which a game is scored.
        games: The most to play. The last quarter test the best, and only they make its win rate.
        playouts: The budget for a move, of the searching agents that set none.
        seed: It decides all chance, whatever the number of workers.
        opening: Random moves that start each game; 0, or 4 if `paired` and there are no dice.
        paired: Whether to play each opening from every seat, and with the same dice.
        objective: "wins" to win most often, or "score" for the highest mean score.
        out: A folder for the tables and figures.
        workers: The number of processes; by default one for each core.
        store: A file that keeps the games, so that only the missing ones are played.
        scheduler: A Dask cluster's address or client, in place of `workers`.
        progress: Whether to show a progress bar.

    Example:
        >>> list(tune("uct:c=0.1..2", game="tictactoe", games=48, playouts=9, workers=1).settings)
        ['c']
    """
    family = Family(agent, playouts)
    if not family.ranges:
        raise ValueError(
            f"{family.text() or 'an agent object'} has no range to tune; give a numeric setting "
            "two numbers with two dots between them, as in uct:c=0.05..2"
        )
    settings = len(family.ranges)
    rivals = family if against is None else Family(against, playouts)
    if against is not None and rivals.ranges:
        raise ValueError(f"the opponent {rivals.label} has a range; miuct compare tunes both sides")
    rules = rules_of(game, board_size, komi, ko, max_moves)
    opening = opening_or_default(opening, paired, rules)
    arena = Arena(rules, playouts, seed, opening, paired, objective)
    games = checked_budget("games", games, least_games(settings, arena.seats) * 3 // 2, settings)
    searching, final_games = split_budget(games, arena.seats)
    rival = None if against is None else arena.player(rivals)
    middle = arena.checked_middle(family)
    everything = arena.final(middle, rival or middle, searching + final_games)
    folder = folder_if_given(out)
    with Session([everything], Execution(workers, store, scheduler, progress)) as session:
        search = arena.search(family, searching, session, rival)
        rungs = search.opponents[-1] or ()
        best, other = arena.player(family, search.fit.best()), rival or arena.player(family, rungs)
        final = session.results([arena.final(best, other, final_games)])[0]
    name = rivals.text(rungs) or final.b
    result = TuneResult(Tuned(family, rules, search), name, final, objective)
    result.tuned.warn_of_ends()
    if result.raised is final:  # scores tell settings apart even where every game is lost
        _warn_if_lopsided(final, against is None)
    warn_of_weak_evidence([final], stacklevel=2)
    if folder:
        write_search(result.tuned, folder / "tune", result)
    return result
