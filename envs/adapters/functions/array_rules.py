"""A game of functions that has settings, and whose observations hold its state."""

import functools
from typing import Any

import numpy as np
from gymnasium import spaces

from ....inputs.checks import one_of
from ....inputs.user_code import heading_of, returns_of, signature_of
from ...core.errors import NO_CHANCE, ONLY_CHANCE, BadGame, blaming
from ...core.go_only import GO_SETTINGS
from ...core.interface import CHANCE, defaults_in, name_players, usual_space
from ...core.observation import Seen, state_in
from .function_rules import FunctionRules
from .function_simulator import FunctionSimulator, not_a_mover
from .game import FunctionGame, ScoredGame

MAX_STATE_BYTES = 1 << 16


def _extremes(dtype: np.dtype) -> tuple[Any, Any]:
    if dtype.kind == "b":
        return 0, 1
    limits = np.finfo(dtype) if dtype.kind == "f" else np.iinfo(dtype)
    return limits.min, limits.max


class ArrayRules(FunctionRules):
    """Its settings are the parameters of `start`."""

    def set_up(self, settings: dict[str, Any]) -> None:
        """Works out the rest from `game` and `functions`."""
        self._settings, functions = self._checked(settings), self.functions
        if hasattr(functions, "score"):
            self.is_duel, self.score_range = False, functions.RANGE
            self.outcomes, self.has_chance = functions.OUTCOMES, functions.OUTCOMES > 0
            name_players(self, self.count_players(self._settings))
        (state, player), again = self._started(), self._started()
        if state.tobytes() != again[0].tobytes() or player != again[1]:
            advice = ONLY_CHANCE if self.has_scores else NO_CHANCE
            raise BadGame(f"{heading_of(functions.start)} gives different states; {advice}")
        self.first_state = state
        if player:
            self.first_player = player

    def _checked(self, settings: dict[str, Any]) -> dict[str, Any]:
        """Without those that have their defaults."""
        parameters = signature_of(self.functions.start).parameters
        for name, value in settings.items():
            if name in GO_SETTINGS and name not in parameters:
                raise ValueError(f"{name} is only for Go, or for a game whose start() takes it")
            one_of(f"parameter of {self.game}'s start()", name, parameters)
            settings[name] = value = value.item() if isinstance(value, np.generic) else value
            if not isinstance(value, bool | int | float | str):
                raise TypeError(f"a game's setting must be a number or text, not {name}={value!r}")
        return {k: v for k, v in sorted(settings.items()) if v != parameters[k].default}

    def count_players(self, settings: dict[str, Any]) -> int:
        return int(self.functions.PLAYERS)

    def call_start(self, settings: dict[str, Any]) -> Any:
        with blaming(f"in {self.game}"):
            return self.functions.start(**settings)

    def _started(self) -> tuple[np.ndarray, int]:
        state, player, start = self.call_start(self._settings), 0, self.functions.start
        if self.has_scores and isinstance(state, tuple) and [*map(np.ndim, state)][1:] == [0]:
            state, player = state
        kinds = "iubf" if self.has_scores else "iub"
        if not isinstance(state, np.ndarray) or state.dtype.kind not in kinds or not state.ndim:
            wanted = "a NumPy array" if self.has_scores else "an integer array"
            found = f"{state.dtype} of shape {state.shape}" if hasattr(state, "shape") else state
            raise BadGame(f"{returns_of(start)} must return {wanted}, not {found!s:.60}")
        if state.dtype.kind == "f" and state.itemsize not in (4, 8):
            raise BadGame(f"{returns_of(start)} returned {state.dtype}; use float32 or float64")
        if not 0 < state.nbytes <= MAX_STATE_BYTES:
            raise BadGame(
                f"{self.game}'s state has {state.nbytes:,} bytes; it may have from 1 to the limit "
                f"of {MAX_STATE_BYTES:,}"
            )
        if player not in range(CHANCE if self.has_chance else 0, len(self.players)):
            why = not_a_mover(self, player)
            raise BadGame(f"{returns_of(start)} starts with {player!r}, {why}")
        return np.array(state, state.dtype.newbyteorder("="), order="C"), int(player)

    def new_game(self) -> FunctionGame:
        return (ScoredGame if self.has_scores else FunctionGame)(self, player=self.first_player)

    def game_shown(self, seen: Seen) -> FunctionGame:
        return (ScoredGame if self.has_scores else FunctionGame)(self, *self.state_shown(seen))

    def simulator(self, policy: str) -> FunctionSimulator:
        return FunctionSimulator(self, policy)

    def to_dict(self) -> dict[str, Any]:
        return {"game": self.game} | {f"game.{name}": v for name, v in self._settings.items()}

    @property
    def defaults(self) -> dict[str, Any]:
        return defaults_in(self.functions.start)

    def _call(self, name: str, *arguments: Any) -> Any:
        with blaming(f"in {self.game}'s {name}"):
            return getattr(self.functions, name)(*arguments)

    def outcome_name(self, outcome: int) -> str:
        return str(self._call("outcome_name", outcome) if self.functions.outcome_name else outcome)

    def name_of(self, action: int) -> str:
        return str(self._call("move_name", action) if self.functions.move_name else action)

    @functools.cached_property
    def _first_planes(self) -> np.ndarray:
        return self._planes(self.first_state, 0)

    def _planes(self, state: np.ndarray, player: int) -> np.ndarray:
        if self.functions.planes is None:
            return np.stack([state, np.full(state.shape, player)], -1).astype(np.float32)
        planes = np.array(self._call("planes", state.copy(), player), ndmin=1)
        if planes.dtype.kind not in "biuf":
            raise BadGame(f"{returns_of(self.functions.planes)} must return an array of numbers")
        return planes

    def planes(self, state: np.ndarray, player: int) -> np.ndarray:
        planes, first = self._planes(state, player), self._first_planes
        if planes.shape != first.shape:
            raise BadGame(
                f"{returns_of(self.functions.planes)} returned shape {first.shape} at the start, "
                f"and now {planes.shape}"
            )
        return planes.astype(np.bool_ if first.dtype == np.bool_ else np.float32)

    @property
    def _shown_type(self) -> np.dtype:
        return np.dtype(np.float64 if self.first_state.dtype.kind == "f" else np.int64)

    def observation_space(self) -> spaces.Dict:
        planes, state = self.planes(self.first_state, 0), self._shown_type
        return usual_space(
            spaces.Box(*_extremes(planes.dtype), planes.shape, planes.dtype.type),
            self.actions,
            state=spaces.Box(*_extremes(state), (self.first_state.size + 1,), state.type),
        )

    def shown_state(self, state: np.ndarray, player: int) -> dict[str, np.ndarray]:
        return {"state": np.append(state.astype(self._shown_type), player)}

    def state_shown(self, seen: Seen) -> tuple[np.ndarray, int]:
        like = self.first_state
        numbers = state_in(seen, like.size + 1, self.actions, self, self._shown_type)
        state, player = numbers[:-1].astype(like.dtype), numbers[-1].item()
        is_whole = np.array_equal(state.astype(numbers.dtype), numbers[:-1])
        if player not in range(len(self.players)) or not is_whole:
            raise ValueError(f"observation['state'] is no state of {self}")
        return state.reshape(like.shape), int(player)

    def text(self, state: np.ndarray, player: int) -> str:
        return str(self._call("text", state.copy(), player) if self.functions.text else state)

    def picture(self, state: np.ndarray, player: int) -> np.ndarray | None:
        if self.functions.picture is None:
            return None
        picture = np.asarray(self._call("picture", state.copy(), player))
        if picture.dtype != np.uint8 or picture.shape[2:] != (3,):
            raise BadGame(
                f"{returns_of(self.functions.picture)} must return uint8 of shape (height, width, "
                f"3), not {picture.dtype} of shape {picture.shape}"
            )
        return picture
