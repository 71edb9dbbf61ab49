"""Pig. Roll a die as often as you dare, and hold to bank the sum; a 1 loses it and ends the turn.

The state is each player's bank, and then this turn's points, whose turn it is, and the goal.
"""

import numpy as np

from ...compiled.jit import Array, inline
from ...inputs.checks import whole
from ..core.interface import CHANCE

PLAYERS, ACTIONS, OUTCOMES = 2, 2, 6
RANGE = (-1.0, 1.0)
ROLL, HOLD = range(ACTIONS)
POINTS, TURN, GOAL = -3, -2, -1
MAX_GOAL, MAX_PLAYERS = 1000, 10


def start(goal: int = 100, players: int = PLAYERS) -> np.ndarray:
    banks = [0] * whole("Pig's players", players, 2, MAX_PLAYERS)
    return np.array([*banks, 0, 0, whole("Pig's goal", goal, 1, MAX_GOAL)], np.int64)


@inline
def _is_won(state: Array) -> bool:
    is_won = False
    for player in range(len(state) + POINTS):
        is_won |= state[player] >= state[GOAL]
    return is_won


@inline
def legal(state: Array, player: int, mask: Array) -> None:
    """As in OpenSpiel, whoever has enough to win must hold."""
    mask[HOLD] = not _is_won(state)
    mask[ROLL] = mask[HOLD] & (state[player] + state[POINTS] < state[GOAL])


@inline
def play(state: Array, player: int, action: int) -> int:
    if player != CHANCE and action == ROLL:
        return CHANCE
    turn: int = state[TURN]
    if player == CHANCE and action > 0:
        state[POINTS] += action + 1
        return turn
    state[turn] += 0 if player == CHANCE else state[POINTS]
    turn = turn + 1 if turn + 1 < len(state) + POINTS else 0
    state[POINTS], state[TURN] = 0, turn
    return turn


@inline
def score(state: Array, player: int) -> float:
    """The winner gets 1, and the others share -1."""
    if state[player] >= state[GOAL]:
        return 1.0
    return -1 / (len(state) + POINTS - 1) if _is_won(state) else 0.0


def settings_in(state: np.ndarray) -> dict[str, int]:
    return {"goal": int(state[GOAL]), "players": len(state) + POINTS}


def is_possible(state: np.ndarray, player: int) -> bool:
    return bool(state[TURN] == player and 0 <= state.min() <= state.max() < MAX_GOAL + OUTCOMES)


def planes(state: np.ndarray, player: int) -> np.ndarray:
    """A row for each player, from the observer on: the bank and the points in hand, as shares of
    the goal, and 1 for whoever has the die."""
    rows = np.zeros((len(state) + POINTS, 3))
    rows[:, 0], rows[state[TURN], 1:] = state[:POINTS], (state[POINTS], state[GOAL])
    return np.roll(rows / state[GOAL], -player, axis=0)


def text(state: np.ndarray, player: int) -> str:
    lines = [f"player {owner}: {bank}" for owner, bank in enumerate(state[:POINTS])]
    lines[state[TURN]] += f", and {state[POINTS]} in hand"
    return "\n".join([f"first to {state[GOAL]}", *lines])


def move_name(action: int) -> str:
    return ("roll", "hold")[action]


def outcome_name(outcome: int) -> str:
    return ("one", "two", "three", "four", "five", "six")[outcome]
