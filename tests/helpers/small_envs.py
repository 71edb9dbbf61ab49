"""Gymnasium and PettingZoo environments, written as users write them."""

import functools
import random

import gymnasium as gym
import numpy as np
from gymnasium.spaces import Discrete
from pettingzoo import AECEnv

MODULES_OWN = np.random.default_rng(5)


class Coins(gym.Env):
    """Pays 1 for guessing the next coin, which `toss(env)` draws."""

    def __init__(self, toss, tosses=60):
        self.action_space, self.observation_space = Discrete(2), Discrete(tosses + 1)
        self.toss, self.tosses = toss, tosses
        self.own = {
            "new": np.random.Generator(np.random.Philox(1)),
            "old": np.random.RandomState(1),
            "python": random.Random(1),
        }
        self.bound = random.Random(2).random

    def reset(self, *, seed=None, options=None):
        super().reset(seed=seed)
        self.action_space.seed(seed)
        self.made = 0
        return 0, {}

    def step(self, action):
        self.made += 1
        return self.made, float(action == self.toss(self)), self.made == self.tosses, False, {}


class Corridor(gym.Env):
    """Left, stay or right. Its left end pays 1, one step away, and its right end 3, two away."""

    def __init__(self, start=0):
        self.action_space, self.observation_space = Discrete(3, start=start), Discrete(7)

    def reset(self, *, seed=None, options=None):
        super().reset(seed=seed)
        self.place, self.done = 2, False
        return self.place, {}

    def step(self, action):
        assert action in self.action_space
        self.place += int(action - self.action_space.start) - 1
        self.done = self.place in (1, 4)
        return self.place, {1: 1, 4: 3}.get(self.place, 0), self.done, False, {}


class Shelf(gym.Env):
    """Takes three of four things, each worth its number. Taking one twice is an error."""

    action_space, observation_space = Discrete(4), Discrete(16)

    def reset(self, *, seed=None, options=None):
        super().reset(seed=seed)
        self.taken = 1 << int(self.np_random.integers(4))
        return self.shown()

    def shown(self):
        return self.taken, {"action_mask": self.free()}

    def free(self):
        return np.array([not self.taken >> thing & 1 for thing in range(4)], np.int8)

    def step(self, action):
        assert self.free()[action]
        self.taken |= 1 << action
        observation, info = self.shown()
        return observation, float(action), self.taken.bit_count() == 3, False, info


class Auction(AECEnv):
    """Three players in turn take one of the prizes, and are then out. The third is a gamble."""

    metadata = {"name": "auction"}  # noqa: RUF012
    possible_agents = ("ann", "bob", "cy")

    @functools.cache  # noqa: B019  as in PettingZoo's tutorial
    def action_space(self, agent):
        return Discrete(4)

    def observation_space(self, agent):
        return gym.spaces.MultiBinary(4)

    def reset(self, seed=None, options=None):
        self.agents, self.agent_selection = list(self.possible_agents), "ann"
        self.free, self.dice = np.ones(4, np.int8), np.random.default_rng(seed)
        self.rewards, self._cumulative_rewards = (dict.fromkeys(self.agents, 0) for _ in "ab")
        self.terminations, self.truncations = (dict.fromkeys(self.agents, False) for _ in "ab")
        self.infos = {agent: {"action_mask": self.free} for agent in self.agents}

    def observe(self, agent):
        return self.free.copy()

    def step(self, action):
        agent = self.agent_selection
        if self.terminations[agent]:
            return self._was_dead_step(action)
        assert self.free[action]
        self._clear_rewards()
        self.free[action], self.terminations[agent] = 0, True
        self.rewards[agent] = 6 * self.dice.integers(2) if action == 2 else (0, 5, 0, 1)[action]
        self._accumulate_rewards()
        self.agent_selection = self.agents[-1 if len(self.agents) == 1 else 1]
        self._deads_step_first()
        return None


def episode(env, agent, seed=0):
    """Its actions and its return."""
    (observation, _), actions, total = env.reset(seed=seed), [], 0
    while True:
        actions.append(agent.act(observation))
        observation, reward, terminated, truncated, _ = env.step(actions[-1])
        total += reward
        if terminated or truncated:
            return actions, total


WINNING = 0


class Raffle(gym.Env):
    """One step, which pays for the action that a variable of this module names."""

    action_space, observation_space = Discrete(3), Discrete(1)

    def reset(self, *, seed=None, options=None):
        return 0, {}

    def step(self, action):
        return 0, float(action == WINNING), True, False, {}
