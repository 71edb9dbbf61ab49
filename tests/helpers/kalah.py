"""A small Kalah with no captures, as a user would write it. It has extra turns and draws."""

import numpy as np

ACTIONS = 3  # pits on a side; each side's store follows its pits


def start(seeds=2):
    return np.array([[seeds] * ACTIONS + [0]] * 2, np.int8)


def legal(state, player, mask):
    if state[1 - player, :ACTIONS].any():
        mask[:] = state[player, :ACTIONS] > 0


def play(state, player, action):
    side, pit, seeds = player, action, state[player, action]
    state[player, action] = 0
    for _ in range(seeds):
        pit += 1
        if pit > ACTIONS or (pit == ACTIONS and side != player):
            side, pit = 1 - side, 0
        state[side, pit] += 1
    return player if pit == ACTIONS else 1 - player


def result(state, player):
    return np.sign(state[0].sum() - state[1].sum())
