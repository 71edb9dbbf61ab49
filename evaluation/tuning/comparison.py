"""Comparing two agents, each at its best, in several games."""

from typing import Any

from ...envs.core.interface import GameRules
from ...inputs.checks import whole
from ..execution.runner import Execution, Session
from ..matches.plan import RulesMaker
from ..output.files import PathLike, folder_at
from ..playing.games import MAX_GAMES, opening_or_default
from ..playing.players import AgentLike, Player
from ..results.match_results import warn_of_long_openings
from ..results.repeats import warn_of_repeats
from .arena import Arena, play_final, warn_of_ends
from .objective import WINS, judged
from .ranges import Family
from .results import CompareResult, Outcome, Tuned
from .rounds import least_games
from .tuner import checked_budget
from .writing import write_comparison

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
    match = play_final(arena.final(players[0], players[1], games), session)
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
    """Is A better than B? `game` is a game or a list of them, and each gets a verdict.

    In each, a side that has ranges is tuned with `tune_games`, by default as many as `games`.
    Then the best of A plays `games` against the best of B, on fresh seeds.
    With `objective="score"`, both the tuning and the verdict go by the mean score, not by wins.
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
    if out is not None:
        folder_at(out)
    with Session(everything, Execution(workers, store, scheduler, progress)) as session:
        outcomes = [_outcome(arena, sides, budget, games, session, len(arenas)) for arena in arenas]
    finals = [outcome.match for outcome in outcomes]
    result = CompareResult(sides[0].label or finals[0].a, sides[1].label or finals[0].b, outcomes)
    for tuned in (tuned for outcome in outcomes for tuned in outcome.tunings.values()):
        warn_of_ends(tuned.family, tuned.search, tuned.rules, stacklevel=2)
    warn_of_repeats(finals, stacklevel=2)
    warn_of_long_openings(finals, stacklevel=2)
    if out is not None:
        write_comparison(result, out)
    return result
