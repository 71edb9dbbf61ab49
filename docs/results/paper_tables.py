"""Prints the table of docs/reproduction.md from paper-games.csv, and draws its figure."""

import csv

from counts import HERE, markdown
from miuct.evaluation.paper.reproduction import Cell, Comparison, plot_comparisons, published
from miuct.evaluation.statistics.tally import Tally


def read_comparisons() -> list[Comparison]:
    rows = csv.DictReader((HERE / "paper-games.csv").read_text(encoding="utf-8").splitlines())
    return [
        Comparison(
            Cell(row["game"], int(row["playouts"]), float(row["c"])),
            row["r"],
            int(row["seed"]),
            Tally(int(row["wins"]), int(row["games"]) - int(row["wins"])),
        )
        for row in rows
    ]


def _entry(comparison: Comparison) -> str:
    ours = comparison.ours
    bold = "**" if comparison.to_dict()["differs"] else ""
    interval = f"{100 * ours.ci_low:.1f} to {100 * ours.ci_high:.1f}"
    return f"{bold}{100 * ours.win_rate:.1f}{bold} ({interval})"


def table(comparisons: list[Comparison]) -> str:
    entries = {found.cell: _entry(found) for found in comparisons if found.r == "episode"}
    header = ["Playouts", "c"]
    for game in ("Go", "NoGo"):
        header += [f"{game}, published", f"{game}, ours"]
    lines = []
    for playouts, c in sorted({cell[1:] for cell in published()}):
        line = [str(playouts), str(c)]
        for cell in (Cell("go", playouts, c), Cell("nogo", playouts, c)):
            line += [f"{100 * published()[cell].win_rate:.1f}", entries[cell]]
        lines.append(line)
    return markdown(header, lines)


if __name__ == "__main__":
    print(table(read_comparisons()))
    plot_comparisons(read_comparisons(), HERE.parent / "images" / "paper", ["png"])
