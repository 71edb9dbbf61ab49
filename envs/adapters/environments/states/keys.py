"""Telling whether two copies of an environment have one future."""

import functools
from collections.abc import Hashable, Iterator
from typing import Any, NamedTuple

import gymnasium
from gymnasium.envs.registration import EnvSpec

from .....inputs.sameness import contents_of, state_digest
from .....inputs.user_code import takes
from ...objects.keys import checked_key
from ..copying.freezing import Freezer
from ..layers import layers_of, own_method, package_of, playing_layers, steps_left


def _described(space: gymnasium.Space) -> str:
    """Only copies' spaces come here. Printing one takes longer than all the rest of a digest."""
    if "_miuct_text" not in vars(space):
        vars(space)["_miuct_text"] = repr(space)
    return str(vars(space)["_miuct_text"])


def _contents(freezer: Freezer, value: Any) -> list[Any]:
    """What a copy is made from. Each root has spaces and pictures of its own, which are alike."""
    if type(value) in (tuple, list, dict, set, frozenset):
        return contents_of(value)
    if isinstance(value, gymnasium.Space):
        return [_described(value)]
    if isinstance(value, EnvSpec):  # a worker gets a new one with each root
        return [value.id]
    if package_of(type(value)) == "pygame" and type(value).__name__ == "Surface":
        return []
    if not isinstance(reduced := freezer.reduce(value), tuple):
        return contents_of(value)
    return [list(part) if isinstance(part, Iterator) else part for part in reduced]


def digest_of(parts: Any, freezer: Freezer) -> Hashable:
    return state_digest(parts, functools.partial(_contents, freezer))


class _Key(NamedTuple):
    own: Hashable
    steps_left: int | None
    wrappers: Hashable

    def __repr__(self) -> str:
        return repr(self.own)


def own_key_of(env: Any, freezer: Freezer) -> _Key | None:
    """That of the outermost `state_key`, with what the wrappers around it hold; or None."""
    for depth, layer in enumerate(layers := layers_of(env)):
        if (method := own_method(layer, "state_key")) and takes(method, 0):
            outer = [x for x in playing_layers(env) if any(x is y for y in layers[:depth])]
            held = [{k: v for k, v in vars(x).items() if k != "env"} for x in outer]
            return _Key(checked_key(method()), steps_left(env), digest_of(held, freezer))
    return None
