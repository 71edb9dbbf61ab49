"""Matches of one, two and three players, with dice. The games are classes, so none is compiled."""

import contextlib
import csv
import json
import shutil
import sqlite3
import warnings

import gymnasium
import numpy as np
import pytest
from miuct.agents.protocol import Resignation
from miuct.cli import main
from miuct.envs import CHANCE
from miuct.evaluation import (
    SPRT,
    GameError,
    compare,
    load_games,
    load_matches,
    play_ladder,
    play_match,
    play_tournament,
    report,
    tune,
)
from miuct.evaluation.output.plotting import save
from miuct.evaluation.playing.games import seeds_of
from miuct.evaluation.statistics.tally import Tally
from release.v0_2 import RECORDED
from support import ROOT

HERE = {"workers": 1}


class Bids:
    """Each player in turn names a number from 0 to 2, and adds a die to it."""

    ACTIONS, PLAYERS, FACES = 3, 1, 6

    def __init__(self):
        self.history = []

    def current_player(self):
        return CHANCE if len(self.history) % 2 else len(self.history) // 2 % self.PLAYERS

    def legal_actions(self):
        return [0, 1, 2]

    def chance_outcomes(self):
        return [(face, 1 / self.FACES) for face in range(self.FACES)]

    def apply_action(self, action):
        self.history.append(action)

    def is_terminal(self):
        return len(self.history) == 2 * self.PLAYERS

    def returns(self):
        return [sum(self.history[2 * p : 2 * p + 2]) for p in range(self.PLAYERS)]


class BidsOfTwo(Bids):
    PLAYERS = 2


class BidsOfThree(Bids):
    PLAYERS = 3


class Loaded(Bids):
    FACES = 1


class LoadedOfThree(Loaded):
    PLAYERS = 3


class Endless(Loaded):
    def is_terminal(self):
        return False


class Bidder:
    def __init__(self, bid=2):
        self.bid, self.moves = bid, 0

    def act(self, observation):
        self.moves += 1
        assert self.moves == 1, "each seat of each game has a fresh agent"
        return self.bid


class Aimer:
    """Bids high more often, the nearer `aim` is to 0.7."""

    def __init__(self, aim=0.5, seed=None):
        self.aim, self.generator = aim, np.random.default_rng(seed)

    def act(self, observation):
        return 2 * int(self.generator.random() > 3 * (self.aim - 0.7) ** 2)


class Reader:
    def __init__(self, path):
        self.path = path

    def act(self, observation):
        return int(self.path.read_text())


class Quitter:
    def act(self, observation):
        raise Resignation


def test_one_player_meets_the_same_dice_with_both_agents(tmp_path):
    result = play_match(Bidder(2), Bidder(0), game=Bids, games=60, store=tmp_path / "s", **HERE)
    games = load_games(tmp_path / "s")
    rolls = [game["moves"][1] for game in games]
    assert rolls[::2] == rolls[1::2] and set(rolls) == set(range(6))
    assert [game["seats"] for game in games[:2]] == [["a"], ["b"]]
    assert (result.games, result.duplicates) == (60, 0)
    assert (result.mean_b, result.difference) == pytest.approx((np.mean(rolls), 2))
    assert 1 < result.ci_low < 2 < result.ci_high < 3
    assert load_matches(tmp_path / "s") == [result.to_dict()] and "win_rate" not in result.to_dict()
    assert not hasattr(result, "win_rate") and not hasattr(result, "elo")


def test_an_agent_cannot_learn_the_dice_from_its_seed():
    class Guesser(Bids):
        ACTIONS = FACES = 3

        def returns(self):
            return [float(self.is_terminal() and self.history[0] == self.history[1])]

    result = play_match("random", Bidder(), game=Guesser, games=300, **HERE)
    assert 0.25 < result.mean_a < 0.42 and result.duplicates == 0


def test_a_task_that_never_varies_gives_no_verdict():
    with pytest.warns(UserWarning, match="49 of 50"):
        result = compare(Bidder(2), Bidder(0), game=Loaded, games=50, **HERE)
    assert result.outcomes[0].match.difference == 2
    assert list(result.verdicts.values()) == ["not separated"]


def test_paired_games_of_two_share_their_dice(tmp_path):
    settings = {"game": BidsOfTwo, "games": 200, "store": tmp_path / "s", **HERE}
    result = play_match(Bidder(1), Bidder(0), paired=True, **settings)
    rolls = [game["moves"][1::2] for game in load_games(tmp_path / "s")]
    assert rolls[::2] == rolls[1::2] and result.pairs[:2] == (0, 0) and not result.duplicates
    assert 0.5 < result.ci_low < (21 + 5 / 2) / 36 < result.ci_high


def test_the_sequential_test_works_with_dice():
    result = play_match(Bidder(2), Bidder(0), game=BidsOfTwo, games=200, sprt=SPRT(0, 100), **HERE)
    assert (
        result.decision == "H1"
        and result.interval == Tally(result.wins, result.losses, result.draws).interval
    )


def test_three_players_take_turns_in_the_seats_and_split_ties(tmp_path):
    settings = {"game": BidsOfThree, "store": tmp_path / "s", **HERE}
    result = play_match(Bidder(2), Bidder(0), games=300, **settings)
    for game in load_games(tmp_path / "s"):
        seat = game["number"] % 3
        assert game["moves"][::2] == tuple(2 * (place == seat) for place in range(3))
        assert game["seats"].index("a") == seat
    scores = np.indices((6, 6, 6)).reshape(3, -1) + np.array([[2], [0], [0]])
    firsts = scores == scores.max(axis=0)
    assert 1 / 3 < result.ci_low < np.mean(firsts[0] / firsts.sum(axis=0)) < result.ci_high
    assert result.draws and load_matches(tmp_path / "s") == [result.to_dict()]
    equal = play_match(Bidder(1), Bidder(1), games=29, paired=True, **settings)
    assert equal.games == 30 and equal.win_rate == pytest.approx(equal.even) == pytest.approx(1 / 3)


def test_a_verdict_among_three_is_against_one_in_three():
    result = compare(Bidder(1), Bidder(0), game=BidsOfThree, games=450, paired=True, **HERE)
    assert result.outcomes[0].match.win_rate < 0.52 and result.outcomes[0].verdict == "better"
    with pytest.warns(UserWarning, match="27 of 30"):
        assert play_match(Bidder(), Bidder(), game=LoadedOfThree, games=30, **HERE).draws == 30


@pytest.mark.parametrize("game", [Bids, BidsOfThree])
def test_a_store_resumes_and_notices_a_changed_agent(game, tmp_path):
    (bid := tmp_path / "bid").write_text("2")
    settings = {"game": game, "store": tmp_path / "s", "opening": int(game.PLAYERS > 1), **HERE}
    play_match("random", Reader(bid), games=12, **settings)
    before = load_games(tmp_path / "s")
    longer = play_match("random", Reader(bid), games=24, **settings)
    assert load_games(tmp_path / "s")[: len(before)] == before
    whole = play_match("random", Reader(bid), games=24, **settings | {"store": None})
    assert longer.to_dict() == whole.to_dict()
    bid.write_text("0")
    with pytest.warns(UserWarning, match="Reader no longer played"):
        assert play_match("random", Reader(bid), games=24, **settings).estimate > whole.estimate


@pytest.mark.parametrize("old", [RECORDED, ROOT / "tests/release/v0_1"])
def test_a_released_store_takes_format_3_only_with_a_game_that_needs_it(old, tmp_path):
    def format_after(game):
        play_match("random", "random", game=game, games=2, store=store, **HERE)
        with contextlib.closing(sqlite3.connect(store)) as database:
            return database.execute("PRAGMA user_version").fetchone()[0]

    store = shutil.copy(old / "games.db", tmp_path)
    games, matches = load_games(store), load_matches(store)
    assert [format_after(game) for game in ("tictactoe", BidsOfThree, "tictactoe")] == [2, 3, 3]
    assert load_games(store)[:-4] == games and load_matches(store)[:-2] == matches


@pytest.mark.parametrize("game", [Bids, BidsOfThree])
def test_what_needs_two_players_is_refused_by_name(game):
    with pytest.raises(ValueError, match=r"\(sprt\) needs a game for two"):
        play_match("random", "random", game=game, sprt=SPRT())
    with pytest.raises(ValueError, match="a ladder needs a game for two"):
        play_ladder("random", game=game)
    with pytest.raises(GameError, match="only a game for two can be resigned"):
        play_match(Quitter(), "random", game=game, **HERE)
    assert play_match(Quitter(), "random", game=BidsOfTwo, games=2, **HERE).losses == 2


def test_an_environments_episodes_are_those_of_their_seeds_and_resume(tmp_path):
    settings = {"game": "gym:FrozenLake-v1", "store": tmp_path / "s", **HERE}
    play_match(Aimer(seed=0), "random", games=3, **settings)
    with warnings.catch_warnings(action="error"):  # stored episodes must not pass for changed
        result = play_match("random", Aimer(seed=0), games=3, **settings)
        assert (
            play_match("random", Aimer(seed=0), games=3, **settings).to_dict() == result.to_dict()
        )
    env = gymnasium.make("FrozenLake-v1")
    for game in load_games(tmp_path / "s"):
        env.reset(seed=seeds_of(result.pairing, game["number"]).dice)
        steps = [env.step(action) for action in game["moves"]]
        assert [step[2] or step[3] for step in steps] == [False] * (len(steps) - 1) + [True]
        assert sum(step[1] for step in steps) == game["score"]


def test_an_endless_game_stops_the_match(monkeypatch):
    monkeypatch.setattr("miuct.evaluation.playing.games.MAX_MOVES", 50)
    with pytest.raises(GameError, match=r"game 0 .* has not ended after 50 moves"):
        play_match("random", "random", game=Endless, **HERE)


@pytest.mark.parametrize("game", [Bids, BidsOfThree])
def test_tuning_finds_the_best_setting(game):
    result = tune(
        {"name": Aimer, "aim": "0.0..1.0"}, against="random", game=game, games=800, **HERE
    )
    assert result.settings["aim"] == pytest.approx(0.7, abs=0.15)
    assert result.ci_low > result.match.even and result.games <= 800
    assert all(trial.games % game.PLAYERS == 0 for trial in result.tuned.search.trials)
    json.dumps(result.to_dict(), allow_nan=False)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*range")
def test_reports_and_figures_take_any_number_of_players(tmp_path, monkeypatch):
    monkeypatch.setattr(save, "__defaults__", (["png"], 50))  # for speed
    settings = {
        "game": [Bids, BidsOfTwo, BidsOfThree],
        "store": tmp_path / "s",
        "games": 30,
        **HERE,
    }
    result = compare({"name": Aimer, "aim": "0.0..1.0"}, "random", out=tmp_path, **settings)
    assert "against 33.3%" in str(result) and (tmp_path / "tune-1-a.png").exists()
    play_tournament([{"name": Aimer, "aim": [0.1, 0.7]}], against="random", **settings)
    text = str(report(tmp_path / "s", tmp_path))
    assert text.count(": ratings") == 1 and "A's mean" in text and "get 33.3%" in text
    rows = list(csv.DictReader((tmp_path / "matches.csv").read_text().splitlines()))
    assert [row["players"] for row in rows if not row["win_rate"]] == ["1"] * 3
    assert all(row["difference"] for row in rows)
    pictures = {"matches-2.png", "scores-2.png", "sweep-3.png"}
    assert pictures <= {path.name for path in tmp_path.iterdir()}


@pytest.mark.slow
def test_workers_and_a_cluster_play_the_same_games():
    distributed = pytest.importorskip("distributed")
    local = {"n_workers": 1, "processes": False, "dashboard_address": None}
    with distributed.Client(**local) as client:
        for game in ("sailing", "pig(goal=10,players=3)"):
            found = [
                play_match("random", "random", game=game, games=12, **where).to_dict()
                for where in (HERE, {"workers": 2}, {"scheduler": client})
            ]
            assert found[0] == found[1] == found[2]


def test_a_person_plays_with_dice_and_takes_a_move_back(run):
    out = run("play random --game pig(goal=10) --seed 1", "roll\nundo\nroll\nresign\n")[1]
    rolls = [line for line in out.splitlines() if "player 0: roll; chance: " in line]
    assert len(rolls) == 2 and rolls[0] == rolls[1] and "Result: you resigned" in out


def test_analyse_reads_dice_and_reports_in_the_games_units(tmp_path, capfd):
    command = f"analyse uct --game pig(goal=6) --picture {tmp_path}/a.png --moves roll six"
    assert main(command.split()) == 0
    lines = [line.split() for line in capfd.readouterr().out.splitlines()]
    assert ["Move", "Visits", "Mean", "to", "come", "Bound"] in lines
    assert [line[2] for line in lines if line[:1] == ["hold"]] == ["1"]
