"""Rearrangements of a position's planes and actions that leave the game the same."""

from collections.abc import Iterator

import numpy as np

Views = Iterator[tuple[np.ndarray, np.ndarray]]


def of_a_square(planes: np.ndarray, policy: np.ndarray) -> Views:
    """The eight turns and mirrors, for actions that are the cells and then perhaps a pass."""
    size = len(planes)
    cells, rest = policy[: size * size].reshape(size, size), policy[size * size :]
    for _ in range(4):
        planes, cells = np.rot90(planes), np.rot90(cells)
        yield planes, np.append(cells, rest)
        yield planes[::-1], np.append(cells[::-1], rest)


def mirrored_columns(planes: np.ndarray, policy: np.ndarray) -> Views:
    yield planes[:, ::-1], policy[::-1]
