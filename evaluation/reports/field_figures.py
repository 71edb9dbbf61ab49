"""Figures with a row for each agent or match: ratings, a cross-table, and results."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from ..output import plotting
from ..output.plotting import COLOURS, EVEN_LINE, PAGE_WIDTH, SMALL_TYPE
from ..output.wording import width_of
from ..results.match_results import MatchResult
from ..statistics.tally import Tally
from .field import MAX_SETTING, Field

ROWS_HEIGHT = 7.4  # inches for all the rows, so that 60 agents fit on a page
LEAST_ROW = 0.12  # inches that a line of the smallest type needs


def _rows(count: int, most: float) -> tuple[float, float]:
    """A row's height in inches, and the size of its type."""
    height = min(max(ROWS_HEIGHT / count, LEAST_ROW), most)
    return height, SMALL_TYPE if height > 0.15 else SMALL_TYPE - 1


def _inches(labels: Iterable[str], size: float) -> float:
    """About the width of the longest."""
    return max(map(width_of, labels)) * 0.58 * size / 72


def _title(figure: Any, field: Field) -> None:
    letters = int(12 * figure.get_figwidth())
    figure.suptitle(plotting.wrapped(f"{field.title}; {field.games_text()}", letters), size=10)


def _plot_rows(
    names: list[str], points: Sequence[tuple[float, float, float]], even: float, faces: Any
) -> tuple[Any, Any]:
    height, size = _rows(len(names), 0.24)
    figure, (axes,) = plotting.new_figure(PAGE_WIDTH, 1 + height * len(names))
    rows = range(len(names))
    values, lows, highs = zip(*plotting.closed(points), strict=True)
    plotting.mark_open_ends(axes, rows, points, flat=True, color=COLOURS[0])
    axes.axvline(even, **EVEN_LINE)
    axes.hlines(rows, lows, highs, color=COLOURS[0], lw=1.2)
    axes.scatter(values, rows, 16, faces, edgecolors=COLOURS[0], zorder=3)
    axes.set_yticks(rows, names, size=size)
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.locator_params("x", nbins=6)
    axes.tick_params("x", labelsize=SMALL_TYPE)
    return figure, axes


def plot_matches(setting: str, rows: Sequence[tuple[MatchResult, Tally]]) -> Any:
    """What no rating shows. Each match comes with the tally to draw: its own, or its scores."""
    results, tallies = zip(*rows, strict=True)
    agents = list(dict.fromkeys(name for result in results for name in (result.a, result.b)))
    short, first = dict(zip(agents, plotting.literals(agents, 28), strict=True)), tallies[0]
    names = [f"{short[result.a]} against {short[result.b]}" for result in results]
    points = list(map(plotting.percents, tallies))
    figure, axes = _plot_rows(names, points, first.scale * first.even, COLOURS[0])
    axes.set_xlabel(f"{plotting.measure_label(first)}\nThe dashed line is for equal agents", size=9)
    title = f"{plotting.literal(setting, MAX_SETTING)}; {plotting.games_text(tallies, 'a row')}"
    figure.suptitle(plotting.wrapped(title), size=10)
    figure.set_figheight(figure.get_figheight() + 0.2)
    return figure


def plot_ratings(field: Field) -> Any:
    ratings = field.group.ratings
    points = [(r.elo, r.elo_low, r.elo_high) for r in ratings]
    faces = ["white" if rating.agent == rating.anchor else COLOURS[0] for rating in ratings]
    figure, axes = _plot_rows(list(field.names.values()), points, 0, faces)
    axes.set_xlabel("Elo relative to the open circle (95% interval)", size=9)
    _title(figure, field)
    return figure


def _write_cells(axes: Any, cells: dict[tuple[int, int], Any], width: float, size: float) -> None:
    """As much as a cell of this width holds: the rate and its interval, the rate, or nothing."""
    for (row, column), (rate, low, high) in cells.items() if width >= 0.2 else ():
        text = f"{rate:.0f}" + (f" ({low:.0f}–{high:.0f})" if width >= 0.85 else "")
        ink = "white" if abs(rate - 50) > 30 else "black"
        axes.text(
            column, row, text, ha="center", va="center_baseline", c=ink, size=size, in_layout=False
        )


def plot_cross_table(field: Field) -> Any:
    """A gauntlet has a column only for each of its opponents."""
    opponents, table = field.gauntlet_opponents(), field.group.table
    columns = opponents or list(field.names)
    rows = [agent for agent in field.names if field.opponents(agent) & set(columns)]
    labels = [("" if opponents else f"{n}. ") + field.names[a] for n, a in enumerate(rows, 1)]
    heads = [field.names[agent] for agent in opponents]
    height, size = _rows(len(rows), 0.28)
    margin = _inches(labels, size) + 1.1  # the names and the colour bar
    width = min((PAGE_WIDTH - margin) / len(columns), 1.7)
    width = max(width, LEAST_ROW) if opponents else width
    upright = bool(heads) and _inches(heads, size) > width - 0.1
    figure, (axes,) = plotting.new_figure(
        max(margin + width * len(columns), 3.8),
        max(1 + height * len(rows), 1.9) + (_inches(heads, size) if upright else 0),
    )
    cells = {
        (row, column): plotting.percents(table[a, b])
        for row, a in enumerate(rows)
        for column, b in enumerate(columns)
        if (a, b) in table
    }
    rates = [
        [cells.get((row, column), [math.nan])[0] for column in range(len(columns))]
        for row in range(len(rows))
    ]
    # A mesh, since viewers of SVG and PDF blur an image of one pixel a cell.
    edges = ([place - 0.5 for place in range(len(side) + 1)] for side in (columns, rows))
    mesh = axes.pcolormesh(*edges, rates, cmap="RdBu", vmin=0, vmax=100, ec="face", lw=0.2)
    _write_cells(axes, cells, width, size - 0.5 * (width < 0.25))
    axes.set_yticks(range(len(rows)), labels)
    if opponents:
        axes.set_xticks(range(len(columns)), heads, rotation=90 * upright)
    else:
        step = 1 if width > 0.17 else 5
        plotting.label_ticks(axes, {n - 1: str(n) for n in range(step, len(columns) + 1, step)})
    axes.set_facecolor("#bbbbbb")  # no games; white would pass for 50%
    axes.invert_yaxis()
    axes.grid(False)
    axes.tick_params(labelsize=size, length=2)
    axes.set_xlabel("Opponent" if opponents else "Opponent, by its row's number", size=9)
    tall = height * len(rows)
    bar = figure.colorbar(mesh, shrink=min(3 / tall, 1), aspect=min(max(tall, 1), 3) / 0.13)
    bar.set_label("Row's win rate, %" + "\n(95% interval)" * (width >= 0.85), size=SMALL_TYPE)
    bar.ax.tick_params(labelsize=size)
    _title(figure, field)
    return figure
