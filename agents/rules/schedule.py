"""Improved UCB's rounds, as the bandits and every node of the tree keep them.

The functions take any record with the FIELDS below.
"""

import math

from ...compiled.jit import Array, Record, inline, shared

FIELDS = [
    ("visits", "i8"),  # t: plays so far
    ("horizon", "f8"),  # T; a float, so that squaring it cannot overflow
    ("episode_start", "f8"),  # t when the episode started; 1 in the first
    ("delta", "f8"),  # Δ: the estimated gap
    ("width", "f8"),  # b(T, Δ)
    ("deadline", "f8"),  # t at which the round ends
]
FIRST_EPISODE = 2.0


@inline
def pulls_per_arm(horizon: float, delta: float) -> float:
    """n(T, Δ)"""
    return float(math.ceil(2 * math.log(horizon * delta**2) / delta**2))


@inline
def half_width(horizon: float, delta: float) -> float:
    """b(T, Δ), about Δ/2"""
    return math.sqrt(math.log(horizon * delta**2) / (2 * pulls_per_arm(horizon, delta)))


@inline
def can_halve(state: Record) -> bool:
    return state.horizon * (state.delta / 2) ** 2 >= math.e


@inline
def dominated(mean: float, best: float, width: float) -> bool:
    return mean + width < best - width


@inline
def start_round(state: Record, delta: float, count: int) -> None:
    state.delta = delta
    state.width = half_width(state.horizon, delta)
    state.deadline = state.visits + pulls_per_arm(state.horizon, delta) * count


@inline
def start_episode(state: Record, horizon: float, arms: int) -> None:
    state.horizon = horizon
    state.episode_start = max(state.visits, 1)
    start_round(state, 1.0, arms)


@shared
def end_round(state: Record, means: Array, visits: Array, best: float) -> None:
    """The modified algorithm's step: recount the candidates, halve Δ and set the next deadline."""
    count = 0
    for arm in range(len(means)):
        count += visits[arm] == 0 or not dominated(means[arm], best, state.width)
    start_round(state, state.delta / 2 if can_halve(state) else state.delta, max(count, 1))
