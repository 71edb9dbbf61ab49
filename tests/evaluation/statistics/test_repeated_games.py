"""No interval and no verdict rests on games that repeat, and every file shows their count."""

import csv

import gymnasium as gym
import numpy as np
import pytest
from miuct.evaluation import SPRT, compare, play_ladder, play_match, report, tune
from miuct.evaluation.statistics.stats import wilson
from miuct.evaluation.statistics.tally import Tally

pytestmark = pytest.mark.filterwarnings("ignore:.*(repeat|range|opponent)")
SMALL = {"game": "tictactoe", "workers": 1}


class Ordered:
    """It takes the first free cell of a list. The default beats the other from both sides."""

    def __init__(self, cells="a402681357", idle=1.0, playouts=1):
        self.cells = [int(cell) for cell in cells[1:]]

    def act(self, observation):
        return next(cell for cell in self.cells if observation["action_mask"][cell])


WEAK = {"name": Ordered, "cells": "a135702684"}


class Toll(gym.Env):
    """Its one step costs 1 or 2, as a coin falls."""

    observation_space = action_space = gym.spaces.Discrete(1)

    def reset(self, *, seed=None, options=None):
        super().reset(seed=seed)
        return 0, {}

    def step(self, action):
        return 0, -float(self.np_random.integers(1, 3)), True, False, {}


def test_returns_that_python_hashes_alike_are_no_repeats(monkeypatch):
    monkeypatch.setitem(gym.registry, "Toll-v0", gym.envs.registration.EnvSpec("Toll-v0", Toll))
    result = play_match("random", "random", game="gym:Toll-v0", games=50, workers=1)
    assert set(result.returns[0]) == {-1, -2}
    assert (result.duplicates, result.worth) == (0, 1)


def tally_of(games):
    tally = Tally()
    for digest, score in games:
        tally.count(score)
        tally.add_digests([2 * digest])
    return tally


def rows(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def test_copies_say_no_more_than_the_games_that_they_copy():
    games = list(enumerate([1, 1, 1, 0.5, 0, 1, 1, 0.5, 1, 1]))
    once, pooled = tally_of(games), tally_of(games * 20)
    assert once.interval == Tally(7, 1, 2).interval == pytest.approx(pooled.interval)
    pooled.merge(once.reversed().reversed())
    assert pooled.interval == pytest.approx(once.interval) and pooled.duplicates == 200
    # One game that comes up again and again lends no weight to the few that differ.
    assert tally_of([(0, 1)] * 180 + [(n, n % 2) for n in range(1, 21)]).ci_low < 0.5


def test_worth_is_the_same_game_by_game_as_all_at_once():
    digests, running = np.random.default_rng(0).integers(30, size=200).tolist(), Tally()
    for count, digest in enumerate(digests, 1):
        running.add_digests([digest])
        copies = np.mean([digests[:count].count(each) for each in digests[:count]])
        assert running.worth == pytest.approx(1 / copies)
    assert tally_of([(digest, 1) for digest in digests]).worth == running.worth


@pytest.mark.parametrize("paired", [False, True])
def test_a_match_and_its_sequential_test(paired):
    result = play_match(Ordered(), WEAK, games=60, sprt=SPRT(), paired=paired, opening=0, **SMALL)
    assert (result.wins, result.duplicates, result.decision) == (60, 58, None)
    assert result.interval == pytest.approx(wilson(2 - paired, 2 - paired))
    assert result.as_black.interval == pytest.approx(wilson(1, 1))
    assert "58 of the 60, so the interval is that of 2 games" in str(result)
    assert "too many games repeat" in str(result)


def test_a_ladders_budget_is_not_pinned_down():
    (climb,) = play_ladder(WEAK, against=[{"name": Ordered}], budgets=[1, 9], **SMALL).climbs
    assert climb.high > 1 and climb.break_even == 0


@pytest.mark.slow
def test_a_comparison_and_its_report(tmp_path):
    store, out = tmp_path / "games.db", tmp_path / "out"
    result = compare(Ordered(), WEAK, games=200, store=store, out=out, **SMALL)
    assert list(result.verdicts.values()) == ["not separated"]
    (rating,) = (r for r in report(store, out).groups[0].ratings if r.agent != r.anchor)
    assert rating.elo_low < 0 < rating.elo_high and rating.games == 200
    for path in out.iterdir():
        if path.suffix == ".csv":
            assert {row["duplicates"] for row in rows(path)} == {"198"}, path.name
        elif path.suffix in (".md", ".tex", ".svg"):
            assert "(198 repeats" in path.read_text(), path.name


def test_tuning(tmp_path):
    family = {"name": Ordered, "idle": "1.0..9.0"}
    result = tune(family, against=WEAK, games=96, out=tmp_path, **SMALL)
    assert result.win_rate == 1 and result.ci_low < 0.5 and result.to_dict()["duplicates"] == 22
    repeats = sum(int(row["duplicates"]) for row in rows(tmp_path / "tune.csv"))
    assert repeats == 72 - 2 * len({trial.rungs for trial in result.tuned.search.trials}) > 0
    assert f"({repeats} repeats)" in (tmp_path / "tune.svg").read_text()
