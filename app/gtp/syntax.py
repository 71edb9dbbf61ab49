"""GTP's lines: commands in, replies out."""

import math
import re
from collections.abc import Callable, Iterator
from typing import BinaryIO

from ..envs.games.go.constants import BLACK, WHITE

MAX_LINE_BYTES = 1 << 16
SYNTAX_ERROR = "syntax error"
_CONTROL = re.compile(rb"[\x00-\x08\x0a-\x1f\x7f]")
_COLOURS = {"b": BLACK, "black": BLACK, "w": WHITE, "white": WHITE}


class Failure(Exception):
    """A command's error reply."""


def commands_in(
    source: BinaryIO, on_line: Callable[[], None]
) -> Iterator[tuple[str, str, list[str]]]:
    """Each command's id (or ""), name and arguments. An overlong line gets an empty name.

    `on_line` is called as each line arrives, even an empty one.
    """
    while line := source.readline(MAX_LINE_BYTES):
        on_line()
        rest, cut = line, False
        while len(rest) == MAX_LINE_BYTES and not rest.endswith(b"\n"):
            rest, cut = source.readline(MAX_LINE_BYTES), b"#" not in line
        text = _CONTROL.sub(b"", line.removeprefix(b"\xef\xbb\xbf")).partition(b"#")[0]
        words = [word.decode(errors="surrogateescape") for word in text.split()]
        if words:
            number = words.pop(0) if words[0].isascii() and words[0].isdigit() else ""
            yield number, "" if cut or not words else words[0], words[1:]


class Reply:
    """It is sent whole, or else line by line while a search runs."""

    def __init__(self, number: str, sink: BinaryIO) -> None:
        self._number, self._sink, self._has_begun = number, sink, False

    def _send(self, text: str) -> None:
        self._sink.write(text.encode(errors="replace"))
        self._sink.flush()

    def begin(self) -> None:
        if not self._has_begun:
            self._has_begun = True
            self._send(f"={self._number}\n")

    def add(self, line: str) -> None:
        self.begin()
        self._send(f"{line}\n")

    def end(self, success: bool, text: str) -> None:
        if self._has_begun:
            self._send(f"{text}\n\n" if text else "\n")
        else:
            self._send(f"{'=' if success else '?'}{self._number} {text}\n\n")


def read_colour(word: str) -> int:
    if word.lower() not in _COLOURS:
        raise Failure(SYNTAX_ERROR)
    return _COLOURS[word.lower()]


def read_integer(word: str) -> int:
    if not re.fullmatch(r"\d{1,10}", word, re.ASCII):
        raise Failure(SYNTAX_ERROR)
    return int(word)


def read_real(word: str, lowest: float = -math.inf) -> float:
    try:
        number = float(word)
    except ValueError:
        number = math.nan
    if not (math.isfinite(number) and number >= lowest and word.isascii() and "_" not in word):
        raise Failure(SYNTAX_ERROR)
    return number
