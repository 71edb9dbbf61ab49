"""Digests of users' code, by which a store tells a changed function or class from the old one."""

import hashlib
import inspect
import sys
import types
from collections.abc import Iterator
from typing import Any

import numpy as np

_LIBRARIES = {"miuct", "numba", "numpy", "scipy", "torch", *sys.stdlib_module_names}


def _is_library(module: str | None) -> bool:
    return (module or "__main__").partition(".")[0] in _LIBRARIES


def is_own_code(value: Any) -> bool:
    """Whether this is a plain Python function that the user wrote."""
    return isinstance(value, types.FunctionType) and not _is_library(value.__module__)


def _code_parts(code: types.CodeType) -> Iterator[types.CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _code_parts(constant)


def _function_tokens(function: Any, seen: set[int]) -> Iterator[Any]:
    for code in _code_parts(function.__code__):
        yield code.co_code, code.co_names
        for constant in code.co_consts:
            if not isinstance(constant, types.CodeType):
                yield from _tokens(constant, seen)
        for name in code.co_names:
            value = function.__globals__.get(name)
            if isinstance(value, types.ModuleType) and not _is_library(value.__name__):
                value = [vars(value).get(attribute) for attribute in code.co_names]
            # A global list or dict is usually a log or a cache, and changes as the program runs.
            elif isinstance(value, list | dict | set):
                continue
            yield from _tokens(value, seen)
    cells = [cell.cell_contents for cell in function.__closure__ or ()]
    yield from _tokens((function.__defaults__, function.__kwdefaults__, cells), seen)


def _tokens(value: Any, seen: set[int]) -> Iterator[Any]:
    value = getattr(value, "py_func", value) if callable(value) else value
    if isinstance(value, staticmethod | classmethod):
        value = value.__func__
    if value is None or isinstance(value, int | float | complex | str | bytes | np.generic):
        yield value
    elif isinstance(value, np.ndarray):
        yield value.shape, hashlib.sha256(value.tobytes()).digest()
    elif isinstance(value, set | frozenset):
        yield sorted(map(repr, value))
    elif isinstance(value, tuple | list | dict):
        for item in value.items() if isinstance(value, dict) else value:
            yield from _tokens(item, seen)
    elif id(value) in seen:
        yield "seen"
    elif is_own_code(value):
        seen.add(id(value))
        yield from _function_tokens(value, seen)
    elif inspect.isclass(value) and not _is_library(value.__module__):
        seen.add(id(value))
        members = [m for k, m in vars(value).items() if callable(m) or not k.startswith("_")]
        yield from _tokens([*value.__bases__, *members], seen)
    else:
        yield getattr(value, "__name__", type(value).__name__)


def fingerprint(code: Any) -> str:
    """Covers a function's or class's bytecode, constants and helpers, but not its comments."""
    return hashlib.sha256(repr(list(_tokens(code, set()))).encode()).hexdigest()[:16]
