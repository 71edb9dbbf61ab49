"""Copying an environment: it is frozen into bytes once, and thawed as often as a search likes.

This is pickling, with these differences. An environment, and any object of a user's class, is
taken attribute by attribute, whatever its `__getstate__` says, since that of EzPickle starts a new
game. What never changes is shared, and so is not in the bytes. Generators are replaced, views of
arrays stay views, and nothing is shown or recorded.
"""

import contextlib
import enum
import functools
import io
import itertools
import logging
import pickle
import random
import sys
import threading
import types
from collections.abc import (
    Callable,
    Hashable,
    Iterable,
    Iterator,
    MutableMapping,
    MutableSequence,
    MutableSet,
)
from typing import Any

import cloudpickle
import gymnasium
import numpy as np
from gymnasium.envs.registration import EnvSpec
from gymnasium.utils import EzPickle
from pettingzoo import AECEnv

from .....inputs.user_code import is_foreign
from ....core.errors import BadGame
from ....core.interface import GameRules
from ..layers import ENVIRONMENTS, is_onlooker, layers_of, package_of
from . import generators, reducers
from .constants import LARGE_BYTES, Constants, Shared
from .engines.known import Engines
from .reducers import Reduced, Reducer

LOCKS = {type(make()): make for make in (threading.Lock, threading.RLock)}
_DESCRIPTIONS = type, types.ModuleType, types.CodeType, np.dtype, np.ufunc, EnvSpec, GameRules
_CONSTANT = *_DESCRIPTIONS, *LOCKS, logging.Logger
_thawing: dict[int, Any] = {}  # what the freezer that is thawing shares
_thawing_held: dict[Hashable, Callable[[], Any]] = {}  # what is beside the bytes that it thaws
_serials = itertools.count()


class Frozen(bytes):
    """Bytes, and beside them what is not worth pickling or cannot be pickled."""

    held: dict[Hashable, Callable[[], Any]]


def _take(content: Hashable) -> Any:
    return _thawing_held[content]()


def _lookup(number: int) -> Any:
    return _thawing[number]


_OWN_FUNCTIONS = _lookup, _take, reducers.array_view


def _members_around(kind: type) -> Iterator[Any]:
    """Those of a user's class, of its module, and of the user's modules which that imports."""
    homes = [vars(kind), *(getattr(member, "__globals__", {}) for member in vars(kind).values())]
    members = [x for home in {id(home): home for home in homes}.values() for x in home.values()]
    yield from members
    for module in [x for x in members if isinstance(x, types.ModuleType)]:
        yield from () if is_foreign(module.__name__, "") else list(vars(module).values())


def _can_change(value: Any) -> bool:
    is_container = isinstance(value, MutableMapping | MutableSequence | MutableSet | np.ndarray)
    kind: Any = type(value)
    is_users = bool(reducers.users_classes(kind)) and not isinstance(value, enum.Enum)
    return is_container or is_users or isinstance(value, ENVIRONMENTS)


class Freezer:
    """Freezes one environment and its copies.

    `parts` are the objects that the environment is made of, by their ids. `generators` are those
    that stand beside the code of anything that it has frozen. If `twin` is given, it takes the
    place of the innermost environment, which then need not be one that can be copied.
    """

    can_hold = True  # whether an engine may keep something beside the bytes

    def _prepare(self, engines: Engines) -> None:
        self._engines = engines
        for engine in engines.values():
            engine.start()
        self._held: dict[Hashable, Callable[[], Any]] | None = None  # by the dump in progress
        self._holds_opaque = False
        self._substitutes: dict[int, Any] = {}  # by an environment's id
        self._constants: dict[int, Shared] = {}  # by the ids of an array and of its shared copy
        self._large: list[np.ndarray] | None = []  # those met so far, until the root is known
        self.generators: list[Any] = []
        self.replaced = 0  # how often it has put a stand-in in the place of a generator
        self._reducers: dict[type, Reducer] = {}
        self._uses_hooks = False
        self._shared: dict[int, Any] = {}  # by an object's id, what copies have in its place
        self._known: dict[int, Reduced] = dict.fromkeys(map(id, _OWN_FUNCTIONS), NotImplemented)
        self._alive: list[Any] = []  # those objects, so that no id is used twice

    def __init__(self, env: Any, constants: Constants, engines: Engines, twin: Any = None) -> None:
        self._prepare(engines)
        if twin is not None:
            self.substitute(layers_of(env)[-1], twin)
        try:
            self.parts = self.parts_of(env)
        except BadGame as error:  # its own ways of saving may know how to save what we cannot
            self._reducers, self._uses_hooks = {}, True
            if not self.can_freeze(env):
                raise error from None
            self.parts = self.parts_of(env)
        if twin is not None:
            inner = layers_of(env)[-1]
            self.parts |= self.parts_of(self.plain_attributes(inner))
            self.parts |= {id(value): value for value in vars(inner).values() if _can_change(value)}
        large, self._large = self._large or [], None
        self.constants = constants.among(large)
        for shared in self.constants:
            self._constants[id(shared.original)] = self._constants[id(shared.array)] = shared

    def hold(self, content: Hashable, make: Callable[[], Any]) -> Reduced:
        """As `engines.engine.Hold` says."""
        if self._held is not None:  # another pickler only wants the content
            self._held[content] = make
        return _take, (content,)

    def substitute(self, real: Any, twin: Any) -> None:
        """From now on, all copies have the twin itself in the place of either."""
        self._substitutes = {id(real): twin, id(twin): twin}
        self._reducers.clear()

    def hold_what_cannot_be_copied(self) -> None:
        """From now on. A saved state may be such a thing, and no two are taken to be equal."""
        self._holds_opaque = True
        self._reducers.clear()

    def _or_twin(self, reducer: Reducer, value: Any) -> Reduced:
        twin = self._substitutes.get(id(value))
        return reducer(value) if twin is None else self.hold("twin", lambda: twin)

    def _opaque(self, value: Any) -> Reduced:
        return self.hold(next(_serials), lambda: value)

    def _array(self, array: np.ndarray) -> Reduced:
        if array.nbytes >= LARGE_BYTES:
            if shared := self._constants.get(id(array)):
                return self.hold(shared.digest, lambda: shared.array)
            if self._large is not None and reducers.owns_memory(array):
                self._large.append(array)
                return self._opaque(array)  # this dump only lists the parts
        return reducers.by_memory(array)

    def _share(self, value: Any, make: Callable[[Any], Any] | None = None) -> Reduced:
        if id(value) not in self._shared:
            stand_in = make(value) if make else value
            self._shared[id(value)] = self._shared[id(stand_in)] = stand_in
            self._alive.append(value)
        reduced = _lookup, (id(self._shared[id(value)]),)
        if type(value) is not types.FunctionType and value is self._shared[id(value)]:
            self._known[id(value)] = reduced
        return reduced

    def _note_generators(self, values: Iterable[Any]) -> None:
        for generator in filter(generators.can_be_borrowed, values):
            if generator not in self.generators:
                self.generators.append(generator)

    def _generator(self, generator: Any) -> Reduced:
        self.replaced += generators.can_be_borrowed(generator)
        if type(generator) is np.random.Generator:
            return self._share(generators.GENERATOR)
        return generators.stand_in, (type(generator),)

    def _function(self, function: Any) -> Reduced:
        """One with a closure, such as a wrapper's lambda, must reach the copy."""
        self._note_generators(map(function.__globals__.get, function.__code__.co_names))
        if (
            function.__module__ in (reducers.__name__, generators.__name__)
            and not function.__closure__
        ):
            self._known[id(function)] = self._share(function)
        holds = function.__closure__ or function.__defaults__ or function.__kwdefaults__
        return None if holds else self._share(function)

    def _built_in(self, function: Any) -> Reduced:
        owner = function.__self__
        is_method = owner is not None and not isinstance(owner, types.ModuleType | type)
        return (getattr, (owner, function.__name__)) if is_method else self._share(function)

    def _file(self, file: Any) -> Reduced:
        if file not in (sys.stdout, sys.stderr, sys.__stdout__, sys.__stderr__):
            raise TypeError("it is an open file, which the copies would share")
        return self._share(file)

    def _sharing_reducer(self, kind: type) -> Reducer | None:
        if package_of(kind) == "pygame" and kind.__name__ in ("Surface", "Clock", "Font", "Window"):
            return functools.partial(self._share, make=getattr(kind, "copy", None))
        if issubclass(kind, _CONSTANT) or kind is object:
            return self._share
        if issubclass(kind, gymnasium.Space):
            return functools.partial(self._share, make=reducers.space_like)
        if issubclass(kind, io.IOBase) and not issubclass(kind, io.BytesIO | io.StringIO):
            return self._file
        special: dict[type, Reducer] = {
            np.ndarray: self._array,
            np.random.Generator: self._generator,
            np.random.RandomState: self._generator,
            random.Random: self._generator,
            types.FunctionType: self._function,
            types.BuiltinFunctionType: self._built_in,
            reducers.Constant: lambda constant: self._share(constant.value),
        }
        return special.get(kind)

    def _reducer_for(self, example: Any) -> Reducer:
        kind: Any = type(example)
        if special := self._sharing_reducer(kind) or reducers.fixed_reducer(kind):
            return special
        hold = self.hold if self.can_hold else None
        if (engine := self._engines.of(kind)) and (special := engine.reducer_for(kind, hold)):
            return special
        is_own = issubclass(kind, (*ENVIRONMENTS, EzPickle)) or bool(reducers.users_classes(kind))
        if not (is_own or reducers.pictures_in(kind)) or not reducers.is_made_bare(kind):
            return reducers.as_pickle_does
        return reducers.by_hooks(example) if self._uses_hooks else reducers.by_attributes(kind)

    def reduce(self, value: Any) -> Reduced:
        kind: Any = type(value)
        if (reducer := self._reducers.get(kind)) is None:
            reducer = self._reducers[kind] = self._reducer_for(value)
            for base in reducers.users_classes(kind):
                self._note_generators(_members_around(base))
            if self._substitutes and issubclass(kind, ENVIRONMENTS):
                reducer = self._reducers[kind] = functools.partial(self._or_twin, reducer)
            elif self._holds_opaque and not self.can_freeze(value):
                reducer = self._reducers[kind] = self._opaque
        return reducer(value)

    def _dump(self, value: Any, file: io.BytesIO) -> "_Pickler":
        pickler = _Pickler(file, protocol=5)
        pickler.reduce, pickler.known = self.reduce, self._known
        pickler.held = {}
        outer, self._held = self._held, pickler.held
        try:
            pickler.dump(value)
        finally:
            self._held = outer
        return pickler

    def dumps(self, value: Any) -> bytes:
        self._dump(value, file := io.BytesIO())
        return file.getvalue()

    def can_freeze(self, value: Any) -> bool:
        with contextlib.suppress(Exception):
            return bool(self._dump(value, io.BytesIO()))
        return False

    def plain_attributes(self, layer: Any) -> dict[str, Any]:
        """Those that can be copied."""
        return {name: value for name, value in vars(layer).items() if self.can_freeze(value)}

    def links_into(self, inner: Any, *outside: Any) -> bool:
        """Whether anything that can change is a part both of `inner` and of what is `outside`."""
        self.substitute(inner, inner)
        own, others = self.parts_of(self.plain_attributes(inner)), self.parts_of(outside)
        self._substitutes = {}
        common = own.keys() & others.keys() - self._shared.keys() - self._constants.keys()
        # PettingZoo's TerminateIllegalWrapper keeps the last `info`, only to read its mask.
        common -= set(map(id, inner.infos.values() if isinstance(inner, AECEnv) else ()))
        return any(_can_change(own[key]) and own[key] is not inner for key in common)

    def parts_of(self, env: Any) -> dict[int, Any]:
        try:
            memo = self._dump(env, io.BytesIO()).memo.copy()
        except Exception as error:
            raise self._refusal(error, env) from None
        return {id(part): part for _, part in sorted(memo.values(), key=lambda entry: entry[0])}

    def size_of(self, name: str, value: Any) -> int:
        """The bytes that the value of a variable takes, if it can be frozen."""
        try:
            return len(self.dumps(value))
        except Exception as error:
            raise BadGame(
                f"the variable {name} is part of the environment's state, and the search cannot "
                f"copy it ({error}); keep the state in the environment's attributes"
            ) from None

    def freeze(self, env: Any, *more: Any) -> bytes:
        try:
            held = self._dump((env, *more), file := io.BytesIO()).held
        except Exception as error:
            raise self._refusal(error, env) from None
        if not held:
            return file.getvalue()
        frozen = Frozen(file.getbuffer())
        frozen.held = held
        return frozen

    def copy(self, value: Any) -> Any:
        return self.thaw(self.freeze(value))[0]

    def thaw(self, frozen: bytes) -> tuple[Any, ...]:
        """Copies of all that was frozen together."""
        global _thawing, _thawing_held
        outer = _thawing, _thawing_held
        _thawing, _thawing_held = self._shared, getattr(frozen, "held", _thawing_held)
        try:
            return tuple(pickle.loads(frozen))
        finally:
            _thawing, _thawing_held = outer

    def _refusal(self, error: Exception, env: Any) -> BadGame:
        parts = (
            f"{type(layer).__name__}.{name}, a {type(value).__name__}"
            for layer in reversed(layers_of(env))
            for name, value in getattr(layer, "__dict__", {}).items()
            if not (is_onlooker(type(layer)) or name == "env" or self.can_freeze(value))
        )
        advice = (
            "give the environment the methods clone_state() and restore_state(state), or give the "
            "class that holds this one a __getstate__ that leaves it out"
        )
        if reducers.NOT_REPLACED in str(error):
            advice = "draw from self.np_random instead"
        return BadGame(
            f"the search plays on copies of the environment, and cannot copy "
            f"{next(parts, 'it')} ({error}); {advice}"
        )


class _Pickler(cloudpickle.Pickler):
    reduce: Reducer
    known: dict[int, Reduced]  # by an object's id, where that is always the same
    held: dict[Hashable, Callable[[], Any]]
    dispatch_table = dict(cloudpickle.Pickler.dispatch_table)  # noqa: RUF012  quicker than a chain

    def reducer_override(self, value: Any) -> Reduced:
        if (reduced := self.known.get(id(value))) is not None:
            return reduced
        if (reduced := self.reduce(value)) is None:  # a function that holds something
            reduced = super().reducer_override(value)
        return reduced
