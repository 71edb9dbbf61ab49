"""Users' games in the general form."""

import math
import pickle
import re

import gymnasium as gym
import numpy as np
import pytest
from miuct.agents import UCT
from miuct.envs import Rules, check, make
from miuct.envs.core.errors import BadGame
from pettingzoo.test import api_test

pytestmark = pytest.mark.filterwarnings("ignore:in coins", "ignore:Observation", "ignore:Action m")
# One compiled game serves most tests: its setting chooses what goes wrong after the second toss.
COINS = """import math
import numpy as np
from miuct.envs import CHANCE

PLAYERS, ACTIONS, OUTCOMES = 1, 2, 3
RANGE = (-50, 50)
TOSSES, PURSE, FAULT = range(3)
NAN, INFINITY, TOO_MUCH, ZEROS, NEGATIVE, NO_WEIGHT, PLAYER, RAISE, NO_END, ALL_LUCK = range(1, 11)

def start(fault=0):
    return np.array([0.0, 0.5, fault]), CHANCE

def has(state, fault):
    return state[FAULT] == fault and state[TOSSES] >= 2

def legal(state, player, mask):
    mask[:] = state[TOSSES] < 3 or has(state, NO_END)

def odds(state, weights):
    weights[1] = -1 if has(state, NEGATIVE) else math.nan if has(state, NO_WEIGHT) else 0
    weights[2] = 3
    if has(state, ZEROS):
        weights[:] = 0

def play(state, player, action):
    if has(state, RAISE):
        return int(state[action + 3])
    if has(state, ALL_LUCK) or player != CHANCE:
        return CHANCE
    state[TOSSES] += 1
    state[PURSE] += 0 if has(state, NO_END) else 0.25 + action
    return 1 if has(state, PLAYER) else 0

def score(state, player):
    if has(state, NAN) or has(state, INFINITY):
        return math.nan if has(state, NAN) else math.inf
    return 51 if has(state, TOO_MUCH) else state[PURSE]
"""
FAULTS = {
    1: r"return math.nan if.* returned nan, not a finite number",
    2: r"return math.nan if.* returned inf, not a finite number",
    3: r"return 51 if.* returned 51, outside RANGE = \(-50.0, 50.0\)",
    4: r"def odds.* made all the weights zero",
    5: r"def odds.* gave a weight of -1",
    6: r"def odds.* gave a weight of nan",
    7: r"return 1 if.* returned 1, not CHANCE or a player from 0 to 0, as PLAYERS is 1",
    8: r"IndexError.*return int\(state\[action \+ 3\]\)",
    10: r"return CHANCE.* CHANCE 10,000 times in a row",
}


@pytest.fixture
def coins(tmp_path):
    def written(*changes):
        text = COINS
        for old, new in zip(changes[::2], changes[1::2], strict=True):
            assert old in text
            text = text.replace(old, new, 1)
        (tmp_path / "coins.py").write_text(text)
        return str(tmp_path / "coins.py")

    return written


def test_chance_moves_first_and_what_it_earns_is_paid(coins):
    env = make(coins())
    api_test(env, num_cycles=20)
    solo, totals = gym.make("miuct/Solo-v0", game=coins()), []
    for seed in range(400):
        solo.reset(seed=seed)
        first, (observation, second, terminated, *_) = solo.step(0)[1], solo.step(1)
        assert terminated and first + second == observation["state"][1] - 0.5
        totals.append(first + second)
    assert np.mean(totals) == pytest.approx(3 * (0.25 + 2 * 0.75), abs=4 * 1.5 / math.sqrt(400))
    assert pickle.loads(pickle.dumps(env.rules)).start(3).moves == env.rules.start(3).moves


@pytest.mark.filterwarnings("error")
def test_the_check_compares_a_sound_game_and_gives_its_mean_score(coins):
    result = check(coins(), games=50)
    assert result.compared == 6 * 50 and result.scores[0] == pytest.approx(5.75, abs=0.85)
    assert "The mean score was 5." in str(result)


@pytest.mark.parametrize("fault", FAULTS)
def test_a_mistake_is_quoted_by_the_check_and_by_a_search(coins, fault):
    message = rf"in coins, .*{FAULTS[fault]}.*, after the moves \[\d"
    with pytest.raises(BadGame, match=message):
        check(coins(), fault=fault)
    rules = Rules(coins(), fault=fault)
    with pytest.raises(BadGame, match=message):
        UCT(50, game=rules).act(rules.start(0).observe_mover())


def test_a_game_with_no_end_needs_a_horizon(coins):
    rules = Rules(coins(), fault=9)
    observation = rules.start(0).observe_mover()
    with pytest.raises(BadGame, match="give the search a horizon"):
        UCT(50, game=rules).act(observation)
    assert UCT(50, game=rules, horizon=5).act(observation) in (0, 1)


@pytest.mark.slow
def test_the_check_warns_of_a_game_with_no_end(coins):
    result = check(coins(), fault=9)
    assert result.games == 1 and "needs a horizon" in result.warnings[0]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("= 1, 2, 3", "= 101, 2, 3", "PLAYERS must be an integer from 1 to 100, not 101"),
        ("= 1, 2, 3", "= 1, 2, 3.0", "OUTCOMES must be an integer"),
        ("= 1, 2, 3", "= 1, 2, 0", "has odds, but no OUTCOMES"),
        ("(-50, 50)", "50", "RANGE must be the least and the most score"),
        ("(-50, 50)", "(50, -50)", "RANGE must be a finite number, above 50"),
        ("(-50, 50)", "(0, math.inf)", "RANGE must be a finite number"),
        ("]), CHANCE", "]), 1", "starts with 1, not CHANCE or a player from 0 to 0"),
        ("score(state, player)", "score(state)", "must be score(state, player)"),
        ("def score", "def scores", "it has no result or score"),
        ("0.25 + action", "np.random.rand()", "leave that to CHANCE"),
        ("fault])", "fault], np.float16)", "use float32 or float64"),
    ],
)
def test_a_game_that_cannot_be_played_is_refused_as_it_loads(coins, old, new, message):
    with pytest.raises((TypeError, ValueError), match=re.escape(message)):
        Rules(coins(old, new))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (("1, 2, 3", "1, 2, 0", "def odds", "def unused", "), CHANCE", ")"), "has no OUTCOMES"),
        (("weights[:] = 0", "weights[:] = 0\n    return [1, 2, 3]"), "write into the weights"),
        (("weights[2] = 3", "weights[2] = 3; state[1] += 1"), "changes the state"),
    ],
)
def test_other_mistakes_that_the_check_finds(coins, changes, message):
    with pytest.raises(BadGame, match=message):
        check(coins(*changes))


@pytest.mark.slow
def test_the_check_doubts_a_game_that_forgot_its_players(coins):
    found = check(coins("PLAYERS, ACTIONS, OUTCOMES = 1,", "ACTIONS, OUTCOMES =")).warnings
    assert "player 1 never moved" in found[0] and "ignores the player" in found[1]


def test_a_game_with_result_ignores_the_names_of_the_general_form():
    import kalah

    extra = {"PLAYERS": 3, "OUTCOMES": "six", "RANGE": 1, "score": len, "odds": lambda: 0}
    rules = Rules(type("kalah", (), vars(kalah) | extra))
    assert rules.is_duel and rules == Rules(kalah)
