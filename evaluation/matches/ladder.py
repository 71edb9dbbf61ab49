"""How many playouts an agent is worth."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...envs.core.interface import GameRules
from ...envs.registry import rules_of
from ...inputs.checks import whole
from ..execution.runner import Execution
from ..output import plotting
from ..output.files import PathLike, folder_if_given, write_csv
from ..output.tables import TextTable
from ..output.wording import with_repeats
from ..playing.games import Match, game_seed, opening_or_default, require_two
from ..playing.players import AgentLike, player_of
from ..results.match_results import MatchResult
from ..statistics.tally import Tally
from .match import DEFAULT_GAMES, run_matches

DEFAULT_BUDGETS = (1, 10, 30, 100, 300, 1000, 3000)
DEFAULT_RIVALS = ("uct", "mi-uct")
RESAMPLES = 2000


def _crossing(budgets: Sequence[int], rates: np.ndarray, games: Sequence[int]) -> float:
    """Where a falling fit to the rates passes a half; 0 below the ladder, infinite above it."""
    from scipy.optimize import isotonic_regression

    fitted = isotonic_regression(rates, weights=games, increasing=False).x
    above = int(np.count_nonzero(fitted > 0.5))
    if above in (0, len(budgets)):
        return math.inf if above else 0.0
    share = (fitted[above - 1] - 0.5) / (fitted[above - 1] - fitted[above])
    return float(budgets[above - 1] * (budgets[above] / budgets[above - 1]) ** share)


def break_even(budgets: Sequence[int], tallies: Sequence[Tally]) -> tuple[float, float, float]:
    """The budget at which the games are even, and its 95% interval, by resampling each rung."""
    games, points = np.array([t.games for t in tallies]), np.array([t.points for t in tallies])
    shape = (RESAMPLES, len(games))
    # Draws and paired games lessen the variance, as more games would.
    spread = points * (games - points) / games + 0.25
    worth = spread / (spread - np.array([t.variance_saved for t in tallies]))
    worth *= [t.worth for t in tallies]
    drawn = np.random.default_rng(0).beta(
        worth * points + 0.5, worth * (games - points) + 0.5, shape
    )
    crossings = [_crossing(budgets, rates, games.tolist()) for rates in drawn]
    low, high = np.quantile(crossings, [0.025, 0.975], method="nearest").tolist()
    return _crossing(budgets, points / games, games.tolist()), low, high


@dataclass(frozen=True)
class Climb:
    """One rival's rungs. A budget below the ladder is 0, and one above it is infinite."""

    rival: str
    budgets: list[int]
    matches: list[MatchResult]
    break_even: float
    low: float
    high: float

    def _summary(self) -> str:
        def text(budget: float) -> str:
            ends = {0: f"under {self.budgets[0]}", math.inf: f"over {self.budgets[-1]}"}
            return ends.get(budget) or f"{budget:.0f}"

        even = text(self.break_even)
        even += " playout" if even.split()[-1] == "1" else " playouts"
        if self.low == self.high:  # all of the interval is off the ladder
            return even
        return f"{even} ({text(self.low)} to {text(self.high)})"


@dataclass(frozen=True)
class LadderResult:
    """What `play_ladder` returns. Print it for the table.

    Each of its `climbs` has a `rival`, its `matches` at the `budgets`, and the `break_even` budget
    at which it draws level with the agent, with an interval from `low` to `high`.
    """

    agent: str
    climbs: list[Climb]

    def to_dict(self) -> dict[str, Any]:
        """Fit for JSON: a budget off the ladder is None, and `beyond` says at which end."""
        climbs = [
            {"rival": climb.rival, "beyond": {0: "below", math.inf: "above"}.get(climb.break_even)}
            | {
                name: getattr(climb, name) if 0 < getattr(climb, name) < math.inf else None
                for name in ("break_even", "low", "high")
            }
            for climb in self.climbs
        ]
        matches = [match.to_dict() for climb in self.climbs for match in climb.matches]
        return {"agent": self.agent, "climbs": climbs, "matches": matches}

    def _table(self) -> TextTable:
        rows = [
            [climb.rival, str(budget), with_repeats(m.games, m.duplicates), m.rate_text()]
            for climb in self.climbs
            for budget, m in zip(climb.budgets, climb.matches, strict=True)
        ]
        header = ["Against", "Playouts", "Games", "Win rate (95% interval)"]
        return TextTable(self.agent, header, rows)

    def __str__(self) -> str:
        worth = [f"Even with {climb.rival} at {climb._summary()}" for climb in self.climbs]
        return "\n".join([str(self._table()), "", *worth])

    def _repr_html_(self) -> str:
        rows = [[climb.rival, climb._summary()] for climb in self.climbs]
        header = ["Against", "Even at (95% interval)"]
        worth = TextTable(f"What {self.agent} is worth", header, rows)
        return f"{self._table().html()}\n{worth.html()}"


def _write(result: LadderResult, rules: GameRules, folder: Path) -> None:
    write_csv(folder / "ladder.csv", result.to_dict()["matches"])
    figure, (axes,) = plotting.new_figure(plotting.PAGE_WIDTH, 3.6)
    agent, *_ = plotting.literals([result.agent], 60)
    rivals = plotting.literals(climb.rival for climb in result.climbs)
    has_bands = len(rivals) <= 3  # more would hide each other
    for series, (rival, climb) in enumerate(zip(rivals, result.climbs, strict=True)):
        label = f"{rival}: even at {climb._summary()}"
        plotting.plot_rates(axes, climb.budgets, climb.matches, label, series)
        if has_bands:
            span = np.clip([climb.low, climb.high], climb.budgets[0], climb.budgets[-1])
            axes.axvspan(*span, color=plotting.COLOURS[series], alpha=0.12, lw=0)
    plotting.log_ticks(axes, result.climbs[0].budgets)
    axes.margins(x=0.07)
    games = plotting.games_text([m for climb in result.climbs for m in climb.matches], "a point")
    title = f"{agent} in {plotting.literal(str(rules))}"
    plotting.label_win_rates(axes, "The rival's playouts a move", title, games)
    caption = ["The agent's win rate against each rival. Bars are 95% intervals."]
    if has_bands:
        caption.append("A band is the 95% interval of the budget at which the two are even.")
    plotting.legend_below(figure, axes, *caption)
    plotting.save(figure, folder / "ladder")


def play_ladder(
    agent: AgentLike,
    *,
    against: Sequence[str] = DEFAULT_RIVALS,
    budgets: Sequence[int] = DEFAULT_BUDGETS,
    game: Any = "go",
    board_size: int | None = None,
    komi: float | None = None,
    ko: str | None = None,
    max_moves: int | None = None,
    games: int = DEFAULT_GAMES,
    seed: int = 0,
    opening: int | None = None,
    paired: bool = False,
    out: PathLike | None = None,
    sgf: PathLike | None = None,
    workers: int | None = None,
    store: PathLike | None = None,
    scheduler: Any = None,
    progress: bool = False,
) -> LadderResult:
    """Play each rival at each budget, and find the budget at which it draws level.

    Args:
        agent: The agent to measure, as `play_match` takes one.
        against: The rivals, as agent strings that set no budget.
        budgets: The rivals' playouts for a move; at least two different ones.
        game: Whatever `miuct.envs.Rules` takes, such as "nogo", "nim.py" or "gym:ID".
        board_size: In Go and NoGo, from 2 to 19; 9 by default.
        komi: In Go, the points that White is given; 7.5 by default.
        ko: In Go, "simple" (the default) or "positional".
        max_moves: In Go, the moves after which a game is scored.
        games: Against each rival at each budget.
        seed: It decides all chance, whatever the number of workers.
        opening: Random moves that start each game; 0, or 4 if `paired` and there are no dice.
        paired: Whether to play each opening from every seat, and with the same dice.
        out: A folder for the tables and figures.
        sgf: A folder for an SGF file of each game, in Go and NoGo.
        workers: The number of processes; by default one for each core.
        store: A file that keeps the games, so that only the missing ones are played.
        scheduler: A Dask cluster's address or client, in place of `workers`.
        progress: Whether to show a progress bar.

    Example:
        >>> ladder = play_ladder("random", budgets=[1, 9], game="tictactoe", games=4, workers=1)
        >>> [climb.rival for climb in ladder.climbs]
        ['uct', 'mi-uct']
    """
    rules = rules_of(game, board_size, komi, ko, max_moves)
    require_two(rules, "a ladder")
    rivals = [against] if isinstance(against, str) else against
    rungs = sorted({whole("a budget", budget, 1) for budget in budgets})
    if len(rungs) < 2 or not rivals:
        raise ValueError("a ladder needs a rival and at least two budgets")
    seed, opening = whole("seed", seed, 0), opening_or_default(opening, paired, rules)
    player, matches = player_of(agent, rules), []
    for rival in rivals:
        opponents = [player_of(rival, rules, budget) for budget in rungs]
        if opponents[0].identity == opponents[1].identity:
            raise ValueError(f"{rival} cannot be a rival: it must take playouts and set no budget")
        # A seed for each rung, since the interval takes the rungs to be independent. Rivals
        # share them, which is harmless: each has an interval of its own.
        matches += [
            Match(player, opponent, rules, games, game_seed(seed, budget), opening, paired)
            for opponent, budget in zip(opponents, rungs, strict=True)
        ]
    folder = folder_if_given(out)
    results = iter(run_matches(matches, Execution(workers, store, scheduler, progress), sgf=sgf))
    climbs = []
    for rival in rivals:
        played = [next(results) for _ in rungs]
        climbs.append(Climb(rival, rungs, played, *break_even(rungs, played)))
    result = LadderResult(player.identity.label, climbs)
    if folder:
        _write(result, rules, folder)
    return result
