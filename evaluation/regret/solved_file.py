"""Reading positions and their moves' values from a table, as a spreadsheet saves it."""

import codecs
import csv
import io
import math
import re
import unicodedata
from pathlib import Path

import numpy as np

from ...envs.core.interface import CHANCE_SIDE, Game, GameRules
from ...envs.core.moves import play_typed
from ..output.files import PathLike
from .graph import EQUAL
from .solver import Position, regrets_of

MAX_BYTES = 20_000_000
_BLANKS = {"", "-", "–", "—", "na", "n/a", "#n/a", "nan", "none", "null"}
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?", re.ASCII | re.IGNORECASE)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
Row = tuple[int, list[str]]  # with the number of its line


def _text(path: Path) -> str:
    with open(path, "rb") as file:
        content = file.read(MAX_BYTES + 1)
    if len(content) > MAX_BYTES:
        raise ValueError(f"it has more than the limit of {MAX_BYTES:,} bytes")
    if content.startswith((b"PK\3\4", b"\xd0\xcf")):
        raise ValueError("it is a workbook; save it as CSV")
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp1252", "replace")


def _table(text: str) -> tuple[list[str], int, list[Row]]:
    """The header, the column of the moves, and the rows below it that are not empty."""
    for delimiter in ",;\t|":
        lines = csv.reader(
            io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True
        )
        rows = [(lines.line_num, [cell.strip().removeprefix("'") for cell in row]) for row in lines]
        for index, (_, header) in enumerate(rows):
            names = [name.casefold() for name in header]
            if "moves" in names and sum(map(bool, names)) > 1:
                below = [row for row in rows[index + 1 :] if any(row[1]) and row[1] != header]
                return header, names.index("moves"), below
    raise ValueError("it needs a header with a column `moves`, and then a column for each move")


def _plain(cell: str) -> str:
    """Without the marks between thousands, where those cannot be anything else."""
    cell = unicodedata.normalize("NFKC", cell).replace("−", "-")
    found = re.fullmatch(r"[+-]?\d{1,3}([ ,.])\d{3}(\1\d{3})*(?!\1)([.,]\d+)?", cell)
    return cell.replace(found[1], "") if found and (found[1] == " " or found[3]) else cell


def _means_no_moves(cell: str, start: Game) -> bool:
    """A dash or the like does, unless the game may begin with a move of that name."""
    if cell.casefold() not in _BLANKS:
        return False
    try:
        return not (cell and start.mask[start.action_of(cell)])
    except ValueError:
        return True


def _cells(game: Game, header: list[str], row: list[str]) -> dict[int, str]:
    """By legal action. A column that names no move is the user's own."""
    if any(row[len(header) :]):
        raise ValueError("it has more cells than the header; put a cell with commas in quotes")
    found: dict[int, str] = {}
    for name, cell in zip(header, row, strict=False):
        try:
            action = game.action_of(name)
        except ValueError:
            continue
        if cell.casefold() not in _BLANKS:
            if action >= len(game.mask) or not game.mask[action]:
                raise ValueError(f"{name} is illegal there, but has a value; leave its cell empty")
            if action in found:
                raise ValueError(f"two columns stand for the move {game.name_of(action)}")
            found[action] = _plain(cell)
    for action in np.flatnonzero(game.mask).tolist():
        if action not in found:
            raise ValueError(f"the legal move {game.name_of(action)} has no value")
    return found


def _value(cell: str, has_decimal_commas: bool) -> float:
    if "," in cell and not has_decimal_commas:
        raise ValueError(f"the comma in {cell!r} could mark decimals or thousands; write no comma")
    if "." in cell and has_decimal_commas:
        raise ValueError(f"{cell!r} has a point, but other values have a decimal comma")
    if not _NUMBER.fullmatch(cell) or not math.isfinite(value := float(cell.replace(",", "."))):
        raise ValueError(f"{cell[:40]!r} is not a finite number")
    return value


def read_solved(path: PathLike, rules: GameRules) -> list[Position]:
    """Those of the file's positions in which the choice matters."""
    line, parsed, positions = 0, [], []
    try:
        header, column, rows = _table(_text(Path(path).expanduser()))
        for line, row in rows:
            game, moves = rules.new_game(), "".join(row[column : column + 1])
            play_typed(game, [] if _means_no_moves(moves, game) else moves.split())
            if game.stopped or game.mover == CHANCE_SIDE:
                raise ValueError("the game is over" if game.stopped else "chance is to move")
            parsed.append((line, tuple(move for _, move in game.moves), _cells(game, header, row)))
        written = [cell for *_, cells in parsed for cell in cells.values()]
        has_commas = any(
            "," in c and _NUMBER.fullmatch(c) and not _GROUPED.fullmatch(c) for c in written
        )
        for line, played, cells in parsed:  # noqa: B007 (an error names the line)
            values = {action: _value(cell, has_commas) for action, cell in cells.items()}
            regrets = regrets_of(values, EQUAL * max(map(abs, values.values())))
            positions += [Position(rules, None, played, regrets)] * any(regrets.values())
    except (ValueError, csv.Error) as error:
        raise ValueError(f"{path}{f', line {line}' * bool(line)}: {error}") from None
    if not positions:
        raise ValueError(f"{path} has no position in which one move is worse than another")
    return positions
