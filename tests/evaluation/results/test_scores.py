"""Mean scores, seats' shares, and what is said of them. The games are classes, with known means."""

import json
import math
import runpy

import numpy as np
import pandas as pd
import pytest
from miuct.agents.protocol import Resignation
from miuct.envs import CHANCE
from miuct.evaluation import compare, load_games, load_matches, play_match, report, tune
from miuct.evaluation.output.plotting import save
from miuct.evaluation.results.score_notes import width_note
from miuct.evaluation.statistics.returns import Returns
from scipy import stats
from support import ROOT

HERE = {"workers": 1}
OPPOSITE = "point in opposite directions"


class Bet:
    """Each player bets or not. A bet loses 1 nine times in ten, and else wins 100."""

    ACTIONS, PLAYERS = 2, 2

    def __init__(self):
        self.history = []

    def current_player(self):
        return CHANCE if len(self.history) == self.PLAYERS else len(self.history)

    def legal_actions(self):
        return [0, 1]

    def chance_outcomes(self):
        return [(face, 0.1) for face in range(10)]

    def apply_action(self, action):
        self.history.append(action)

    def is_terminal(self):
        return len(self.history) > self.PLAYERS

    def returns(self):
        if not self.is_terminal():
            return [0] * self.PLAYERS
        *bets, face = self.history
        return [bet * (-1 if face else 100) for bet in bets]


class BetOfThree(Bet):
    PLAYERS = 3


class Sure(Bet):
    def chance_outcomes(self):
        return [(0, 0.99), (1, 0.01)]


class Team(Bet):
    """Both get the sum of the bets and the die, so neither can ever lead."""

    def returns(self):
        return [sum(self.history)] * 2


class Favoured(BetOfThree):
    """The die alone decides: seat 0 wins half of the games, and the others share two in ten."""

    def returns(self):
        face = self.history[-1] if self.is_terminal() else 10
        return [int(face < 5), int(5 <= face < 9), int(7 <= face < 10)]


class Fixed(Favoured):
    def chance_outcomes(self):
        return [(0, 1.0)]


class Gambler:
    def __init__(self, rate=1.0, seed=None):
        self.rate, self.generator = rate, np.random.default_rng(seed)

    def act(self, observation):
        return int(self.generator.random() < self.rate)


class Quitter(Gambler):
    def act(self, observation):
        if super().act(observation):
            raise Resignation
        return 0


ALWAYS, NEVER = {"name": Gambler}, {"name": Gambler, "rate": 0.0}


def said(result):
    return " ".join(str(result).split())


@pytest.mark.parametrize("paired", [False, True])
@pytest.mark.parametrize("game", [Bet, BetOfThree])
def test_a_bet_that_loses_often_and_pays_well(game, paired, tmp_path):
    store = tmp_path / "s"
    result = play_match(ALWAYS, NEVER, game=game, games=600, paired=paired, store=store, **HERE)
    scores = pd.DataFrame(load_games(store)).explode(["seats", "scores"]).groupby("seats").scores
    assert [result.mean_a, result.mean_b] == pytest.approx(scores.mean().tolist())
    assert result.ci_high < result.even
    for low, high in (result.mean_intervals[0], result.difference_interval):
        assert 0 < low < result.mean_a < high < 3 * result.mean_a
    record = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert (record["mean_a_low"], record["mean_a_high"]) == result.mean_intervals[0]
    assert (record["difference_low"], record["difference_high"]) == result.difference_interval
    assert (record["ci_low"], record["ci_high"]) == result.interval
    assert load_matches(store) == [record]
    for text in (said(result), said(report(store)), result._repr_html_()):
        assert OPPOSITE in text and f"{result.mean_a:.5g} ({record['mean_a_low']:.4g} to" in text
    assert "A won less often" in said(result) and "is chance" not in said(result)


def test_b_has_the_mean_of_all_its_seats():
    result = play_match(NEVER, ALWAYS, game=BetOfThree, games=300, **HERE)
    low, high = result.mean_intervals[1]
    assert result.mean_a == 0 and low < 9.1 < high and result.difference == -result.mean_b
    assert "A won more often" in said(result)


def test_pairs_count_once_in_the_interval_of_a_mean():
    paired = play_match(ALWAYS, NEVER, game=Team, games=1000, paired=True, **HERE)
    pairs = np.reshape(paired.scores.returns[0], (-1, 2)).mean(axis=1)
    expected = stats.ttest_1samp(pairs, 0).confidence_interval()
    assert paired.mean_intervals[0] == pytest.approx(tuple(expected), abs=0.01)


@pytest.mark.filterwarnings("ignore:.*repeat")
def test_agreement_and_a_level_match_get_no_note():
    level = play_match(ALWAYS, ALWAYS, game=Favoured, games=60, paired=True, **HERE)
    assert level.difference == 0 and OPPOSITE not in said(level)
    agreeing = play_match(ALWAYS, NEVER, game=Sure, games=20, **HERE)
    assert agreeing.difference > 0 and OPPOSITE not in said(agreeing)
    duel = play_match("random", "random", game="tictactoe", games=2, **HERE)
    assert "mean_a" not in duel.to_dict() and "Mean score" not in str(duel)


def test_a_bet_that_has_not_paid_yet_gives_no_verdict():
    class Unlucky(Bet):
        def chance_outcomes(self):
            return [(face, 1 / 9) for face in range(1, 10)]

    result = compare(ALWAYS, NEVER, game=Unlucky, games=20, objective="score", **HERE)
    (outcome,) = result.outcomes
    assert outcome.match.difference == -1 and outcome.verdict == "not separated"
    assert "never varied" in str(outcome.match) and json.dumps(result.to_dict(), allow_nan=False)


@pytest.mark.filterwarnings("ignore:.*repeat")
@pytest.mark.parametrize("paired", [False, True])
@pytest.mark.parametrize("rate", [0.3, 1.0])
def test_resigned_games_are_left_out_of_the_means_aloud(rate, paired):
    quitter, settings = {"name": Quitter, "rate": rate}, {"game": Bet, "games": 20, **HERE}
    result = play_match(quitter, ALWAYS, paired=paired, **settings)
    scored = json.loads(json.dumps(result.to_dict(), allow_nan=False))["scored_games"]
    assert scored < 20 and f"leave out {20 - scored} of the 20 games" in said(result)
    assert result.mean_a == 0 if scored else math.isnan(result.mean_a)
    with pytest.raises(ValueError, match=r"was resigned.*objective wins"):
        compare(quitter, ALWAYS, objective="score", **settings)
    assert compare(quitter, ALWAYS, objective="wins", **settings).verdicts


def test_the_objective_decides_the_verdict():
    settings = {"game": [Bet, BetOfThree], "games": 300, **HERE}
    by_wins = compare(ALWAYS, NEVER, **settings)
    assert set(by_wins.verdicts.values()) == {"worse"} and "--objective score" in said(by_wins)
    by_score = compare(ALWAYS, NEVER, objective="score", **settings)
    assert set(by_score.verdicts.values()) == {"better"} and "--objective" not in said(by_score)
    record = by_score.to_dict()["outcomes"][0]
    assert 0 < record["joint_low"] < record["difference_low"] < record["mean_a"]
    with pytest.raises(ValueError, match="unknown objective 'scores'"):
        compare(ALWAYS, NEVER, objective="scores", **settings)


@pytest.mark.parametrize("game", ["tictactoe", "sailing(size=3)"])
def test_a_game_with_one_measure_ignores_the_objective(game):
    def found(**objective):
        result = compare("random", "random", game=game, games=4, **objective, **HERE)
        return result.outcomes[0].joint_interval

    assert found(objective="score") == found()


@pytest.mark.filterwarnings("ignore:.*range")
@pytest.mark.parametrize("game", [Bet, pytest.param(BetOfThree, marks=pytest.mark.slow)])
def test_the_objective_decides_the_tuning(game):
    agent, settings = {"name": Gambler, "rate": "0.0..1.0"}, {"game": game, "games": 1600, **HERE}
    assert tune(agent, **settings).settings["rate"] < 0.4
    result = tune(agent, objective="score", **settings)
    assert result.settings["rate"] > 0.6 and result.to_dict()["mean_a"] == result.mean_a


@pytest.mark.filterwarnings("ignore:.*range")
def test_tuning_raises_the_agents_own_score_and_not_its_lead():
    result = tune({"name": Gambler, "rate": "0.0..1.0"}, game=Team, objective="score", **HERE)
    assert result.difference == 0 and result.settings["rate"] > 0.7


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*range")
def test_the_commands_aim_at_the_score_and_draw_it(run, tmp_path, monkeypatch):
    monkeypatch.setattr(save, "__defaults__", (["png"], 50))  # for speed
    common = "--game pig(goal=10) --playouts 5 --games 48 --workers 1 --store s --objective score"
    assert "Aimed at      the mean score" in run(f"tune uct:c=0.1..2 {common}")[1]
    assert "lead in score, against 0" in run(f"compare uct:c=0.1..2 random {common}")[1]
    assert "mean scores" in run("report s")[1]
    for picture in ("results/tune/tune", "results/compare/forest", "s-report/scores-1"):
        assert (tmp_path / f"{picture}.png").exists()


@pytest.mark.parametrize("paired", [False, True])
def test_a_seats_share_counts_every_game(paired, tmp_path):
    settings = {"game": Favoured, "games": 600, "paired": paired, "store": tmp_path / "s", **HERE}
    result = play_match(ALWAYS, ALWAYS, **settings)
    scores = np.array([game["scores"] for game in load_games(tmp_path / "s")])
    shares = (scores / scores.sum(axis=1, keepdims=True)).mean(axis=0)
    assert [share for share, _, _ in result.seat_shares] == pytest.approx(shares)
    rounds = 200 if paired else 600  # an agent against itself plays each paired game thrice
    expected = stats.binomtest(round(shares[0] * rounds), rounds).proportion_ci(method="wilson")
    assert result.seat_shares[0][1:] == pytest.approx(tuple(expected))
    record = result.to_dict()
    assert (record["share_of_seat_2"], record["mean_length"]) == (pytest.approx(shares[2]), 4)
    for text in (said(result), said(report(tmp_path / "s"))):
        assert f"{shares[0]:.1%} ({expected.low:.1%} to {expected.high:.1%})" in text
        assert "Mean length" in text


def test_the_seats_of_a_duel_count_every_game_too():
    # With this komi White wins whatever happens.
    result = play_match("random", "random", board_size=5, komi=100, games=20, **HERE)
    wilson = stats.binomtest(20, 20).proportion_ci(method="wilson")
    assert result.seat_shares[1] == pytest.approx((1, wilson.low, 1))


def test_one_game_in_every_seat_is_still_one_game():
    with pytest.warns(UserWarning, match="repeat"):
        result = play_match(ALWAYS, ALWAYS, game=Fixed, games=90, **HERE)
    wilson = stats.binomtest(1, 1).proportion_ci(method="wilson")
    assert result.seat_shares[0] == pytest.approx((1, wilson.low, 1))


def test_the_intervals_of_scores_and_seats_hold():
    study = runpy.run_path(str(ROOT / "benchmarks" / "score_bars.py"))
    populations = study["simulated"]()
    del populations["A wins or loses 1, but wins 100 in 1%"]  # which no sample foretells
    for name, population in populations.items():
        assert min(study["coverage"](population, 60, 200)) >= 0.91, name  # 95%, less the noise


def episodes(a, b):
    returns = Returns()
    for pair in zip(a, b, strict=True):
        returns.count_episode(*pair)
    return returns


def test_a_wide_interval_says_why_and_its_advice_holds():
    b = np.linspace(20, 80, 10)
    a = b + np.array([2, 33, 9, 25, 18, 5, 31, 12, 27, 18])
    assert stats.ttest_rel(a, b).confidence_interval().low > 9 and episodes(a, b).ci_low < 0
    (note,) = width_note(episodes(a, b))
    assert "10 episodes cannot rule out a rare one" in note and "20 like these" in note
    assert episodes(np.tile(a, 2), np.tile(b, 2)).ci_low > 0
    assert not width_note(episodes(*np.random.default_rng(0).normal(size=(2, 200))))


def test_every_output_explains_a_wide_interval(tmp_path):
    settings = {"game": "sailing(size=3)", "games": 10, "store": tmp_path / "s", **HERE}
    agents = "uct:playouts=50,horizon=10", "random"
    for result in (play_match(*agents, **settings), compare(*agents, **settings)):
        assert "is wide because 10 episodes" in said(result)
    assert "is wide because" in said(report(tmp_path / "s"))
