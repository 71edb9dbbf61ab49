"""The settings that define a game of Go or NoGo. `rules.py` adds what is built on them."""

import dataclasses
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from gymnasium import spaces

from ....inputs.checks import one_of, whole
from ...core.go_only import DEFAULT_KOMI, GO_SETTINGS_OF
from ...core.interface import GameRules, usual_space
from ...core.observation import Seen
from ...core.symmetries import Views, of_a_square
from .constants import MAX_MOVES, MAX_SIZE, PLANES, check_komi
from .vertices import action_of, vertex_of


@dataclass(frozen=True, repr=False)
class GoSettings(GameRules):
    """Go or NoGo. Komi, ko and the move limit belong to Go alone."""

    players = ("black_0", "white_0")
    sides = ("black", "white")
    is_recognisable = shows_transpositions = True

    game: str = "go"
    board_size: int = 9
    komi: float = DEFAULT_KOMI
    ko: str = "simple"
    max_moves: int | None = None

    def __post_init__(self) -> None:
        one_of("game", self.game, GO_SETTINGS_OF)
        one_of("ko", self.ko, ("simple", "positional"))
        size = whole("board_size", self.board_size, 2, MAX_SIZE)
        limit = usual_limit = max(3 * size * size, 100)
        if self.max_moves is not None:
            limit = whole("max_moves", self.max_moves, 1, MAX_MOVES)
        komi = check_komi(self.komi)
        if not self.is_go and (komi, self.ko, limit) != (DEFAULT_KOMI, "simple", usual_limit):
            raise ValueError("NoGo has no komi, ko or max_moves; leave them out")
        for name, value in (("board_size", size), ("komi", komi), ("max_moves", limit)):
            object.__setattr__(self, name, value)

    @property
    def is_go(self) -> bool:
        return self.game == "go"

    @property
    def has_pass(self) -> bool:
        return self.is_go

    @property
    def has_score(self) -> bool:
        """Whether a position has a count, and so a komi, before the game is over."""
        return self.is_go

    @property
    def pass_action(self) -> int:
        """Go's last action, and one past NoGo's."""
        return self.board_size**2

    @property
    def actions(self) -> int:
        return self.board_size**2 + self.is_go

    def __str__(self) -> str:
        name = f"{self.board_size}x{self.board_size} {'Go' if self.is_go else 'NoGo'}"
        usual = type(self)(self.game, self.board_size)
        keys = [k for k in ("komi", "ko", "max_moves") if getattr(self, k) != getattr(usual, k)]
        return ", ".join([name, *(f"{key} {getattr(self, key)}" for key in keys)])

    def __repr__(self) -> str:
        return f"Rules({', '.join(f'{key}={value!r}' for key, value in self.to_dict().items())})"

    def to_dict(self) -> dict[str, Any]:
        return dataclasses.asdict(self)

    @classmethod
    def shown_by(cls, game: str, seen: Seen) -> Self | None:
        """The rules of this game, if the observation has its form."""
        size = len(seen.planes) if seen.planes.ndim else 0
        if seen.planes.shape != (size, size, PLANES):
            return None
        if not 2 <= size <= MAX_SIZE:
            raise ValueError(f"Go and NoGo have boards from 2 to {MAX_SIZE}, not of size {size}")
        if len(seen.mask) - size * size not in (0, 1):
            raise ValueError(
                f"the action mask has {len(seen.mask)} entries; a {size}x{size} board has "
                f"{size * size + 1} in Go and {size * size} in NoGo"
            )
        rules = cls(game, size)
        return rules if rules.actions == len(seen.mask) else None

    def observation_space(self) -> spaces.Dict:
        dtype: Any = np.bool_
        planes = spaces.Box(0, 1, (self.board_size, self.board_size, PLANES), dtype)
        return usual_space(planes, self.actions)

    def symmetries(self, planes: np.ndarray, policy: np.ndarray) -> Views:
        return of_a_square(planes, policy)

    def name_of(self, action: int) -> str:
        return vertex_of(action, self.board_size)

    def action_of(self, name: str) -> int:
        return action_of(name, self.board_size)


def go_rules(rules: GameRules, feature: str) -> GoSettings:
    """The rules as those of Go or NoGo, for a feature that no other game has."""
    rules.go.require(feature)
    assert isinstance(rules, GoSettings)
    return rules
