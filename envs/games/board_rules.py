"""The built-in games of functions, in which two colours of disc lie on a grid.

Beside what a user's game has, a module has a `BOARD`, and what `bitboards/playouts.py` needs. Its
state is a bitboard for each player, so the planes show all of it, and an agent needs no `game=`.
"""

from typing import Any

import numpy as np
from gymnasium import spaces

from ..adapters.functions.function_rules import FunctionRules
from ..adapters.functions.function_simulator import FunctionSimulator
from ..adapters.functions.game import FunctionGame
from ..adapters.functions.kernels import Kernels, kernels_for
from ..core.go_only import GO_SETTINGS
from ..core.interface import usual_space
from ..core.observation import Seen, binary
from ..core.pictures import Diagram
from ..core.single_lane import SingleLane
from .bitboards.batch import BuiltInBatch
from .bitboards.board import Board
from .bitboards.playouts import play_out_for, play_siblings_for
from .bitboards.walk import BoardWalk
from .catalogue import module_of


class BuiltInRules(FunctionRules):
    is_recognisable = True

    def __init__(self, game: str, **settings: Any) -> None:
        self.game, self.functions = game, module_of(game)
        self.first_state = self.functions.start()
        self._board: Board = self.functions.BOARD
        self.players, self.sides = self._board.players, self._board.sides
        self.offers_cells_at_the_end = self._board.offers_cells_at_the_end
        for name in settings:
            if name in GO_SETTINGS:
                self.go.require(name)
            raise ValueError(f"{self} has no settings, so not {name}")

    def __reduce__(self) -> tuple[Any, ...]:
        return BuiltInRules, (self.game,)

    def __str__(self) -> str:
        return str(self._board.title)

    @classmethod
    def shown_by(cls, game: str, seen: Seen) -> "BuiltInRules | None":
        module = module_of(game)
        fits = seen.form == ((*module.BOARD.bits.shape, 2), module.ACTIONS, True)
        return cls(game) if fits else None

    def compile(self) -> Kernels:
        game = self.functions
        functions = [game.legal, game.play, game.result]
        general = kernels_for(functions, functions, game.start(), game.ACTIONS)
        return general._replace(play_out=play_out_for(game), play_siblings=play_siblings_for(game))

    def new_game(self) -> FunctionGame:
        return FunctionGame(self)

    def simulator(self, policy: str) -> FunctionSimulator:
        return FunctionSimulator(self, policy)

    def walk_in(self, simulator: SingleLane) -> BoardWalk:
        return BoardWalk(simulator, self._board.bits)

    def batch(self, count: int) -> BuiltInBatch:
        return BuiltInBatch(self, count)

    def observation_space(self) -> spaces.Dict:
        return usual_space(spaces.Box(0, 1, (*self._board.bits.shape, 2), np.int8), self.actions)

    def name_of(self, action: int) -> str:
        return str(self._board.names[action])

    def planes(self, state: np.ndarray, player: int) -> np.ndarray:
        discs = state[[player, 1 - player]]
        return np.asarray(discs >> self._board.bits[..., None] & 1, np.int8)

    def symmetries(self, planes: np.ndarray, policy: np.ndarray) -> Any:
        return self._board.symmetries(planes, policy)

    def many_planes(self, states: np.ndarray, players: np.ndarray) -> np.ndarray:
        discs = np.where(players[:, None], states[:, ::-1], states)
        return np.asarray(discs[:, None, None] >> self._board.bits[..., None] & 1, np.float32)

    def state_shown(self, seen: Seen) -> tuple[np.ndarray, int]:
        """These games treat the players alike, so the mover may as well be player 0."""
        planes = binary("observation", seen.planes)
        state = np.bitwise_or.reduce(planes << self._board.bits[..., None], axis=(0, 1))
        if state[0] & state[1] or not self._board.is_possible(planes[..., 0], planes[..., 1]):
            raise ValueError(f"the observation has the form of {self}, but is no position of it")
        return state, 0

    def game_shown(self, seen: Seen) -> FunctionGame:
        """The planes hide the colours. The count of discs tells them, unless one has passed."""
        state, player = self.state_shown(seen)[0], int(np.count_nonzero(seen.planes)) % 2
        return FunctionGame(self, state[[player, 1 - player]], player)

    def _cells(self, state: np.ndarray) -> np.ndarray:
        return np.asarray(self.planes(state, 0) @ (1, 2))

    def text(self, state: np.ndarray, player: int) -> str:
        return str(self._board.grid.text(self._cells(state)))

    def picture(self, state: np.ndarray, player: int) -> np.ndarray:
        return np.asarray(self._board.grid.picture(self._cells(state)))

    def diagram(self, state: np.ndarray) -> Diagram:
        return Diagram(self._board.grid, cells := self._cells(state), self._board.targets(cells))
