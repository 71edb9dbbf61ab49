"""A user's game file: three players race with a die, and may pay a point for a safe step."""

import numpy as np
from miuct.envs import CHANCE

PLAYERS, ACTIONS, OUTCOMES = 3, 2, 3
TURN, LEFT = 3, 4


def start(rounds=4):
    return np.array([0, 0, 0, 0, PLAYERS * rounds])


def legal(state, player, mask):
    mask[:] = state[LEFT] > 0


def odds(state, weights):
    weights[0] = 2


def play(state, player, action):
    if player != CHANCE and action == 0:
        return CHANCE
    state[state[TURN]] += 2 * action if player == CHANCE else 1
    state[TURN] = (state[TURN] + 1) % PLAYERS
    state[LEFT] -= 1
    return state[TURN]


def score(state, player):
    return state[player]
