"""Many games of a built-in game of functions."""

import functools
from typing import Any

import numpy as np

from ....compiled.jit import Array, specialised
from ...adapters.functions.function_rules import FunctionRules
from ...core.batch import Batch
from ...core.interface import FIRST, Game


@functools.cache
def _kernel(module: Any) -> Any:
    legal, play, result = module.legal, module.play, module.result

    def play_all(states: Array, shown: Any, rows: Array, actions: Array) -> None:
        movers, masks, stopped, results = shown
        for index in range(len(rows)):
            row = rows[index]
            player = play(states[row], movers[row] - FIRST, actions[index])
            masks[row].fill(False)
            legal(states[row], player, masks[row])
            movers[row], stopped[row] = FIRST + player, not masks[row].any()
            if stopped[row]:
                results[row] = result(states[row], player)

    return specialised(play_all, [legal, play, result])


class BuiltInBatch(Batch):
    def __init__(self, rules: FunctionRules, count: int) -> None:
        super().__init__(rules.actions, count)
        self.rules = rules
        self._states = np.zeros((count, 2), np.int64)  # a bitboard for each player

    def start(self, rows: np.ndarray, game: Game) -> None:
        self._states[rows], self.movers[rows] = self.rules.first_state, FIRST
        for _, action in game.moves:
            self.play(rows, np.full_like(rows, action))
        super().start(rows, game)

    def play(self, rows: np.ndarray, actions: np.ndarray) -> None:
        shown = self.movers, self.masks.view(np.bool_), self.stopped, self.results
        _kernel(self.rules.functions)(self._states, shown, rows, actions)

    def planes(self, rows: np.ndarray, sides: np.ndarray) -> np.ndarray:
        return self.rules.many_planes(self._states[rows], sides != FIRST)
