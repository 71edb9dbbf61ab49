"""From an SGF file to the nodes of a main line.

Regular expressions check whole runs of nodes at once. A parser that takes a step in Python for
each token, as sgfmill's does, needs many seconds for a file of the size that we allow.
"""

import functools
import re
from collections.abc import Collection

from .decoding import readings

MAX_BYTES = 4 << 20
MAX_NESTING = 10_000  # some servers open a variation for every move
MAX_VARIATIONS = 100_000
MAX_PROPERTIES = 250_000  # in the main line

Node = dict[str, list[str]]

GAME_START = re.compile(r"\(\s*+;", re.ASCII)
_TEXT = r"[^\\\]]*+(?:\\.[^\\\]]*+)*+"
_VALUES = rf"(?:\s*+\[{_TEXT}\])"
_FLAGS = re.ASCII | re.DOTALL
_VALUE = re.compile(rf"\[({_TEXT})\]", _FLAGS)
_PROPERTY = re.compile(rf"([(;\s]*+)([A-Za-z]++)\s*+\[({_TEXT})\]({_VALUES}*+)|[(;\s]++", _FLAGS)
# The end of a variation, or its start and the nodes before it branches.
_STEP = re.compile(rf"\s*+(?:(\))|\(\s*+;(?:[;\s]*+[A-Za-z]{{1,64}}+{_VALUES}++)*+[;\s]*+)", _FLAGS)
_CUT_SHORT = re.compile(rf"[(\s]*+[A-Za-z]*+\s*+(?:\[{_TEXT}\\?)?\Z", _FLAGS)
_STRAY_MOVE = re.compile(r"[\s)]*+;\s*+[BW]\[", _FLAGS)
_KOMI_WITH_UNIT = re.compile(r"KM\[[^\[\]]{0,20}[目子]")


def _syntax_error(text: str, position: int) -> ValueError:
    if _CUT_SHORT.match(text, position):
        return ValueError("unexpected end of SGF data; a closing ] or ) is missing")
    rest = text[position:].lstrip(" \t\r\n")
    line = text.count("\n", 0, len(text) - len(rest)) + 1
    return ValueError(f"line {line}: {rest[:20]!r} is not SGF; a ] in a text is written \\]")


def _main_text(text: str, index: int) -> tuple[str, bool]:
    """One game up to the end of its first variation, and whether moves follow the game."""
    position = variations = main_end = 0
    for games in range(index + 1):
        if not (start := GAME_START.search(text, position)):
            raise ValueError(
                f"it holds {games} game{'s' * (games > 1)}, not {index + 1}"
                if games
                else "no SGF data found"
            )
        position, depth, main_end = start.start(), 0, 0
        while depth or not main_end:
            if not (step := _STEP.match(text, position)):
                raise _syntax_error(text, position)
            if step[1]:
                depth, main_end = depth - 1, main_end or position
            else:
                depth, variations = depth + 1, variations + 1
            if depth > MAX_NESTING:
                raise ValueError(f"its variations nest deeper than the limit of {MAX_NESTING:,}")
            if variations > MAX_VARIATIONS:
                raise ValueError(f"it has more than the limit of {MAX_VARIATIONS:,} variations")
            position = step.end()
    assert start is not None
    return text[start.start() : main_end], bool(_STRAY_MOVE.match(text, position))


def _plausibility(line: tuple[str, bool]) -> tuple[int, bool]:
    # A wrong encoding that still parses has swallowed a bracket, and with it a value.
    values = _VALUE.subn("", line[0], count=MAX_PROPERTIES)[1]
    return values, bool(_KOMI_WITH_UNIT.search(line[0]))


def _nodes(text: str, wanted: Collection[str]) -> list[Node]:
    @functools.cache
    def key_of(name: str) -> str | None:
        key = "".join(filter(str.isupper, name))  # old versions of SGF allow AddBlack for AB
        if name != key and (not key or name.upper() in wanted):
            raise ValueError(f"it has {name} in small letters; SGF needs capitals, as in B[ee]")
        return key if key in wanted else None

    nodes: list[Node] = []
    is_new = True
    for count, found in enumerate(_PROPERTY.finditer(text)):
        before, name, value, more = found.groups()
        if name is None:  # empty nodes at the end
            break
        if count == MAX_PROPERTIES:
            raise ValueError(f"it has more than the limit of {MAX_PROPERTIES:,} properties")
        is_new = is_new or ";" in before
        if key := key_of(name):
            values = [value, *_VALUE.findall(more)] if more else [value]
            if is_new:
                nodes.append({key: values})
                is_new = False
            else:
                nodes[-1].setdefault(key, []).extend(values)
    return nodes


def main_line(content: bytes, index: int, wanted: Collection[str], doubts: list[str]) -> list[Node]:
    """The wanted properties of one game of a collection, for each node that has any."""
    if len(content) > MAX_BYTES:
        raise ValueError("it is larger than the limit of 4 MiB")
    lines, errors = [], []
    for text in readings(content):
        try:
            lines.append(_main_text(text, index))
        except ValueError as error:
            errors.append(error)
    if not lines:
        raise errors[0]
    text, has_stray_moves = max(lines, key=_plausibility) if len(lines) > 1 else lines[0]
    if has_stray_moves:
        doubts.append("the record has moves after its closing bracket; leaving them out")
    return _nodes(text, wanted)
