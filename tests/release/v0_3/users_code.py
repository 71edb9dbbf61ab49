"""What a user of release 0.3 wrote. The recorded store knows it by digest: do not change it."""

import gymnasium as gym
import numpy as np
from gymnasium.spaces import Discrete, MultiDiscrete
from pettingzoo import AECEnv


class Row:
    """Two players take the coin at either end of a row. The richer one wins."""

    ACTIONS, PLAYERS = 2, 2

    def __init__(self, length=9):
        self.row, self.lead, self.turn = [place * 7 % 11 for place in range(length)], 0, 0

    def current_player(self):
        return self.turn

    def legal_actions(self):
        return [0, 1]

    def apply_action(self, action):
        self.lead += self.row.pop(-action) * (1 - 2 * self.turn)
        self.turn = 1 - self.turn

    def is_terminal(self):
        return not self.row

    def returns(self):
        result = 0 if self.row else (self.lead > 0) - (self.lead < 0)
        return [result, -result]

    def observation_tensor(self, player):
        return [len(self.row), self.lead, sum(self.row[:2]), player]


class Climb:
    """One player climbs a step, or tries for three and may fall to the ground."""

    ACTIONS, PLAYERS = 2, 1

    def __init__(self):
        self.height, self.left, self.is_trying = 0, 8, False

    def current_player(self):
        return -1 if self.is_trying else 0

    def legal_actions(self):
        return [0, 1]

    def chance_outcomes(self):
        return [(0, 0.25), (1, 0.75)]

    def apply_action(self, action):
        if self.is_trying:
            self.height = (self.height + 3) * action
        elif not action:
            self.height += 1
        self.is_trying = not self.is_trying and action == 1
        self.left -= not self.is_trying

    def is_terminal(self):
        return not self.left

    def returns(self):
        return [self.height]


class Shop(gym.Env):
    """Orders stock for a random demand. Its actions start at 1, and `info` has their mask."""

    def __init__(self, days=8):
        self.action_space, self.observation_space = Discrete(3, start=1), Discrete(7)
        self.days = days

    def reset(self, *, seed=None, options=None):
        super().reset(seed=seed)
        self.stock, self.day = 2, 0
        return self.stock, self._get_info()

    def _get_info(self):
        return {"action_mask": (self.stock + np.arange(3) < 6).astype(np.int8)}

    def step(self, action):
        self.stock, self.day = self.stock + int(action) - 1, self.day + 1
        sold = min(self.stock, int(self.np_random.integers(3)))
        self.stock -= sold
        return self.stock, 3.0 * sold - self.stock, self.day == self.days, False, self._get_info()


class Harvest(AECEnv):
    """Three players in turn pick from a tree that regrows by chance. A greedy one drops out."""

    metadata = {"name": "harvest"}  # noqa: RUF012
    possible_agents = ("ann", "bob", "cy")

    def action_space(self, agent):
        return Discrete(3)

    def observation_space(self, agent):
        return MultiDiscrete([30, 13])

    def reset(self, seed=None, options=None):
        self.agents, self.agent_selection = list(self.possible_agents), "ann"
        self.fruit, self.left, self.rng = 9, 12, np.random.default_rng(seed)
        self.rewards, self._cumulative_rewards = (dict.fromkeys(self.agents, 0) for _ in "ab")
        self.terminations, self.truncations = (dict.fromkeys(self.agents, False) for _ in "ab")
        self.infos = {agent: {} for agent in self.agents}

    def observe(self, agent):
        return np.array([self.fruit, self.left])

    def step(self, action):
        agent = self.agent_selection
        if self.terminations[agent] or self.truncations[agent]:
            return self._was_dead_step(action)
        self._clear_rewards()
        self._cumulative_rewards[agent] = 0
        self.rewards[agent] = picked = min(int(action) ** 2, self.fruit)
        self.fruit += int(self.rng.integers(2)) - picked
        self.left -= 1
        self.terminations[agent] = picked == 4
        self.truncations = dict.fromkeys(self.agents, not self.left)
        self.agent_selection = self.agents[(self.agents.index(agent) + 1) % len(self.agents)]
        self._accumulate_rewards()
        self._deads_step_first()
        return None


def prior(state, player, weights, favour=3.0):
    weights[0] *= favour


def policy(state, player, weights):
    weights[1] *= 2


def evaluate(state, player):
    return 0.0


def network(observations, masks):
    """Priors alone, in whole numbers, so that all processors agree."""
    planes = np.rint(observations.reshape(len(masks), -1)).astype(np.int64)
    mixed = planes @ (np.arange(planes.shape[1]) ** 2 % 251 + 1)
    return ((mixed[:, None] + 3) * (np.arange(masks.shape[1]) + 5) % 31 + 1) * masks, None


def valuing_network(observations, masks):
    """For a game for one."""
    priors = network(observations, masks)[0]
    return priors, priors[:, 0] / 16


if "release/Shop-v0" not in gym.registry:
    gym.register("release/Shop-v0", f"{__name__}:Shop")
