"""Where the planner grows a whole tree in an environment, this keeps it within its steps."""

from collections.abc import Iterator
from typing import Any

from ....compiled.structs import method
from ..core.parts import Selector, Setup
from ..core.tree import Tree

PLAYS_OF_A_PATH = 2  # it is played again if its last step turns out to be random


class StepLimit(Selector):
    path_steps: int

    below_root = False

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._game: Any = setup.simulator

    @method
    def learn(self, tree: Tree) -> None:
        self.path_steps += tree.end - tree.start

    def phases(self, tree: Tree, playouts: int) -> Iterator[int]:
        """A phase is as long as the steps would allow if each iteration went the whole way."""
        self.path_steps = self._game.playout_steps = done = 0
        most, dearest = self.settings.own_steps or 0, PLAYS_OF_A_PATH * 2 * tree.max_depth
        while done < playouts:
            spent = PLAYS_OF_A_PATH * self.path_steps + self._game.playout_steps
            if not (count := max((most - spent) // dearest, not done)):
                return
            yield (done := min(done + count, playouts))
