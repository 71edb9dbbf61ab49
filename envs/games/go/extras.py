"""What Go and NoGo offer beyond other games, as `rules.go`."""

import dataclasses
import math
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...core.go_only import GoOnly
from .constants import BLACK, MAX_LANE_SIZE, WHITE, check_komi
from .game import GoGame
from .settings import GoSettings
from .sgf.reading import game_of_record
from .sgf.writing import sgf_bytes

# In Go an informed playout takes as long as two uniform ones, which a shorter search cannot repay.
INFORMED_GO_SECONDS = 0.05


class GoExtras(GoOnly[GoSettings, GoGame]):
    available = True
    start_options = ("sgf", "up_to", "moves")

    @property
    def opening_actions(self) -> int:
        return self.rules.pass_action

    @property
    def longest_opening(self) -> int:
        return self.rules.board_size**2

    @property
    def offered(self) -> dict[str, Any]:
        return {"komi": self.rules.komi}

    def check_komi_of(self, agent: str, komi: object) -> None:
        if check_komi(komi) == self.rules.komi:
            return
        if self.rules.is_go:
            raise ValueError(
                f"{agent} has komi {komi} but the game has {self.rules.komi}; "
                "set komi on the game only"
            )
        warnings.warn(f"komi has no effect, since {self.rules} has none", stacklevel=1)

    def komi_or(self, default: float) -> float:
        return self.rules.komi if self.rules.is_go else default

    def with_komi(self, komi: float) -> GoSettings:
        return dataclasses.replace(self.rules, komi=komi) if self.rules.is_go else self.rules

    def best_policy(self, seconds: float | None) -> str:
        hurried = self.rules.is_go and (seconds or math.inf) < INFORMED_GO_SECONDS
        return "uniform" if hurried or self.rules.board_size > MAX_LANE_SIZE else "informed"

    def territory(self, game: GoGame) -> tuple[np.ndarray, float]:
        return game.owners_and_lead()

    def read_sgf(self, options: Mapping[str, Any]) -> GoGame:
        if "sgf" not in options:
            raise ValueError("up_to counts the moves of a record; give sgf too")
        return game_of_record(
            options["sgf"], self.rules, rules=self.rules, up_to=options.get("up_to")
        )

    def sgf_of_moves(self, moves: Sequence[int], names: Sequence[str], result: str) -> bytes:
        turns = [((BLACK, WHITE)[turn % 2], action) for turn, action in enumerate(moves)]
        return sgf_bytes(self.rules, turns, names=names, result=result)

    def sgf_of_game(self, game: GoGame, names: Sequence[str], result: str | None) -> bytes:
        return sgf_bytes(
            self.rules, game.moves, setup=game.setup, mover=game.mover, names=names, result=result
        )
