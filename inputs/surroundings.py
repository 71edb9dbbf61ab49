"""Keeping the variables around a user's object as they were, whatever its copies do to them."""

import array
import contextlib
import gc
import itertools
import operator
from collections.abc import Collection, Iterable, Iterator
from typing import Any

import numpy as np

from .variables import CONTAINERS, UNSET, Reach, Variable, class_attribute, slots_of

MOST_ARRAY_BYTES = 1 << 26  # a larger array is not protected


class _Snapshot:
    """What one container or instance holds. The parts have snapshots of their own."""

    def __init__(self, holder: Any) -> None:
        self.holder = holder
        self.container = (
            holder if isinstance(holder, CONTAINERS) else getattr(holder, "__dict__", {})
        )
        self._slots = {slot: slot.get() for slot in slots_of(holder)}
        self._content = self._read()
        self.is_plain = type(self.container) in (dict, list, set) and not self._slots

    def _read(self) -> Any:
        container = self.container
        if isinstance(container, array.array):
            return np.array(container)
        if isinstance(container, np.ndarray):
            is_protected = container.flags.writeable and container.nbytes <= MOST_ARRAY_BYTES
            return container.copy() if is_protected else np.zeros(0)
        return [*container, *container.values()] if isinstance(container, dict) else [*container]

    def has_changed(self) -> bool:
        now, then = self._read(), self._content
        if isinstance(now, np.ndarray):
            return now.tobytes() != then.tobytes()
        if any(slot.get() is not value for slot, value in self._slots.items()):
            return True
        return len(now) != len(then) or not all(map(operator.is_, now, then))

    def restore(self) -> None:
        container, content = self.container, self._content
        for slot, value in self._slots.items():
            slot.set(value)
        if isinstance(container, np.ndarray):
            container[...] = content
            return
        if isinstance(container, array.array):
            container[:] = array.array(container.typecode, content.tolist())
            return
        container.clear()
        if isinstance(container, dict):
            for key, value in zip(content, content[len(content) // 2 :], strict=False):
                container[key] = value
        elif isinstance(container, set):
            container.update(content)
        else:
            container.extend(content)


def _items_in(containers: list[Any]) -> tuple[list[int], list[Any]]:
    """Their lengths, and all that they hold. This is far quicker than a look at each."""
    items = [*itertools.chain.from_iterable(containers), *gc.get_referents(*containers)]
    return list(map(len, containers)), items


class Surroundings:
    """The globals, class attributes and closures that some code can reach.

    `changed` collects those that have had to be put back.
    """

    def __init__(self, homes: Iterable[str] = ()) -> None:
        self.changed: dict[Variable, None] = {}
        self._homes, self._code = tuple(homes), list[Any]()
        self._is_kept = False
        self._take_snapshots()

    def _take_snapshots(self) -> None:
        self.reach = Reach(self._code, self._homes)
        self._values = {variable: variable.get() for variable in self.reach.variables}
        self._names = {kind: set(vars(kind)) for kind in self.reach.classes}
        holders = {id(x): x for found in self.reach.variables.values() for x in found}
        self._snapshots = list(map(_Snapshot, holders.values()))
        self._plain = [x.container for x in self._snapshots if x.is_plain]
        self._others = [x for x in self._snapshots if not x.is_plain]
        self._items = _items_in(self._plain)

    def _differences(self) -> tuple[dict[Variable, Any], list[_Snapshot]]:
        """The variables that have other values now, with the old ones; and what else differs."""
        rebound = {v: value for v, value in self._values.items() if v.get() is not value}
        for kind, names in self._names.items():
            new = [name for name in vars(kind).keys() - names if not name.startswith("__")]
            rebound |= {class_attribute(kind, name): UNSET for name in new}
        lengths, items = _items_in(self._plain)
        are_the_same = lengths == self._items[0] and all(map(operator.is_, items, self._items[1]))
        suspects = self._others if are_the_same else self._snapshots
        return rebound, [snapshot for snapshot in suspects if snapshot.has_changed()]

    def holding(self, identities: Collection[int]) -> list[Variable]:
        """The variables under which lies an object with one of these ids."""
        found = self.reach.variables.items()
        return [variable for variable, parts in found if any(id(x) in identities for x in parts)]

    def _put_back(self) -> None:
        rebound, changed = self._differences()
        for variable, value in rebound.items():
            variable.set(value)
        for snapshot in changed:
            snapshot.restore()
        if rebound or changed:
            holding = self.holding({id(snapshot.holder) for snapshot in changed})
            self.changed |= dict.fromkeys([*rebound, *holding])

    @contextlib.contextmanager
    def kept(self, code: list[Any]) -> Iterator["Surroundings"]:
        """Afterwards, all that these functions, classes and modules can reach is as it was.

        Where such contexts are nested, the outermost counts.
        """
        if self._is_kept:
            yield self
            return
        if code != self._code or any(self._differences()):
            self._code = code
            self._take_snapshots()
        self._is_kept = True
        try:
            yield self
        finally:
            self._is_kept = False
            self._put_back()
