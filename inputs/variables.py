"""The variables outside an object that its code can reach: globals, class attributes, closures."""

import argparse
import array
import collections
import contextlib
import dis
import enum
import functools
import inspect
import pkgutil
import queue
import random
import sys
import types
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import cloudpickle
import gymnasium
import numpy as np
from pettingzoo import AECEnv, ParallelEnv

from .fingerprint import GENERATORS
from .user_code import CODE, code_parts, is_foreign, module_of, names_used

MOST_OBJECTS = 200_000  # under one variable; the rest are not looked at
UNSET = object()
CONTAINERS = dict, list, set, collections.deque, bytearray, array.array, np.ndarray
_ATOMS = {int, float, complex, bool, str, bytes, type(None), range, object}
_ENVIRONMENTS = gymnasium.Env, AECEnv, ParallelEnv
_PLAIN_HOLDERS = (
    *(types.SimpleNamespace, argparse.Namespace, queue.Queue),
    *(collections.UserDict, collections.UserList, collections.ChainMap),
)
_HELD: dict[Any, tuple[str, ...]] = {
    types.MethodType: ("__self__", "__func__"),
    types.BuiltinMethodType: ("__self__",),
    staticmethod | classmethod | type(functools.cache(len)): ("__wrapped__",),
    property: ("fget", "fset"),
    functools.cached_property: ("func",),
    functools.partial: ("func", "args", "keywords"),
}
GLOBAL_GENERATORS = random.random.__self__, np.random.rand.__self__  # type: ignore[attr-defined]
# They draw from the global generators only when they are asked to.
_SEEDED_LIBRARIES = {
    *sys.stdlib_module_names,
    *("numpy", "gymnasium", "pettingzoo", "miuct", "stable_baselines3", "sb3_contrib", "pygame"),
    "cloudpickle",
}
_GLOBAL_DRAWERS = (*GLOBAL_GENERATORS, random, np.random)


def _may_draw(module: str | None) -> bool:
    package = str(module).partition(".")[0]
    return package not in _SEEDED_LIBRARIES and not package.startswith("_cython")


class Variable:
    """A name in a module's globals, in a class, or in a function or one of its cells."""

    def __init__(self, owner: Any, name: str, title: str) -> None:
        self._owner, self._name, self._title = owner, name, title

    def __str__(self) -> str:
        return self._title

    def __hash__(self) -> int:
        return hash((id(self._owner), self._name))

    def __eq__(self, other: object) -> bool:
        is_variable = isinstance(other, Variable)
        return is_variable and self._owner is other._owner and self._name == other._name  # type: ignore[attr-defined]

    def __reduce__(self) -> tuple[Any, ...]:
        if isinstance(self._owner, dict):
            return _in_module, (self._owner["__name__"], self._name, self._title)
        return Variable, (self._owner, self._name, self._title)

    def can_be_sent(self) -> bool:
        """Whether another process has it too. Any other goes with the pickle of its function."""
        if not isinstance(self._owner, dict):
            return isinstance(self._owner, type | types.FunctionType)
        name = self._owner.get("__name__", "__main__")
        is_by_value = name == "__main__" or name in cloudpickle.list_registry_pickle_by_value()
        return not is_by_value and getattr(sys.modules.get(name), "__dict__", 0) is self._owner

    def get(self) -> Any:
        if isinstance(self._owner, dict):
            return self._owner.get(self._name, UNSET)
        if isinstance(self._owner, type):
            return vars(self._owner).get(self._name, UNSET)
        with contextlib.suppress(AttributeError, ValueError):  # an empty cell or slot
            return getattr(self._owner, self._name)
        return UNSET

    def set(self, value: Any) -> None:
        if value is self.get():
            return
        if isinstance(self._owner, dict) and value is UNSET:
            del self._owner[self._name]
        elif isinstance(self._owner, dict):
            self._owner[self._name] = value
        elif value is UNSET:
            delattr(self._owner, self._name)
        else:
            setattr(self._owner, self._name, value)


def _in_module(module: str, name: str, title: str) -> Variable:
    return Variable(vars(pkgutil.resolve_name(module)), name, title)


def class_attribute(kind: type, name: str) -> Variable:
    return Variable(kind, name, f"{kind.__name__}.{name}")


@functools.lru_cache(maxsize=4096)
def _names_in(code: types.CodeType) -> tuple[tuple[str, tuple[str, ...]], ...]:
    """Each dotted name that the code uses, and what it starts from: GLOBAL, DEREF or IMPORT."""
    found: list[tuple[str, list[str]]] = []
    for part in code_parts(code):
        dotted: list[str] = []
        for step in dis.get_instructions(part):
            scope = step.opname.rpartition("_")[2]
            if scope in ("ATTR", "METHOD") and isinstance(step.argval, str):
                dotted.append(step.argval)
            elif scope in ("GLOBAL", "DEREF") or step.opname == "IMPORT_NAME":
                dotted = [step.argval]
                found.append(("IMPORT" if scope == "NAME" else scope, dotted))
            elif step.opname != "EXTENDED_ARG":
                dotted = []
    return tuple(dict.fromkeys((scope, tuple(dotted)) for scope, dotted in found))


def _generators_of(space: Any) -> list[Any]:
    parts = getattr(space, "spaces", ())
    parts = parts.values() if isinstance(parts, dict) else parts
    return [space.np_random, *(rng for part in parts for rng in _generators_of(part))]


class Reach:
    """All that some functions, classes and modules can reach through users' code.

    The libraries in `homes` count as users' code too. `variables` has the objects that can change
    under each variable, and `classes` those that may be given new attributes.
    """

    def __init__(self, objects: Iterable[Any], homes: Iterable[str]) -> None:
        self.variables: dict[Variable, list[Any]] = {}
        self.classes: list[type] = []
        self.generators: list[Any] = []
        self.may_draw_globally = False
        self._homes = {"", *homes} - _SEEDED_LIBRARIES
        self._code: dict[int, Any] = {}
        self._waiting: list[Any] = []
        self._spaces: list[Any] = []
        for value in objects:
            self._changeable_under(value)
        for code in self._waiting:  # it grows meanwhile
            self._read(code)
        functions = [code for code in self._waiting if isinstance(code, types.FunctionType)]
        if any("sample" in names_used(function) for function in functions):
            self.generators += [rng for space in self._spaces for rng in _generators_of(space)]

    def sendable(self, can_pickle: Callable[[Any], bool]) -> list[tuple[Variable, Any]]:
        """Variables with their values. Another process has only those that an import gives."""
        pairs = ((variable, variable.get()) for variable in self.variables)
        data = (x for x in pairs if x[1] is not UNSET and not inspect.isdatadescriptor(x[1]))
        return [(name, value) for name, value in data if name.can_be_sent() and can_pickle(value)]

    def _is_users(self, module: str | None) -> bool:
        return not all(is_foreign(module, home) for home in self._homes)

    def _note(self, value: Any) -> None:
        """Puts a function, a class or a module in line, or else the class of the value."""
        if any(value is drawer for drawer in _GLOBAL_DRAWERS):
            self.may_draw_globally = True
        if not isinstance(value, CODE):
            value = type(value)
        if id(value) not in self._code:
            self._code[id(value)] = value
            self._waiting.append(value)

    def _read(self, code: Any) -> None:
        if isinstance(code, types.FunctionType):
            module = code.__globals__.get("__name__")  # a decorator may have changed `__module__`
        else:
            module = code.__name__ if isinstance(code, types.ModuleType) else module_of(code)
        if not self._is_users(module):
            self.may_draw_globally |= _may_draw(module)
        elif isinstance(code, types.FunctionType):
            self._read_function(code)
        elif isinstance(code, type):
            self._read_class(code)
        else:
            for name in [name for name in vars(code) if not name.startswith("__")]:
                self._add(Variable(vars(code), name, f"{code.__name__}.{name}"))

    def _read_class(self, kind: type) -> None:
        for base in kind.__bases__:
            self._note(base)
        is_open = not issubclass(kind, enum.Enum)
        if is_open:
            self.classes.append(kind)
        for name, member in list(vars(kind).items()):
            if is_open and not name.startswith("__"):
                self._add(class_attribute(kind, name))
            elif callable(member) and not isinstance(member, type):
                self._changeable_under(member)

    def _read_function(self, function: types.FunctionType) -> None:
        for name in ("__defaults__", "__kwdefaults__"):
            if getattr(function, name):
                self._add(Variable(function, name, f"a default of {function.__qualname__}"))
        cells = dict(zip(function.__code__.co_freevars, function.__closure__ or (), strict=True))
        for scope, (name, *attributes) in _names_in(function.__code__):
            if scope == "IMPORT":
                has_globals = name.partition(".")[0] in ("numpy", "random")
                self.may_draw_globally |= has_globals or name not in sys.modules
                self._note(sys.modules.get(name))
            elif scope == "GLOBAL":
                self._follow(Variable(function.__globals__, name, name), attributes)
            elif name in cells:
                self._follow(Variable(cells[name], "cell_contents", name), attributes)

    def _follow(self, variable: Variable, attributes: list[str]) -> None:
        """Of a module, only the member that is named counts."""
        module = variable.get()
        if not (attributes and isinstance(module, types.ModuleType)):
            return self._add(variable)
        name, *rest = attributes
        member = Variable(vars(module), name, f"{module.__name__}.{name}")
        if self._is_users(module.__name__):
            return self._follow(member, rest)
        self.may_draw_globally |= _may_draw(module.__name__)
        value: Any = module
        while attributes and isinstance(value, types.ModuleType):
            value = getattr(value, attributes.pop(0), None)
        return self._note(getattr(value, "__self__", value))

    def _add(self, variable: Variable) -> None:
        if variable not in self.variables:
            self.variables[variable] = self._changeable_under(variable.get())

    def _changeable_under(self, top: Any) -> list[Any]:
        """The containers and the instances that a value is made of."""
        found, waiting, met = [], [top], {id(top)}
        for value in waiting:
            self._note(value)
            if isinstance(value, GENERATORS):
                self.generators.append(value)
            elif isinstance(value, gymnasium.Space):
                self._spaces.append(value)
            elif isinstance(value, CONTAINERS) or self._is_open_instance(value):
                found.append(value)
            parts = self._parts_of(value)
            if len(waiting) < MOST_OBJECTS and not _ATOMS.issuperset(map(type, parts)):
                new = {id(x): x for x in parts if type(x) not in _ATOMS and id(x) not in met}
                met.update(new)
                waiting += new.values()
        return found

    def _is_open_instance(self, value: Any) -> bool:
        if isinstance(value, (*_ENVIRONMENTS, *_PLAIN_HOLDERS)):
            return True
        is_constant = isinstance(value, type | enum.Enum | tuple | frozenset | GENERATORS)
        is_constant |= isinstance(value, types.ModuleType)
        return not is_constant and self._is_users(module_of(type(value)))

    def _parts_of(self, value: Any) -> list[Any]:
        if isinstance(value, dict):
            return list(value.values())
        if isinstance(value, list | tuple | set | frozenset | collections.deque):
            return list(value)
        if isinstance(value, np.ndarray):
            return [value.base, *(value.flat if value.dtype.hasobject else ())]
        members = getattr(value, "__dict__", {}).values()
        if self._is_open_instance(value):
            return [*members, *(slot.get() for slot in slots_of(value))]
        if isinstance(value, types.FunctionType):
            return [vars(value)] if vars(value) else []
        held = next((names for kind, names in _HELD.items() if isinstance(value, kind)), ())
        if held or isinstance(value, type | types.ModuleType):
            return [getattr(value, name) for name in held]
        # Another library's object is its own affair, unless it leads to an environment.
        return [member for member in members if isinstance(member, _ENVIRONMENTS)]


def slots_of(instance: Any) -> Iterator[Variable]:
    for kind in type(instance).__mro__:
        for name, member in vars(kind).items() if "__slots__" in vars(kind) else ():
            if isinstance(member, types.MemberDescriptorType):
                yield Variable(instance, name, name)
