"""What training may ask of a game's rules. Each answer here is that of a game with no help."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from .batch import Batch


class Trainable:
    planes_first = False  # whether the planes' first axis counts them, and not their last

    def symmetries(self, planes: np.ndarray, policy: np.ndarray) -> Iterable[Any]:
        """Pairs like these two, rearranged in the ways that leave the game the same."""
        return ()

    def features(self, planes: np.ndarray) -> np.ndarray:
        """What self-play's network is given for a batch of observations' planes."""
        return planes

    def batch(self, count: int) -> Batch | None:
        """Room for so many games in compiled code, if the game has that form."""
        return None
