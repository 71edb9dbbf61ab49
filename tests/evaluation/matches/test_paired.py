"""Each opening from both sides."""

import contextlib
import json
import sqlite3
import warnings

import numpy as np
import pytest
from miuct.agents import Resignation
from miuct.cli import main
from miuct.evaluation import (
    SPRT,
    GameError,
    load_games,
    load_matches,
    play_ladder,
    play_match,
    play_tournament,
    report,
)
from support import outcomes

SMALL = {"game": "nogo", "board_size": 5, "workers": 1, "paired": True}
PAIR_KEYS = ["pairs_ll", "pairs_ld", "pairs_even", "pairs_wd", "pairs_ww"]


class FirstLegal:
    def act(self, observation):
        return int(observation["action_mask"].argmax())


class LastLegal:
    def act(self, observation):
        return int(observation["action_mask"].nonzero()[0][-1])


@pytest.mark.parametrize(
    "rules",
    [
        {"game": "nogo", "board_size": 5},
        {"game": "go", "board_size": 4, "komi": 0, "max_moves": 12},
        {"game": "connect_four"},
        {"game": "openspiel:breakthrough(rows=6)"},
    ],
    ids=lambda rules: rules["game"],
)
@pytest.mark.filterwarnings("ignore:.*repeat")
def test_each_opening_is_played_from_both_sides_and_pairs_are_counted(rules, tmp_path):
    store = tmp_path / "games.db"
    result = play_match("random", FirstLegal(), **rules, games=39, paired=True, store=store)
    games = load_games(store)
    assert result.games == len(games) == 40
    assert [game["a_is_black"] for game in games] == [True, False] * 20
    openings = [game["moves"][:4] for game in games]
    assert openings[::2] == openings[1::2] and len(set(openings)) > 15
    points = [one["score"] + other["score"] for one, other in zip(*[iter(games)] * 2, strict=True)]
    expected = [points.count(half / 2) for half in range(5)]
    assert [result.to_dict()[key] for key in PAIR_KEYS] == expected
    assert result.draws or rules["game"] != "go"
    assert load_matches(store) == [result.to_dict()]


def test_openings_that_decide_the_games_narrow_the_interval_but_never_close_it():
    # With this komi White wins whatever happens.
    settings = {"board_size": 4, "komi": 100, "max_moves": 12, "games": 100, "workers": 1}
    paired, plain = (play_match("random", "random", **settings, paired=p) for p in (True, False))
    assert paired.pairs == (0, 0, 50, 0, 0) and "over pairs" in str(paired)
    # The score test's answer: 1.96² unseen pairs might all have gone to one side.
    radius = 0.5 * 1.96**2 / (50 + 1.96**2)
    assert paired.interval == pytest.approx((0.5 - radius, 0.5 + radius), abs=1e-5)
    assert plain.ci_low < 0.41 and not plain.pairs and "pairs_ww" not in plain.to_dict()


def test_luck_stays_with_the_colour(tmp_path):
    play_match("uct", "uct", **SMALL, playouts=10, games=6, opening=0, store=tmp_path / "games.db")
    moves = [game["moves"] for game in load_games(tmp_path / "games.db")]
    assert moves[::2] == moves[1::2] and len(set(moves)) == 3


def test_repeated_pairs_are_warned_of(recwarn):
    assert play_match(FirstLegal(), LastLegal(), **SMALL, games=10).duplicates == 0
    assert play_match(FirstLegal(), FirstLegal(), **SMALL, games=10).duplicates == 0
    assert not recwarn
    with pytest.warns(UserWarning, match=r"\(8 of 10\).*--opening 4"):
        play_match(FirstLegal(), LastLegal(), **SMALL, games=10, opening=0)


def test_an_opening_that_ends_the_games_is_warned_of():
    with pytest.warns(UserWarning) as caught:
        play_match("random", "random", **SMALL | {"board_size": 2}, games=40)
    repeats, ended = (str(warning.message) for warning in caught)
    assert "a longer one may not help" in repeats
    assert "40 of 40 games" in ended and "over before an agent moved" in ended


def test_a_match_with_the_agents_swapped_adds_no_certainty(tmp_path):
    store, agents = tmp_path / "games.db", ["random", FirstLegal()]
    one, other = (play_match(*agents[::s], **SMALL, games=200, store=store) for s in (1, -1))
    assert one.pairs == other.pairs[::-1]
    with pytest.warns(UserWarning, match=r"\(200 of 400\).*another seed"):
        pooled = report(store).groups[0].table[one.a, one.b]
    assert pooled.games == 400 and pooled.interval == pytest.approx(one.interval, abs=0.002)


def test_the_sequential_test_stops_after_the_same_whole_pair_however_it_is_run(tmp_path):
    def run(a, b, **options):
        result = play_match(a, b, sprt=SPRT(0, 60), **SMALL | options)
        return result.decision, result.games, result.pairs

    strong, store = "uct:playouts=40", tmp_path / "games.db"
    decision, games, pairs = expected = run(strong, "random", store=tmp_path / "one.db")
    assert (decision, games) == ("H1", 2 * sum(pairs)) and run("random", strong)[0] == "H0"
    assert run(strong, "random", games=games - 2, store=store)[0] is None
    assert run(strong, "random", workers=2, store=store) == expected
    assert outcomes(store)[:games] == outcomes(tmp_path / "one.db")[:games]


def test_half_pairs_are_left_out_until_a_second_run_makes_them_whole(tmp_path):
    store = tmp_path / "games.db"
    unbroken = play_match("random", FirstLegal(), **SMALL, games=10, store=store)
    games = outcomes(store)
    with contextlib.closing(sqlite3.connect(store)) as database, database:
        database.execute("DELETE FROM games WHERE number IN (2, 7, 8, 9)")  # as a kill leaves it
    kept = load_games(store)
    with pytest.warns(UserWarning, match="leave out 2 paired games"):
        assert [match.games for match in report(store).matches] == [4]
    resumed = play_match("random", FirstLegal(), **SMALL, games=10, store=store)
    assert (resumed.pairs, resumed.interval) == (unbroken.pairs, unbroken.interval)
    assert outcomes(store) == games and all(game in load_games(store) for game in kept)


def test_a_store_with_only_half_a_pair_has_no_results(tmp_path):
    class OnlyBlack:
        def act(self, observation):
            assert observation["action_mask"].all()
            raise Resignation

    with pytest.raises(GameError, match="game 1"):
        play_match(OnlyBlack(), "random", **SMALL, opening=0, store=tmp_path / "games.db")
    with pytest.warns(UserWarning, match="leave out 1 paired game "):
        assert str(report(tmp_path / "games.db")) == "No finished games."


def test_paired_and_unpaired_games_stay_apart_in_a_store_and_its_report(tmp_path):
    store, settings = tmp_path / "games.db", SMALL | {"opening": 4, "games": 6}
    played = [
        play_match("random", FirstLegal(), **settings | {"paired": paired}, store=store).to_dict()
        for paired in (False, True)
    ]
    standings = report(store, sgf=tmp_path / "records")
    assert standings.to_dict()["matches"] == played
    assert [group.setting for group in standings.groups] == [
        "5x5 NoGo, 4 random moves",
        "5x5 NoGo, 4 random moves, paired",
    ]
    assert len(list((tmp_path / "records").iterdir())) == 12


def test_a_plan_pairs_its_games_unless_told_otherwise(tmp_path, capfd):
    plan = tmp_path / "plan.toml"
    text = 'game = "nogo"\nboard_size = 5\nagents = ["random", "uct:playouts=5"]\ngames = 3\n'

    def played(paired, *flags):
        plan.write_text(f"{text}paired = {paired}")
        assert main(["tournament", str(plan), "--json", "--workers=1", *flags]) == 0
        matches = json.loads(capfd.readouterr().out)["matches"]
        return [(match["paired"], match["opening"], match["games"]) for match in matches]

    assert played("true") == played('"True"') == played("false", "--paired") == [(True, 4, 4)]
    assert played("[false, true]") == [(False, 0, 3), (True, 4, 4)]
    assert played("true", "--opening=1") == [(True, 1, 4)]


def test_a_tournaments_pairing_replays_as_a_match():
    agents, settings = ["random", "uct:playouts=5", FirstLegal()], SMALL | {"games": 20}
    matches = play_tournament(agents, **settings).matches
    assert len({match.pairing.seed for match in matches}) == 3
    again = play_match(*agents[:2], **settings, seed=matches[0].pairing.seed)
    assert list(again.digests) == list(matches[0].digests)


def test_a_ladder_counts_pairs():
    ladder = play_ladder("uct:playouts=8", against="uct", budgets=[1, 8, 200], games=30, **SMALL)
    (climb,) = ladder.climbs
    assert climb.matches[1].pairs == (0, 0, 15, 0, 0)
    assert climb.low < climb.break_even == pytest.approx(8) and climb.high > 8


@pytest.mark.parametrize("play", [play_match, lambda *a, **k: play_tournament(a, **k)])
def test_paired_must_be_true_or_false(play):
    with pytest.raises((TypeError, ValueError), match="paired"):
        play("random", "uct", paired="sometimes")


class Pile:
    """Take one or two of 13 stones. Whoever takes the last one wins."""

    ACTIONS = 2

    def start():
        return np.array([13])

    def legal(state, player, mask):
        mask[0], mask[1] = state[0] > 0, state[0] > 1

    def play(state, player, action):
        state[0] -= action + 1
        return 1 - player

    def result(state, player):
        return 2 * player - 1


@pytest.mark.filterwarnings("ignore:.*repeat an earlier")
def test_an_opening_that_decides_a_short_game_gets_a_warning():
    settings = {"game": Pile, "games": 60, "paired": True, "workers": 1}
    with pytest.warns(UserWarning, match=r"of 30 pairs .* split evenly.*--opening 2"):
        play_match("uct:playouts=500", "uct:playouts=100", **settings)
    with warnings.catch_warnings():
        warnings.filterwarnings("error", ".*split evenly")
        play_match("uct:playouts=500", "random", **settings)
        play_match("uct:playouts=500", "uct:playouts=500", **settings)
