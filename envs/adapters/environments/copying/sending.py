"""Sending an environment to a worker's process, which searches it as if it were the real one.

It is taken apart as for a copy. But nothing can be shared with another process, so the variables
around the environment go with it, and classes and functions go as cloudpickle sends them.
"""

import functools
import pickle
import sys
from collections.abc import Callable
from typing import Any

import numpy as np

from ...functions.helper_modules import made_portable
from ..layers import ENVIRONMENTS, layers_of, package_of
from . import generators, reducers
from .copy_group import CopyGroup, Findings
from .copyable import Copyable
from .freezing import LOCKS, Freezer
from .reducers import Reduced, Reducer
from .twin import maker_of, saving_depth

_made: dict[type, Any] = {}  # in a worker, the environments that cannot be copied


def _itself(value: Any) -> Any:
    return value


def _made_once(kind: type, make: Callable[[], Any]) -> Any:
    if kind not in _made:
        _made[kind] = make()
    return _made[kind]


def _update(target: Any, attributes: dict[str, Any]) -> None:
    vars(target).update(attributes)


def _of_pygame(value: Any) -> Reduced:
    """An observation may be drawn on a surface. The rest only serves to show it."""
    pygame = sys.modules["pygame"]
    if not isinstance(value, pygame.Surface):
        return _itself, (None,)
    form = "RGBA" if value.get_flags() & pygame.SRCALPHA else "RGB"
    return pygame.image.frombytes, (pygame.image.tobytes(value, form), value.get_size(), form)


class _Sender(Freezer):
    can_hold = False

    def __init__(self, env: Any, findings: Findings) -> None:
        self._prepare(findings.engines)
        self._large = None
        self._uncopied = None if findings.made_twin is None else layers_of(env)[-1]
        if not self.can_freeze(env):
            self._reducers, self._uses_hooks = {}, True

    def _share(self, value: Any, make: Callable[[Any], Any] | None = None) -> Reduced:
        if value is generators.GENERATOR:
            return generators.stand_in, (type(value),)
        if isinstance(value, np.dtype) and value.isbuiltin == 1:  # pickle would make another
            return np.dtype, (value.char,)
        if type(value) in LOCKS:
            return LOCKS[type(value)], ()
        return _of_pygame(value) if package_of(type(value)) == "pygame" else None

    def reduce(self, value: Any) -> Reduced:
        return made_portable(value) or super().reduce(value)

    def _reducer_for(self, example: Any) -> Reducer:
        if type(example) is reducers.Constant:
            return lambda constant: (_itself, (constant.value,))
        reducer = super()._reducer_for(example)
        is_suspect = self._uncopied is not None and isinstance(example, ENVIRONMENTS)
        return functools.partial(self._or_made, reducer) if is_suspect else reducer

    def _or_made(self, reducer: Reducer, env: Any) -> Reduced:
        if env is not self._uncopied:
            return reducer(env)
        attributes = self.plain_attributes(env)
        return _made_once, (type(env), maker_of(env)), attributes, None, None, _update


def packed(real: Copyable, *more: Any) -> bytes:
    """The real state, whose generators stay behind, and anything else."""
    findings, state = real.findings, {**vars(real), "findings": None}
    with generators.copying():
        CopyGroup.release()
        sender, saved = _Sender(real.env, findings), None
        if findings.made_twin is not None:
            saved = layers_of(real.env)[saving_depth(real.env) or 0].clone_state()
        variables = findings.surroundings.reach.sendable(sender.can_freeze)
        return sender.dumps((type(real), state, findings.flags(), saved, variables, *more))


def unpacked(content: bytes, findings: Findings | None) -> tuple[Any, ...]:
    """In the worker, which keeps findings of its own. Returns the state, and the rest."""
    kind, state, flags, saved, variables, *more = pickle.loads(content)
    for variable, value in variables:
        variable.set(value)
    vars(real := object.__new__(kind)).update(state)
    if saved is not None:
        layers_of(real.env)[saving_depth(real.env) or 0].restore_state(saved)
    real.findings = findings = findings or Findings(real.env)
    findings.take_over(real.env, flags)
    return real, *more
