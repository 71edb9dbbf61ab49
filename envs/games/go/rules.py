"""Go and NoGo with their settings, as `GameRules`. The rules of play are in `board.py`."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core.observation import Seen
from .batch import GoBatch
from .constants import BLACK, PLANES, WHITE
from .extras import GoExtras
from .features import features_of
from .game import GoGame
from .playouts.go_simulator import GoSimulator
from .settings import GoSettings
from .sgf.reading import Source, game_of_record


@dataclass(frozen=True, repr=False)
class GoRules(GoSettings):
    @property
    def go(self) -> GoExtras:
        return GoExtras(self)

    def new_game(self) -> GoGame:
        return GoGame(self)

    def game_shown(self, seen: Seen) -> GoGame:
        enemy, own = (np.flatnonzero(seen.planes[..., plane]).tolist() for plane in (0, 1))
        is_whites = seen.planes[0, 0, -1]
        return GoGame(self, enemy, own, WHITE) if is_whites else GoGame(self, own, enemy, BLACK)

    def simulator(self, policy: str) -> GoSimulator:
        return GoSimulator(self, policy)

    def batch(self, count: int) -> GoBatch:
        return GoBatch(self, count)

    def features(self, planes: np.ndarray) -> np.ndarray:
        if planes.shape[1:] != (self.board_size, self.board_size, PLANES):
            raise ValueError(f"{planes.shape} is not the shape of a batch of planes of {self}")
        return features_of(planes, self.is_go)


def read_sgf(source: Source, like: GoSettings | None = None, **choice: Any) -> GoGame:
    """As `game_of_record`. Without `like`, the record says whether it is of Go or of NoGo."""
    return game_of_record(source, like or GoRules, **choice)


RULES = GoRules
