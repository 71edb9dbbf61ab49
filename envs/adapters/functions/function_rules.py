"""The rules of a game of functions."""

from ...core.observation import Seen
from .definition import Definition
from .function_simulator import FunctionSimulator
from .game import FunctionGame, ScoredGame


class FunctionRules(Definition):
    """It joins a definition to the game and the simulator, which are built on one."""

    def new_game(self) -> FunctionGame:
        return (FunctionGame if self.is_duel else ScoredGame)(self, player=self.first_player)

    def game_shown(self, seen: Seen) -> FunctionGame:
        return (FunctionGame if self.is_duel else ScoredGame)(self, *self.state_shown(seen))

    def simulator(self, policy: str) -> FunctionSimulator:
        return FunctionSimulator(self, policy)
