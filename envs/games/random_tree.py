"""The random game trees, or P-games, on which Kocsis and Szepesvári tested UCT.

Each move has a fixed worth: from 0 to 127 for the first player, and from -127 to 0 for the second.
The sum along the path decides who has won. A worth is a hash of the path, so no tree is stored.
"""

import numpy as np

from ...compiled.jit import Array, inline
from ...compiled.random import draw
from ...inputs.checks import whole

PLAYERS, ACTIONS, OUTCOMES = 2, 16, 0
RANGE = (-1.0, 1.0)
KEY, SUM, MADE, BRANCHING, DEPTH, TREE = range(6)
MOST_WORTH, MAX_DEPTH = 127, 1000  # the first is also a mask of bits


def start(branching: int = 4, depth: int = 8, tree: int = 0) -> np.ndarray:
    branching = whole("the tree's branching", branching, 2, ACTIONS)
    depth, tree = whole("the tree's depth", depth, 1, MAX_DEPTH), whole("tree", tree, 0, 2**63 - 1)
    return np.array([tree, 0, 0, branching, depth, tree], np.int64)


@inline
def legal(state: Array, player: int, mask: Array) -> None:
    for action in range(ACTIONS):
        mask[action] = (action < state[BRANCHING]) & (state[MADE] < state[DEPTH])


@inline
def play(state: Array, player: int, action: int) -> int:
    state[KEY] = draw(state[KEY], action)
    state[SUM] += (1 - 2 * player) * (state[KEY] & MOST_WORTH)
    state[MADE] += 1
    return 1 - player


@inline
def score(state: Array, player: int) -> float:
    return float((state[MADE] == state[DEPTH]) * (1 - 2 * player) * np.sign(state[SUM]))


def settings_in(state: np.ndarray) -> dict[str, int]:
    return dict(zip(("branching", "depth", "tree"), state[BRANCHING:].tolist(), strict=True))


def is_possible(state: np.ndarray, player: int) -> bool:
    return bool(0 <= state[MADE] <= state[DEPTH] <= MAX_DEPTH and state[MADE] % 2 == player)


def planes(state: np.ndarray, player: int) -> np.ndarray:
    """The observer's lead over the most that a move is worth, and the share of moves made."""
    return np.array([(1 - 2 * player) * state[SUM] / MOST_WORTH, state[MADE] / state[DEPTH]])


def text(state: np.ndarray, player: int) -> str:
    return f"the sum is {state[SUM]} after {state[MADE]} of {state[DEPTH]} moves"
