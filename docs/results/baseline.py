"""Could one opponent give rows as flat as the paper's? Prints the table of docs/reproduction.md.

It reads baseline.csv. Given what `miuct tournament baseline.toml --json` printed, as a file, it
writes baseline.csv from that first.
"""

import json
import re
import sys
from itertools import groupby
from pathlib import Path

import numpy as np
from counts import Row, markdown, read, write
from miuct.evaluation.paper.reproduction import Cell, published
from miuct.evaluation.statistics.stats import ELO_PER_LOGIT
from miuct.evaluation.statistics.tally import Tally
from paper_tables import read_comparisons
from scipy import optimize, special, stats

CS = [round(0.1 * tenths, 1) for tenths in range(1, 10)]
OPPONENT = len(CS)
Games = list[tuple[int, int, Tally]]  # two players, by their places in CS, and the first's results


def _place(agent: str) -> int:
    return CS.index(float(re.findall(r"\bc=([\d.]+)", agent)[0]))


def fit(games: Games) -> tuple[np.ndarray, float]:
    """The likeliest ratings in logits, and their deviance: how badly they explain the results."""
    one, other = np.array([game[:2] for game in games]).T
    won, played = np.array([(tally.points, tally.games) for *_, tally in games]).T

    def deviance(ratings: np.ndarray) -> float:
        expected = played * special.expit(ratings[one] - ratings[other])
        misses = special.rel_entr(won, expected) + special.rel_entr(played - won, played - expected)
        return float(2 * misses.sum())

    best = optimize.minimize(deviance, np.zeros(1 + max(*one, *other)))
    return best.x, best.fun


def chance_of(row: list[Tally], among_uct: Games) -> float:
    """The p-value of one opponent, of any strength, scoring this row against the nine UCTs."""
    with_row = among_uct + [(OPPONENT, place, tally) for place, tally in enumerate(row)]
    return float(stats.chi2.sf(fit(with_row)[1] - fit(among_uct)[1], len(CS) - 1))


def _p(value: float) -> str:
    return f"{value:.2f}" if value >= 0.01 else f"{value:.0e}".replace("e-0", "e-")


def table() -> str:
    ours = {found.cell: found.ours for found in read_comparisons() if found.r == "episode"}
    columns = {}
    for (game, playouts), rows in groupby(read("baseline.csv"), lambda row: row[:2]):
        games = [(_place(row.a), _place(row.b), row.tally) for row in rows]
        ratings, deviance = fit(games)
        elos = ELO_PER_LOGIT * (ratings - ratings.max())
        cells = [Cell(game, playouts, c) for c in CS]
        theirs = [published()[cell] for cell in cells]
        spread = ELO_PER_LOGIT * np.ptp(special.logit([tally.win_rate for tally in theirs]))
        columns[f"{'Go' if game == 'go' else 'NoGo'}, {playouts}"] = {
            "Games for each pair": str(games[0][2].games),
            **{f"Elo at c = {c}": str(round(elo)) for c, elo in zip(CS, elos, strict=True)},
            "Elo that the published row spans": f"{spread:.0f}",
            "p-value: ratings fit": _p(stats.chi2.sf(deviance, len(games) - len(CS) + 1)),
            "p-value: our row": _p(chance_of([ours[cell] for cell in cells], games)),
            "p-value: the published row": _p(chance_of(theirs, games)),
        }
    names = next(iter(columns.values()))
    lines = [[name, *(column[name] for column in columns.values())] for name in names]
    return markdown(["Game, playouts", *columns], lines)


if __name__ == "__main__":
    for path in sys.argv[1:]:
        matches = json.loads(Path(path).read_text(encoding="utf-8"))["matches"]
        records = [match | {"playouts": match["a.playouts"]} for match in matches]
        write("baseline.csv", [Row(*(record[name] for name in Row._fields)) for record in records])
    print(table())
