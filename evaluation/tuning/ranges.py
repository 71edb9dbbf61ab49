"""An agent whose settings are ranges, as in `uct:c=0.05..2`, and the values that they can take."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...agents.making import BUILT_IN, find_factory, with_budget
from ...agents.specs.declared import as_declared, declared_type
from ...agents.specs.syntax import RANGE, RangeText, format_spec, number_or_text, parse_spec
from ...inputs.checks import import_object, real, whole
from ...inputs.user_code import plain, signature_of
from ..playing.players import AgentLike, is_maker

MAX_RANGES = 4
MAX_END = 1e15  # below this, a float holds every whole number
STEPS = 200  # from one end of a range to the other; finer ones would only lengthen the numbers
_RULE_KEYS = ("bound", "select", "backup", "final", "prior", "policy", "evaluate")


@dataclass(frozen=True)
class Range:
    name: str
    low: float
    high: float
    is_whole: bool = False

    @property
    def is_log(self) -> bool:
        return self.low > 0

    def __str__(self) -> str:
        scale = "log scale" if self.is_log else "linear scale"
        return f"{self.low:.15g} to {self.high:.15g}, {'whole numbers, ' * self.is_whole}{scale}"

    def _scaled(self, values: Any) -> np.ndarray:
        return np.log(values) if self.is_log else np.asarray(values, float)

    @cached_property
    def values(self) -> list[float]:
        """Evenly spread over the range, each with no more digits than tell it from the next."""
        first, last = self._scaled([self.low, self.high]).tolist()
        even, step = np.linspace(first, last, STEPS + 1), (last - first) / STEPS
        found = {self.low, self.high}
        for value in (np.exp(even) if self.is_log else even).tolist():
            digits = math.ceil(-math.log10(step) - (math.log10(value) if self.is_log else 0))
            found.add(round(value, min(digits, 0) if self.is_whole else digits) + 0.0)
        inside = sorted(value for value in found if self.low <= value <= self.high)
        return [int(value) for value in inside] if self.is_whole else inside

    @cached_property
    def ladder(self) -> np.ndarray:
        """Where the values lie, from -1 to 1."""
        scaled = self._scaled(self.values)
        return 2 * (scaled - scaled[0]) / (scaled[-1] - scaled[0]) - 1


def _is_annotated_int(function: Any, key: str) -> bool:
    parameter = signature_of(function).parameters.get(key)
    types = re.findall(r"\w+", str(parameter and parameter.annotation))
    return "int" in types and "float" not in types


def _takes_whole(factory: Any, settings: dict[str, Any], key: str, ends: list[Any]) -> bool:
    """An annotation decides. Without one, a class's default and both ends must be whole."""
    if factory not in BUILT_IN.values():
        may_be = declared_type(factory, key) is not float
        return _is_annotated_int(factory, key) or (may_be and all(type(e) is int for e in ends))
    # A rule gets every parameter as a float, so its default of 1 means no more than 1.0.
    rules = (settings.get(role) for role in _RULE_KEYS)
    found = (import_object(r) if type(r) is str and "." in r else r for r in rules)
    return any(_is_annotated_int(plain(f), key) for f in (factory, *found) if callable(f))


def _range_of(factory: Any, settings: dict[str, Any], key: str) -> Range:
    text = settings[key]
    ends = [number_or_text(end) for end in RANGE.findall(text)[0]]
    low, high = (real(f"each end of {key}={text}", end, -MAX_END, MAX_END) for end in ends)
    if low > high:
        raise ValueError(f"{key}={text} is reversed; write {key}={ends[1]}..{ends[0]}")
    if high - low <= 1e-9 * max(abs(low), abs(high), 1e-200):
        raise ValueError(f"{key}={text} has equal ends; widen it, or write {key}={ends[0]}")
    is_whole = _takes_whole(factory, settings, key, ends)
    if is_whole and not (low.is_integer() and high.is_integer()):
        raise ValueError(f"{key} takes whole numbers, so the ends of {key}={text} must be whole")
    return Range(key, low, high, is_whole)


class Family:
    """The agents that an agent string or table with ranges stands for. With no range, just one."""

    def __init__(self, agent: AgentLike, playouts: int | None = None) -> None:
        self.ranges: list[Range] = []
        self.label: str | None = None
        self._agent, self._name = agent, None
        table: Any = {"name": agent} if isinstance(agent, str) else agent
        if not isinstance(table, Mapping) or hasattr(table, "act"):
            return
        name: str | Callable[..., Any] = table.get("name", None)
        if isinstance(name, str):
            name, settings = parse_spec(name)
        elif is_maker(name):
            settings = {}
        else:
            return
        for key in [key for key in table if key != "name"]:
            is_range = isinstance(table[key], str) and RANGE.fullmatch(table[key])
            settings[key] = RangeText(table[key]) if is_range else table[key]
        label = settings.pop("label", None)
        factory = find_factory(name, BUILT_IN) if isinstance(name, str) else name
        settings = as_declared(factory, settings)
        keys = [key for key, value in settings.items() if isinstance(value, RangeText)]
        if len(keys) > MAX_RANGES:
            raise ValueError(
                f"up to {MAX_RANGES} settings can be tuned at once, not {len(keys)}; "
                "give the others a value"
            )
        self.ranges = [_range_of(factory, settings, key) for key in keys]
        self.label = str(label or _written(name, settings))
        if playouts is not None:  # written out, so that a member needs no option beside it
            settings = with_budget(factory, settings, whole("playouts", playouts, 1))
        self._name, self._settings = name, settings

    @property
    def middle(self) -> tuple[int, ...]:
        return tuple(int(abs(span.ladder).argmin()) for span in self.ranges)

    def settings_at(self, rungs: Sequence[int]) -> dict[str, float]:
        return {span.name: span.values[rung] for span, rung in zip(self.ranges, rungs, strict=True)}

    def values_text(self, rungs: Sequence[int]) -> str:
        return ", ".join(f"{name}={value:.15g}" for name, value in self.settings_at(rungs).items())

    def member(self, rungs: Sequence[int] = ()) -> AgentLike:
        """An agent string, or a table if this family was given as one."""
        if not self.ranges:
            return self._agent
        settings = self._settings | self.settings_at(rungs)
        if isinstance(self._agent, str):
            return format_spec(str(self._name), settings)
        return {"name": self._name, **settings}

    def text(self, rungs: Sequence[int] = ()) -> str | None:
        """A member's agent string; an agent object has none."""
        if self._name is None:
            return None
        return _written(self._name, self._settings | self.settings_at(rungs))


def _written(name: Any, settings: dict[str, Any]) -> str:
    """As an agent string, in which a function or class goes by its import path."""

    def path(value: Any) -> Any:
        is_named = hasattr(value, "__qualname__")
        return f"{value.__module__}.{value.__qualname__}" if is_named else value

    name = next((word for word, factory in BUILT_IN.items() if factory is name), name)
    return format_spec(str(path(name)), {key: path(value) for key, value in settings.items()})
