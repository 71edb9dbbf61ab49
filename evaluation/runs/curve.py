"""The learning curve."""

from pathlib import Path
from typing import Any

from ..output import plotting
from ..output.files import write_csv
from ..statistics.tally import Tally

CURVE_FILES = [f"curve.{suffix}" for suffix in ("csv", *plotting.FORMATS)]
CHECK_DUE = "check_due"  # a key that a run's state has only while a point of its curve is played
_COUNTS = ("wins", "losses", "draws")


def counts_of(kind: str, tally: Tally) -> dict[str, float]:
    """A row's columns for one line of the curve. Repeats are known only if the moves are."""
    counts = {name: getattr(tally, name) for name in _COUNTS}
    if tally.digests:
        effective = round(tally.games * tally.worth, 2)
        counts |= {"duplicates": tally.duplicates, "effective_games": effective}
    return {f"{kind}_{name}": count for name, count in counts.items()}


def _tally_in(row: dict[str, Any], kind: str) -> Tally:
    """With each game counted at its worth, so that repeats do not narrow the interval."""
    counts = [row[f"{kind}_{name}"] for name in _COUNTS]
    effective = row.get(f"{kind}_effective_games")
    return Tally(*(count * effective / sum(counts) if effective else count for count in counts))


def write_curve(
    folder: Path, curve: list[dict[str, Any]], title: str, lines: dict[str, str]
) -> None:
    """`lines` has the label of each kind of count in the rows."""
    write_csv(folder / "curve.csv", curve)
    figure, (axes,) = plotting.new_figure(plotting.PAGE_WIDTH, 3.4)
    for series, (kind, label) in enumerate(lines.items()):
        points = [(row["steps"] / 1000, _tally_in(row, kind)) for row in curve]
        if points := [(steps, tally) for steps, tally in points if tally.games]:
            games = [sum(row[f"{kind}_{name}"] for name in _COUNTS) for row in curve]
            repeats = sum(row.get(f"{kind}_duplicates", 0) for row in curve)
            played = plotting.counts_text([*filter(None, games)], repeats, "a point")
            steps, tallies = zip(*points, strict=True)
            legend = plotting.wrapped(f"{label}; {played}")
            plotting.plot_rates(axes, steps, tallies, legend, series)
    plotting.label_win_rates(axes, "Thousands of moves trained on", plotting.literal(title, 80))
    caption = "The learner's win rate as training goes on. Bars are 95% intervals."
    plotting.legend_below(figure, axes, caption)
    plotting.save(figure, folder / "curve")
