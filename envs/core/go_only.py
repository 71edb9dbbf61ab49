"""What only Go can do. Each game's rules have such an object as `rules.go`.

This class is the answer of all other games: a refusal, or a neutral default. Go's and NoGo's own
is in `games/go/extras.py`.
"""

from collections.abc import Mapping, Sequence
from typing import Any, Generic, TypeVar

import numpy as np

GO_SETTINGS = ("board_size", "komi", "ko", "max_moves")  # in the order in which `Rules` takes them
GO_SETTINGS_OF = {"go": GO_SETTINGS, "nogo": GO_SETTINGS[:1]}
DEFAULT_KOMI = 7.5
RulesT = TypeVar("RulesT", bound=Any)
GameT = TypeVar("GameT")


class GoOnly(Generic[RulesT, GameT]):
    available = False
    start_options: tuple[str, ...] = ("moves",)  # what `reset(options=...)` takes

    def __init__(self, rules: RulesT) -> None:
        self.rules = rules

    def refusal(self, feature: str) -> ValueError:
        return ValueError(f"{feature} is only for Go and NoGo, not for {self.rules}")

    def require(self, feature: str) -> None:
        if not self.available:
            raise self.refusal(feature)

    @property
    def offered(self) -> dict[str, Any]:
        """Arguments for the constructor of any agent that has them."""
        return {}

    def check_komi_of(self, agent: str, komi: object) -> None:
        """Refuses a komi that an agent was given and that is not the game's."""
        raise ValueError(f"{agent} has a komi, which is only for Go, not for {self.rules}")

    def komi_or(self, default: float) -> float:
        return default

    def with_komi(self, komi: float) -> RulesT:
        return self.rules

    def best_policy(self, seconds: float | None) -> str:
        """The playouts that make the strongest search in so much time."""
        return "uniform"

    def territory(self, game: GameT) -> tuple[np.ndarray, float] | None:
        """Who owns each point, as 1, 0 or -1, and the lead from -1 to 1. Both are for the first
        player, at the end of a game."""
        return None

    @property
    def opening_actions(self) -> int:
        """A random opening chooses among the first so many actions. Go leaves out the pass."""
        return int(self.rules.actions)

    @property
    def longest_opening(self) -> int:
        return 1000

    def starting_game(self, options: Mapping[str, Any]) -> Any:
        """The game that `reset(options=...)` asks for."""
        has_record = "sgf" in options or "up_to" in options
        game: Any = self.read_sgf(options) if has_record else self.rules.new_game()
        return game.after(options.get("moves", ()))

    def read_sgf(self, options: Mapping[str, Any]) -> GameT:
        """The game that `reset` is asked for with the options `sgf` and `up_to`."""
        raise self.refusal("SGF")

    def sgf_of_moves(self, moves: Sequence[int], names: Sequence[str], result: str) -> bytes:
        """The record of a game from the empty board. The first name is the first player's."""
        raise self.refusal("SGF")

    def sgf_of_game(self, game: GameT, names: Sequence[str], result: str | None) -> bytes:
        """Likewise, of a game that may have set-up stones and moves out of turn."""
        raise self.refusal("SGF")
