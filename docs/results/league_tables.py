"""Prints the tables of docs/league.md from league.csv, and draws its picture."""

import re
from collections import defaultdict

from counts import HERE, Row, markdown, read
from miuct.evaluation.output.plotting import COLOURS, EVEN_LINE, new_figure, save
from miuct.evaluation.statistics.stats import joint_interval
from miuct.evaluation.statistics.tally import Tally

GAMES = {"nogo": "NoGo", "go": "Go", "connect_four": "Connect Four", "othello": "Othello"}
GAMES |= {"examples/hex.py": "Hex"}
ALL = "All five"
Table = dict[str, dict[str, Tally]]  # by rule, and then by column


def rule_of(row: Row) -> str:
    """The agent string without its constants."""
    name = row.a.partition(":")[0]
    variant = re.search(r"\b(r|policy|transpositions)=[\w-]+", row.a)
    if variant:
        return f"{name}:{variant[0]}"
    return "uct:rave=…" if name == "uct" else name


def tables(rows: list[Row]) -> dict[int, Table]:
    """For each number of playouts, with the best rule first."""
    found: dict[int, Table] = defaultdict(lambda: defaultdict(dict))
    for row in sorted(rows, key=lambda row: list(GAMES).index(row.game)):
        found[row.playouts][rule_of(row)][GAMES[row.game]] = row.tally
    for playouts, table in found.items():
        totals = {rule: Tally() for rule in table}
        for rule, cells in table.items():
            for tally in cells.values():
                totals[rule].merge(tally)
            if len(cells) == len(GAMES):
                cells[ALL] = totals[rule]
        found[playouts] = dict(sorted(table.items(), key=lambda item: -totals[item[0]].win_rate))
    return found


def comparisons(found: dict[int, Table]) -> int:
    return sum(len(cells) for table in found.values() for cells in table.values())


def side(tally: Tally, count: int) -> int:
    """1 if it is better than UCT, -1 if it is worse, and 0 if they are not separated."""
    low, high = joint_interval(tally.counts, count)
    return (low > 0.5) - (high < 0.5)


def text(table: Table, count: int) -> str:
    def entry(rule: str, column: str) -> str:
        if (tally := table[rule].get(column)) is None:
            return ""
        style = "**" * abs(side(tally, count))
        rate = f"{style}{100 * tally.win_rate:.1f}{style}"
        return f"{rate} ({100 * tally.ci_low:.0f} to {100 * tally.ci_high:.0f})"

    columns = list(max(table.values(), key=len))
    lines = [[f"`{rule}`", *(entry(rule, column) for column in columns)] for rule in table]
    return markdown(["Rule", *columns], lines)


def draw(table: Table, count: int) -> None:
    figure, panels = new_figure(10, 5, columns=len(GAMES) + 1, sharex=True, sharey=True)
    colours = {1: COLOURS[0], 0: "#777777", -1: COLOURS[1]}
    for axes, column in zip(panels, [*GAMES.values(), ALL], strict=True):
        for place, cells in enumerate(table.values()):
            tally = cells[column]
            sign = side(tally, count)
            ends = [100 * end for end in joint_interval(tally.counts, count)]
            axes.plot(ends, [place] * 2, color=colours[sign], lw=1.2)
            axes.plot(100 * tally.win_rate, place, "o><"[sign], color=colours[sign], ms=4.5)
        axes.axvline(50, **EVEN_LINE)
        axes.set_title(f"{column}\n{tally.games} games", fontsize=10)
    panels[0].set(yticks=range(len(table)), yticklabels=list(table), ylim=(len(table) - 0.4, -0.6))
    panels[0].set(xlim=(-4, 104), xticks=(0, 50, 100))
    figure.supxlabel(
        "Win rate against tuned UCT at 1000 playouts, %. The intervals all hold together at 95%.\n"
        "Blue is better than UCT, orange is worse, and grey is not separated.",
        fontsize=10,
    )
    save(figure, HERE.parent / "images" / "league", ["png"], dpi=150)


def texts() -> list[str]:
    found = tables(read("league.csv"))
    return [text(table, comparisons(found)) for table in found.values()]


if __name__ == "__main__":
    print(*texts(), sep="\n\n")
    everything = tables(read("league.csv"))
    draw(everything[1000], comparisons(everything))
