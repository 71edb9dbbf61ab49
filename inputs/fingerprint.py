"""Digests of users' code and objects, by which a store tells a changed agent from the old one.

Stores hold these digests, so what they cover must not change: with more or with less, stored games
would no longer be found. What they miss is left to `evaluation/execution/revisions.py`.
"""

import contextlib
import dis
import functools
import hashlib
import importlib.util
import inspect
import itertools
import random
import sys
import types
from collections.abc import Iterator
from typing import Any

import numpy as np

from .user_code import (
    closure_of,
    code_parts,
    globals_read,
    is_foreign,
    is_installed,
    module_of,
    names_used,
)

GENERATORS = random.Random | np.random.Generator | np.random.RandomState
# A renamed class keeps its digest, so that a user's agent which holds one stays the same agent.
_RELEASED_NAMES = {"GoRules": "Rules", "GoGame": "Game"}
_IMPORTERS = {"import_module", "__import__"}
_REFLECTORS = {"getattr", "vars", "__dict__", *_IMPORTERS}  # they reach members without naming them
# From Python 3.14 a class has these. They hold its line number, and change when they are first run.
_ANNOTATORS = {"__annotate__", "__annotate_func__"}


def _members_read(module: types.ModuleType, names: list[str], home: str) -> Iterator[Any]:
    """What `module.a.b` may stand for, given all the names that a function uses."""
    modules = [module]
    for found in modules:
        for member in (vars(found).get(name) for name in names):
            if not isinstance(member, types.ModuleType):
                yield member
            elif not is_foreign(member.__name__, home) and member not in modules:
                modules.append(member)


def _own_module(name: str, function: Any, home: str) -> types.ModuleType | None:
    """A module that a function imports as it runs, if it is the user's. No other is imported."""
    with contextlib.suppress(Exception):  # the function will meet the same error, if it gets there
        name = importlib.util.resolve_name(name, function.__globals__.get("__package__"))
        package = name.partition(".")[0]
        found = None if package in sys.modules else importlib.util.find_spec(package)
        if not is_foreign(name, home) and not (found and is_installed(found.origin)):
            return importlib.import_module(name)
    return None


def _imports(code: types.CodeType) -> Iterator[str]:
    """The modules of its import statements, with each name that might be a submodule."""
    steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
    for level, members, step in zip(steps, steps[1:], steps[2:], strict=False):
        if step.opname == "IMPORT_NAME":
            name = "." * level.argval + step.argval
            yield name
            yield from (f"{name}{'.' * bool(step.argval)}{m}" for m in members.argval or ())
            if not members.argval:
                yield name.partition(".")[0]


def _bytecode(code: types.CodeType) -> tuple[Any, ...]:
    """From Python 3.13, the body of a class stores its line number, which a comment would shift."""
    if "__firstlineno__" in code.co_names:
        return tuple(
            (step.opname, step.argval)
            for step, following in itertools.pairwise(dis.get_instructions(code))
            if following.argval != "__firstlineno__" and not isinstance(step.argval, types.CodeType)
        )
    constants = [c for c in code.co_consts if not isinstance(c, types.CodeType)]
    return code.co_code, code.co_names, constants


def _function_parts(function: Any, home: str, named: set[int]) -> Iterator[Any]:
    codes, names = list(code_parts(function.__code__)), names_used(function)
    yield from map(_bytecode, codes)
    yield function.__defaults__, function.__kwdefaults__
    values = [*globals_read(function).values(), *closure_of(function).values()]
    imported = [name for code in codes for name in _imports(code)]
    if _IMPORTERS.intersection(names):
        imported += [c for code in codes for c in code.co_consts if isinstance(c, str)]
    values += filter(None, (_own_module(name, function, home) for name in imported))
    for value in values:
        yield value
        if isinstance(value, types.ModuleType) and not is_foreign(value.__name__, home):
            named.add(id(value))
            is_reflected = bool(_REFLECTORS.intersection(names))
            yield _members(value) if is_reflected else list(_members_read(value, names, home))


def _members(module: types.ModuleType) -> list[Any]:
    return [item for item in vars(module).items() if not item[0].startswith("__")]


def _parts(value: Any, home: str, named: set[int]) -> list[Any]:
    """What a value is made of. `named` has the modules of which only the members read count."""
    if isinstance(value, np.ndarray):
        content = value.tolist() if value.dtype.hasobject else value.tobytes()
        return [str(value.dtype), value.shape, content]
    if isinstance(value, set | frozenset):
        return sorted(map(fingerprint, value))  # their order changes between processes
    if isinstance(value, tuple | list | dict):
        return list(value.items() if isinstance(value, dict) else value)
    if inspect.isfunction(value) and not is_foreign(module_of(value), home):
        return list(_function_parts(value, home, named))
    if inspect.isclass(value) and not is_foreign(module_of(value), home):
        members = [(k, m) for k, m in vars(value).items() if callable(m) or not k.endswith("__")]
        return [value.__bases__, [member for member in members if member[0] not in _ANNOTATORS]]
    if isinstance(value, property):
        return [value.fget, value.fset]
    if isinstance(value, functools.cached_property):
        return [value.func]
    for wrapped in ("py_func", "__wrapped__"):  # numba's decorators, and the standard library's
        if inspect.getattr_static(value, wrapped, None) is not None and not inspect.isclass(value):
            return [getattr(value, wrapped)]
    is_module = isinstance(value, types.ModuleType)
    if is_module and id(value) not in named and not is_foreign(value.__name__, home):
        return [value.__name__, _members(value)]  # held as data, so any member may be read
    if isinstance(value, type | types.ModuleType | types.FunctionType):
        return [_RELEASED_NAMES.get(value.__name__, value.__name__)]
    with contextlib.suppress(Exception):  # a lock or an open file is known by its type alone
        if module_of(type(value)).startswith("torch") and hasattr(value, "detach"):
            tensor = value.detach().cpu()  # NumPy has no bfloat16
            return [(tensor.float() if "bfloat" in str(tensor.dtype) else tensor).numpy()]
        reduced = value.__reduce_ex__(4)
        if isinstance(reduced, str):
            return [reduced]
        return [type(value), *(list(p) if isinstance(p, Iterator) else p for p in reduced[:5])]
    return [type(value)]


def fingerprint(value: Any, *, generators: bool = False) -> str:
    """Covers bytecode, constants, helpers and data, but not comments.

    The state of a random generator counts only on request, as a global one is often unseeded.
    """
    digest, stack = hashlib.sha256(), [value]
    home = str(getattr(value, "__module__", "")).partition(".")[0]
    seen: dict[int, tuple[int, Any]] = {}  # holds each value, so that no id is used twice
    named: set[int] = set()
    while stack:
        item = stack.pop()
        if item is None or isinstance(item, int | float | complex | str | bytes | np.generic):
            digest.update(b"%d:%b" % (len(item), item) if type(item) is bytes else b"%a," % (item,))
        elif id(item) in seen:
            digest.update(b"@%d," % seen[id(item)][0])
        elif generators or not isinstance(item, GENERATORS):
            if not isinstance(item, tuple | frozenset):  # equal ones may or may not be shared
                seen[id(item)] = len(seen), item
            stack += (parts := _parts(item, home, named))
            digest.update(b"(%d," % len(parts))
    return digest.hexdigest()[:16]
