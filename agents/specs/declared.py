"""Settings such as `path=3`, which are text to one user's class and a number to another's."""

import numbers
import re
from collections.abc import Callable
from typing import Any

from ...inputs.user_code import signature_of
from .syntax import TEXT_KEYS, RangeText, number_or_text


def declared_type(function: Callable[..., Any], key: str) -> type | None:
    """`float`, `int` or `str`, by a parameter's annotation or else its default; None if unknown."""
    if (parameter := signature_of(function).parameters.get(key)) is None:
        return None
    types = re.findall(r"\w+", str(parameter.annotation))  # it may be text already
    if "float" in types or "int" in types:
        return float if "float" in types else int
    if isinstance(parameter.default, numbers.Real):
        return int if isinstance(parameter.default, numbers.Integral) else float
    return str if "str" in types or isinstance(parameter.default, str) else None


def as_declared(factory: Callable[..., Any], settings: dict[str, Any]) -> dict[str, Any]:
    """The settings, with ranges and those of `TEXT_KEYS` in the type that the factory shows."""
    settings = dict(settings)
    for key in [k for k, v in settings.items() if k in TEXT_KEYS or isinstance(v, RangeText)]:
        kind = declared_type(factory, key)
        if kind is str:
            settings[key] = str(settings[key])
        elif kind is not None and type(settings[key]) is str:
            settings[key] = number_or_text(settings[key])
    return settings
