"""The testbed's curves, as a table, CSV and the paper's two figures."""

from pathlib import Path
from typing import Any

import numpy as np

from ...bandit_envs.family import Family
from ..output.files import write_csv
from ..output.plotting import COLOURS, legend_below, literals, new_figure, save, set_title
from ..output.tables import TextTable, ends_in, interval_text, with_ends
from ..output.wording import counted
from ..statistics.stats import share_interval

EPISODE_STARTS = (2, 6, 22, 278, 65_814)  # after episodes of 2, 4, 16, 256 and 65,536 plays
_MEASURES = ("regret", "optimal")


class TestbedResult:
    """Means over the tasks, at the recorded `plays`.

    `regret[label]` is the cumulative expected regret. `optimal[label]` is the share of pulls
    since the previous recorded play that went to a best arm.
    """

    __test__ = False  # not a test, whatever pytest makes of the name

    def __init__(
        self,
        labels: list[str],
        family: Family,
        tasks: int,
        seed: int,
        plays: np.ndarray,
        sums: np.ndarray,
        episodic: bool,
    ) -> None:
        from scipy.special import stdtrit

        self.plays, self._episodic = plays, episodic
        self._settings = {key: getattr(family, key) for key in ("k", "horizon", "rewards", "sigma")}
        self._settings |= {"tasks": tasks, "seed": seed}
        means, squares = sums[:, :, 0] / tasks, sums[:, :, 1] / tasks
        self.regret = dict(zip(labels, means[:, 0], strict=True))
        self.optimal = dict(zip(labels, means[:, 1], strict=True))
        freedom = tasks - 1 or np.nan  # one task says nothing about the spread
        variances = np.maximum(squares - means**2, 0)
        radii = stdtrit(freedom, 0.975) * np.sqrt(variances / freedom)
        self._means, self._lows, self._highs = means, np.maximum(means - radii, 0), means + radii
        if tasks > 1:  # most tasks have a share near 0 or 1, which is too skewed for Student's t
            ends = share_interval(means[:, 1], variances[:, 1], tasks)
            self._lows[:, 1], self._highs[:, 1] = ends

    def _curves(self, index: int, measure: int) -> np.ndarray:
        """The means, the low ends and the high ends."""
        return np.array([part[index, measure] for part in (self._means, self._lows, self._highs)])

    def _record(self, index: int, label: str, point: int) -> dict[str, Any]:
        record = {"algorithm": label, "play": int(self.plays[point])}
        for measure, name in enumerate(_MEASURES):
            record |= with_ends(name, *self._curves(index, measure)[:, point])
        return record

    def records(self) -> list[dict[str, Any]]:
        """One flat record for each algorithm and recorded play, with 95% intervals."""
        points = range(len(self.plays))
        return [self._record(*entry, point) for entry in enumerate(self.regret) for point in points]

    def to_dict(self) -> dict[str, Any]:
        """The settings, and each algorithm's last record."""
        last = [self._record(index, label, -1) for index, label in enumerate(self.regret)]
        return {**self._settings, "algorithms": last}

    def _title(self) -> str:
        settings = self._settings
        arms = counted(settings["k"], f"{settings['rewards'].title()} arm")
        tasks, plays = counted(settings["tasks"], "task"), counted(settings["horizon"], "play")
        return f"{arms}, {tasks} of {plays}"

    def __str__(self) -> str:
        def cell(record: dict[str, Any], name: str, style: str) -> str:
            mean, low, high = ends_in(record, name)
            return format(mean, style) if low is None else interval_text((mean, low, high), style)

        rows = [
            [record["algorithm"], cell(record, "regret", ",.0f"), cell(record, "optimal", ".1%")]
            for record in self.to_dict()["algorithms"]
        ]
        header = ["Algorithm", "Regret (95% interval)", "Optimal arm at the end"]
        return str(TextTable(self._title(), header, rows))


def _figure(result: TestbedResult, measure: int, name: str, factor: int, meaning: str) -> Any:
    figure, panels = new_figure(9, 3.7, columns=2, sharey=True)
    for axes, scale in zip(panels, ("linear", "log"), strict=True):
        for index, label in enumerate(literals(result.regret, 60)):
            means, lows, highs = factor * result._curves(index, measure)
            colour, dashes = COLOURS[index % len(COLOURS)], "--" if "episodic" in label else "-"
            if index >= len(COLOURS):  # the colours have run out
                dashes = ("-.", ":")[(index // len(COLOURS) - 1) % 2]
            axes.plot(result.plays, means, dashes, color=colour, lw=1.2, label=label)
            axes.fill_between(result.plays, lows, highs, color=colour, alpha=0.18, lw=0)
        for start in EPISODE_STARTS:
            if result._episodic and start < result.plays[-1]:
                note = "An episode starts" if start == EPISODE_STARTS[0] else None
                axes.axvline(start, color="#777777", lw=0.8, ls=":", label=note)
        axes.set(xscale=scale, xlabel="Plays")
        set_title(axes, "On a linear scale" if scale == "linear" else "On a logarithmic scale")
        axes.margins(x=0)
    panels[0].set(ylabel=name, ylim=(-4, 104) if factor > 1 else (0, None))
    lines = "Lines are means over the tasks, and bands are their 95% intervals."
    legend_below(figure, panels[0], f"{meaning}: {result._title()}.", lines)
    return figure


def write_testbed(result: TestbedResult, folder: Path) -> None:
    write_csv(folder / "curves.csv", result.records())
    write_csv(folder / "summary.csv", result.to_dict()["algorithms"])
    regret = _figure(result, 0, "Cumulative regret", 1, "The reward lost by missing the best arm")
    save(regret, folder / "regret", ("png", "svg"))
    optimal = _figure(result, 1, "Optimal arm, %", 100, "The share of pulls of the best arm")
    save(optimal, folder / "optimal", ("png", "svg"))
