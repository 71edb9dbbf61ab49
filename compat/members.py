"""Members that `Rules` and `Game` had in earlier releases, and that now stand elsewhere.

Nothing in the package should call them.
"""

from collections.abc import Sequence
from typing import Any


def _from_go(name: str) -> Any:
    def member(self: Any) -> Any:
        return getattr(self.go, name)

    return property(member)


class ReleasedRules:
    offered = _from_go("offered")
    opening_actions = _from_go("opening_actions")
    longest_opening = _from_go("longest_opening")
    start_options = _from_go("start_options")

    @classmethod
    def go_settings_of(cls, game: object) -> tuple[str, ...]:
        count = {"go": 4, "nogo": 1}.get(game, 0) if isinstance(game, str) else 0
        return ("board_size", "komi", "ko", "max_moves")[:count]

    def require_go(self: Any, feature: str) -> None:
        self.go.require(feature)

    def starting_game(self: Any, options: dict[str, Any]) -> Any:
        return self.go.starting_game(options)

    def check_komi_of(self: Any, agent: str, komi: object) -> None:
        self.go.check_komi_of(agent, komi)

    def komi_or(self: Any, default: float) -> Any:
        return self.go.komi_or(default)

    def with_komi(self: Any, komi: float) -> Any:
        return self.go.with_komi(komi)

    def best_policy(self: Any, seconds: float | None) -> Any:
        return self.go.best_policy(seconds)

    def sgf(self: Any, moves: Sequence[int], names: Sequence[str], result: str) -> Any:
        return self.go.sgf_of_moves(moves, names, result)


class ReleasedGame:
    def sgf(self: Any, names: Sequence[str], result: str | None) -> Any:
        return self.rules.go.sgf_of_game(self, names, result)

    def territory(self: Any) -> Any:
        return self.rules.go.territory(self)
