"""Members that `Rules` and `Game` had in release 0.2, and that `rules.go` now answers.

They are here for programs of that release. Nothing in the package should call them.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..envs.core.go_only import GoOnly
from ..envs.games.go.constants import GO_SETTINGS_OF


class ReleasedRules:
    @property
    def go(self) -> GoOnly[Any, Any]:
        raise NotImplementedError

    @classmethod
    def go_settings_of(cls, game: object) -> tuple[str, ...]:
        return GO_SETTINGS_OF.get(game, ()) if isinstance(game, str) else ()

    @property
    def offered(self) -> dict[str, Any]:
        return self.go.offered

    def require_go(self, feature: str) -> None:
        self.go.require(feature)

    def check_komi_of(self, agent: str, komi: object) -> None:
        self.go.check_komi_of(agent, komi)

    def komi_or(self, default: float) -> float:
        return self.go.komi_or(default)

    def with_komi(self, komi: float) -> Any:
        return self.go.with_komi(komi)

    def best_policy(self, seconds: float | None) -> str:
        return self.go.best_policy(seconds)

    def sgf(self, moves: Sequence[int], names: Sequence[str], result: str) -> bytes:
        return self.go.sgf_of_moves(moves, names, result)


class ReleasedGame:
    rules: ReleasedRules

    def sgf(self, names: Sequence[str], result: str | None) -> bytes:
        return self.rules.go.sgf_of_game(self, names, result)

    def territory(self) -> tuple[np.ndarray, float] | None:
        return self.rules.go.territory(self)
