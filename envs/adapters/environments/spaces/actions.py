"""One player's action space: its actions by number if they are few, and else by sampling."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from gymnasium import spaces

from ....core.actions import Move, Proposal
from ....core.errors import BadGame, IllegalMove
from ....core.single_lane import MAX_ACTIONS

MOST_COMBINATIONS = 256  # a space of several choices is sampled if it has more
END_SHARE = 1 / 3  # of the samples of a range, at each of its ends
_KINDS = spaces.Discrete | spaces.Box | spaces.MultiDiscrete | spaces.MultiBinary
STREAM_BLOCK = 64


def parts_of(space: Any) -> Iterator[Any]:
    if isinstance(space, spaces.Tuple | spaces.Dict):
        for part in space.values() if isinstance(space, spaces.Dict) else space:
            yield from parts_of(part)
    else:
        yield space


def obstacle_in(space: Any, has_sampler: bool) -> str | None:
    """Why its actions can be neither listed nor sampled."""
    method = "give the environment a method sample_action(rng) that proposes an action"
    for part in parts_of(space):
        if not isinstance(part, _KINDS):
            return (
                f"its actions are {type(part).__name__}, and the search knows Discrete, Box, "
                "MultiDiscrete and MultiBinary, and a Tuple or Dict of those; turn one of them "
                "into yours with gymnasium.wrappers.TransformAction"
            )
        if isinstance(part, spaces.Box) and not has_sampler and not _Part(part).is_bounded:
            return (
                f"its actions, {part}, have no bounds to sample between; {method}, or "
                "put it in gymnasium.wrappers.TransformAction with a Box that has bounds"
            )
    return None


class _Part:
    """An array of numbers, each with a range that includes its ends."""

    def __init__(self, space: Any) -> None:
        self.shape, self.dtype = space.shape, space.dtype
        self.is_range, self.is_real = isinstance(space, spaces.Box), space.dtype.kind == "f"
        self.is_scalar = isinstance(space, spaces.Discrete)
        if self.is_range:
            low, high = space.low, space.high
        elif isinstance(space, spaces.MultiBinary):
            low, high = np.zeros(self.shape), np.ones(self.shape)
        else:
            low = np.asarray(space.start)
            high = low + (space.n if self.is_scalar else space.nvec) - 1
        self.low, self.high = low.astype(self.dtype), high.astype(self.dtype)
        # Some environments write "no bounds" as the largest number that there is.
        widest = float(np.abs([low, high], dtype=float).max(initial=0))
        self.is_bounded = not self.is_range or (space.is_bounded() and widest < 1e30)
        self.span = high.astype(float) - low + (not self.is_real)
        # Those of its choices. A mask has a flag for each of their values.
        self.sizes = [] if self.is_range else [int(size) for size in self.span.flat]

    def value(self, numbers: Any) -> Any:
        return int(numbers) if self.is_scalar else np.asarray(numbers, self.dtype)

    def sample(self, rng: np.random.Generator, masks: Iterator[np.ndarray] | None) -> Any:
        if masks is not None and self.sizes:
            allowed = (np.flatnonzero(next(masks)) for _ in self.sizes)
            chosen = [values[int(rng.random() * len(values))] for values in allowed]
            return self.value(self.low + np.reshape(chosen, self.shape))
        return self.samples(rng, ())

    def samples(self, rng: np.random.Generator, count: tuple[int, ...]) -> Any:
        share = rng.random(count + self.shape)
        if self.is_range:
            share = (share - END_SHARE) / (1 - 2 * END_SHARE)
        return self._at(share)

    def _at(self, share: np.ndarray) -> Any:
        """The value so far along its range, or else at the nearer end."""
        offset = share * self.span if self.is_real else np.floor(share * self.span)
        return self.value(np.minimum(np.maximum(self.low + offset, self.low), self.high))

    def reals_in(self, value: Any) -> np.ndarray:
        """A whole number stands in the middle of its share of the range."""
        offset = value - self.low.astype(float) + (not self.is_real) / 2
        return np.ravel(2 * offset / np.where(self.span, self.span, 1) - 1)

    def from_reals(self, reals: np.ndarray) -> Any:
        return self._at((reals.reshape(self.shape) + 1) / 2)

    def checked(self, given: Any) -> Any:
        """A copy with the space's type. Raises ValueError or TypeError."""
        array = np.asarray(given)
        if array.dtype.kind not in "biuf" or array.size != self.low.size:
            raise ValueError
        array = array.reshape(self.shape).astype(self.dtype if self.is_real else array.dtype)
        is_whole = self.is_real or array.dtype.kind != "f" or (array == np.floor(array)).all()
        if not (is_whole and ((self.low <= array) & (array <= self.high)).all()):
            raise ValueError
        return self.value(array)


def _built(space: Any, values: Iterator[Any]) -> Any:
    if isinstance(space, spaces.Dict):
        return {key: _built(part, values) for key, part in space.items()}
    if isinstance(space, spaces.Tuple):
        return tuple(_built(part, values) for part in space)
    return next(values)


def _taken_apart(space: Any, action: Any) -> list[Any]:
    if isinstance(space, spaces.Dict):
        if not isinstance(action, Mapping) or action.keys() != space.keys():
            raise ValueError
        return [value for key, part in space.items() for value in _taken_apart(part, action[key])]
    if isinstance(space, spaces.Tuple):
        return [value for pair in zip(space, action, strict=True) for value in _taken_apart(*pair)]
    return [action]


def _flags_in(space: Any, mask: Any) -> np.ndarray:
    """MaskablePPO's masks are flat. Those of Gymnasium's `sample` have the form of the space."""
    if isinstance(mask, Mapping) and isinstance(space, spaces.Dict):
        parts = [_flags_in(part, mask.get(key)) for key, part in space.items()]
    elif isinstance(mask, tuple | list) and not all(map(np.isscalar, mask)):
        inner = space if isinstance(space, spaces.Tuple) else [None] * len(mask)
        parts = list(map(_flags_in, inner, mask))
    else:
        return np.zeros(0, np.bool_) if mask is None else np.ravel(mask)
    return np.concatenate(parts)


class Actions:
    """Combinations of choices are numbered as `itertools.product` lists them."""

    def __init__(self, space: Any) -> None:
        self.space, self._parts = space, [_Part(part) for part in parts_of(space)]
        self.is_discrete = isinstance(space, spaces.Discrete)
        self.is_box = isinstance(space, spaces.Box)
        self.first = int(space.start) if self.is_discrete else 0
        self._sizes = [size for part in self._parts for size in part.sizes]
        count = math.inf if any(part.is_range for part in self._parts) else math.prod(self._sizes)
        self.can_be_listed = count <= (MAX_ACTIONS if self.is_discrete else MOST_COMBINATIONS)
        self.count = int(count) if self.can_be_listed else 0

    def action_for(self, move: Move) -> Any:
        """A new one each time, since a step may change the array that it is given."""
        if type(move) is Proposal:
            if type(move.action) is np.ndarray:
                return move.action.copy()
            values = zip(self._parts, _taken_apart(self.space, move.action), strict=True)
            return _built(self.space, (x if part.is_scalar else x.copy() for part, x in values))
        if self.is_discrete:
            return self.first + move
        chosen = iter(np.unravel_index(move, self._sizes))
        picks = ((part, [next(chosen) for _ in part.sizes]) for part in self._parts)
        return _built(self.space, (p.value(p.low + np.reshape(x, p.shape)) for p, x in picks))

    def move_for(self, action: Any, masks: Sequence[Any], is_sampled: bool) -> Move:
        """Raises IllegalMove."""
        try:
            given = zip(self._parts, _taken_apart(self.space, action), strict=True)
            values = [part.checked(value) for part, value in given]
        except (TypeError, ValueError):
            shown = " ".join(repr(action).split())
            raise IllegalMove(f"{shown:.100} is not in the action space {self.space}") from None
        pairs = zip(self._parts, values, strict=True)
        chosen = [int(x) for part, value in pairs if part.sizes for x in np.ravel(value - part.low)]
        if masks and not all(flags[x] for flags, x in zip(self._split(masks), chosen, strict=True)):
            raise IllegalMove(f"the action mask forbids {' '.join(repr(action).split()):.100}")
        if is_sampled:
            return Proposal(_built(self.space, iter(values)))
        return int(np.ravel_multi_index(chosen, self._sizes))

    def _split(self, masks: Sequence[Any]) -> list[np.ndarray]:
        """For each choice, the values that all the masks allow."""
        allowed: Any = True
        count = sum(self._sizes)
        for mask in masks:
            flags = np.asarray(mask) if self.is_discrete else _flags_in(self.space, mask)
            if flags.shape != (count,) or flags.dtype.kind not in "biuf":
                each = f"{count} actions"
                if not self.is_discrete:
                    each = f"the {count} values that the choices in {self.space} have in all"
                raise BadGame(
                    f"the action mask has the shape {flags.shape} and the type {flags.dtype}, but "
                    f"needs a 0 or a 1 for each of {each}"
                )
            allowed = np.logical_and(allowed, flags)
        split = [allowed] if self.is_discrete else np.split(allowed, np.cumsum(self._sizes))[:-1]
        if not all(map(np.count_nonzero, split)):
            raise BadGame("the action mask is empty, though the episode has not ended")
        return split

    def allowed_by(self, masks: Sequence[Any]) -> list[int]:
        """The numbers of the legal actions."""
        flags = masks[0]
        is_usual = len(masks) == 1 and self.is_discrete and type(flags) is np.ndarray
        is_sound = is_usual and flags.shape == (self.count,) and flags.dtype.kind in "biuf"
        if is_sound and (legal := flags.nonzero()[0].tolist()):  # playouts ask at every step
            return list(legal)
        allowed, *others = self._split(masks)
        for flags in others:
            allowed = np.logical_and.outer(allowed, flags)
        return list(np.flatnonzero(allowed).tolist())

    def sample(self, rng: np.random.Generator, masks: Sequence[Any]) -> Proposal:
        if self.is_box and not masks:
            return Proposal(self._parts[0].samples(rng, ()))
        flags = iter(self._split(masks)) if masks else None
        return Proposal(_built(self.space, (part.sample(rng, flags) for part in self._parts)))

    def stream(self, rng: np.random.Generator, count: int) -> Iterator[Proposal]:
        """For a Box: the same as so many samples, but drawn many at a time."""
        for first in range(0, count, STREAM_BLOCK):
            yield from map(
                Proposal, self._parts[0].samples(rng, (min(count - first, STREAM_BLOCK),))
            )

    def allows(self, proposal: Proposal, masks: Sequence[Any]) -> bool:
        try:
            self.move_for(proposal.action, masks, is_sampled=True)
        except IllegalMove:
            return False
        return True

    def reals_in(self, proposal: Proposal) -> np.ndarray:
        values = zip(self._parts, _taken_apart(self.space, proposal.action), strict=True)
        return np.concatenate([part.reals_in(value) for part, value in values])

    def from_reals(self, reals: np.ndarray) -> Proposal:
        ends = itertools.accumulate(part.low.size for part in self._parts)
        pairs = zip(self._parts, ends, strict=True)
        values = (part.from_reals(reals[end - part.low.size : end]) for part, end in pairs)
        return Proposal(_built(self.space, values))
