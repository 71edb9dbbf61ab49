"""Small tasks for the planner, each of which needs another of its parts."""

import gymnasium as gym
import numpy as np
from gymnasium.spaces import Box, Discrete


def play(env, agent, seed=0, moves=10_000):
    """The actions and the return of an episode, in Gymnasium's usual loop."""
    (observation, info), actions, total = env.reset(seed=seed), [], 0.0
    while len(actions) < moves:
        actions.append(agent.act(observation, info))
        observation, reward, terminated, truncated, info = env.step(actions[-1])
        total += reward
        if terminated or truncated:
            break
    return actions, total


def copied(env):
    """A wrapper that changes nothing, but keeps a search from reading the table."""
    return gym.wrappers.TransformReward(env, float)


class Chain(gym.Env):
    """Random rewards on random paths, with no chance once it has been made."""

    def __init__(self, seed, states=12, actions=3, steps=6):
        rng = np.random.default_rng(seed)
        self.action_space, self.observation_space = Discrete(actions), Discrete(states)
        self.paths = rng.integers(states, size=(states, actions))
        self.rewards, self.steps = rng.normal(size=(states, actions)), steps

    def reset(self, *, seed=None, options=None):
        super().reset(seed=seed)
        self.place = self.time = 0
        return 0, {}

    def step(self, action):
        reward = self.rewards[self.place, action]
        self.place, self.time = int(self.paths[self.place, action]), self.time + 1
        return self.place, reward, False, self.time == self.steps, {}


class Lock(gym.Env):
    """Each digit of a code must be right, or it starts again. Only the last one pays."""

    def __init__(self, length):
        self.code = np.random.default_rng(length).integers(3, size=length).tolist()
        self.action_space, self.observation_space = Discrete(3), Discrete(length + 1)

    def reset(self, *, seed=None, options=None):
        super().reset(seed=seed)
        self.right = 0
        return 0, {}

    def step(self, action):
        self.right = self.right + 1 if action == self.code[self.right] else 0
        is_open = self.right == len(self.code)
        return self.right, float(is_open), is_open, False, {}


class Bill(gym.Env):
    """The first action decides a bill that comes at the end, after a long wait."""

    action_space, observation_space = Discrete(4), Discrete(1)

    def __init__(self, wait):
        self.wait = wait

    def reset(self, *, seed=None, options=None):
        super().reset(seed=seed)
        self.time = self.bill = 0
        return 0, {}

    def step(self, action):
        self.bill = self.bill or (3, 5, 1, 4)[action]
        self.time += 1
        is_due = self.time == self.wait
        return 0, -float(self.bill * is_due), is_due, False, {}


class Gamble(gym.Env):
    """A sure 1, or a bet that mostly pays 2. Its observations never recur."""

    action_space, observation_space = Discrete(2), Box(0, 1, (1,))

    def __init__(self, loss):
        self.loss = loss

    def reset(self, *, seed=None, options=None):
        super().reset(seed=seed)
        self.time = 0
        return self.np_random.random(1, np.float32), {}

    def step(self, action):
        self.time += 1
        bet = -self.loss if self.np_random.random() < 0.2 else 2.0
        noise = self.np_random.random(1, np.float32)
        return noise, bet if action else 1.0, self.time == 2, False, {}


class Blind(gym.Env):
    """It always looks the same, but the action that pays goes round. The pay is a little noisy."""

    action_space, observation_space = Discrete(3), Discrete(1)

    def reset(self, *, seed=None, options=None):
        super().reset(seed=seed)
        self.time = 0
        return 0, {}

    def step(self, action):
        reward = (action == self.time % 3) * self.np_random.uniform(0.9, 1.1)
        self.time += 1
        return 0, reward, False, self.time == 9, {}


class Walk(gym.Env):
    """It never ends, and no state recurs. It pays for staying near a moving target."""

    observation_space = Box(-np.inf, np.inf, (2,))

    def __init__(self, noise=0.0, low=-1.0, high=1.0):
        self.action_space, self.noise = Box(low, high, (1,)), noise

    def reset(self, *, seed=None, options=None):
        super().reset(seed=seed)
        self.place = self.time = 0.0
        return np.zeros(2, np.float32), {}

    def step(self, action):
        assert action in self.action_space
        self.time += 1
        self.place += float(action[0]) + (self.noise and self.np_random.normal(0, self.noise))
        shown = np.array([self.place, self.time], np.float32)
        return shown, -abs(self.place - 0.3 * self.time), False, False, {}
