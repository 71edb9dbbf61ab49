"""How each kind of object is taken apart for a copy, as `__reduce__` would."""

import contextlib
import copy
import weakref
from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import gymnasium
import numpy as np
from gymnasium.utils import EzPickle
from pettingzoo.utils import BaseWrapper

from .....inputs.fingerprint import GENERATORS
from .....inputs.user_code import is_foreign, module_of
from ..layers import ENVIRONMENTS, is_onlooker, is_patched, is_recorder, package_of
from ..tables.table import TOYS
from . import generators

Reduced = Any  # as `__reduce__` returns it
Reducer = Callable[[Any], Reduced]
_BARE_WRAPPER = vars(gymnasium.Wrapper(gymnasium.Env()))
NOT_REPLACED = "which miuct cannot replace"
UNKNOWN_GENERATOR = f"its random numbers may come from a {{}}, {NOT_REPLACED}"
# By the name of a class of Gymnasium's, the attributes that only hold what has been drawn.
_PICTURES: dict[str, dict[str, Any]] = {
    "CarRacing": {"surf": None},
    "MujocoRenderer": {"viewer": None, "_viewers": {}},
}


class Constant(NamedTuple):
    value: Any


def space_like(space: Any) -> Any:
    """An environment may draw from its spaces' generators too."""
    if type(space) in (dict, tuple):
        parts = [space_like(x) for x in (space.values() if type(space) is dict else space)]
        return dict(zip(space, parts, strict=True)) if type(space) is dict else tuple(parts)
    if isinstance(space, gymnasium.Space):
        space = copy.copy(space)
        vars(space).update(space_like(vars(space)), _np_random=generators.GENERATOR)
    return space


def array_view(base: np.ndarray, shape: Any, dtype: Any, offset: int, strides: Any) -> np.ndarray:
    return np.ndarray(shape, dtype, base.ravel("K"), offset, strides)


def by_memory(array: np.ndarray) -> Reduced:
    """An array keeps the order of its memory, so that views of it can stay views."""
    base = array.base
    if array.dtype.hasobject or not array.size:
        return NotImplemented
    if type(base) is np.ndarray and _is_dense(base):
        offset = array.ctypes.data - base.ctypes.data
        if base.flags.c_contiguous:
            return np.ndarray, (array.shape, array.dtype, base, offset, array.strides)
        return array_view, (base, array.shape, array.dtype, offset, array.strides)
    if array.flags.c_contiguous or not _is_dense(array):
        return np.ndarray, (array.shape, array.dtype, bytearray(array.tobytes()))
    memory = bytearray(array.ravel("K").tobytes())
    return np.ndarray, (array.shape, array.dtype, memory, 0, array.strides)


def owns_memory(array: np.ndarray) -> bool:
    """Whether its bytes are frozen as they lie, and not as a view of another array's."""
    is_view = type(array.base) is np.ndarray and _is_dense(array.base)
    return array.flags.forc and not (is_view or array.dtype.hasobject)


def _is_dense(array: np.ndarray) -> bool:
    return array.flags.c_contiguous or np.shares_memory(array, array.ravel("K"))


class _PassedBy(gymnasium.Wrapper):
    """A wrapper that does nothing. Another wrapper may count on there being one."""


class _AecPassedBy(BaseWrapper):
    """Likewise in PettingZoo."""

    def __getattr__(self, name: str) -> Any:
        return getattr(object.__getattribute__(self, "env"), name)


def _passing_by(env: Any) -> Any:
    if not isinstance(env, gymnasium.Env):
        aec_wrapper: Any = _AecPassedBy(env)
        if vars(env):  # it is still empty if it holds this wrapper
            vars(aec_wrapper).update(step=env.step, observe=env.observe)
        return aec_wrapper
    wrapper = object.__new__(_PassedBy)
    wrapper.__dict__ = {**_BARE_WRAPPER, "env": env}
    if vars(env):
        vars(wrapper)["step"] = env.step
    return wrapper


def _fill(target: Any, state: tuple[dict[str, Any], dict[str, Any]]) -> None:
    if state[0]:
        target.__dict__.update(state[0])
    for name in state[1]:
        object.__setattr__(target, name, state[1][name])


@lru_cache(maxsize=256)
def users_classes(kind: Any) -> list[type]:
    return [base for base in kind.__mro__ if not is_foreign(module_of(base), "")]


def pictures_in(kind: type) -> dict[str, Any]:
    names = [base.__name__ for base in kind.__mro__ if package_of(base) == "gymnasium"]
    return next((_PICTURES[name] for name in names if name in _PICTURES), {})


def is_made_bare(kind: Any) -> bool:
    """Whether `object.__new__` makes one. It cannot make a function of Cython's, for one."""
    if kind.__new__ is not object.__new__:
        return False
    with contextlib.suppress(TypeError):
        return hasattr(kind, "__del__") or object.__new__(kind) is not None
    return False


def by_attributes(kind: type, get_state: Callable[[Any], Any] = object.__getstate__) -> Reducer:
    is_env = issubclass(kind, ENVIRONMENTS)
    has_generator = issubclass(kind, gymnasium.Env) and not issubclass(kind, gymnasium.Wrapper)
    pictures = pictures_in(kind)

    def reduce(value: Any) -> Reduced:
        state: Any = get_state(value)
        state, slots = state if isinstance(state, tuple) else (state, {})
        state = {**(state or {}), **pictures}
        if is_env and state.get("render_mode") == "human":
            state["render_mode"] = None
        if has_generator and state.get("_np_random") is None:  # it would make one from entropy
            state["_np_random"] = generators.GENERATOR
        if kind in TOYS and "step" not in state:
            state["P"] = Constant(state["P"])
        return object.__new__, (kind,), (state, slots), None, None, _fill

    return reduce


def _as_deep_copied(example: Any) -> Callable[[Any], dict[str, Any]]:
    """Gives an object's attributes, but drops or shares those that its `__deepcopy__` does."""
    own, copied = vars(example), vars(copy.deepcopy(example))
    dropped = {name: None for name in own if own[name] is not None and copied.get(name) is None}
    shared = [name for name in own if name in copied and copied[name] is own[name]]
    shared = [name for name in shared if not _is_plainly_immutable(own[name])]

    def get_state(value: Any) -> dict[str, Any]:
        return vars(value) | dropped | {name: Constant(getattr(value, name)) for name in shared}

    return get_state


def _is_plainly_immutable(value: Any) -> bool:
    with contextlib.suppress(Exception):
        return copy.deepcopy(value) is value
    return False


def _has_own(kind: type, method: str) -> bool:
    """EzPickle's ways of saving do not count, since they start a new game."""
    found = getattr(kind, method, None)
    return found not in (None, getattr(object, method, None), getattr(EzPickle, method, None))


def saves_itself(kind: type) -> bool:
    return _has_own(kind, "__getstate__") and _has_own(kind, "__setstate__")


def by_hooks(example: Any) -> Reducer:
    kind: Any = type(example)
    if saves_itself(kind) or _has_own(kind, "__reduce__"):
        return as_pickle_does
    if _has_own(kind, "__getstate__"):
        return by_attributes(kind, kind.__getstate__)
    if _has_own(kind, "__deepcopy__"):
        return by_attributes(kind, _as_deep_copied(example))
    return by_attributes(kind)


def as_pickle_does(value: Any) -> Reduced:
    return NotImplemented


def refusing(why: str) -> Reducer:
    def refuse(value: Any) -> Reduced:
        raise TypeError(why)

    return refuse


def is_unknown_generator(kind: type) -> bool:
    package = package_of(kind)
    is_torchs = (package, kind.__name__) == ("torch", "Generator")
    return issubclass(kind, GENERATORS) or package.startswith("jax") or is_torchs


def _onlooker(wrapper: Any) -> Reduced:
    if type(wrapper) in (_PassedBy, _AecPassedBy) or not is_patched(wrapper):
        return _passing_by, (wrapper.env,)
    if is_recorder(type(wrapper)):
        raise TypeError(
            f"a method of its {type(wrapper).__name__} has been replaced, and a copy must record "
            "nothing; make that change in a wrapper of its own"
        )
    return by_attributes(type(wrapper))(wrapper)


@lru_cache(maxsize=256)
def fixed_reducer(kind: type) -> Reducer | None:
    """For the kinds that no copy shares."""
    if issubclass(kind, np.random.BitGenerator):
        return lambda _: (generators.stand_in, (np.random.BitGenerator,))
    if issubclass(kind, np.random.SeedSequence):
        return lambda x: (generators.seeds_like, (x.entropy, x.spawn_key, x.pool_size))
    if is_unknown_generator(kind):
        return refusing(UNKNOWN_GENERATOR.format(f"{package_of(kind)}.{kind.__name__}"))
    if is_onlooker(kind) or kind in (_PassedBy, _AecPassedBy):
        return _onlooker
    if kind in weakref.ProxyTypes:
        return lambda proxy: (weakref.proxy, (proxy.__repr__.__self__,))
    if kind is weakref.ref:
        return lambda reference: (weakref.ref, (reference(),))
    return None
