"""The built-in games in the general form.

Beside what a user's game has, a module has `settings_in(state)`, by which an agent recognises the
game, and `is_possible(state, player)`, since its functions are compiled without checks.
"""

import contextlib
import types
from typing import Any

import numpy as np

from ..adapters.functions.array_rules import ArrayRules
from ..adapters.functions.kernels import Kernels
from ..adapters.functions.loading import OPTIONAL, SCORED
from ..adapters.functions.scored_kernels import scored_kernels_for
from ..core.observation import Seen
from .catalogue import module_of


class BuiltInScoredRules(ArrayRules):
    def __init__(self, game: str, **settings: Any) -> None:
        self.game = game
        members = dict.fromkeys([*OPTIONAL, *SCORED, "RANGE"]) | vars(module_of(self.game))
        self.functions = types.SimpleNamespace(**members)
        self.set_up(settings)

    def call_start(self, settings: dict[str, Any]) -> Any:
        return self.functions.start(**settings)

    def count_players(self, settings: dict[str, Any]) -> int:
        self.call_start(settings)  # which checks them
        return int(settings.get("players", self.functions.PLAYERS))

    def __reduce__(self) -> tuple[Any, ...]:
        return _restored, (self.game, self.functions.settings_in(self.first_state))

    def __str__(self) -> str:
        return super().__str__().replace("_", " ").capitalize()

    @classmethod
    def shown_by(cls, game: str, seen: Seen) -> "BuiltInScoredRules | None":
        if seen.state is not None and len(seen.mask) == module_of(game).ACTIONS:
            with contextlib.suppress(ValueError, TypeError, IndexError, OverflowError):
                rules = cls(game, **module_of(game).settings_in(seen.state[:-1]))
                if np.array_equal(seen.planes, rules.planes(*rules.state_shown(seen))):
                    return rules
        return None

    @property
    def kind(self) -> Any:
        """The other settings are in the state, so one agent can play them all."""
        return self.game, len(self.players)

    def compile(self) -> Kernels:
        functions = [getattr(self.functions, name) for name in self.compiled_names]
        return scored_kernels_for(functions, functions, self)

    def state_shown(self, seen: Seen) -> tuple[np.ndarray, int]:
        state, player = super().state_shown(seen)
        if not self.functions.is_possible(state, player):
            raise ValueError(f"observation['state'] is no state of {self}")
        return state, player


def _restored(game: str, settings: dict[str, Any]) -> BuiltInScoredRules:
    return BuiltInScoredRules(game, **settings)
