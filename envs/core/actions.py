"""Actions that have no number in their game, and the text that stands for one.

An *action* is what a game's owner takes and gives. A *move* is how a match records it: its number,
or else its place among the legal actions, or else, if those cannot be listed, its text.
"""

import dataclasses
import enum
import json
import re
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

Move = Any  # an int or a str; in a search also a Proposal
ADDRESS = re.compile(r" at 0x[0-9a-fA-F]+")
_DEEPEST = 6  # an action may hold a piece, which holds its board, which holds the piece


class Proposal:
    """A sampled action, as a state plays it."""

    __slots__ = ("action",)

    def __init__(self, action: Any) -> None:
        self.action = action

    def __str__(self) -> str:
        return text_of(self.action)

    def key(self) -> Hashable:
        """Equal for equal actions of one game, and quicker than the text."""
        action = self.action
        is_plain = type(action) is np.ndarray and action.dtype.kind in "biuf"
        return (action.dtype.char, action.shape, action.tobytes()) if is_plain else text_of(action)


def _plain(value: Any, depth: int = 0) -> Any:
    """What JSON can hold. It is the same in every process, and for every copy of the value."""
    if isinstance(value, enum.Enum):
        return value.name
    if isinstance(value, np.floating):
        return float(str(value))  # the fewest digits that its own precision needs
    if isinstance(value, np.generic):
        return value.item()
    if value is None or isinstance(value, int | float | str):
        return value
    if depth == _DEEPEST:
        return type(value).__name__
    if isinstance(value, np.ndarray) and not value.ndim:
        return _plain(value[()], depth + 1)
    if isinstance(value, tuple | list | np.ndarray):
        return [_plain(part, depth + 1) for part in value]
    if isinstance(value, set | frozenset):
        return sorted((_plain(part, depth + 1) for part in value), key=repr)
    if isinstance(value, Mapping):
        return {str(key): _plain(part, depth + 1) for key, part in value.items()}
    if not dataclasses.is_dataclass(value) and not ADDRESS.search(shown := repr(value)):
        return shown
    state = object.__getstate__(value)
    own, slots = state if isinstance(state, tuple) else (state, None)
    return {type(value).__name__: _plain({**(own or {}), **(slots or {})}, depth + 1)}


def text_of(action: Any) -> str:
    return json.dumps(_plain(action), sort_keys=True)


def key_of(action: Any) -> Hashable:
    """It can be hashed and compared, which an array cannot."""
    return int(action) if isinstance(action, int | np.integer) else text_of(action)


def name_for(action: Any) -> str:
    """For a person, who needs no more than a few digits."""
    shown = str(action)
    if isinstance(action, np.ndarray | np.generic | Mapping) or "np." in shown or "array(" in shown:
        shown = text_of(action)
    shown = text_of(action) if ADDRESS.search(shown) else shown
    return re.sub(r"\d+\.\d{5,}(e-?\d+)?", lambda number: f"{float(number[0]):.5g}", shown)


def rebuilt(plain: Any, like: Any) -> Any:
    """The action that `text_of` has turned into this JSON, if it is of the same kind as `like`."""
    if isinstance(like, np.ndarray | np.generic) and not isinstance(plain, str | dict):
        return np.array(plain, like.dtype)[()]
    if isinstance(like, enum.Enum):
        return type(like)[plain]
    if isinstance(plain, dict) and dataclasses.is_dataclass(like):
        fields = plain[type(like).__name__].items()
        kind: Any = type(like)
        return kind(**{name: rebuilt(part, getattr(like, name)) for name, part in fields})
    if isinstance(plain, dict) and isinstance(like, dict):
        return {key: rebuilt(part, like.get(key)) for key, part in plain.items()}
    if not isinstance(plain, list):
        return plain
    if not isinstance(like, tuple | list) or len(like) != len(plain):
        return tuple(rebuilt(part, None) for part in plain)
    return getattr(like, "_make", type(like))(map(rebuilt, plain, like))
