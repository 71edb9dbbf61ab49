"""Tables as plain text, Markdown, HTML and LaTeX, and intervals as their cells and columns."""

import html
import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

_LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
_LATEX |= {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"}
_LATEX['"'] = r"\texttt{\char34}"
_LATEX |= {symbol: "\\" + symbol for symbol in "&%$#_{}"} | {s: f"{{{s}}}" for s in "[]*"}


def _one_line(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _markdown(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|~$&#])", r"\\\1", _one_line(text))


def _html(text: str) -> str:
    # A notebook would set what stands between two dollar signs in one element as mathematics.
    return html.escape(_one_line(text)).replace("$", "<span>$</span>")


def signed(number: float) -> str:
    """Rounded, with its sign; zero has none."""
    return "0" if abs(number) <= 0.5 else f"{number:+.0f}"


def finite(number: float) -> float | None:
    return float(number) if math.isfinite(number) else None


def with_ends(name: str, value: float, low: float, high: float) -> dict[str, Any]:
    """An estimate and its interval as columns of a record, fit for JSON."""
    return {name: finite(value), f"{name}_low": finite(low), f"{name}_high": finite(high)}


def ends_in(record: Mapping[str, Any], name: str) -> tuple[float, float, float]:
    return record[name], record[f"{name}_low"], record[f"{name}_high"]


def interval_text(numbers: Iterable[float], style: str = ".1%") -> str:
    return "{:{style}} ({:{style}} to {:{style}})".format(*numbers, style=style)


def _latex(text: str) -> str:
    return "".join(_LATEX.get(letter, letter) for letter in _one_line(text))


@dataclass(frozen=True)
class TextTable:
    """No cell is ever read as markup."""

    title: str
    header: list[str]
    rows: list[list[str]]
    left: int = 1  # columns set to the left; the rest are numbers

    def __str__(self) -> str:
        lines = [[_one_line(cell) for cell in line] for line in (self.header, *self.rows)]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        aligned = [
            "  ".join(
                f"{cell:{'<' if index < self.left else '>'}{widths[index]}}"
                for index, cell in enumerate(line)
            ).rstrip()
            for line in lines
        ]
        return "\n".join([_one_line(self.title), *aligned])

    def markdown(self) -> str:
        rule = ["---"] * self.left + ["---:"] * (len(self.header) - self.left)
        header, *rows = (list(map(_markdown, line)) for line in (self.header, *self.rows))
        lines = [f"| {' | '.join(line)} |" for line in (header, rule, *rows)]
        return "\n".join([f"**{_markdown(self.title)}**", "", *lines])

    def html(self) -> str:
        def row(tag: str, cells: list[str]) -> str:
            sides = ["left"] * self.left + ["right"] * (len(cells) - self.left)
            parts = (
                f'<{tag} style="text-align: {side}">{_html(cell)}</{tag}>'
                for side, cell in zip(sides, cells, strict=True)
            )
            return f"<tr>{''.join(parts)}</tr>"

        head = f"<caption>{_html(self.title)}</caption><thead>{row('th', self.header)}</thead>"
        body = [row("td", cells) for cells in self.rows]
        return "\n".join([f"<table>{head}<tbody>", *body, "</tbody></table>"])

    def latex(self) -> str:
        header, *rows = (" & ".join(map(_latex, row)) + r" \\" for row in (self.header, *self.rows))
        columns = "l" * self.left + "r" * (len(self.header) - self.left)
        opening = [r"\begin{table}", r"\centering", rf"\caption{{{_latex(self.title)}}}"]
        body = [rf"\begin{{tabular}}{{{columns}}}", header, r"\hline", *rows, r"\end{tabular}"]
        return "\n".join([*opening, *body, r"\end{table}"])


class CommandTable(TextTable):
    """Each row has a purpose and a command. A command is shown letter for letter, to be pasted."""

    def __str__(self) -> str:
        width = max(len(purpose) for purpose, _ in (self.header, *self.rows))
        lines = [f"{purpose:<{width}}  {command}" for purpose, command in (self.header, *self.rows)]
        return "\n".join([_one_line(self.title), *lines])

    def markdown(self) -> str:
        blocks = [
            f"{_markdown(purpose)}:\n\n```sh\n{command}\n```" for purpose, command in self.rows
        ]
        return "\n\n".join([f"**{_markdown(self.title)}**", *blocks])

    def html(self) -> str:
        blocks = [
            f"<p>{_html(purpose)}:</p><pre>{html.escape(command)}</pre>"
            for purpose, command in self.rows
        ]
        return "\n".join([f"<p><b>{_html(self.title)}</b></p>", *blocks])
