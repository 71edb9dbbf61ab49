"""Figures by which two processes can tell whether they play the same game."""

import contextlib
import random

import numpy as np

from ...core.errors import FAULTS
from .state import OVER, State

MOST_NUMBERS = 1000  # of an observation


def _figures(state: State, first_scores: list[float]) -> list[float]:
    """A kept tree's scores count from an earlier root, so only the gains are compared."""
    figures = [player := state.player(), *np.subtract(state.scores(), first_scores).tolist()]
    if player >= 0:
        figures += [*state.moves(), *state.planes(player).ravel()[:MOST_NUMBERS].tolist()]
    return figures


def probe_of(state: State, steps: int) -> list[list[float]]:
    """Those of the state, and of the states after so many random moves, which change it."""
    rng, first_scores = random.Random(0), list(state.scores())
    found = [_figures(state, first_scores)]
    with contextlib.suppress(*FAULTS):  # a search reports the game's faults, if it meets them
        while len(found) <= steps and (player := state.player()) != OVER:
            state.seed_steps(len(found))
            uniform = rng.random()
            state.play(state.pick(uniform) if player >= 0 else state.odds().drawn(uniform))
            found.append(_figures(state, first_scores))
    return found
