"""Spending a budget of games on trials, a round at a time. It knows nothing of agents."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..statistics.tally import Tally
from .clop import Clop, Trial, logistic

ROUNDS = 12
TRIALS = 8  # in a round, for each setting; so a store gains few matches, whatever the budget
LEAST_GAMES = 32  # for each setting: two rounds, in which each trial has both colours
# An opponent of the search's own is replaced when the best is so far from even to all wins.
OUTCLASSED = 0.4

Rungs = tuple[int, ...]
# Wins; or the sum of A's scores, or of its leads in a game for one, and the sum of their squares.
Points = float | tuple[float, float]
# Given the opponent's rungs, if the search chose it, and each trial's rungs and games: the points.
Play = Callable[[Rungs | None, list[tuple[Rungs, int]]], Sequence[Points]]


@dataclass(frozen=True)
class Search:
    trials: list[Trial]
    fit: Clop
    opponents: list[Rungs | None]  # in the order in which they served
    kind: Tally = field(default_factory=Tally)  # a trial's result, which says what was measured


def least_games(settings: int, seats: int) -> int:
    return LEAST_GAMES * settings * max(seats, 2) // 2


def games_by_trial(games: int, settings: int, seats: int = 2) -> list[list[int]]:
    """For each round, the games of each trial. In each, A has every seat equally often."""
    trials, turn = TRIALS * settings, max(seats, 2)
    rounds = min(ROUNDS, games // (turn * trials))
    each, more = divmod(games // turn, rounds * trials)
    turns = each + (np.arange(rounds * trials)[::-1] < more)
    return list((turn * turns).reshape(rounds, trials).tolist())


def run_search(
    ladders: Sequence[np.ndarray],
    games: int,
    seed: int,
    play: Play,
    opponent: Rungs | None = None,
    seats: int = 2,
) -> Search:
    """A round depends only on the seed and on the results before it, so a run can be repeated."""
    generator, plan = np.random.default_rng(seed), games_by_trial(games, len(ladders), seats)
    trials: list[Trial] = []
    fit, opponents = Clop(ladders), [opponent]
    for number, counts in enumerate(plan):
        # Only twice, and early, so that most games are against the last one.
        is_early = number in (2, 4) and number <= len(plan) / 2
        if opponent is not None and is_early and trials[0].squares is None:
            logit, error = fit.logits(np.array(best := fit.best()))
            bar = 1 / seats + OUTCLASSED * (1 - 1 / seats)
            if logistic(logit - error) > bar and best != opponents[-1]:
                opponents.append(best)
        chosen = map(tuple, fit.propose(len(counts), generator).tolist())
        wanted = list(zip(chosen, counts, strict=True))
        for (rungs, count), found in zip(wanted, play(opponents[-1], wanted), strict=True):
            points, squares = found if isinstance(found, tuple) else (found, None)
            trials.append(Trial(rungs, points, count, len(opponents) - 1, squares=squares))
        fit = Clop(ladders, trials)
    return Search(trials, fit, opponents)
