"""Two ways to hold the games of a vector environment: as single environments, or compiled.

Both give the same games. `rows` says which games are meant, as int64 (some,).
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from gymnasium.utils import seeding

from ...compiled.jit import Array, kernel
from ...envs.core.batch import Batch
from ...envs.core.interface import FIRST
from ...inputs.checks import seeded
from .versus import VersusEnvV1

DRAWS = 128  # how many of its random numbers an opponent draws at a time
Seeds = Sequence[int | None]
Outcome = tuple[np.ndarray, np.ndarray, np.ndarray]  # of a step, by row: rewards, ended, illegal


class SingleTables:
    """For any game and any opponent."""

    def __init__(self, envs: list[VersusEnvV1]) -> None:
        self._envs = envs
        planes: Any = envs[0].observation_space
        self._planes = np.zeros((len(envs), *planes.shape), planes.dtype)
        self._masks = np.zeros((len(envs), envs[0].rules.actions), np.int8)

    def reset(self, rows: np.ndarray, seeds: Seeds, options: dict[str, Any]) -> None:
        for row, seed in zip(rows, seeds, strict=True):
            self._planes[row], info = self._envs[row].reset(seed=seed, options=options)
            self._masks[row] = info["action_mask"]

    def step(self, rows: np.ndarray, actions: np.ndarray) -> Outcome:
        rewards, (ended, illegal) = np.zeros(len(rows)), np.zeros((2, len(rows)), np.bool_)
        for at, (row, action) in enumerate(zip(rows, actions.tolist(), strict=True)):
            self._planes[row], rewards[at], ended[at], _, info = self._envs[row].step(action)
            self._masks[row], illegal[at] = info["action_mask"], info["illegal"]
        return rewards, ended, illegal

    def observe(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self._planes[rows], self._masks[rows]

    def action_masks(self) -> np.ndarray:
        return np.array([env.action_masks() for env in self._envs])


class CompiledTables:
    """For a game that has a `Batch`, against the moves that `RandomAgent` would make."""

    def __init__(self, single: VersusEnvV1, batch: Batch) -> None:
        count = len(batch.movers)
        self._single, self._batch, self._fresh = single, batch, single.rules.new_game()
        self._learners = np.zeros(count, np.int64)
        self._generators: list[Any] = [None] * count  # as each single environment's np_random
        self._opponents: list[Any] = [None] * count  # as each opponent's generator
        self._draws, self._used = np.zeros((count, DRAWS)), np.zeros(count, np.int64)

    def reset(self, rows: np.ndarray, seeds: Seeds, options: dict[str, Any]) -> None:
        for row, seed in zip(rows.tolist(), seeds, strict=True):
            if seed is not None or self._generators[row] is None:
                self._generators[row] = seeding.np_random(seed)[0]
            self._learners[row], opponents_seed = self._single.sample_start(self._generators[row])
            self._opponents[row] = seeded(opponents_seed)
        self._used[rows] = DRAWS
        start = self._single.rules.go.starting_game(options) if options else self._fresh
        self._batch.start(rows, start)
        self._opponents_move(rows)

    def step(self, rows: np.ndarray, actions: np.ndarray) -> Outcome:
        batch = self._batch
        going, allowed = ~batch.stopped[rows], batch.masks[rows, actions] != 0
        moving, illegal = going & allowed, going & ~allowed
        batch.play(rows[moving], actions[moving])
        self._opponents_move(rows)
        results = np.where(self._learners == FIRST, batch.results, -batch.results)[rows]
        return np.where(illegal, -1.0, results), illegal | batch.stopped[rows], illegal

    def observe(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        learners, masks = self._learners[rows], self._batch.masks[rows]
        masks[self._batch.movers[rows] != learners] = 0
        return self._batch.planes(rows, learners), masks

    def action_masks(self) -> np.ndarray:
        return self._batch.masks.astype(np.bool_)

    def _opponents_move(self, rows: np.ndarray) -> None:
        batch = self._batch
        while len(rows := rows[((batch.movers != self._learners) & ~batch.stopped)[rows]]):
            for row in rows[self._used[rows] == DRAWS].tolist():
                self._draws[row], self._used[row] = self._opponents[row].random(DRAWS), 0
            actions = np.empty_like(rows)
            _choose(batch.masks, self._draws, self._used, rows, actions)
            batch.play(rows, actions)


@kernel
def _choose(masks: Array, draws: Array, used: Array, rows: Array, actions: Array) -> None:
    for index in range(len(rows)):
        row, legal, action = rows[index], 0, 0
        for allowed in masks[row]:
            legal += allowed
        rank = int(draws[row, used[row]] * legal)
        used[row] += 1
        for allowed in masks[row]:  # with no branch, which a random rank would defeat
            rank -= allowed
            action += rank >= 0
        actions[index] = action
