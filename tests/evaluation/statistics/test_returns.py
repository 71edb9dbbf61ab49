"""The intervals of games for one, and for three or more."""

import math
import runpy

import numpy as np
import pytest
from miuct.evaluation.statistics.returns import difference_interval, mean_interval
from miuct.evaluation.statistics.stats import interval, wilson
from miuct.evaluation.statistics.tally import Shares
from scipy import stats
from support import ROOT

study = runpy.run_path(str(ROOT / "benchmarks" / "error_bars.py"))
UNFORESEEABLE = "0 or 1, but 100 in 1% of A's"


@pytest.mark.parametrize("kind", [kind for kind in study["RETURNS"] if kind != UNFORESEEABLE])
def test_the_interval_holds_on_rare_skewed_and_capped_returns(kind):
    for episodes in (10, 100):
        assert study["return_coverage"](kind, episodes, 300)[0] >= 0.92  # 95%, less the noise


def test_students_interval_would_not_hold():
    assert study["return_coverage"]("A reward in 1%, against never", 100, 300)[1] < 0.75


def test_many_normal_returns_give_students_interval():
    a, b = np.random.default_rng(0).normal(size=(2, 5000))
    expected = stats.ttest_rel(a, b).confidence_interval()
    assert difference_interval(a, b) == pytest.approx(tuple(expected), abs=2e-4)


@pytest.mark.parametrize("counts", [(30, 5, 965), (3, 0, 997), (0, 0, 1000), (1000, 0, 0)])
def test_with_a_range_it_is_the_score_interval_of_wins_losses_and_draws(counts):
    a, b = np.repeat([[1.0, 0, 0], [0, 1, 0]], counts, axis=1)
    ends = interval(dict(zip((1, 0, 0.5), counts, strict=True)), stats.t.ppf(0.975, 997))
    assert difference_interval(a, b, (0, 1)) == pytest.approx(2 * np.array(ends) - 1, abs=1e-7)


@pytest.mark.parametrize("unit", [1e-9, 1e12])
def test_units_and_order_change_nothing(unit):
    a, b = np.random.default_rng(0).lognormal(size=(2, 40))
    low, high = difference_interval(a, b)
    assert np.divide(difference_interval(unit * b, unit * a), unit) == pytest.approx([-high, -low])


def test_equal_returns_never_close_the_interval():
    same, varied = np.zeros(50), np.arange(50.0)
    assert difference_interval(same, same) == (-math.inf, math.inf)
    for low, high in (
        difference_interval(same, same, (0, 49)),
        difference_interval(varied, varied),
    ):
        assert low == -high and 3 < high < 4  # 49 in 7% of episodes could have been missed


def test_shares_without_ties_give_wilsons_interval():
    tally = Shares()
    for share in [1.0] * 12 + [0.0] * 18:
        tally.count(share)
    assert tally.interval == wilson(12, 30)


@pytest.mark.parametrize("kind", [(0, 1, 0, False), (0.5, 1, 1.5, True)])
def test_the_interval_holds_with_ties_among_four(kind):
    assert study["seat_coverage"](4, 120, *kind, runs=200) >= 0.92


@pytest.mark.parametrize("episodes", [5, 20, 100])
@pytest.mark.parametrize(
    ("draw", "mean", "limits"),
    [
        (lambda g, n: g.normal(30, 5, n), 30, None),
        (lambda g, n: -g.exponential(2, n), -2, None),
        (lambda g, n: np.minimum(g.exponential(2000, n), 500), 2000 * (1 - np.exp(-0.25)), None),
        (lambda g, n: 1.0 * (g.random(n) < 0.05), 0.05, (0, 1)),
    ],
)
def test_the_interval_of_one_agents_mean_holds(draw, mean, limits, episodes):
    generator = np.random.default_rng(episodes)
    low, high = np.array([mean_interval(draw(generator, episodes), limits) for _ in range(300)]).T
    assert np.mean((low <= mean) & (mean <= high)) > 0.92
    if episodes == 100:
        assert np.median(high - low) < 10 * draw(generator, 10_000).std() / np.sqrt(episodes)


def test_equal_returns_give_no_interval_of_their_mean():
    assert mean_interval(np.full(7, 0.1)) == mean_interval(np.zeros(0)) == (-np.inf, np.inf)
