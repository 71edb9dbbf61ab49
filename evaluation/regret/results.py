"""Each agent's simple regret at each budget, as a table, CSV and a figure."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..output import plotting
from ..output.files import PathLike, folder_at, write_csv
from ..output.tables import TextTable, ends_in, interval_text, with_ends
from ..output.wording import counted
from ..statistics.returns import difference_interval
from ..statistics.stats import share_interval, wilson


def summary(regrets: np.ndarray, firsts: np.ndarray, worst: float) -> dict[str, float]:
    """Of one agent's regrets, and of their lead over the first agent's in the same positions."""
    count, mistakes, shares = len(regrets), int(np.count_nonzero(regrets)), regrets / worst
    ends = worst * share_interval(shares.mean(), shares.var(), count)
    lead = (0, 0) if regrets is firsts else difference_interval(regrets, firsts, (0, worst))
    return {
        **with_ends("regret", regrets.mean(), *ends),
        **with_ends("mistakes", mistakes / count, *wilson(mistakes, count)),
        **with_ends("difference", regrets.mean() - firsts.mean(), *lead),
    }


class RegretResult:
    """`rows` has a dict for each agent and budget, with 95% intervals.

    `regrets` has every search's regret, by agent, budget and position.
    """

    def __init__(
        self,
        labels: Sequence[str],
        budgets: Sequence[int],
        regrets: np.ndarray,
        worst: float,
        title: str,
        settings: dict[str, Any],
    ) -> None:
        self.regrets, self._settings = regrets, settings | {"positions": regrets.shape[-1]}
        self._title = f"{title}: {counted(regrets.shape[-1], 'position')} where the choice matters"
        self._labels, self._budgets, lists = labels, budgets, [list(each) for each in regrets]
        self.rows: list[dict[str, Any]] = [
            {"agent": label, "playouts": budget, **summary(own, first, worst)}
            for label, each in zip(labels, lists, strict=True)
            for budget, own, first in zip(budgets, each, lists[0], strict=True)
        ]

    def to_dict(self) -> dict[str, Any]:
        """The settings, and the rows."""
        return {**self._settings, "rows": self.rows}

    def __str__(self) -> str:
        def cells(row: dict[str, Any]) -> list[str]:
            styles = {"regret": ".4f", "mistakes": ".1%", "difference": "+.4f"}
            texts = [interval_text(ends_in(row, name), style) for name, style in styles.items()]
            lead = texts.pop() * (row["agent"] != self._labels[0])
            return [row["agent"], f"{row['playouts']:,}", *texts, lead][: len(header)]

        header = ["Agent", "Playouts", "Regret (95% interval)", "Mistakes"]
        header += ["Regret minus the first agent's"] * (len(self._labels) > 1)
        return str(TextTable(self._title, header, [cells(row) for row in self.rows]))

    def write(self, out: PathLike) -> None:
        """Writes regret.csv and the figure into this folder."""
        write_csv((folder := folder_at(out)) / "regret.csv", self.rows)
        figure, panels = plotting.new_figure(plotting.PAGE_WIDTH, 3.2, columns=2)
        measures = ("regret", 1, "Simple regret"), ("mistakes", 100, "Mistakes, %")
        for axes, (name, factor, title) in zip(panels, measures, strict=True):
            for series, label in enumerate(plotting.literals(self._labels)):
                rows = [row for row in self.rows if row["agent"] == self._labels[series]]
                points = (factor * np.array([ends_in(row, name) for row in rows])).tolist()
                plotting.plot_intervals(axes, self._budgets, points, label, series)
            plotting.log_ticks(axes, self._budgets)
            axes.set(xlabel="Playouts", ylabel=f"{title} (95% interval)", ylim=(0, None))
            axes.margins(x=0.12)
        figure.suptitle(plotting.wrapped(plotting.literal(self._title, 160)), fontsize=10)
        plotting.legend_below(figure, panels[0])
        plotting.save(figure, folder / "regret")
