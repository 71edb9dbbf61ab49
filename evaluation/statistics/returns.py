"""Two agents' returns in the same episodes or games, and the interval of their mean difference."""

import functools
import math
from array import array
from collections.abc import Sequence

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
    unit = "episode"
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
        return math.fsum(self.returns[1]) / len(self.returns[1]) if self.games else math.nan

    def _observations(self) -> np.ndarray:
        """A row for A and one for B, with a column for each independent observation."""
        return np.array(self.returns)

    @property
    def mean_intervals(self) -> list[tuple[float, float]]:
        rows = np.sort(self._observations())
        return [mean_interval(own, self.score_range, self.worth) for own in rows]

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
        return self._interval(self.worth, FALSE_ALARMS / comparisons)

    def interval_after(self, multiple: int) -> tuple[float, float]:
        """What so many times the games would give, if they went like these."""
        return self._interval(self.worth * multiple, FALSE_ALARMS)

    def _interval(self, worth: float, misses: float) -> tuple[float, float]:
        rows = self._observations()
        a, b = rows[:, np.lexsort(rows)]  # however the games came in
        return difference_interval(a, b, self.score_range, worth, misses)

    @property
    def student_width(self) -> float:
        """Of Student's t interval, which allows for no outcome but those seen."""
        from scipy.special import stdtrit

        a, b = self._observations()
        count = len(a) * self.worth
        if count < 2:
            return 0.0
        error = np.std(a - b, ddof=1) / math.sqrt(count)
        return float(2 * stdtrit(count - 1, 1 - FALSE_ALARMS / 2) * error)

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


class Scores(Returns):
    """What A and B scored against each other. B's `returns` has a score for each of its seats.

    The games of a paired round share their dice, so the intervals count the means of rounds.
    """

    measure = "lead in score"
    unit = "game"
    rounds = 0

    def count_round(self, games: Sequence[tuple[float, Sequence[float]]]) -> None:
        """Each game gives A's score, and those of B's seats."""
        self.rounds += 1
        for own, others in games:
            best = max(others)
            self.count(0.5 if own == best else float(own > best))
            self.returns[0].append(own)
            self.returns[1].extend(others)

    def _observations(self) -> np.ndarray:
        if not self.rounds:
            return np.zeros((2, 0))
        # Sorted, so that the same scores have the same mean, to the last bit, in any seats.
        rounds = (np.sort(np.reshape(own, (self.rounds, -1))) for own in self.returns)
        return np.array([scores.mean(axis=1) for scores in rounds])

    @property
    def difference(self) -> float:
        """B's mean is over more scores, so rounding could tell two equal means apart."""
        is_level = math.isclose(self.mean_a, self.mean_b, rel_tol=1e-14)
        return 0.0 if is_level else self.mean_a - self.mean_b

    def _interval(self, worth: float, misses: float) -> tuple[float, float]:
        # What a loser always pays says nothing of what it might win, however far A is from B.
        rows = self._observations()
        if self.score_range is None and (rows == rows[:, :1]).all():
            return -math.inf, math.inf
        return super()._interval(worth, misses)


class OwnScores(Tally):
    """A's side of some scores, as what a tuner raises. A lead would also reward harm to B."""

    measure = "mean score"
    even = math.nan  # nothing says beforehand what equal agents score
    scale = 1

    def __init__(self, scores: Scores) -> None:
        super().__init__(scores.wins, scores.losses, scores.draws)
        self._scores, self.digests = scores, scores.digests

    @property
    def estimate(self) -> float:
        return self._scores.mean_a

    @property
    def interval(self) -> tuple[float, float]:
        return self._scores.mean_intervals[0]

    @property
    def points(self) -> float:
        return math.fsum(self._scores.returns[0])

    @property
    def squares(self) -> float:
        return math.fsum(score**2 for score in self._scores.returns[0])

    def text_of(self, value: float) -> str:
        return f"{value:.4g}"
