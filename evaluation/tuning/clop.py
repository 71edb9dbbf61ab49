"""Finds where a noisy win rate is highest, after Coulom's CLOP. It knows nothing of agents.

It fits a quadratic to the log-odds of winning, takes weight from the places that are clearly
worse than the average, and fits again until the weights settle. New trials go where weight is left.
Given scores in place of wins, it fits the scores themselves in the same way, by least squares.

A *place* has a coordinate from -1 to 1 for each setting. A setting's *ladder* lists the
coordinates that it can take, and a *rung* is an index into a ladder.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

LOCALITY = 3.0  # CLOP's H: so many standard errors below the average leave 1/e of the weight
PRIOR_VARIANCE = 100.0  # of each coefficient; it keeps the fit finite when every game is won
SETTLED = 0.99  # the share of the weight that a further fit must leave
HEEDED = 0.9  # a place with more weight than this may yet be the best
SWEEPS = 3  # of Gibbs sampling, over all the settings
MAX_FITS = 50
HALFWAY = 0.5  # from the middle of a ladder to its end; chance alone hardly takes a mean so far


def _terms(places: np.ndarray) -> np.ndarray:
    """(..., settings) to (..., terms): each coordinate, and each product of two."""
    first, second = np.triu_indices(places.shape[-1])
    return np.concatenate([places, places[..., first] * places[..., second]], axis=-1)


def logistic(logits: np.ndarray) -> np.ndarray:
    return (1 + np.tanh(logits / 2)) / 2


def _regression(
    design: np.ndarray, points: np.ndarray, games: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The likeliest coefficients of a logistic regression, and their covariance."""

    def misfit(trial: np.ndarray) -> float:
        logits = design @ trial
        return float(games @ np.logaddexp(0, logits) - points @ logits + trial @ prior @ trial / 2)

    prior, found = np.eye(design.shape[1]) / PRIOR_VARIANCE, np.zeros(design.shape[1])
    for _ in range(100):
        rates = logistic(design @ found)
        curvature = design.T * (games * rates * (1 - rates)) @ design + prior
        step = np.linalg.solve(curvature, design.T @ (points - games * rates) - prior @ found)
        while misfit(found + step) > misfit(found) and abs(step).max() > 1e-6:
            step /= 2
        found = found + step
        if abs(step).max() <= 1e-6:
            break
    return found, np.linalg.inv(curvature)


def _least_squares(
    design: np.ndarray, means: np.ndarray, squares: np.ndarray, games: np.ndarray
) -> tuple[np.ndarray, np.ndarray, float]:
    """Like `_regression`, from each trial's mean and mean square. Also a game's variance.

    That is measured about the fit, so the result is the same in any units.
    """
    inverse = np.linalg.inv(design.T * games @ design + np.eye(design.shape[1]) / PRIOR_VARIANCE**2)
    found = inverse @ design.T @ (games * means)
    misses = np.maximum(squares - means**2, 0) + (means - design @ found) ** 2
    # One imaginary game, as noisy as any, for when all the games that have weight end alike.
    variance = float(games @ misses + misses.mean()) / float(games.sum()) or 1.0
    return found, variance * inverse, variance


@dataclass(frozen=True)
class Trial:
    rungs: tuple[int, ...]
    points: float
    games: int
    opponent: int = 0  # opponents are numbered as they come, and each shifts the whole quadratic
    duplicates: int = 0  # games that repeat an earlier one
    squares: float | None = None  # only where `points` are a sum of scores or leads, and not wins


class Clop:
    """What the trials so far say."""

    def __init__(self, ladders: Sequence[np.ndarray], trials: Sequence[Trial] = ()) -> None:
        self._ladders = ladders
        size = _terms(np.zeros(len(ladders))).size
        # Each fit caps the logarithm of a place's weight at `terms @ slopes + level`.
        self._slopes, self._levels = np.zeros((size, 1)), np.zeros(1)
        self._rungs = np.array([trial.rungs for trial in trials], int).reshape(-1, len(ladders))
        self._games = np.array([trial.games for trial in trials], float)
        if trials:
            self._fit(trials)

    def _places(self, rungs: np.ndarray) -> np.ndarray:
        return np.stack([ladder[rungs[..., k]] for k, ladder in enumerate(self._ladders)], axis=-1)

    def weights(self, rungs: np.ndarray) -> np.ndarray:
        """From 0 to 1: how much the fit heeds these places."""
        return np.exp((_terms(self._places(rungs)) @ self._slopes + self._levels).min(axis=-1))

    def _fit(self, trials: Sequence[Trial]) -> None:
        opponents = np.array([trial.opponent for trial in trials])
        rates = np.array([trial.points for trial in trials]) / self._games
        terms = _terms(self._places(self._rungs))
        design = np.hstack([terms, opponents[:, None] == np.arange(opponents.max() + 1)])
        games = self._games
        for _ in range(MAX_FITS):
            if trials[0].squares is None:
                self._coefficients, self._covariance = _regression(design, rates * games, games)
                fitted = logistic(design @ self._coefficients)
                information = games * fitted * (1 - fitted)
            else:
                squares = np.array([trial.squares for trial in trials]) / self._games
                found = _least_squares(design, rates, squares, games)
                self._coefficients, self._covariance, information = *found[:2], games / found[2]
            quadratic = self._coefficients[: terms.shape[1]]
            scale = np.sqrt(information.sum()) / LOCALITY
            average = np.average(terms @ quadratic, weights=games)
            self._slopes = np.column_stack([self._slopes, scale * quadratic])
            self._levels = np.append(self._levels, -scale * average)
            before, games = games.sum(), self._games * self.weights(self._rungs)
            if games.sum() > SETTLED * before:
                break

    def line(self, rungs: np.ndarray, setting: int) -> np.ndarray:
        """(..., settings) to (..., rungs, settings): the whole ladder of one setting."""
        count = len(self._ladders[setting])
        lines = np.repeat(np.asarray(rungs)[..., None, :], count, axis=-2)
        lines[..., setting] = np.arange(count)
        return lines

    def logits(self, rungs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The fitted log-odds or returns against the latest opponent, and their standard errors."""
        terms = _terms(self._places(rungs))
        design = np.zeros((*terms.shape[:-1], len(self._coefficients)))
        design[..., : terms.shape[-1]], design[..., -1] = terms, 1
        return design @ self._coefficients, np.sqrt((design @ self._covariance * design).sum(-1))

    def propose(self, count: int, generator: np.random.Generator) -> np.ndarray:
        """Rungs for new trials, (count, settings), drawn by weight and spread evenly."""
        rungs = np.zeros((count, len(self._ladders)), int)
        if len(self._rungs):
            shares = self.weights(self._rungs)
            rungs = generator.choice(self._rungs, count, p=shares / shares.sum())
        for setting in list(range(len(self._ladders))) * SWEEPS:
            room = np.gradient(self._ladders[setting])  # whole numbers crowd on a log scale
            totals = np.cumsum(self.weights(self.line(rungs, setting)) * room, axis=1)
            draws = (generator.permutation(count) + generator.random(count)) / count
            rungs[:, setting] = (totals < draws[:, None] * totals[:, -1:]).sum(axis=1)
        return rungs

    def _peak(self, rungs: np.ndarray, setting: int) -> int:
        """The rung at which the fit is highest along one ladder, if that rung has its weight."""
        line = self.line(rungs, setting)
        logits = np.where(self.weights(line) > HEEDED, self.logits(line)[0], -np.inf)
        return int(logits.argmax() if np.isfinite(logits).any() else rungs[setting])

    def _is_above(self, place: np.ndarray, other: np.ndarray) -> bool:
        """Whether the fit is higher at one place than at another, by a standard error."""
        rise = _terms(place) - _terms(other)
        rise = np.pad(rise, (0, len(self._coefficients) - len(rise)))
        return bool(rise @ self._coefficients > np.sqrt(rise @ self._covariance @ rise))

    def best(self) -> tuple[int, ...]:
        """The weighted mean of the trials, which is steadier than the top of the quadratic.

        A mean never reaches the end of a ladder. So, unlike Coulom's, it moves there if the trials
        have led it more than halfway, and the fit is highest at the end and beats the mean there.
        """
        shares = self._games * self.weights(self._rungs)
        centre = np.average(self._places(self._rungs), axis=0, weights=shares)
        pairs = zip(self._ladders, centre, strict=True)
        rungs = np.array([abs(ladder - middle).argmin() for ladder, middle in pairs])
        for setting, ladder in enumerate(self._ladders):
            peak, end = self._peak(rungs, setting), centre.copy()
            end[setting] = ladder[peak]
            is_near = abs(ladder[peak]) == 1 and centre[setting] * ladder[peak] > HALFWAY
            if is_near and self._is_above(end, centre):
                rungs[setting] = peak
        return tuple(rungs.tolist())

    def is_at_an_end(self, setting: int) -> bool:
        """Whether the best is at an end, or leans towards one that is not ruled out."""
        rungs = np.array(self.best())
        best, peak = self._places(rungs), self._ladders[setting][self._peak(rungs, setting)]
        end, far = best.copy(), best.copy()
        end[setting], far[setting] = np.sign(best[setting]), -np.sign(best[setting])
        outwards = abs(best[setting])
        leans = outwards > HALFWAY or (peak == end[setting] and self._is_above(end, far))
        return bool(outwards > 0.9 or (leans and not self._is_above(best, end)))
