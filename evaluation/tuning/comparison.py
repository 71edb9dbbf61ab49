"""Comparing two agents, each at its best, in several games."""

from typing import Any

from ...envs.core.interface import GameRules
from ...inputs.checks import whole
from ..execution.runner import Execution, Session
from ..matches.plan import RulesMaker
from ..output.files import PathLike, folder_if_given
from ..playing.games import MAX_GAMES, opening_or_default
from ..playing.players import AgentLike, Player
from ..results.repeats import warn_of_weak_evidence
from .arena import Arena
from .figures import write_comparison
from .objective import WINS, judged
from .ranges import Family
from .results import CompareResult, Outcome, Tuned
from .rounds import least_games
from .tuner import checked_budget

USUAL_GAMES = ("nogo", "connect_four", "othello")
DEFAULT_GAMES = 1000
MAX_COMPARISONS = 50


def _rules_of_each(game: Any, settings: dict[str, Any]) -> list[GameRules]:
    games = list(game) if isinstance(game, list | tuple) else [game]
    if not 1 <= len(games) <= MAX_COMPARISONS:
        raise ValueError(f"name 1 to {MAX_COMPARISONS} games to compare in, not {len(games)}")
    make = RulesMaker(games)
    return list(dict.fromkeys(make(game, settings) for game in games))


def _outcome(
    arena: Arena, sides: list[Family], budget: int, games: int, session: Session, comparisons: int
) -> Outcome:
    """Each side plays only itself while it is tuned, so neither learns the other's weaknesses."""
    players: list[Player] = []
    names, tunings = [], []
    for side in sides:
        search = arena.search(side, budget, session, None) if side.ranges else None
        rungs = search.fit.best() if search else ()
        players.append(arena.player(side, rungs))
        names.append(side.text(rungs) or players[-1].identity.label)
        tunings.append(Tuned(side, arena.rules, search) if search else None)
    match = session.results([arena.final(players[0], players[1], games)])[0]
    judged(match, arena.objective)  # which refuses now, and not when the verdict is read
    return Outcome(names[0], names[1], match, comparisons, tunings[0], tunings[1], arena.objective)


def compare(
    a: AgentLike,
    b: AgentLike,
    *,
    game: Any = USUAL_GAMES,
    board_size: int | None = None,
    komi: float | None = None,
    ko: str | None = None,
    max_moves: int | None = None,
    games: int = DEFAULT_GAMES,
    tune_games: int | None = None,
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
) -> CompareResult:
    """Say in each of several games whether A is better than B, after tuning both alike.

    Args:
        a: An agent, as `play_match` takes one, or with ranges, as `tune` does.
        b: Its opponent, likewise.
        game: A game, as `miuct.envs.Rules` takes one, or a list of them. Each gets a verdict.
        board_size: In Go and NoGo, from 2 to 19; 9 by default.
        komi: In Go, the points that White is given; 7.5 by default.
        ko: In Go, "simple" (the default) or "positional".
        max_moves: In Go, the moves after which a game is scored.
        games: Of the best of A against the best of B, in each game, on fresh seeds.
        tune_games: To tune each side that has ranges, in each game; by default as many as `games`.
        playouts: The budget for a move, of the searching agents that set none.
        seed: It decides all chance, whatever the number of workers.
        opening: Random moves that start each game; 0, or 4 if `paired` and there are no dice.
        paired: Whether to play each opening from every seat, and with the same dice.
        objective: What the tuning and the verdict go by: "wins", or "score" for the mean score.
        out: A folder for the tables and figures.
        workers: The number of processes; by default one for each core.
        store: A file that keeps the games, so that only the missing ones are played.
        scheduler: A Dask cluster's address or client, in place of `workers`.
        progress: Whether to show a progress bar.

    Example:
        >>> compare("uct:playouts=99", "random", game="connect_four", games=20, workers=1).verdicts
        {'Connect Four': 'better'}
    """
    sides, games = [Family(a, playouts), Family(b, playouts)], whole("games", games, 1, MAX_GAMES)
    settings = max(len(side.ranges) for side in sides)
    go_settings = {"board_size": board_size, "komi": komi, "ko": ko, "max_moves": max_moves}
    arenas = [
        Arena(rules, playouts, seed, opening_or_default(opening, paired, rules), paired, objective)
        for rules in _rules_of_each(game, go_settings)
    ]
    least = least_games(settings, max(arena.seats for arena in arenas))
    tune_games = max(games, least) if tune_games is None else tune_games
    budget = checked_budget("tune_games", tune_games, least, settings) // 2 * 2
    everything = []
    for arena in arenas:
        first, second = map(arena.checked_middle, sides)
        everything.append(arena.final(first, second, games))
        everything += [arena.final(first, second, budget) for side in sides if side.ranges]
    folder = folder_if_given(out)
    with Session(everything, Execution(workers, store, scheduler, progress)) as session:
        outcomes = [_outcome(arena, sides, budget, games, session, len(arenas)) for arena in arenas]
    finals = [outcome.match for outcome in outcomes]
    result = CompareResult(sides[0].label or finals[0].a, sides[1].label or finals[0].b, outcomes)
    for tuned in (tuned for outcome in outcomes for tuned in outcome.tunings.values()):
        tuned.warn_of_ends()
    warn_of_weak_evidence(finals, stacklevel=2)
    if folder:
        write_comparison(result, folder)
    return result
