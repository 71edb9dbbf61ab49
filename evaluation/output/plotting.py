"""The look that all figures share. No pyplot: it needs no screen and keeps no global state."""

import io
import math
import textwrap
import warnings
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from ..statistics.tally import Tally
from .files import write_atomically
from .wording import counted, short_names, shortened, width_of

# Okabe and Ito's palette, which readers with any colour vision can tell apart, and four more.
COLOURS = (
    *("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#999999"),
    *("#882255", "#999933", "#332288", "#44aa99"),
)
MARKERS = "osD^vP<>Xh"
FORMATS = ("png", "svg", "pdf")
PAGE_WIDTH = 6.5  # inches of text on a paper's page, so that a figure's type keeps its size there
TYPE, SMALL_TYPE = 10, 8
LETTERS_AN_INCH = 12.5  # of prose in TYPE, with room to spare
EVEN_LINE = {"color": "black", "lw": 0.8, "ls": "--", "zorder": 1}
BAR_GAP = 4.5  # points between the error bars of two series at one x
MAX_SPREAD = 45  # points, over all the series
_GLYPH_WARNINGS = "Glyph .* missing|Matplotlib currently does not support"  # `save` gives one


def new_figure(
    width: float = 6.4, height: float = 4.0, rows: int = 1, columns: int = 1, **options: Any
) -> tuple[Any, list[Any]]:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(width, height), layout="constrained")
    panels = list(figure.subplots(rows, columns, squeeze=False, **options).flat)
    for axes in panels:
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(color="#e6e6e6")
        axes.set_axisbelow(True)
    return figure, panels


def _escaped(text: str) -> str:
    return (" " * text.startswith("_") + text).replace("$", r"\$")


def literal(text: str, limit: int = 60) -> str:
    """A user's text as a label: on one line, and never read as mathematics or hidden."""
    return _escaped(shortened(text, limit))


def literals(names: Iterable[str], limit: int = 40) -> list[str]:
    """Users' names as labels, short and still distinct."""
    return [_escaped(name) for name in short_names(list(names), limit)]


def wrapped(text: str, letters: int = 80) -> str:
    letters = letters * len(text) // width_of(text) if text else letters
    return textwrap.fill(text, letters, break_long_words=False, break_on_hyphens=False)


def games_text(tallies: Sequence[Tally], each: str) -> str:
    """As in "200 games a row", or "200 games a row (12 repeats in all)"."""
    return counts_text([t.games for t in tallies], sum(t.duplicates for t in tallies), each)


def counts_text(counts: Sequence[int], repeats: int, each: str) -> str:
    least = f"{min(counts):,} to " * (min(counts) < max(counts))
    note = f" ({counted(repeats, 'repeat')} in all)" * bool(repeats)
    return f"{least}{counted(max(counts), 'game')} {each}{note}"


def closed(points: Sequence[tuple[float, float, float]]) -> list[tuple[float, float, float]]:
    """Intervals with each infinite end put just beyond all the finite numbers, to be drawn."""
    finite = [number for point in points for number in point if math.isfinite(number)] or [0]
    margin = 0.15 * (max(finite) - min(finite) or 100)
    least, most = min(finite) - margin, max(finite) + margin
    return [(value, max(low, least), min(high, most)) for value, low, high in points]


def mark_open_ends(
    axes: Any, places: Sequence[float], points: Sequence[tuple[float, float, float]], **style: Any
) -> None:
    """An arrowhead on each interval that has no end. `flat` is for horizontal ones."""
    is_flat = style.pop("flat", False)
    for place, point, drawn in zip(places, points, closed(points), strict=True):
        for end, marker in zip((1, 2), "<>" if is_flat else "v^", strict=True):
            if math.isinf(point[end]):
                tip = (drawn[end], place) if is_flat else (place, drawn[end])
                axes.plot(*tip, marker=marker, ms=4, ls="", **style)


def plot_intervals(
    axes: Any,
    xs: Sequence[float],
    points: Sequence[tuple[float, float, float]],
    label: str,
    series: int = 0,
) -> None:
    """Values, each with the ends of its interval. Series stand side by side at each x."""
    from matplotlib.transforms import ScaledTranslation

    below = [max(value - low, 0) for value, low, _ in closed(points)]
    above = [max(high - value, 0) for value, _, high in closed(points)]
    style = {"color": COLOURS[series % len(COLOURS)], "marker": MARKERS[series % len(MARKERS)]}
    values = [value for value, _, _ in points]
    axes.errorbar(xs, values, [below, above], ms=4, lw=0.8, elinewidth=1.2, label=label, **style)
    mark_open_ends(axes, xs, points, color=style["color"])
    count = len(axes.containers)
    for place, bars in enumerate(axes.containers):
        inches = (place - (count - 1) / 2) * min(BAR_GAP, MAX_SPREAD / count) / 72
        shift = ScaledTranslation(inches, 0, axes.figure.dpi_scale_trans)
        for part in bars.get_children():
            part.set_transform(axes.transData + shift)


def percents(tally: Tally) -> tuple[float, float, float]:
    """The estimate and its interval. Returns stay in their own units."""
    low, high = tally.interval
    return tally.scale * tally.estimate, tally.scale * low, tally.scale * high


def measure_label(tally: Tally) -> str:
    return f"{tally.measure.capitalize()}{', %' * (tally.scale == 100)} (95% interval)"


def plot_rates(
    axes: Any, xs: Sequence[float], tallies: Sequence[Tally], label: str, series: int = 0
) -> None:
    """Win rates in percent, with their intervals."""
    plot_intervals(axes, xs, [percents(tally) for tally in tallies], label, series)


def label_win_rates(axes: Any, x_label: str, *title: str) -> None:
    """It shows the whole scale, with room for the markers at its ends."""
    axes.axhline(50, **EVEN_LINE)
    axes.set(xlabel=x_label, ylabel="Win rate, %", ylim=(-4, 104), yticks=range(0, 101, 25))
    set_title(axes, *title)


def set_title(axes: Any, *lines: str) -> None:
    axes.set_title("\n".join(wrapped(line, 70) for line in lines), fontsize=TYPE)


def label_ticks(axes: Any, labels: Mapping[float, str]) -> None:
    """Label places on the x axis: as many as there is room for."""
    from .ticks import RoomyTicks

    axes.xaxis.set_major_locator(RoomyTicks(labels))
    axes.xaxis.set_major_formatter(lambda place, _: labels.get(place, ""))
    axes.minorticks_off()


def log_ticks(axes: Any, values: Sequence[float]) -> None:
    axes.set_xscale("log")
    label_ticks(axes, {value: f"{value:.10g}" for value in values})


def legend_below(figure: Any, axes: Any, *caption: str) -> None:
    """The legend of a panel, in as many columns as fit. The figure grows to make room for it.

    Above it stand the sentences of `caption`, which say what is shown and what the intervals are.
    """
    from .fonts import choose_fonts

    entries = axes.get_legend_handles_labels()
    letters = int(LETTERS_AN_INCH * figure.get_figwidth())
    title = "\n".join(wrapped(sentence, letters) for sentence in caption)
    style = {"frameon": False, "fontsize": TYPE - 1, "title": title, "title_fontsize": TYPE}
    for columns in (4, 3, 2, 1):
        legend = figure.legend(*entries, loc="outside lower center", ncols=columns, **style)
        legend.get_title().set_multialignment("center")
        choose_fonts(figure)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", _GLYPH_WARNINGS)
            width, height = legend.get_window_extent().size / figure.dpi
        if width + 0.2 < figure.get_figwidth() or columns == 1:
            break
        legend.remove()
    figure.set_size_inches(max(figure.get_figwidth(), width + 0.2), figure.get_figheight() + height)


def save(figure: Any, stem: Path, formats: Sequence[str] = FORMATS, dpi: int = 300) -> list[Path]:
    from matplotlib import rc_context

    from .fonts import choose_fonts

    paths = [stem.with_name(f"{stem.name}.{suffix}") for suffix in formats]
    fonts, missing = choose_fonts(figure)
    if missing:
        warnings.warn(
            f"no installed font has {shortened(missing, 20)}, so {paths[0].name} shows boxes; "
            "install one that does (Noto has most scripts), or change the labels",
            stacklevel=2,
        )
    # Publishers ask for TrueType (42) in a PDF, but other kinds of font embed only as type 3.
    font_type = 42 if all(font.lower().endswith(".ttf") for font in fonts) else 3
    # With no date and a fixed salt, the same results give the same file.
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
    for path, suffix in zip(paths, map(str.lower, formats), strict=True):
        content = io.BytesIO()
        with (
            warnings.catch_warnings(),
            rc_context({"pdf.fonttype": font_type, "svg.hashsalt": "miuct"}),
        ):
            warnings.filterwarnings("ignore", _GLYPH_WARNINGS)
            figure.savefig(content, format=suffix, dpi=dpi, metadata=undated.get(suffix))
        figure.set_layout_engine("none")  # the first format's layout serves the others
        write_atomically(path, content.getvalue())
    return paths
