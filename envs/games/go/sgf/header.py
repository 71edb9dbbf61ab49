"""What a record says about the whole game: its rules and its handicap."""

import dataclasses
import re
from collections.abc import Callable

from ..settings import GoSettings
from .komi import read_komi
from .parsing import Node
from .writing import APPLICATION, NOGO_RULES

HEADER_KEYS = frozenset(("GM", "SZ", "KM", "RU", "HA", "AP"))
_LONGEST = 100  # of a value that can mean anything here
_GO_RULES = re.compile(
    r"chin|jap|kor|aga|bga|french|nz|newzealand|goe|ing|tromp|ogs|stonescoring|(cn|jp|kr|tt)$"
    r"|ko(simple|positional|situational)|[中日韩韓한应應]|$"
)


def simple_text(value: str) -> str:
    """A value on one line, without SGF's escapes."""
    text = re.sub(r"\\(?:\r\n|\n\r|[\r\n]|(.))", r"\1", value.strip()[:_LONGEST])
    return " ".join(text.split())


class Header:
    """Whatever is only partly understood is added to `doubts`."""

    def __init__(self, nodes: list[Node], doubts: list[str]) -> None:
        self._doubts = doubts
        self._values: Node = {key: [] for key in HEADER_KEYS}
        for node in nodes:  # some editors spread the root's properties over the first nodes
            for key in node:
                if key in HEADER_KEYS:
                    self._values[key] += node[key]

    def _text(self, key: str) -> str:
        values = dict.fromkeys(filter(None, map(str.strip, self._values[key])))
        texts = map(simple_text, values)
        first = next(texts, "")
        if len(values) > 1:
            self._doubts.append(
                f"the record has both {key}[{first[:20]}] and {key}[{next(texts)[:20]}]; "
                "taking the first"
            )
        return first

    def _size(self) -> int | None:
        text = self._text("SZ")
        sides = {side.strip() for side in text.split(":")}
        if not text:
            return None
        if len(sides) > 1 or not re.fullmatch(r"\d{1,3}", min(sides), re.ASCII):
            raise ValueError(f"SZ[{text[:20]}] is not the size of a square board")
        return int(min(sides))

    def _komi(self, size: int, required: GoSettings | None) -> float | None:
        if not (text := self._text("KM")):
            return None
        programs = " ".join(self._values["AP"]).lower()
        by_fox = "foxwq" in programs
        if not by_fox and re.fullmatch(r"-?\d+(\.\d+)?", text):
            is_ours = programs.startswith(f"{APPLICATION}:")
            if is_ours or (required and required.komi == float(text)):
                return float(text)  # however odd, it is meant
        return read_komi(text, size, by_fox, self._doubts)

    def rules(
        self, like: GoSettings | Callable[[str], GoSettings], required: GoSettings | None
    ) -> GoSettings:
        """`like` may make the usual rules of the game that the record names."""
        if (number := self._text("GM")) not in ("", "1"):
            raise ValueError(f"GM[{number[:20]}] is another game than Go")
        size, named = self._size(), self._text("RU")
        letters = re.sub(r"[\W_]", "", named).lower()
        is_nogo = letters == NOGO_RULES.lower()
        usual = required or (like("nogo" if is_nogo else "go") if callable(like) else like)
        if is_nogo and usual.is_go:
            self._doubts.append("the record is of NoGo; playing it as Go")
        elif usual.is_go and not _GO_RULES.match(letters):
            self._doubts.append(f"the record's RU[{named[:20]}] is unknown; playing it as Go")
        if size is None:
            size = required.board_size if required else 19
        komi = self._komi(size, required) if usual.is_go else None
        if required is None:
            komi = usual.komi if komi is None else komi
            return dataclasses.replace(usual, board_size=size, komi=komi, max_moves=None)
        if size != required.board_size:
            raise ValueError(f"its board size is {size}, not {required.board_size}")
        if komi not in (None, required.komi):
            self._doubts.append(f"the record's komi is {komi:g}; playing with {required.komi:g}")
        return required

    def handicap(self) -> int:
        text = self._text("HA")
        if found := re.fullmatch(r"\+?(\d{1,3})(?:\.0*)? ?(?:子|stones?)?", text):
            return int(found[1])
        if text:
            self._doubts.append(f"the record's HA[{text[:20]}] is not a number; leaving it out")
        return 0
