"""The best whole episode that a search of a game for one has seen, in its tree or in a playout."""

import math
from typing import Any, NamedTuple

import numpy as np

from ....compiled.pointers import Address, array_at, call_python
from ....compiled.structs import method
from ....envs.core.simulator import PLAYOUT, UNFINISHED, Way
from ..core.parts import Part, Rows, Setup
from ..core.tree import OPEN, Tree, discounted, node_at, score_at


class _Episode(NamedTuple):
    value: float
    brevity: int
    actions: tuple[Any, ...]


class BestEpisode(Part):
    """It works only while the simulator traces its playouts. The shorter of two equals is best."""

    playout: Address
    callback: Address
    best: float
    length: int

    serves_analysis = True

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        assert setup.simulator.playout is not None
        self._tree, self._game, self._playout = setup.tree, setup.simulator, setup.simulator.playout
        self._callback = self._keep
        self.playout, self.callback = self._playout.ctypes.data, id(self._callback)

    def begin(self, tree: Tree, key: int, playouts: int) -> None:
        self._playout["length"], self.best = UNFINISHED, -math.inf
        self._way: Way = []
        self._others: list[_Episode | None] = []

    @method
    def learn(self, tree: Tree) -> None:
        playout, leaf = array_at(self.playout, 1, PLAYOUT)[0], tree.nodes[tree.leaf]
        if not playout.is_wanted:
            return
        if not leaf.arms:
            value, rest = score_at(tree, tree.leaf, 0), 0
        elif leaf.status == OPEN and playout.length != UNFINISHED:
            value, rest = playout.score, playout.length
        else:
            return
        below, length = tree.leaf, tree.end - tree.start + rest
        for at in range(tree.end - 1, tree.start - 1, -1):
            value = discounted(tree, below, 0, value) if tree.discount < 1 else value
            below = tree.path[at].node
        if value > self.best or (value == self.best and length < self.length):
            self.best, self.length = value, length
            call_python(self.callback, (rest,))

    def _keep(self, rest: int) -> None:
        tree, self._rest = self._tree, self._game.playout_moves() if rest else []
        self._way = [
            (tree.positions[:][index].copy(), int(tree.moves[node_at(tree, index).first + slot]))
            for index, slot, _ in tree.path[tree.start : tree.end].tolist()
        ]

    def note(self) -> _Episode | None:
        """None if no episode has ended, or if chance has had a say."""
        tree = self._tree
        if not self._way or tree.nodes[: tree.node_count]["is_chance"].any():
            return None
        actions = self._game.episode(self._way, self._rest)
        return _Episode(self.best - tree.origins[0], -self.length, actions) if actions else None

    def join(self, tree: Tree, edges: np.ndarray, rows: Rows, note: _Episode | None) -> None:
        self._others.append(note)

    def actions(self) -> tuple[Any, ...] | None:
        episodes = filter(None, [self.note(), *self._others])
        best = max(episodes, key=lambda episode: episode[:2], default=None)
        return best.actions if best else None
