"""The recent positions of a run, a file for each generation, and samples of them."""

import io
import zipfile
from pathlib import Path

import numpy as np

from ...envs.core.interface import GameRules
from ..output.files import write_atomically
from .lessons import Examples, joined
from .model import input_shape

# The window is this share of all the positions so far, within these limits.
SHARE, LEAST_POSITIONS, MOST_BYTES = 0.35, 20_000, 1 << 30


def symmetries_of(rules: GameRules) -> list[tuple[np.ndarray, np.ndarray]]:
    """Each as the new order of the flattened planes and of the actions.

    The rules give only those of a user's that have passed the check of the game.
    """
    shape = input_shape(rules)
    same = np.arange(np.prod(shape)).reshape(shape), np.arange(rules.actions)
    orders = {}
    for pair in [same, *rules.symmetries(*(part.copy() for part in same))]:
        planes, actions = (np.asarray(part, np.int64).ravel() for part in pair)
        orders[planes.tobytes() + actions.tobytes()] = planes, actions
    return list(orders.values())


class Replay:
    def __init__(
        self, folder: Path, rules: GameRules, generations: int, keeps_movers: bool
    ) -> None:
        """A later generation's file is from a run that was stopped before it learnt from it."""
        self._folder, self._symmetries = folder, symmetries_of(rules)
        self._keeps_movers = keeps_movers
        self._parts: dict[int, Examples] = {}
        for number in range(generations):
            if (path := self._path(number)).exists():
                try:
                    with np.load(path) as arrays:
                        unused = {"movers": np.zeros(len(arrays["values"]), np.bool_)}
                        self._parts[number] = Examples(**arrays, **{} if keeps_movers else unused)
                except (zipfile.BadZipFile, ValueError, TypeError, KeyError, EOFError):
                    raise ValueError(f"{path} is damaged; delete it to go on without it") from None

    def _path(self, number: int) -> Path:
        return self._folder / f"positions-{number:06}.npz"

    def add(self, number: int, examples: Examples, total: int) -> None:
        content, arrays = io.BytesIO(), examples._asdict()
        if not self._keeps_movers:
            del arrays["movers"]
        np.savez_compressed(content, **arrays)
        write_atomically(self._path(number), content.getvalue())
        self._parts[number], positions, size = examples, 0, 0
        for older, part in sorted(self._parts.items(), reverse=True):
            if positions >= max(LEAST_POSITIONS, SHARE * total) or size >= MOST_BYTES:
                del self._parts[older]
                self._path(older).unlink(missing_ok=True)
            positions += len(part.values)
            size += sum(array.nbytes for array in part)

    def sample(self, count: int, generator: np.random.Generator) -> Examples:
        parts = list(self._parts.values())
        sizes = np.array([len(part.values) for part in parts])
        drawn = []
        shares = generator.multinomial(count, sizes / sizes.sum())
        for part, share in zip(parts, shares, strict=True):
            rows = generator.integers(len(part.values), size=share)
            drawn.append(Examples(*(array[rows] for array in part)))
        batch, views = joined(drawn), generator.integers(len(self._symmetries), size=count)
        flat = batch.planes.reshape(count, -1)
        for view, (cells, actions) in enumerate(self._symmetries):
            rows = np.flatnonzero(views == view)
            flat[rows] = flat[rows][:, cells]
            for array in (batch.masks, batch.policies, batch.owners):
                array[rows] = array[rows][:, actions[: array.shape[1]]]
        return batch
