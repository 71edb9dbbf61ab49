"""Pendulum with its own Box, against five bins and against pytorch-mppi, with equal steps."""

from collections.abc import Callable

import gymnasium as gym
import numpy as np
import torch
from miuct.agents import UCT
from pytorch_mppi import MPPI
from scipy import stats
from timing import row

PLAYOUTS, HORIZON = 40, 15
SEEDS = range(1000, 1040)  # the sampling of a Box was chosen on seeds below 100


def _searcher(env: gym.Env, seed: int) -> Callable:
    return UCT(PLAYOUTS, game=env, horizon=HORIZON, seed=seed).act


def _dynamics(states: torch.Tensor, torques: torch.Tensor) -> torch.Tensor:
    angle, speed = states.T
    speed = (speed + (15 * torch.sin(angle) + 3 * torques[:, 0]) * 0.05).clamp(-8, 8)
    return torch.stack([angle + speed * 0.05, speed], 1)


def _cost(states: torch.Tensor, torques: torch.Tensor) -> torch.Tensor:
    angle = (states[:, 0] + np.pi) % (2 * np.pi) - np.pi
    return angle**2 + 0.1 * states[:, 1] ** 2 + 0.001 * torques[:, 0] ** 2


def new_mppi(samples: int, seed: int) -> MPPI:
    """It needs the dynamics as a formula. Its settings are those of its own example of Pendulum."""
    torch.manual_seed(seed)
    noise, strongest = torch.tensor(10.0).double(), torch.tensor(2.0).double()
    limits = {"u_min": -strongest, "u_max": strongest}
    return MPPI(_dynamics, _cost, 2, noise, num_samples=samples, horizon=HORIZON, **limits)


def _mppi(env: gym.Env, seed: int) -> Callable:
    controller = new_mppi(PLAYOUTS, seed)
    return lambda _: controller.command(env.unwrapped.state.copy()).numpy()


def _episode(env: gym.Env, make: Callable, seed: int) -> float:
    observation, _ = env.reset(seed=seed)
    act, total, ended = make(env, seed), 0.0, False
    while not ended:
        observation, reward, _, ended, _ = env.step(act(observation))
        total += reward
    return total


def _with_interval(values: np.ndarray) -> str:
    low, high = stats.ttest_1samp(values, 0).confidence_interval()
    return f"{values.mean():.0f} ({low:.0f} to {high:.0f})"


def pendulum() -> None:
    ways = {
        "UCT in the Box": (lambda env: env, _searcher),
        "UCT in five bins": (lambda env: gym.wrappers.DiscretizeAction(env, 5), _searcher),
        "pytorch-mppi": (lambda env: env, _mppi),
    }
    ours = None
    for name, (wrap, make) in ways.items():
        returns = np.array([_episode(wrap(gym.make("Pendulum-v1")), make, s) for s in SEEDS])
        lead = "" if ours is None else f"the Box leads by {_with_interval(ours - returns)}"
        ours = returns if ours is None else ours
        row(f"{name}, {len(SEEDS)} episodes", _with_interval(returns), lead)
