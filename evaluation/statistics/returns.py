"""Two agents' returns in the same episodes, and the interval of their mean difference."""

import functools
import math
from array import array

import numpy as np

from .stats import FALSE_ALARMS
from .tally import Tally

# The more of the variance one episode holds, the further beyond it a later one may lie. This
# factor was chosen by the coverage with heavy tails, which benchmarks/error_bars.py measures.
TAIL = 12


def _margin(gaps: np.ndarray, reach: float, pull: float) -> float:
    """How far below the mean a score test starts to reject, as `stats.interval` finds it.

    `gaps` are the values less their mean, `reach` is how far below it a value could lie, and
    `pull` is the squared critical value over the number of values.
    """
    from scipy.optimize import brentq

    def excess(margin: float) -> float:
        return float(np.sum((gaps + margin) / (margin + pull * (gaps + margin))))

    least = reach * pull / (1 + pull) * (1 + 1e-9)  # if all the doubt is of a value not yet seen
    if not 0 < least < reach or excess(least) >= 0:
        return min(least, reach)
    return float(brentq(excess, least, reach)) if excess(reach) > 0 else reach


def _beyond(furthest: float, squares: float) -> float:
    """How far a later value may lie beyond the one that is now furthest from the mean."""
    return TAIL * furthest**3 / squares if furthest > 0 and squares else 0.0


def _likely_span(a: np.ndarray, b: np.ndarray) -> float:
    """Of all returns, seen or not. Those that have kept one sign are taken to keep it."""
    squares = len(a) * float(a.var() + b.var())

    def end(a: np.ndarray, b: np.ndarray) -> float:
        most = float(max(a.max(), b.max()))
        further = most + _beyond(most - float(max(a.mean(), b.mean())), squares)
        return further if most > 0 else min(further, 0)

    return end(a, b) + end(-a, -b)


def difference_interval(
    a: np.ndarray,
    b: np.ndarray,
    score_range: tuple[float, float] | None = None,
    worth: float = 1.0,
    misses: float = FALSE_ALARMS,
) -> tuple[float, float]:
    """Of the mean of `a - b`. It has no ends if neither a range nor the returns give a scale."""
    from scipy.special import stdtrit

    least, most = score_range or ((np.min([a, b]), np.max([a, b])) if len(a) else (0, 0))
    if not len(a) or not 0 < (span := float(most - least)) < math.inf:
        return -math.inf, math.inf
    shares, count = np.clip((a - b) / span, -1, 1), len(a) * worth
    freedom = max(count - 3, 1)  # the mean and both tails are estimated
    mean, pull = float(shares.mean()), float(stdtrit(freedom, misses / 2)) ** 2 / count

    def end(side: int) -> float:
        gaps, reach = side * (shares - mean), 1 + side * mean
        if score_range is None:
            furthest = -float(gaps.min())
            tail = furthest + _beyond(furthest, float(gaps @ gaps))
            reach = max(reach, min(tail, _likely_span(a / span, b / span) + side * mean))
        return span * (mean - side * _margin(gaps, reach, pull))

    return end(1), end(-1)


def mean_interval(
    returns: np.ndarray, score_range: tuple[float, float] | None = None, worth: float = 1.0
) -> tuple[float, float]:
    """As that of a lead over an agent whose return never varies."""
    # Rounding could put the mean of equal returns beside them, which would pass for a spread.
    mean = float(returns.mean().clip(returns.min(), returns.max())) if len(returns) else 0.0
    low, high = difference_interval(returns, np.full(len(returns), mean), score_range, worth)
    least, most = score_range or (-math.inf, math.inf)
    return max(mean + low, least), min(mean + high, most)


class Returns(Tally):
    """Episodes of a game for one. A `win` is one in which A earned more than B."""

    measure = "lead in return"
    even = 0.0
    scale = 1
    score_range: tuple[float, float] | None = None

    @functools.cached_property
    def returns(self) -> "tuple[array[float], array[float]]":
        """A's and B's."""
        return array("d"), array("d")

    @property
    def mean_a(self) -> float:
        return math.fsum(self.returns[0]) / self.games if self.games else math.nan

    @property
    def mean_b(self) -> float:
        return math.fsum(self.returns[1]) / self.games if self.games else math.nan

    @property
    def mean_intervals(self) -> list[tuple[float, float]]:
        return [mean_interval(np.sort(own), self.score_range, self.worth) for own in self.returns]

    @property
    def difference(self) -> float:
        return self.mean_a - self.mean_b

    @property
    def estimate(self) -> float:
        return self.difference

    @property
    def win_rate(self) -> float:
        raise AttributeError("a game for one has no win rate; use mean_a, mean_b and difference")

    @property
    def points(self) -> float:
        return math.fsum(self.returns[0]) - math.fsum(self.returns[1])

    @property
    def squares(self) -> float:
        return math.fsum((a - b) ** 2 for a, b in zip(*self.returns, strict=True))

    @property
    def interval(self) -> tuple[float, float]:
        return self.joint_interval(1)

    def joint_interval(self, comparisons: int) -> tuple[float, float]:
        a, b = np.array(self.returns)[:, np.lexsort(self.returns)]  # however the games came in
        return difference_interval(a, b, self.score_range, self.worth, FALSE_ALARMS / comparisons)

    def count_episode(self, a: float, b: float) -> None:
        self.count(0.5 if a == b else float(a > b))
        self.returns[0].append(a)
        self.returns[1].append(b)

    def empty(self) -> "Returns":
        pool = Returns()
        pool.score_range = self.score_range
        return pool

    def merge(self, other: Tally) -> None:
        assert isinstance(other, Returns)
        super().merge(other)
        for own, more in zip(self.returns, other.returns, strict=True):
            own.extend(more)

    def text_of(self, value: float) -> str:
        return f"{value:+.4g}" if value else "0"
