"""Sailing: cross a square lake, from the south-west to the north-east corner, in the least time.

This is Vanderbei's problem, on which Kocsis and Szepesvári tested UCT. An action is a heading, and
an outcome is the direction to which the wind blows next. Both go clockwise from north.
"""

import math

import numpy as np

from ...compiled.jit import Array, inline
from ...inputs.checks import whole
from ..core.interface import CHANCE

PLAYERS, ACTIONS, OUTCOMES = 1, 8, 8
# The state. The time so far is STRAIGHT + √2 * DIAGONAL minutes, which keeps it in integers.
X, Y, WIND, TACK, STRAIGHT, DIAGONAL, SIZE = range(7)
ONLY_SCORED = STRAIGHT, DIAGONAL  # they do not change what can follow, so a solver may ignore them
NO_WIND, MAX_SIZE = -1, 100
DELAY = 3  # minutes to change from one tack to the other
_NAMES = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")
_EAST, _NORTH = np.array([0, 1, 1, 1, 0, -1, -1, -1]), np.array([1, 1, 0, -1, -1, -1, 0, 1])
# For each wind, the tenths of the time that it turns anticlockwise, stays, and turns clockwise.
_SHIFTS = np.array([(3, 4, 3), *[(4, 3, 3)] * 3, (4, 2, 4), *[(3, 3, 4)] * 3])


def start(size: int = 10) -> tuple[np.ndarray, int]:
    size = whole("the lake's size", size, 2, MAX_SIZE)
    return np.array([0, 0, NO_WIND, 0, 0, 0, size], np.int64), CHANCE


@inline
def _has_arrived(state: Array) -> bool:
    return bool(min(state[X], state[Y]) == state[SIZE] - 1)


@inline
def legal(state: Array, player: int, mask: Array) -> None:
    if not _has_arrived(state):
        for heading in range(ACTIONS):
            x, y = state[X] + _EAST[heading], state[Y] + _NORTH[heading]
            mask[heading] = (min(x, y) >= 0) & (max(x, y) < state[SIZE])
        mask[state[WIND] ^ 4] = False  # straight into the wind


@inline
def play(state: Array, player: int, action: int) -> int:
    if player == CHANCE:
        state[WIND] = action
        return 0
    angle = (action - state[WIND] + 4 & 7) - 4  # in eighths of a turn, from -3 to 3
    tack = np.sign(angle)
    state[DIAGONAL if action & 1 else STRAIGHT] += 1 + abs(angle)
    state[STRAIGHT] += DELAY * (tack * state[TACK] < 0)
    state[X], state[Y], state[TACK] = state[X] + _EAST[action], state[Y] + _NORTH[action], tack
    return 0 if _has_arrived(state) else CHANCE


@inline
def odds(state: Array, weights: Array) -> None:
    """The first wind is equally likely to be any."""
    if state[WIND] != NO_WIND:
        weights.fill(0.0)
        for shift in range(3):
            weights[state[WIND] + shift - 1 & 7] = _SHIFTS[state[WIND], shift]


@inline
def score(state: Array, player: int) -> float:
    return float(-state[STRAIGHT] - math.sqrt(2) * state[DIAGONAL])


def settings_in(state: np.ndarray) -> dict[str, int]:
    return {"size": int(state[SIZE])}


def is_possible(state: np.ndarray, player: int) -> bool:
    x, y, wind, tack, straight, diagonal, size = state.tolist()
    is_afloat = 0 <= min(x, y) <= max(x, y) < size <= MAX_SIZE
    is_in_time = 0 <= min(straight, diagonal) <= max(straight, diagonal) < 2**40
    return bool(is_afloat and is_in_time and wind in range(OUTCOMES) and abs(tack) <= 1)


def planes(state: np.ndarray, player: int) -> np.ndarray:
    """The boat's place as shares of the way east and north, the tack, and 1 for the wind."""
    place = state[[X, Y]] / (state[SIZE] - 1)
    return np.array([*place, state[TACK], *(np.arange(OUTCOMES) == state[WIND])])


def text(state: np.ndarray, player: int) -> str:
    """B is the boat, and G the goal."""
    lake = np.full((state[SIZE], state[SIZE]), ".")
    lake[-1, -1] = "G"
    lake[state[Y], state[X]] = "B"
    wind = "no wind yet" if state[WIND] == NO_WIND else f"wind to {_NAMES[state[WIND]]}"
    tack = ("no", "starboard", "port")[state[TACK]]
    status = f"{wind}, {tack} tack, {abs(score(state, 0)):.1f} minutes"
    return "\n".join([*map(" ".join, lake[::-1]), status])


def move_name(action: int) -> str:
    return _NAMES[action]


def outcome_name(outcome: int) -> str:
    return f"wind-{_NAMES[outcome]}"
