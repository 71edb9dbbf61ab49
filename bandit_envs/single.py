"""One bandit task at a time."""

from collections.abc import Sequence
from typing import Any, ClassVar

import gymnasium
import numpy as np
from gymnasium import spaces

from ..inputs.checks import whole
from .drawing import FPS, RENDER_MODES, View
from .family import DEFAULT_HORIZON, Family, refuse_options, reward_of


class _BanditEnv(gymnasium.Env[int, Any]):
    """An episode is one task. The observation is always 0; `means` holds the truth."""

    metadata: ClassVar = {"render_modes": RENDER_MODES, "render_fps": FPS}  # type: ignore[misc]
    _view: View | None = None

    def __init__(self, family: Family, render_mode: str | None) -> None:
        self.render_mode = render_mode
        self._view = None if render_mode is None else View(render_mode)
        self._family = family
        self.k, self.horizon = family.k, family.horizon
        self.observation_space = spaces.Discrete(1)  # type: ignore[assignment]
        self.action_space = spaces.Discrete(family.k)
        self.means: np.ndarray | None = None

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[int, dict[str, Any]]:
        refuse_options(options)
        super().reset(seed=seed)
        self.means = self._family.next_means(self.np_random, self.means)
        self._best, self._pulls = float(self.means.max()), 0
        if self._view:
            self._view.start(self.means)
        return 0, {}

    def step(self, action: Any) -> tuple[int, float, bool, bool, dict[str, Any]]:
        if self.means is None:
            raise gymnasium.error.ResetNeeded("call reset() before step()")
        arm = whole("the arm", action, 0, self.k - 1)
        mean = float(self.means[arm])
        reward = reward_of(mean, self._family.noise(self.np_random), self._family.is_bernoulli)
        self._pulls += 1
        if self._view:
            self._view.note(arm, reward)
        info = {"regret": self._best - mean, "optimal": mean == self._best}
        return 0, reward, False, self._pulls >= self.horizon, info

    def render(self) -> Any:
        if self._view:
            return self._view.frames()[0]
        gymnasium.logger.warn("render() does nothing unless render_mode is given")
        return None


class GaussianBanditEnv(_BanditEnv):
    """Sutton and Barto's testbed: means from N(0, 1), and Gaussian rewards.

    Args:
        k: The number of arms; by default 10, or that of the `means`.
        horizon: The pulls in an episode.
        sigma: The standard deviation of a reward.
        means: The true means, in place of drawn ones.
        keep_task: Whether later resets keep the first means.
        render_mode: "ansi" or "rgb_array".

    Example:
        >>> env = GaussianBanditEnv(means=[0.0, 0.5])
        >>> observation, info = env.reset(seed=0)
        >>> env.step(0)[-1]
        {'regret': 0.5, 'optimal': False}
    """

    def __init__(
        self,
        k: int | None = None,
        horizon: int = DEFAULT_HORIZON,
        *,
        sigma: float = 1.0,
        means: Sequence[float] | None = None,
        keep_task: bool = False,
        render_mode: str | None = None,
    ) -> None:
        family = Family("gaussian", k, horizon, sigma=sigma, means=means, keep_task=keep_task)
        super().__init__(family, render_mode)


class BernoulliBanditEnv(_BanditEnv):
    """Means uniform between 0 and 1, and rewards of 0 or 1.

    Args:
        k: The number of arms; by default 10, or that of the `means`.
        horizon: The pulls in an episode.
        means: The true means, in place of drawn ones.
        keep_task: Whether later resets keep the first means.
        render_mode: "ansi" or "rgb_array".
    """

    def __init__(
        self,
        k: int | None = None,
        horizon: int = DEFAULT_HORIZON,
        *,
        means: Sequence[float] | None = None,
        keep_task: bool = False,
        render_mode: str | None = None,
    ) -> None:
        super().__init__(
            Family("bernoulli", k, horizon, means=means, keep_task=keep_task), render_mode
        )
