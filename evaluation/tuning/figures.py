"""The figures and files of tuning: strength by setting, and a comparison's forest plot."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from ..output import plotting
from ..output.files import write_csv, write_text
from ..output.plotting import COLOURS, MARKERS, PAGE_WIDTH, SMALL_TYPE
from ..output.wording import counted
from ..statistics.stats import Z95, elo, wilson
from .clop import Trial, logistic
from .ranges import Range
from .results import CompareResult, Outcome, Tuned, TuneResult

BINS = 14
FITTED_WEIGHT = 0.05  # the fit is local, so it is drawn only where it has this much weight
_VERDICT_COLOURS = {"better": COLOURS[0], "worse": COLOURS[1], "not separated": "#555555"}


def _plot_trials(axes: Any, span: Range, setting: int, trials: list[Trial], **style: Any) -> None:
    """Trials with neighbouring values are pooled, since each has few games."""
    rows = [(t.rungs[setting], t.points, t.games, t.games - t.duplicates) for t in trials]
    rungs, points, games, distinct = np.array(rows).T
    places = span.ladder[rungs.astype(int)]
    bins = np.minimum((places + 1) / 2 * BINS, BINS - 1).astype(int)
    pools = [bins == number for number in np.unique(bins)]
    xs = [np.average(places[pool], weights=games[pool]) for pool in pools]
    rates = np.array([points[pool].sum() / games[pool].sum() for pool in pools])
    if trials[0].squares is not None:  # intervals of so few returns would dwarf the curve
        squares, counts = np.array([t.squares for t in trials]), [games[p].sum() for p in pools]
        variances = np.array([squares[pool].sum() for pool in pools]) / counts - rates**2
        ends = rates + np.outer((-2, 2), np.sqrt(abs(variances) / counts))
    else:
        worths = np.array([distinct[pool].sum() for pool in pools])
        rates, ends = 100 * rates, 100 * np.array(list(map(wilson, rates * worths, worths))).T
    values = np.interp(xs, span.ladder, span.values)
    axes.errorbar(values, rates, abs(ends - rates), ls="", ms=3, elinewidth=0.7, **style)


def _has_scores(tuned: Tuned) -> bool:
    """Whether the search fitted scores or returns, and not wins."""
    return tuned.search.trials[0].squares is not None


def _plot_fit(axes: Any, tuned: Tuned, setting: int) -> None:
    fit, span = tuned.search.fit, tuned.family.ranges[setting]
    line = fit.line(np.array(fit.best()), setting)
    logits, errors = fit.logits(line)
    logits = np.where(fit.weights(line) > FITTED_WEIGHT, logits, np.nan)
    curves = logits + np.outer((-Z95, 0, Z95), errors)
    low, middle, high = curves if _has_scores(tuned) else 100 * logistic(curves)
    label = "Local fit" + ", the other settings at their best" * (len(tuned.family.ranges) > 1)
    axes.plot(span.values, middle, color=COLOURS[0], lw=1.4, label=label)
    axes.fill_between(span.values, low, high, color=COLOURS[0], alpha=0.15, lw=0)


def _round_values(span: Range) -> list[float]:
    """Such as 0.1, 0.2, 0.5 and 1; fewer in each power of ten if the range is wide."""
    decades = math.log10(span.high / span.low)
    leads = (1,) if decades > 3.5 else (1, 3) if decades > 2 else (1, 2, 5)
    powers = range(math.floor(math.log10(span.low)), math.ceil(math.log10(span.high)) + 1)
    values = (float(f"{lead}e{power}") for power in powers for lead in leads)
    inside = [value for value in values if span.low <= value <= span.high]
    return inside if len(inside) > 2 else [span.low, *inside, span.high]


def _label_axis(axes: Any, span: Range, best: float) -> None:
    axes.update_datalim([(span.low, 0), (span.high, 0)], updatey=False)
    axes.set_xscale("log" if span.is_log else "linear")
    if len(span.values) <= 10 or span.is_log:
        ticks = span.values if len(span.values) <= 10 else _round_values(span)
        plotting.label_ticks(axes, {value: f"{value:.10g}" for value in ticks})
    axes.set_xlabel(f"{plotting.literal(span.name, 24)} (best: {best:.10g})")


def plot_strength(tuned: Tuned, result: TuneResult | None) -> Any:
    """A panel for each setting. `result` adds the final games, and names a given opponent."""
    family, search = tuned.family, tuned.search
    kind, bars = search.kind, " (±2 standard errors)" * _has_scores(tuned)
    rows, columns = {1: (1, 1), 2: (1, 2), 3: (1, 3), 4: (2, 2)}[len(family.ranges)]
    figure, panels = plotting.new_figure(PAGE_WIDTH, 1.2 + 2.1 * rows, rows, columns, sharey=True)
    for setting, (axes, span) in enumerate(zip(panels, family.ranges, strict=True)):
        for number, rungs in enumerate(search.opponents):
            name = result.against if result and not rungs else family.values_text(rungs or ())
            name = plotting.literal(name, 70)
            age = len(search.opponents) - 1 - number
            style = {"color": (COLOURS[0], "#888888", "#bbbbbb")[age], "marker": MARKERS[age]}
            trials = [trial for trial in search.trials if trial.opponent == number]
            _plot_trials(axes, span, setting, trials, label=f"Trials against {name}{bars}", **style)
        _plot_fit(axes, tuned, setting)
        best = tuned.settings[span.name]
        axes.axvline(best, color=COLOURS[1], lw=0.8, ls=":")
        if result is not None:
            final = [plotting.percents(result.raised)]
            ((rate, low, high),) = plotting.closed(final)
            plotting.mark_open_ends(axes, [best], final, color=COLOURS[1])
            label = f"The best, in {plotting.games_text([result.match], 'on fresh seeds')}"
            style = {"color": COLOURS[1], "marker": "D", "label": label}
            axes.errorbar(best, rate, [[rate - low], [high - rate]], ms=5, **style)
        if math.isfinite(even := kind.scale * kind.even):
            axes.axhline(even, **plotting.EVEN_LINE)
            axes.update_datalim([(best, even)])
        _label_axis(axes, span, best)
        if setting % columns == 0:
            axes.set_ylabel(plotting.measure_label(kind))
    where = f"{plotting.literal(str(tuned.rules), 50)}, {tuned.games:,} games of trials"
    where += f" ({counted(tuned.duplicates, 'repeat')})" * bool(tuned.duplicates)
    figure.suptitle(f"{plotting.literal(str(family.label), 76)}\n{where}", size=10)
    plotting.legend_below(figure, panels[0])
    return figure


def _plot_outcomes(axes: Any, outcomes: list[Outcome], names: list[str], in_elo: bool) -> None:
    first = outcomes[0].judged
    place_of = elo if in_elo else lambda value: first.scale * value
    plain = [tuple(map(place_of, (o.judged.estimate, *o.judged.interval))) for o in outcomes]
    joint = [tuple(map(place_of, (o.judged.estimate, *o.joint_interval))) for o in outcomes]
    points: Any = [*plain, *joint, (place_of(first.even),) * 3]
    drawn = plotting.closed(points)
    for row, outcome in enumerate(outcomes):
        colour = _VERDICT_COLOURS[outcome.verdict]
        for index, width in ((row, 2.6), (row + len(outcomes), 0.9)):
            axes.plot(drawn[index][1:], [row, row], color=colour, lw=width, solid_capstyle="butt")
        axes.plot(plain[row][0], row, "o", color=colour, ms=6, mec="white", mew=0.8)
        for end, marker in ((1, "<"), (2, ">")):
            if np.isinf(joint[row][end]):
                axes.plot(drawn[row + len(outcomes)][end], row, marker, color=colour, ms=6)
        place = {"transform": axes.get_yaxis_transform(), "va": "center", "color": colour}
        verdict = f"{outcome.verdict}\n{outcome.judged.rate_text()}"
        axes.text(1.02, row, verdict, size=SMALL_TYPE, **place)
    axes.axvline(place_of(first.even), **plotting.EVEN_LINE)
    axes.set_yticks(range(len(outcomes)), names)
    axes.set_ylim(len(outcomes) - 0.5, -0.5)
    axes.grid(False, axis="y")


def plot_forest(result: CompareResult) -> Any:
    """A row for each game: A's lead with both its intervals, and the verdict.

    Unless all can be shown in Elo, each row has an axis of its own.
    """
    outcomes, names = result.outcomes, plotting.literals(map(str, result.verdicts), 28)
    if result.has_elo:
        figure, panels = plotting.new_figure(PAGE_WIDTH, 1.3 + 0.4 * len(outcomes))
        _plot_outcomes(panels[0], outcomes, names, in_elo=True)
    else:
        figure, panels = plotting.new_figure(PAGE_WIDTH, 1 + 0.9 * len(outcomes), len(outcomes))
        for axes, outcome, name in zip(panels, outcomes, names, strict=True):
            _plot_outcomes(axes, [outcome], [name], in_elo=False)
            axes.set_xlabel(f"A's {outcome.judged.measure}" + ", %" * (outcome.judged.scale == 100))
    lines = f"thick: 95%; thin: {result.level}, which gives the verdict"
    if len(outcomes) == 1:
        lines = "95% interval"
    games = plotting.games_text([outcome.match for outcome in outcomes], "a row")
    if result.has_elo:
        panels[0].set_xlabel(f"A's lead in Elo, from {games}\n({lines})", size=9)
    else:
        figure.supxlabel(f"{games} ({lines})", size=9)
    agents = plotting.literals(dict.fromkeys([result.a, result.b]), 70)
    figure.suptitle(f"A: {agents[0]}\nB: {agents[-1]}", size=10)
    return figure


def write_search(tuned: Tuned, stem: Path, result: TuneResult | None = None) -> None:
    family, opponents = tuned.family, tuned.search.opponents
    names = [family.text(rungs) if rungs else result and result.against for rungs in opponents]
    records = [
        {f"a.{name}": value for name, value in family.settings_at(trial.rungs).items()}
        | {"against": names[trial.opponent], "games": trial.games, "points": trial.points}
        | {"duplicates": trial.duplicates}
        for trial in tuned.search.trials
    ]
    write_csv(stem.with_suffix(".csv"), records)
    plotting.save(plot_strength(tuned, result), stem)


def write_comparison(result: CompareResult, folder: Path) -> None:
    tables = result.tables()
    write_csv(folder / "compare.csv", (outcome.to_dict() for outcome in result.outcomes))
    plotting.save(plot_forest(result), folder / "forest")
    pictures = ["forest"]
    for number, outcome in enumerate(result.outcomes, 1):
        for side, tuned in outcome.tunings.items():
            pictures.append(f"tune-{number}-{side}")
            write_search(tuned, folder / pictures[-1])
    links = [f"![{name}]({name}.png)" for name in pictures]
    shown = [table.markdown() for table in tables]
    write_text(folder / "compare.md", [*shown, *result.cautions(), *links])
    write_text(folder / "compare.tex", (table.latex() for table in tables))
