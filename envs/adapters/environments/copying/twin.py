"""Searching an environment by its own `clone_state` and `restore_state`.

The wrappers are copied as ever. But in the middle of every copy is the same environment, the
*twin*, which is given a copy's saved state when that copy is thawed.
"""

import contextlib
import copy
import functools
import inspect
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import gymnasium
import numpy as np
from gymnasium.envs.registration import load_env_creator
from gymnasium.utils import EzPickle

from .....inputs.sameness import is_same
from ....core.errors import BadGame
from ...objects.state import saves_states
from ..layers import ENVIRONMENTS, layers_of, own_method
from . import generators, reducers
from .freezing import Freezer

_NOT_STATE = {"_np_random", "_np_random_seed", "render_mode"}
_DEEPEST, _LONGEST = 4, 100  # of the nests and the containers in which generators are looked for
Path = tuple[Any, ...]  # of attributes, keys and indices


def saving_depth(env: Any) -> int | None:
    """How many wrappers are around the outermost layer that has both methods, if one has.

    ALE's own are passed over, as they lose sticky actions.
    """
    for depth, layer in enumerate(layers_of(env)):
        clone = own_method(layer, "clone_state")
        is_ales = str(getattr(clone, "__module__", "")).startswith("ale_py")
        if clone and saves_states(layer) and not is_ales:
            return depth
    return None


def _made(make: Any, arguments: list[Any], settings: dict[str, Any]) -> Any:
    env = make(*arguments, **settings)
    env.reset(seed=0)
    return layers_of(env)[-1]


def maker_of(inner: Any) -> Callable[[], Any]:
    """It makes a new environment with the arguments of one that cannot be copied."""
    make: Any = type(inner)
    arguments, settings = list[Any](), dict[str, Any]()
    if isinstance(inner, EzPickle):
        arguments, settings = vars(inner)["_ezpickle_args"], vars(inner)["_ezpickle_kwargs"]
    elif (spec := getattr(inner, "spec", None)) and spec.entry_point:
        make = spec.entry_point
        make, settings = make if callable(make) else load_env_creator(make), spec.kwargs
    elif inspect.signature(make).parameters:
        raise BadGame(
            f"the search needs a second {make.__name__} to restore states in, and can neither copy "
            "this one nor tell its arguments; make it with gymnasium.make, or let it inherit from "
            "gymnasium.utils.EzPickle and call EzPickle.__init__(self, ...) with its arguments"
        )
    if settings.get("render_mode") == "human":
        settings = settings | {"render_mode": None}
    if getattr(inner, "render_mode", None) == "human":
        arguments = [None if x is inner.render_mode else x for x in arguments]
    return functools.partial(_made, make, arguments, settings)


def _members(holder: Any) -> Any:
    if isinstance(holder, dict | list):
        return holder
    kind: Any = type(holder)
    is_open = issubclass(kind, ENVIRONMENTS) or reducers.users_classes(kind)
    return getattr(holder, "__dict__", {}) if is_open else {}


def _generators_in(holder: Any, path: Path = ()) -> Iterator[tuple[Path, Any]]:
    members = _members(holder)
    if len(path) < _DEEPEST and (len(members) <= _LONGEST or members is not holder):
        for key, value in members.items() if isinstance(members, dict) else enumerate(members):
            if generators.is_known(value):
                yield (*path, key), value
            elif reducers.is_unknown_generator(type(value)):
                raise TypeError(reducers.UNKNOWN_GENERATOR.format(type(value).__name__))
            else:
                yield from _generators_in(value, (*path, key))


def _put(holder: Any, path: Path, value: Any) -> None:
    with contextlib.suppress(LookupError):  # a state need not have all that another has
        for key in path[:-1]:
            holder = _members(holder)[key]
        _members(holder)[path[-1]] = value


class Twin:
    """That of one root. `made` serves if the environment cannot be copied."""

    def __init__(self, env: Any, depth: int, freezer: Freezer, made: Any = None) -> None:
        self._depth, self._freezer = depth, freezer
        self._real = real = layers_of(env)[-1]
        self._inner = freezer.copy(real) if made is None else made
        freezer.substitute(real, self._inner)
        plain = freezer.plain_attributes(real)
        self._expected = {x: freezer.freeze(plain[x]) for x in plain if x not in _NOT_STATE}
        self._copied = (
            None if made is None else freezer.freeze({x: plain[x] for x in self._expected})
        )
        self.take_attributes()
        freezer.hold_what_cannot_be_copied()
        self._stand_ins: dict[Path, Any] = {}
        with generators.kept():
            saved = freezer.copy(self._clone(env))
            # The real state may hold that of a generator, which only one of its kind can take.
            for path, generator in _generators_in(real):
                _put(self._inner, path, copy.deepcopy(generator))
            wrapped = freezer.copy(env)
            layers_of(wrapped)[depth].restore_state(saved)
        self._find_generators()
        self._names = {*vars(self._inner), *_NOT_STATE}
        self._root = freezer.freeze(wrapped, (self._clone(wrapped), {}))

    def take_attributes(self) -> None:
        """Those of its root, if it is one that serves all roots."""
        if self._copied is not None:
            vars(self._inner).update(self._freezer.thaw(self._copied)[0])

    def attributes(self) -> dict[str, Any]:
        """Those that can be copied. A saved state leaves out the ones that no step changes."""
        return {name: vars(self._inner).get(name) for name in self._expected}

    def _find_generators(self) -> None:
        for path, generator in _generators_in(self._inner):
            self._stand_ins[path] = generators.stand_in(type(generator))
        if isinstance(self._inner, gymnasium.Env):
            self._stand_ins.setdefault(("_np_random",), generators.GENERATOR)
        self._use_stand_ins()

    def _use_stand_ins(self) -> None:
        for path, generator in self._stand_ins.items():
            _put(self._inner, path, generator)

    def _clone(self, env: Any) -> Any:
        with generators.kept(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "get_state and legacy")  # said of a stand-in
            generators.reseed(0)  # so that equal states are saved alike
            return layers_of(env)[self._depth].clone_state()

    def save(self, env: Any) -> Any:
        """`env` is the real one, or the copy that has the twin. The result is yet to be frozen."""
        if layers_of(env)[-1] is self._real:
            return self._freezer.thaw(self._root)[1]
        known = len(self._stand_ins)
        self._freezer.replaced += any(map(generators.can_be_borrowed, vars(self._inner).values()))
        self._find_generators()
        self._freezer.replaced += len(self._stand_ins) - known
        return self._clone(env), self._new_attributes()

    def _new_attributes(self) -> dict[str, Any]:
        """Those that a step has made since the root, as PettingZoo's own code does."""
        return {name: x for name, x in vars(self._inner).items() if name not in self._names}

    def restore(self, env: Any, saved: Any) -> None:
        state, new = saved
        for name in self._new_attributes():
            del vars(self._inner)[name]
        vars(self._inner).update(new)
        with generators.kept():
            layers_of(env)[self._depth].restore_state(state)
        self._use_stand_ins()

    def forgotten(self) -> list[str]:
        """Restores the root, and names the attributes that are not as they were there."""
        self.restore(*self._freezer.thaw(self._root))
        return [name for name in self._expected if not self._is_as_expected(name)]

    def _is_as_expected(self, name: str) -> bool:
        with contextlib.suppress(Exception):
            frozen = self._freezer.freeze(vars(self._inner)[name])
            if frozen == self._expected[name]:
                return True
            (now,), (then,) = map(self._freezer.thaw, (frozen, self._expected[name]))
            return is_same(now, then) or np.array_equal(now, then)
        return False
