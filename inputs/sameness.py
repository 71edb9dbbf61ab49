"""Comparing two of a user's objects by all that they hold."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from .user_code import CODE

_VALUES = {type(None), bool, int, float, complex, str, bytes}


def _contents(value: Any) -> list[Any]:
    """Raises if the object hides them, as a lock does."""
    if type(value) in (tuple, list):
        return list(value)
    if type(value) is dict:
        return [*value, *value.values()]
    if type(value) is np.ndarray:
        content = value.tolist() if value.dtype.hasobject else value.tobytes()
        return [value.dtype, value.shape, content]
    if type(value) in (set, frozenset):  # a copy may list its members in another order
        return sorted(value, key=repr)
    attributes = object.__getstate__(value)  # a class's own __getstate__ may leave some out
    if isinstance(reduced := value.__reduce_ex__(4), str):
        raise TypeError("it pickles by name")
    return [attributes, *(list(p) if isinstance(p, Iterator) else p for p in reduced)]


def is_same(first: object, second: object) -> bool:
    """False if in doubt. It does not ask their `__eq__`, which may overlook an attribute.

    What one of them holds in two places, the other must too, since a change would show in both.
    """
    pairs = [(first, second)]
    met: dict[tuple[int, int], tuple[object, object]] = {}  # holds them, so that no id recurs
    while pairs:
        one, other = pair = pairs.pop()
        if type(one) is not type(other):
            return False
        if type(one) in _VALUES or isinstance(one, CODE):
            if one is not other and one != other:
                return False
            continue
        if not isinstance(one, tuple | frozenset | np.generic | np.dtype):
            known = met.setdefault((0, id(one)), pair)
            if met.setdefault((1, id(other)), pair) is not known:
                return False
            if known is not pair:
                continue
        if one is not other:
            try:
                pairs += zip(_contents(one), _contents(other), strict=True)
            except Exception:  # they differ in length, or cannot be opened
                return False
    return True
