"""The first checks on an observation, which are the same for every game."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike


class Seen(NamedTuple):
    """An observation of a player who has a move."""

    planes: np.ndarray  # numbers, as they came
    mask: np.ndarray  # bool (actions,)
    state: np.ndarray | None  # for a game whose planes do not show all of it

    @property
    def form(self) -> tuple[Any, ...]:
        """The same in all observations of one game."""
        return self.planes.shape, len(self.mask), self.state is None


def _numbers(name: str, values: Any) -> np.ndarray:
    array = np.asarray(values)
    if array.dtype.kind not in "biuf":
        raise TypeError(f"observation[{name!r}] must hold numbers, not {array.dtype}")
    return array


def binary(name: str, array: np.ndarray) -> np.ndarray:
    flags = np.array(array, np.bool_, order="C")  # a copy: one layout, and writable, for numba
    if array.dtype != np.bool_ and np.count_nonzero(array != flags):
        raise ValueError(f"observation[{name!r}] must hold only 0 and 1")
    return flags


def read_mask(observation: Any) -> np.ndarray:
    if not isinstance(observation, Mapping) or "action_mask" not in observation:
        found = list(observation) if isinstance(observation, Mapping) else type(observation)
        raise TypeError(
            "an observation must be a dict with 'observation' and 'action_mask', as env.last()[0] "
            f"is; got {found}"
        )
    mask = binary("action_mask", _numbers("action_mask", observation["action_mask"]))
    if mask.ndim != 1:
        raise ValueError(f"the action mask must have one dimension, not shape {mask.shape}")
    if not np.count_nonzero(mask):
        raise ValueError("the action mask is empty: the game is over, or it is the other's turn")
    return mask


def read(observation: Any) -> Seen:
    mask = read_mask(observation)
    if "observation" not in observation:
        raise TypeError("the observation has no planes under the key 'observation'")
    state = _numbers("state", observation["state"]) if "state" in observation else None
    return Seen(_numbers("observation", observation["observation"]), mask, state)


def state_in(
    seen: Seen, length: int, actions: int, game: object, dtype: DTypeLike = np.int64
) -> np.ndarray:
    """The observation's `state`, of shape (length,), if it has the form of this game's."""
    if seen.state is None:
        raise ValueError(
            f"the observation has no 'state', so it is not one of {game}; pass all that "
            "env.last()[0] holds, from miuct.envs.make"
        )
    if seen.state.shape != (length,) or len(seen.mask) != actions:
        raise ValueError(
            f"the observation has a state of shape {seen.state.shape} and {len(seen.mask)} "
            f"actions, but {game} has ({length},) and {actions}"
        )
    if seen.state.dtype.kind == "f" and np.dtype(dtype).kind != "f":
        exact = 2 ** np.finfo(seen.state.dtype).nmant
        if not np.all((seen.state == np.trunc(seen.state)) & (abs(seen.state) <= exact)):
            raise ValueError("observation['state'] must hold integers; do not cast or scale it")
    return seen.state.astype(dtype)
