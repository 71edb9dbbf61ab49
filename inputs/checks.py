"""Argument checks. Compiled code checks no bounds, so whatever reaches it passes through here."""

import difflib
import importlib
import math
import numbers
import operator
import os
import sys
from collections.abc import Iterable
from types import ModuleType
from typing import Any

import numpy as np


def whole(name: str, value: Any, low: int, high: int | None = None) -> int:
    """`value` as a plain int, if it is an integer of any type from `low` to `high`."""
    span = f"from {low:,} to {high:,}" if high is not None else f"of at least {low:,}"
    try:
        if isinstance(value, bool | np.bool_):
            raise TypeError
        number = operator.index(value)
    except TypeError:
        raise TypeError(f"{name} must be an integer {span}, not {value!r}") from None
    if number < low or (high is not None and number > high):
        raise ValueError(f"{name} must be an integer {span}, not {number}")
    return number


def real(
    name: str, value: Any, low: float = -math.inf, high: float = math.inf, *, strict: bool = False
) -> float:
    """`value` as a finite float from `low` to `high`; `strict` leaves out the ends."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, not {value!r}")
    try:
        number = float(value) + 0.0  # adding zero turns -0.0 into 0.0
    except OverflowError:
        number = math.inf
    if math.isfinite(number) and (low < number < high if strict else low <= number <= high):
        return number
    words = ("above", "below") if strict else ("at least", "at most")
    ends = [f"{w} {end:g}" for w, end in zip(words, (low, high), strict=True) if math.isfinite(end)]
    span = ", " + " and ".join(ends) if ends else ""
    raise ValueError(f"{name} must be a finite number{span}, not {number!r}")


def flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be true or false, not {value!r}")
    return bool(value)


def one_of(name: str, value: Any, choices: Iterable[str]) -> str:
    """`value` if it is among the choices; the error suggests the nearest one."""
    known = list(choices)
    if isinstance(value, str) and value in known:
        return value
    nearest = difflib.get_close_matches(str(value)[:100].lower(), known, n=1, cutoff=0.5)
    hint = f"; did you mean {nearest[0]!r}?" if nearest else ""
    raise ValueError(f"unknown {name} {value!r}{hint} (valid: {', '.join(known) or 'none'})")


def seeded(seed: int | None) -> np.random.Generator:
    """A generator from `seed`, or from the system's entropy for None."""
    entropy = None if seed is None else whole("seed", seed, 0)
    return np.random.Generator(np.random.PCG64(entropy))


def optional(module: str, extra: str) -> ModuleType:
    """Import a module that comes with one of the package's extras."""
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        raise ModuleNotFoundError(
            f"{error.name} is not installed; install miuct with its {extra} extra: "
            f'pip install ".[{extra}]" in a clone',
            name=error.name,
        ) from None


def import_own(module: str) -> ModuleType:
    """The working directory is searched last, as a command's own path lacks it."""
    if os.getcwd() not in sys.path:
        sys.path.append(os.getcwd())
    importlib.invalidate_caches()
    return importlib.import_module(module)


def import_object(path: str) -> Any:
    """What `package.module.name` stands for."""
    module, _, name = path.rpartition(".")
    if not all(piece.isidentifier() for piece in path.split(".")) or not module:
        raise ValueError(f"{path!r} is not an import path like my_module.my_name")
    try:
        members = vars(import_own(module))
    except Exception as error:
        raise ValueError(f"cannot import {module!r}: {type(error).__name__}: {error}") from error
    if name not in members and name == "py":
        raise ValueError(f"{path!r} is a file; name what it defines, as in {module}.my_name")
    if name not in members:
        one_of(f"name in {module}", name, [key for key in members if not key.startswith("_")])
    return members[name]
