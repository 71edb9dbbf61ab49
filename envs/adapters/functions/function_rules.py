"""What built-in games of functions and users' own have in common."""

from typing import Any

import numpy as np

from ....inputs.user_code import returns_of
from ...core.interface import GameRules
from ...core.observation import Seen
from ...core.pictures import Diagram
from ...core.single_lane import SingleLane
from .kernels import Kernels
from .walk import StateWalk

_compiled: dict[Any, Kernels] = {}  # by kind, since each game on a worker unpickles its rules


class FunctionRules(GameRules):
    """Here a player is counted from 0, as the functions count them."""

    functions: Any  # has ACTIONS, legal, play, result or score, and perhaps the optional ones
    first_state: np.ndarray
    shows_transpositions = True
    first_player = 0
    outcomes = 0  # of chance
    offers_cells_at_the_end = False  # whether its last mask shows the empty cells of its diagram

    def compile(self) -> Kernels:
        raise NotImplementedError

    @property
    def kernels(self) -> Kernels:
        if self.kind not in _compiled:
            _compiled[self.kind] = self.compile()
        return _compiled[self.kind]

    @property
    def actions(self) -> int:
        return int(self.functions.ACTIONS)

    @property
    def compiled_names(self) -> tuple[str, ...]:
        """The functions that run compiled."""
        if self.is_duel:
            return "legal", "play", "result"
        return ("legal", "play", "score", "odds")[: 4 if self.functions.odds else 3]

    def quoted(self, function: str) -> str:
        return returns_of(getattr(self.functions, function))

    def walk_in(self, simulator: SingleLane) -> StateWalk:
        return StateWalk(simulator, self.first_state.copy())

    def planes(self, state: np.ndarray, player: int) -> np.ndarray:
        """As this player sees the state."""
        raise NotImplementedError

    def many_planes(self, states: np.ndarray, players: np.ndarray) -> np.ndarray:
        return np.array(list(map(self.planes, states, players.tolist())), np.float32)

    def shown_state(self, state: np.ndarray, player: int) -> dict[str, np.ndarray]:
        """What an observation needs beside the planes and the mask for `state_shown`."""
        return {}

    def state_shown(self, seen: Seen) -> tuple[np.ndarray, int]:
        """The state and the player to move."""
        raise NotImplementedError

    def text(self, state: np.ndarray, player: int) -> str:
        raise NotImplementedError

    def picture(self, state: np.ndarray, player: int) -> np.ndarray | None:
        """None to have the text drawn."""
        raise NotImplementedError

    def diagram(self, state: np.ndarray) -> Diagram | None:
        return None
