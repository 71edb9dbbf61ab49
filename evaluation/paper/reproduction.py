"""The paper's two tables, played again and set beside the published figures."""

import csv
import functools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from importlib import resources
from pathlib import Path
from statistics import NormalDist
from typing import Any, NamedTuple

from ...agents.specs.syntax import format_spec
from ...envs.registry import Rules
from ..execution.runner import Execution
from ..matches.match import run_matches
from ..output import plotting
from ..output.files import write_csv
from ..output.tables import TextTable
from ..output.wording import with_repeats
from ..playing.games import Match
from ..playing.players import player_of
from ..results.match_results import MatchResult
from ..statistics.tally import Tally

ALPHA = 0.05
COUNT_COLUMNS = ("game", "playouts", "c", "r", "games", "wins", "seed")


class Cell(NamedTuple):
    game: str
    playouts: int
    c: float


@functools.cache
def published() -> dict[Cell, Tally]:
    text = resources.files(__package__).joinpath("paper-results.csv").read_text(encoding="utf-8")
    tallies = {}
    for row in csv.DictReader(line for line in text.splitlines() if not line.startswith("#")):
        games = int(row["games"])
        wins = round(float(row["mi_uct_win_percent"]) * games / 100)
        cell = Cell(row["game"], int(row["playouts"]), float(row["c"]))
        tallies[cell] = Tally(wins, games - wins)
    return tallies


def p_value(ours: Tally, theirs: Tally) -> float:
    """The two-sided test that two win rates are the same."""
    games = ours.games * ours.worth  # fewer, if some repeat
    pooled = (ours.win_rate * games + theirs.points) / (games + theirs.games)
    error = math.sqrt(pooled * (1 - pooled) * (1 / games + 1 / theirs.games))
    return 2 * NormalDist().cdf(-abs(ours.win_rate - theirs.win_rate) / error)


@dataclass(frozen=True)
class Comparison:
    cell: Cell
    r: str
    seed: int
    ours: Tally

    def to_dict(self) -> dict[str, Any]:
        table = published()
        ours, theirs = self.ours, table[self.cell]
        return {
            **self.cell._asdict(),
            "r": self.r,
            **{name: getattr(ours, name) for name in ("games", "wins")},
            "seed": self.seed,
            **{name: getattr(ours, name) for name in ("win_rate", "ci_low", "ci_high")},
            "published": theirs.win_rate,
            "p_value": p_value(ours, theirs),
            # Bonferroni's correction, so that a verdict does not depend on the other cells run.
            "differs": p_value(ours, theirs) < ALPHA / len(table),
            "duplicates": ours.duplicates,
        }


def paper_matches(
    games: Sequence[str], budgets: Sequence[int], readings: Sequence[str], count: int, seed: int
) -> dict[tuple[Cell, str], Match]:
    """Cheapest first. Each cell has its own seed, as the paper's cells are independent."""
    numbered = {cell: number for number, cell in enumerate(published())}
    for budget in budgets:
        if Cell("go", budget, 0.5) not in numbered:
            raise ValueError(f"the paper has 1000, 3000 and 5000 playouts, not {budget}")
    matches = {}
    for cell in sorted(numbered, key=lambda cell: (cell.playouts, Rules(cell.game).actions)):
        for r in readings if cell.game in games and cell.playouts in budgets else ():
            rules = Rules(cell.game)
            specs = format_spec("mi-uct", {"r": r}), format_spec("uct", {"c": cell.c})
            a, b = (player_of(spec, rules, cell.playouts) for spec in specs)
            matches[cell, r] = Match(a, b, rules, count, 100 * seed + numbered[cell])
    return matches


def play_tables(
    matches: dict[tuple[Cell, str], Match], execution: Execution, folder: Path
) -> list[Comparison]:
    """Writes the counts into the folder as each cell finishes."""
    cells = {match.pairing: key for key, match in matches.items()}
    finished: list[Comparison] = []

    def keep(result: MatchResult) -> None:
        finished.append(Comparison(*cells[result.pairing], result.pairing.seed, result))
        finished.sort(key=lambda comparison: (comparison.r, comparison.cell))
        records = [comparison.to_dict() for comparison in finished]
        write_csv(folder / "paper-games.csv", ({k: r[k] for k in COUNT_COLUMNS} for r in records))
        write_csv(folder / "comparison.csv", records)

    run_matches(list(matches.values()), execution, on_finish=keep)
    return finished


def comparison_table(comparisons: Iterable[Comparison]) -> TextTable:
    rows = []
    for comparison in comparisons:
        record, ours = comparison.to_dict(), comparison.ours
        verdict = "higher" if ours.win_rate > record["published"] else "lower"
        row = [str(record[key]) for key in ("r", "game", "playouts", "c")]
        row += [with_repeats(ours.games, ours.duplicates), ours.rate_text()]
        rows.append([*row, f"{record['published']:.1%}", verdict if record["differs"] else "no"])
    header = ["r", "Game", "Playouts", "c", "Games", "Ours (95% interval)", "Paper", "Differs"]
    return TextTable("Mi-UCT's win rate against UCT", header, rows, left=2)


def plot_comparisons(
    comparisons: Sequence[Comparison], stem: Path, formats: Sequence[str] = plotting.FORMATS
) -> None:
    games = sorted({comparison.cell.game for comparison in comparisons})
    budgets = sorted({comparison.cell.playouts for comparison in comparisons})
    readings = sorted({comparison.r for comparison in comparisons})
    size = 1.5 + 2.8 * len(budgets), 0.6 + 2.7 * len(games)
    figure, panels = plotting.new_figure(*size, len(games), len(budgets), sharex=True, sharey=True)
    played = {"Published": list(published().values())}
    names = dict(zip(readings, (f"Ours, r={r}" for r in plotting.literals(readings)), strict=True))
    played |= {name: [c.ours for c in comparisons if c.r == r] for r, name in names.items()}
    for axes, panel in zip(panels, ((g, b) for g in games for b in budgets), strict=True):
        lines = {"Published": {c.c: tally for c, tally in published().items() if c[:2] == panel}}
        for r, name in names.items():
            lines[name] = {c.cell.c: c.ours for c in comparisons if (c.cell[:2], c.r) == (panel, r)}
        for series, (name, points) in enumerate(lines.items()):
            label = f"{name}; {plotting.games_text(played[name], 'a point')}"
            plotting.plot_rates(axes, list(points), list(points.values()), label, series)
        plotting.label_win_rates(axes, "UCT's c", f"{Rules(panel[0])}, {panel[1]} playouts")
        axes.label_outer()
    caption = "Mi-UCT's win rate against UCT. Bars are 95% intervals, each of which holds alone."
    plotting.legend_below(figure, panels[0], caption)
    plotting.save(figure, stem, formats)
