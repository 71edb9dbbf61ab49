"""Many bandit tasks in step, as NumPy arrays."""

from typing import Any, ClassVar

import gymnasium
import numpy as np
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from ..inputs.checks import seeded, whole
from .drawing import FPS, RENDER_MODES, View
from .family import refuse_options, reward_of
from .single import BernoulliBanditEnv, GaussianBanditEnv


class _BanditVectorEnv(VectorEnv[Any, Any, Any]):
    """Takes the arguments of the single environment. All tasks end, and restart, together."""

    metadata: ClassVar = {  # type: ignore[misc]
        "autoreset_mode": AutoresetMode.NEXT_STEP,
        "render_modes": RENDER_MODES,
        "render_fps": FPS,
    }
    _single: Any
    _view: View | None = None
    # One for each task after a list of seeds. Otherwise `np_random` serves all, which is faster.
    _generators: list[np.random.Generator] | None = None

    def __init__(
        self, num_envs: int = 1, max_episode_steps: int | None = None, **arguments: Any
    ) -> None:
        single = self._single(**arguments)
        self.metadata = dict(self.metadata)  # type: ignore[misc]  # wrappers write to it
        self.num_envs = whole("num_envs", num_envs, 1)
        self._family, self.k, self.horizon = single._family, single.k, single.horizon
        if max_episode_steps not in (None, -1):  # Gymnasium's two ways to say "no limit"
            self.horizon = min(self.horizon, whole("max_episode_steps", max_episode_steps, 1))
        self.render_mode, self._view = single.render_mode, single._view
        self.single_observation_space = single.observation_space
        self.single_action_space = single.action_space
        self.observation_space = batch_space(single.observation_space, self.num_envs)
        self.action_space = batch_space(single.action_space, self.num_envs)
        self.means: np.ndarray | None = None

    def reset(
        self, *, seed: Any = None, options: dict[str, Any] | None = None
    ) -> tuple[np.ndarray, dict[str, Any]]:
        refuse_options(options)
        if isinstance(seed, list | tuple | range) or np.ndim(seed):
            self._generators = self._seeded_apart(seed)
        elif seed is not None:
            super().reset(seed=whole("seed", seed, 0))
            self._generators = None
        self.means = self._next_means()
        if self._view:
            self._view.start(self.means)
        self._best, self._pulls = self.means.max(axis=1), 0
        return np.zeros(self.num_envs, np.int64), {}

    def step(self, actions: Any) -> tuple[Any, Any, Any, Any, dict[str, Any]]:
        if self.means is None:
            raise gymnasium.error.ResetNeeded("call reset() before step()")
        count, arms = self.num_envs, np.asarray(actions)
        if arms.shape != (count,) or arms.dtype.kind not in "iu":
            raise ValueError(
                f"actions must be {count} integers, not {arms.dtype} of shape {arms.shape}"
            )
        for arm in (arms.min(), arms.max()):
            whole("an arm", arm, 0, self.k - 1)
        never = np.zeros(count, np.bool_)
        if self._pulls >= self.horizon:
            return self.reset()[0], np.zeros(count), never, never.copy(), {}
        means = self.means[np.arange(count), arms]
        rewards = reward_of(means, self._noise(), self._family.is_bernoulli)
        self._pulls += 1
        if self._view:
            self._view.note(arms, rewards)
        info = {"regret": self._best - means, "optimal": means == self._best}
        info |= {"_regret": ~never, "_optimal": ~never}
        truncated = np.full(count, self._pulls >= self.horizon)
        return np.zeros(count, np.int64), rewards, never, truncated, info

    def render(self) -> Any:
        if self._view:
            return tuple(self._view.frames())
        gymnasium.logger.warn("render() does nothing unless render_mode is given")
        return None

    def _seeded_apart(self, seeds: Any) -> list[np.random.Generator]:
        """Each task gets what a single environment would from its seed; None carries on."""
        if len(seeds) != self.num_envs:
            raise ValueError(
                f"there are {len(seeds)} seeds for num_envs={self.num_envs}; "
                "give one for each task, or one integer"
            )
        before = self._generators or self.np_random.spawn(self.num_envs)
        return [
            old if seed is None else seeded(seed) for old, seed in zip(before, seeds, strict=True)
        ]

    def _next_means(self) -> np.ndarray:
        if self._generators is None:
            return self._family.next_means(self.np_random, self.means, self.num_envs)
        before = [None] * self.num_envs if self.means is None else self.means
        return np.array(list(map(self._family.next_means, self._generators, before)))

    def _noise(self) -> Any:
        if self._generators is None:
            return self._family.noise(self.np_random, self.num_envs)
        return np.array([self._family.noise(generator) for generator in self._generators])


class GaussianBanditVectorEnv(_BanditVectorEnv):
    """Many tasks of `GaussianBanditEnv`, which end together.

    Args:
        num_envs: The number of tasks.
        max_episode_steps: It shortens the horizon.
        arguments: Those of `GaussianBanditEnv`.
    """

    _single = GaussianBanditEnv


class BernoulliBanditVectorEnv(_BanditVectorEnv):
    """Many tasks of `BernoulliBanditEnv`, which end together.

    Args:
        num_envs: The number of tasks.
        max_episode_steps: It shortens the horizon.
        arguments: Those of `BernoulliBanditEnv`.
    """

    _single = BernoulliBanditEnv
