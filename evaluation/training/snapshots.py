"""PPO's opponent `self`: a pool of the learner's snapshots."""

from pathlib import Path
from typing import Any

import numpy as np

from ...agents.networks.sb3_agent import SB3Agent
from ...agents.protocol import Agent
from ...agents.random_agent import RandomAgent

POOL_SIZE = 10


def snapshots_in(folder: Path) -> list[Path]:
    """The newest snapshots, oldest first."""
    return sorted(folder.glob("snapshot-*.zip"))[-POOL_SIZE:]


class SnapshotPool:
    """Plays each game as one of the learner's recent snapshots, or at random."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._agent: Agent = RandomAgent()

    def reset(self, seed: int) -> None:
        # Random play stays in the pool, so that the learner does not forget how to beat it.
        choices = [None, *snapshots_in(self._folder)]
        path = choices[np.random.default_rng(seed).integers(len(choices))]
        self._agent = (
            SB3Agent(path, deterministic=False, seed=seed) if path else RandomAgent(seed=seed)
        )

    def act(self, observation: Any) -> int:
        return self._agent.act(observation)
