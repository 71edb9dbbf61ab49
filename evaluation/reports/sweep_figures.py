"""A sweep as figures: few enough curves in each panel that every error bar can be seen."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ..output import plotting
from ..output.plotting import BAR_GAP, EVEN_LINE, PAGE_WIDTH, SMALL_TYPE
from ..output.wording import grouped
from .sweeps import Curve, Sweep

MAX_CURVES = 6  # in a panel
PANELS_HEIGHT = 7.7  # inches, in one figure
AXIS_POINTS = 240  # about the length of an x axis beside a legend
MAX_NAMED_POINTS = 30


def _even_parts(items: Sequence[Any], most: int) -> list[Sequence[Any]]:
    size = math.ceil(len(items) / math.ceil(len(items) / most))
    return [items[start : start + size] for start in range(0, len(items), size)]


def _panels(curves: Sequence[Curve], most: int) -> list[Sequence[Curve]]:
    """Too many curves are first parted by what they have fewest of, such as opponents."""
    kinds = [len(set(part)) for part in zip(*(curve.name for curve in curves), strict=True)]
    parts = [index for index, count in enumerate(kinds) if 1 < count <= len(curves) / 2]
    if len(curves) <= most or not parts:
        return _even_parts(curves, most)
    part = min(parts, key=kinds.__getitem__)
    alike = grouped(curves, lambda curve: curve.name[part])
    return [panel for some in alike.values() for panel in _panels(some, most)]


def _scale(values: Sequence[float], curves: int) -> str:
    """A linear or logarithmic axis if one leaves room for the bars at neighbouring values."""
    scales = {"linear": np.array(values, float)}
    if values[0] > 0 and values[-1] >= 10 * values[0]:
        scales = {"log": np.log(scales["linear"]), **scales}
    for name, places in scales.items():
        if np.isfinite(places).all():
            gap = AXIS_POINTS * np.diff(places).min() / np.ptp(places)
            if gap >= BAR_GAP * (curves + (curves > 1)) or gap * len(values) > AXIS_POINTS:
                return name
    return "even"


def _joined(parts: Sequence[str]) -> str:
    return ", ".join(filter(None, parts)).replace(", against ", " against ")


def _captions(curves: Sequence[Curve]) -> tuple[str, list[str]]:
    """A title with what the curves' names share, and a label for each with the rest."""
    shared = set.intersection(*(set(curve.name) for curve in curves))
    labels = [_joined([part for part in curve.name if part not in shared]) for curve in curves]
    title = _joined([part for part in curves[0].name if part in shared])
    return title, [plotting.wrapped(label, 36) for label in labels]


def _height(curves: Sequence[Curve]) -> float:
    """A panel's, in inches, with room for its legend."""
    return max(1.9, 0.6 + sum(0.19 + 0.14 * label.count("\n") for label in _captions(curves)[1]))


def _draw(axes: Any, curves: Sequence[Curve], places: dict[float, float]) -> None:
    title, labels = _captions(curves)
    for series, (curve, label) in enumerate(zip(curves, labels, strict=True)):
        xs = sorted(curve.points)
        plotting.plot_intervals(
            axes, [places[x] for x in xs], [curve.points[x] for x in xs], label, series
        )
    axes.set_title(plotting.wrapped(title, 50 if len(curves) > 1 else 80), size=9, loc="left")
    if len(curves) > 1:
        axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, fontsize=SMALL_TYPE)


def plot_sweep(sweep: Sweep) -> Iterator[Any]:
    values = sorted({x for curve in sweep.curves for x in curve.points})
    most = min(max(int(AXIS_POINTS / len(values) / BAR_GAP) - 1, 1), MAX_CURVES)
    panels = _panels(sweep.curves, most)
    widest = max(map(len, panels))
    own = sweep.curves[0].own_labels if len(values) <= MAX_NAMED_POINTS else {}
    named = bool(own) and all(curve.own_labels == own for curve in sweep.curves)
    scale = "even" if named else _scale(values, widest)
    places = {x: place if scale == "even" else x for place, x in enumerate(values)}
    height, names = max(map(_height, panels)), 1.0 * named
    for page in _even_parts(panels, int((PANELS_HEIGHT - names) / height)):
        size = PAGE_WIDTH, 1.3 + height * len(page) + names
        figure, column = plotting.new_figure(*size, len(page), sharey=True)
        for axes, curves in zip(column, page, strict=True):
            _draw(axes, curves, places)
            axes.axhline(sweep.even, **EVEN_LINE)
            axes.set_xscale("log" if scale == "log" else "linear")
            axes.tick_params(labelsize=SMALL_TYPE)
            if named and axes is column[-1]:
                labels = [f"{own[x]} ({x:g})" for x in values]
                axes.set_xticks(range(len(values)), labels, rotation=90)
            else:
                plotting.label_ticks(axes, {places[x]: f"{x:.10g}" for x in values})
            # The same axis in every panel, with room for the bars that stand beside its ends.
            axes.update_datalim([(places[x], sweep.even) for x in (values[0], values[-1])])
            axes.margins(x=max(0.04 + 0.01 * widest, 0.3 / len(values)))
        note = {"log": " (logarithmic)", "even": " (not to scale)"}.get(scale, "")
        column[-1].set_xlabel(sweep.x_label + note, size=9)
        figure.supylabel(sweep.y_label, size=9)
        figure.suptitle(plotting.wrapped(sweep.title), size=10)
        yield figure
