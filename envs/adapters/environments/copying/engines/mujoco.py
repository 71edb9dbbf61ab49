"""Copies of MuJoCo's data, by `mj_copyData`. They share a model, unless one of them changes it."""

import copy
import functools
import hashlib
import sys
from collections import deque
from typing import Any

import mujoco
import numpy as np

from ..reducers import Reduced, Reducer
from .engine import Engine, Hold

_MOST_POOLED = 32
_STATE = mujoco.mjtState.mjSTATE_INTEGRATION


def _bytes_of(model: Any) -> bytes:
    buffer = np.zeros(mujoco.mj_sizeModel(model), np.uint8)
    mujoco.mj_saveModel(model, None, buffer)
    return buffer.tobytes()


class _SharedModel:
    """A copy of a model, and data for it. New data take a hundred times as long as a copy."""

    def __init__(self, model: Any) -> None:
        self.model, self.content = copy.copy(model), _bytes_of(model)
        self.digest = hashlib.sha256(self.content).digest()
        self._pool: deque[Any] = deque([object()], _MOST_POOLED)
        self._references_if_free = sys.getrefcount(self._pool[0])
        self._pool.clear()

    def copy_of(self, data: Any) -> Any:
        counts = (sys.getrefcount(self._pool[index]) for index in range(len(self._pool)))
        free = next((i for i, count in enumerate(counts) if count == self._references_if_free), -1)
        if free < 0:
            self._pool.append(mujoco.MjData(self.model))
        mujoco.mj_copyData(self._pool[free], self.model, data)
        return self._pool[free]


class Mujoco(Engine):
    def __init__(self) -> None:
        self._models: deque[_SharedModel] = deque(maxlen=4)

    def reducer_for(self, kind: type, hold: Hold | None) -> Reducer | None:
        reducers: dict[type, Any] = {mujoco.MjModel: self._model, mujoco.MjData: self._data}
        if hold is None or kind not in reducers or not hasattr(mujoco, "mj_copyData"):
            return None
        return functools.partial(reducers[kind], hold)

    def _shared(self, model: Any) -> _SharedModel:
        for shared in self._models:
            if shared.model is model:
                return shared
        content = _bytes_of(model)
        for shared in self._models:
            if shared.content == content:
                return shared
        self._models.append(_SharedModel(model))
        return self._models[-1]

    def _watch(self, shared: _SharedModel) -> None:
        """At each copy of data, so that a change cannot reach another copy and then be undone."""
        if _bytes_of(shared.model) != shared.content:
            self.lessons = 1

    def review(self) -> None:
        for shared in self._models:
            self._watch(shared)

    def _model(self, hold: Hold, model: Any) -> Reduced:
        if self.lessons:
            return NotImplemented
        shared = self._shared(model)
        return hold(shared.digest, lambda: shared.model)

    def _data(self, hold: Hold, data: Any) -> Reduced:
        if self.lessons:
            return NotImplemented
        shared = self._shared(data.model)
        saved = self._copy(shared, data)
        state = np.zeros(mujoco.mj_stateSize(shared.model, _STATE))
        mujoco.mj_getState(shared.model, saved, state, _STATE)
        content = shared.digest, state.tobytes(), saved.xpos.tobytes()  # xpos lags by a step
        return hold(content, functools.partial(self._copy, shared, saved))

    def _copy(self, shared: _SharedModel, data: Any) -> Any:
        self._watch(shared)
        return shared.copy_of(data)
