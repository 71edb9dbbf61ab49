"""Agents' mistakes in Pascal Pons's Connect Four positions, at 600 playouts.

    python benchmarks/pons.py FOLDER AGENT...

FOLDER holds his files, such as Test_L1_R3. The first run solves each of their moves, which needs
the package `bitbully`, and keeps the values beside them. As in AlphaZero.jl, a mistake is a move
that worsens the exact result, and its share is of all positions, even those that allow none.
"""

import math
import sys
from pathlib import Path

import numpy as np
from miuct.evaluation import measure_regret
from miuct.evaluation.output.files import write_csv
from miuct.evaluation.statistics.stats import wilson

PLAYOUTS, COLUMNS = 600, "abcdefg"
SUMMED = {"Middle, medium": "L2_R2", "Beginning, medium": "L1_R2", "Beginning, hard": "L1_R3"}
SETS = SUMMED | {"End, easy": "L3_R1"}


def solve(lines: list[list[str]], table: Path) -> None:
    """A line has the columns played, counted from 1, and Pons's own score, which checks ours."""
    from bitbully import BitBully, Board

    solver, rows = BitBully(), []
    for digits, score in lines:
        moves = [int(digit) - 1 for digit in digits]
        scores = solver.score_all_moves(Board(moves))
        if max(scores.values()) != int(score):
            sys.exit(f"the position {digits} has the score {max(scores.values())}, not {score}")
        values = {COLUMNS[move]: np.sign(value) for move, value in scores.items()}
        names = " ".join(COLUMNS[move] for move in moves)
        rows.append({"moves": names, **dict.fromkeys(COLUMNS, ""), **values})
    write_csv(table, rows)


def mistakes(path: Path, agent: str) -> tuple[int, int]:
    """And the number of positions."""
    lines = [line.split() for line in path.read_text().splitlines() if line.strip()]
    if not (table := path.with_suffix(".csv")).exists():
        solve(lines, table)
    found = measure_regret([agent], game="connect_four", playouts=PLAYOUTS, solved=table, workers=1)
    return int(np.count_nonzero(found.regrets)), len(lines)


def row(folder: Path, agent: str) -> str:
    counts = {name: mistakes(folder / f"Test_{file}", agent) for name, file in SETS.items()}
    cells = [
        "{:.1f} ({:.1f} to {:.1f})".format(
            100 * wrong / count, *100 * np.array(wilson(wrong, count))
        )
        for wrong, count in counts.values()
    ]
    shares = [(counts[name][0] / counts[name][1], counts[name][1]) for name in SUMMED]
    total = 100 * sum(share for share, _ in shares)
    margin = 196 * math.sqrt(sum(share * (1 - share) / count for share, count in shares))
    cells.insert(len(SUMMED), f"{total:.1f} ± {margin:.1f}")
    return " | ".join([agent, *cells])


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    print("Mistakes in %, with 95% intervals")
    print(" | ".join(["Agent", *SUMMED, "Sum", "End, easy"]))
    for spec in sys.argv[2:]:
        print(row(Path(sys.argv[1]), spec), flush=True)
