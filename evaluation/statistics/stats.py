"""Intervals, Elo differences and the sequential test, on counts of scores from 0 to 1."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from ...inputs.checks import real

Z95 = NormalDist().inv_cdf(0.975)
FALSE_ALARMS = 0.05  # the chance that any of a set of joint intervals misses
ELO_PER_LOGIT = 400 / math.log(10)
_NEARLY = 1e-12

Counts = Mapping[float, float]  # how often each score came up; a game's are 0, 0.5 and 1


def _totals(counts: Counts) -> tuple[float, float]:
    return sum(score * count for score, count in counts.items()), sum(counts.values())


def _tilt(counts: Counts, mean: float) -> float:
    """Finds the likeliest chances of the scores, among those that have this mean.

    A score's chance is then its share of the counts over `1 + tilt * (score - mean)`. Whatever
    that leaves over goes to a score of 0 or 1 that has not come up yet.
    """
    gaps = [(score - mean, count) for score, count in counts.items() if count]
    if not any(0 < score < 1 and count for score, count in counts.items()):
        points, games = _totals(counts)
        return (points / games - mean) / (mean * (1 - mean))
    from scipy.optimize import brentq

    def excess(tilt: float) -> float:
        return sum(count * gap / (1 + tilt * gap) for gap, count in gaps)

    limit = (1 - _NEARLY) / (mean if excess(0) > 0 else mean - 1)
    return limit if excess(0) * excess(limit) > 0 else float(brentq(excess, 0, limit))


def wilson(points: float, games: float, z: float = Z95) -> tuple[float, float]:
    """The Wilson interval of a win rate, for games that are all won or lost."""
    if not games:
        return 0.0, 1.0
    centre = points + z**2 / 2
    radius = z * math.sqrt(points * (games - points) / games + z**2 / 4)
    low, high = ((centre + side * radius) / (games + z**2) for side in (-1, 1))
    return low if points else 0.0, high if points < games else 1.0


def interval(counts: Counts, z: float = Z95) -> tuple[float, float]:
    """The mean scores that a score test does not reject: Wilson's interval, for any scores."""
    points, games = _totals(counts)
    if not any(0 < score < 1 and count for score, count in counts.items()):
        return wilson(points, games, z)
    from scipy.optimize import brentq

    def excess(mean: float) -> float:
        # Under the likeliest chances, the variance of a score is (observed mean - mean) / tilt.
        return (points - games * mean) * _tilt(counts, mean) - z**2

    low, high = (brentq(excess, points / games, end, xtol=1e-14) for end in (_NEARLY, 1 - _NEARLY))
    return float(low), float(high)


def joint_interval(counts: Counts, comparisons: int) -> tuple[float, float]:
    """Widened after Bonferroni, so that so many of them hold together at 95%."""
    return interval(counts, NormalDist().inv_cdf(1 - FALSE_ALARMS / 2 / comparisons))


def share_interval(means: np.ndarray, variances: np.ndarray, count: int) -> np.ndarray:
    """The low and the high ends for means of `count` values from 0 to 1, from their moments.

    A score test again, which reaches a mean by mixing a part of all 0s, or of all 1s, into the
    values. So it allows for a rare failure that has not come up yet. Of 0s and 1s it is Wilson's.
    """
    gaps, z2 = np.array([-means, 1 - means]), Z95**2
    lean = z2 * (gaps**2 - variances)
    root = np.sqrt(lean**2 + 4 * (count + z2) * z2 * gaps**2 * variances)
    steps = np.divide(lean + root, 2 * (count + z2) * gaps, np.zeros_like(gaps), where=gaps != 0)
    return np.asarray(np.clip(means + steps, 0, 1))


def elo(win_rate: float) -> float:
    if win_rate in (0, 1):
        return math.copysign(math.inf, win_rate - 0.5)
    return ELO_PER_LOGIT * math.log(win_rate / (1 - win_rate))


def expected_score(elo_difference: float) -> float:
    return 1 / (1 + math.exp(-elo_difference / ELO_PER_LOGIT))


@dataclass(frozen=True)
class SPRT:
    """A sequential test of how far A leads. If no game is drawn, it is Wald's test.

    Args:
        elo0: H0 says that A leads by so much Elo, or less.
        elo1: H1 says that A leads by so much.
        alpha: About the highest rate at which H1 is accepted wrongly.
        beta: Likewise for H0. Each hypothesis gets the rate of draws that suits it best.
    """

    elo0: float = 0.0
    elo1: float = 30.0
    alpha: float = 0.05
    beta: float = 0.05

    def __post_init__(self) -> None:
        if real("elo0", self.elo0, -1000, 1000) >= real("elo1", self.elo1, -1000, 1000):
            raise ValueError(f"elo0 ({self.elo0:g}) must be below elo1 ({self.elo1:g})")
        real("alpha", self.alpha, 0, 0.5, strict=True)
        real("beta", self.beta, 0, 0.5, strict=True)

    def log_likelihood_ratio(self, points: float, games: int, draws: int = 0) -> float:
        """`points` counts a draw as a half. Leaving out `draws` makes the test slower to decide."""
        return likelihood_ratio(self, _counts(points, games, draws))

    def decision(self, points: float, games: int, draws: int = 0) -> str | None:
        """The hypothesis accepted, "H0" or "H1", or None to play on."""
        return accepted(self, _counts(points, games, draws))


def _counts(points: float, games: int, draws: int) -> Counts:
    if not 0 <= draws / 2 <= min(points, games - points):
        raise ValueError(f"{games} games with {draws} draws cannot give {points:g} points")
    return {1: points - draws / 2, 0.5: draws, 0: games - points - draws / 2}


def likelihood_ratio(test: SPRT, counts: Counts) -> float:
    """The logarithm of the generalised ratio, H1's over H0's."""

    def misfit(lead: float) -> float:
        mean = expected_score(lead)
        tilt = _tilt(counts, mean)
        return sum(n * math.log1p(tilt * (score - mean)) for score, n in counts.items() if n)

    return misfit(test.elo0) - misfit(test.elo1) if any(counts.values()) else 0.0


def accepted(test: SPRT, counts: Counts) -> str | None:
    ratio = likelihood_ratio(test, counts)
    if ratio >= math.log((1 - test.beta) / test.alpha):
        return "H1"
    return "H0" if ratio <= math.log(test.beta / (1 - test.alpha)) else None
