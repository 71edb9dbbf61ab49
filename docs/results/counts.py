"""Reading and writing the CSV files of this folder, and the tables that are made from them."""

import csv
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from miuct.evaluation.statistics.tally import Tally

HERE = Path(__file__).parent


class Row(NamedTuple):
    """A match, from A's side."""

    game: str
    playouts: int
    a: str
    b: str
    games: int
    wins: int
    draws: int
    seed: int
    opening: int

    @property
    def tally(self) -> Tally:
        return Tally(self.wins, self.games - self.wins - self.draws, self.draws)


def read(name: str) -> list[Row]:
    with open(HERE / name, newline="", encoding="utf-8") as file:
        return [
            Row(*(kind(row[column]) for column, kind in Row.__annotations__.items()))
            for row in csv.DictReader(file)
        ]


def write(name: str, rows: Iterable[Row]) -> None:
    with open(HERE / name, "w", newline="", encoding="utf-8") as file:
        csv.writer(file, lineterminator="\n").writerows([Row._fields, *rows])


def markdown(header: Sequence[str], lines: Iterable[Sequence[str]]) -> str:
    rule = ["---", *["---:"] * (len(header) - 1)]
    return "\n".join(f"| {' | '.join(line)} |" for line in (header, rule, *lines))
