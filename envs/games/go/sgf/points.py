"""SGF's points, and the stones that a record sets up with them."""

import functools
import string

from ..constants import BLACK, WHITE
from .parsing import Node

SET_UP_KEYS = frozenset(("AE", "AB", "AW"))
PASSES = ("", "tt", "pass")


@functools.cache
def _actions(size: int) -> dict[str, int]:
    letters = string.ascii_lowercase[:size]
    points = [column + row for row in letters for column in letters]
    return {point: action for action, point in enumerate(points)} | dict.fromkeys(PASSES, size**2)


def _off_the_board(value: str) -> ValueError:
    return ValueError(f"[{' '.join(value[:20].split())}] is not on the board")


def action_at(value: str, size: int) -> int:
    action = _actions(size).get(value.strip().lower())
    if action is None:
        raise _off_the_board(value)
    return action


class _Rectangles(dict[str, int]):
    """The points of values such as `cc` and `aa:cc`, as a bit for each action."""

    def __init__(self, size: int, doubts: list[str]) -> None:
        super().__init__({"": 0})
        self._size, self._doubts = size, doubts
        self._first_column = sum(1 << row * size for row in range(size))

    def __missing__(self, value: str) -> int:
        size = self._size
        first, colon, second = value.partition(":")
        one, other = action_at(first, size), action_at(second if colon else first, size)
        if one > other:
            one, other = other, one
        if other < size * size:
            left, right = sorted((one % size, other % size))
            rows = (1 << (other // size + 1) * size) - (1 << one // size * size)
            self[value] = (self._first_column & rows) * ((2 << right) - (1 << left))
        elif colon:
            raise _off_the_board(value)
        else:
            self._doubts.append(f"the record sets up [{value}], which is no point; leaving it out")
            self[value] = 0
        return self[value]


def set_up_stones(nodes: list[Node], size: int, doubts: list[str]) -> dict[int, list[int]]:
    """Each colour's stones after the nodes."""
    rectangles = _Rectangles(size, doubts)

    def points(values: list[str]) -> int:
        bits = 0
        for value in dict.fromkeys(values) if len(values) > 1 else values:
            bits |= rectangles["".join(value.lower().split())]
        return bits

    black = white = contested = 0
    for node in nodes:
        new_black = points(node["AB"]) if "AB" in node else 0
        new_white = points(node["AW"]) if "AW" in node else 0
        kept = ~points(node["AE"]) if "AE" in node else -1
        contested |= new_black & new_white
        black = (black & kept | new_black) & ~new_white
        white = white & kept & ~new_black | new_white
    if contested:
        doubts.append("the record sets up both colours on one point; taking white")
    return {
        colour: [action for action in range(size * size) if bits >> action & 1]
        for colour, bits in ((BLACK, black), (WHITE, white))
    }
