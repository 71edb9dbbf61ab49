"""Hidden information gives a warning, and a game that hides nothing gives none."""

import contextlib
import itertools
import random
import warnings

import gymnasium as gym
import numpy as np
import pettingzoo
import plain_classes
import pytest
from gymnasium import wrappers
from gymnasium.envs.toy_text import BlackjackEnv
from gymnasium.spaces import Discrete
from miuct.agents import UCT
from miuct.envs import Rules, check
from miuct.envs.checking import secrets
from miuct.evaluation import play_match
from pettingzoo import AECEnv
from pettingzoo.utils.wrappers import MultiEpisodeEnv
from small_envs import Auction, Coins, Corridor, Shelf


@pytest.fixture(autouse=True)
def with_no_clock(monkeypatch):
    """The steps alone bound the effort, so that a busy machine changes nothing."""
    monkeypatch.setattr(secrets.Deadline, "has_passed", lambda _: False)
    monkeypatch.setattr("miuct.envs.checking.environments.THOROUGH", secrets.BRIEF)


@contextlib.contextmanager
def expecting(has_secret):
    with warnings.catch_warnings(record=True, action="always") as caught:
        yield
    assert any("hidden information" in str(warning.message) for warning in caught) == has_secret


class HighLow(gym.Env):
    """Guess whether the next card is higher."""

    action_space, observation_space = Discrete(2), Discrete(52)

    def __init__(self, cards=52):
        self.cards = cards

    def reset(self, *, seed=None, options=None):
        super().reset(seed=seed)
        self.deck = self.np_random.permutation(self.cards).tolist()
        self.card = self.deck.pop()
        return self.card, {}

    def draw(self):
        return self.deck.pop()

    def step(self, action):
        last, self.card = self.card, self.draw()
        return self.card, float(action == (self.card > last)), not self.deck, False, {}


class DrawnWhenShown(HighLow):
    """It follows the warning's advice. The order of its deck still differs, and tells nothing."""

    def draw(self):
        return self.deck.pop(self.np_random.integers(len(self.deck)))


class Arms(gym.Env):
    action_space, observation_space = Discrete(3), Discrete(1)

    def reset(self, *, seed=None, options=None):
        super().reset(seed=seed)
        self.means = self.np_random.normal(size=3)
        return 0, {}

    def step(self, action):
        return 0, self.np_random.normal(self.means[action]), False, False, {}


class Ambush(gym.Env):
    """At one step it draws a side, which matters five steps later."""

    action_space, observation_space = Discrete(2), Discrete(60)

    def __init__(self, time=30, shows=False):
        self.when, self.shows = time, shows

    def reset(self, *, seed=None, options=None):
        super().reset(seed=seed)
        self.time, self.side = 0, 0
        return (0, "left"), {}

    def step(self, action):
        self.time += 1
        self.side = self.np_random.integers(2) if self.time == self.when else self.side
        is_over, shown = self.time == self.when + 5, ["left", "right"][self.side * self.shows]
        return (self.time, shown), float(is_over and action == self.side), is_over, False, {}


class Pennies(AECEnv):
    metadata, possible_agents = {"name": "pennies"}, ["even", "odd"]
    action_space = observation_space = staticmethod(lambda agent: Discrete(2))

    def __init__(self, shows=False):
        self.shows = shows

    def reset(self, seed=None, options=None):
        self.agents, self.agent_selection, self.coins = ["even", "odd"], "even", []
        self.rewards, self._cumulative_rewards = (dict.fromkeys(self.agents, 0) for _ in "ab")
        self.terminations, self.truncations = (dict.fromkeys(self.agents, False) for _ in "ab")
        self.infos = {agent: {} for agent in self.agents}

    def observe(self, agent):
        return sum(self.coins[:1]) * self.shows

    def step(self, action):
        if self.terminations[self.agent_selection]:
            return self._was_dead_step(action)
        self.coins.append(action)
        self.agent_selection = self.agents[len(self.coins) % 2]
        if len(self.coins) == 2:
            won = 1 - 2 * (self.coins[0] != self.coins[1])
            self.rewards = {"even": won, "odd": -won}
            self.terminations = dict.fromkeys(self.agents, True)
        return self._accumulate_rewards()


class Disguised(gym.Env):
    """Gymnasium's Blackjack, where its name cannot give it away."""

    def __init__(self):
        self.game = BlackjackEnv()
        self.action_space, self.observation_space = Discrete(2), self.game.observation_space

    def reset(self, *, seed=None, options=None):
        return self.game.reset(seed=seed)

    def step(self, action):
        return self.game.step(action)


HIDING = {
    "a deck of 52": HighLow,
    "a deck of 5": lambda: HighLow(5),
    "noisy arms": Arms,
    "a late draw": Ambush,
    "matching pennies": Pennies,
    "blackjack": Disguised,
    "a blindfold": lambda: wrappers.TransformObservation(gym.make("FrozenLake-v1"), np.sign, None),
}
OPEN = {
    "cards drawn when shown": DrawnWhenShown,
    "five such cards": lambda: DrawnWhenShown(5),
    "a draw shown as text": lambda: Ambush(shows=True),
    "pennies face up": lambda: Pennies(shows=True),
    "coins": lambda: Coins(lambda env: random.random() < 0.5),
    "a corridor": Corridor,
    "a shelf": Shelf,
    "an auction": Auction,
    "a wrapped lake": lambda: wrappers.ClipReward(gym.make("FrozenLake-v1"), 0, 1),
    "a rainy taxi": lambda: wrappers.ClipReward(gym.make("Taxi-v4", is_rainy=True), -1, 1),
    "statistics": lambda: wrappers.RecordEpisodeStatistics(gym.make("MountainCar-v0")),
    "cartpole": lambda: gym.make("CartPole-v1"),
    "connect four": lambda: pettingzoo.make("aec", "classic/connect_four-v3"),
    "three games": lambda: MultiEpisodeEnv(pettingzoo.make("aec", "classic/tictactoe-v3"), 3),
}


@pytest.mark.parametrize("name", [*HIDING, *OPEN])
def test_a_first_search_warns_just_where_there_is_a_secret(name):
    env = (HIDING | OPEN)[name]()
    observation = (env.reset(seed=0) or env.last())[0]
    agent = UCT(playouts=2, game=env, horizon=2)
    with expecting(name in HIDING):
        agent.act(observation)
    with expecting(False):
        agent.act(observation)


@pytest.mark.parametrize("kind", [HighLow, DrawnWhenShown])
def test_the_check_and_a_match_warn_too(kind, monkeypatch):
    monkeypatch.setattr(gym.envs.registration, "registry", dict(gym.registry))
    gym.register("Cards-v0", kind, kwargs={"cards": 6})
    for game in ("gym:Cards-v0", kind(6)):
        with expecting(kind is HighLow):
            assert ("passed" in str(check(game, games=3))) == (kind is not HighLow)
    with expecting(kind is HighLow):
        assert play_match("uct:playouts=3", "random", game="gym:Cards-v0", games=2, workers=1).games


class TwoCards:
    """Chance deals two cards, and the player bets on which is higher."""

    ACTIONS, PLAYERS = 2, 1

    def __init__(self, cards=13):
        self.cards, self.dealt, self.bet = cards, [], None

    def current_player(self):
        return -1 if len(self.dealt) < 2 else 0

    def chance_outcomes(self):
        return [(card, 1) for card in range(self.cards) if card not in self.dealt]

    def legal_actions(self):
        return [0, 1]

    def apply_action(self, action):
        if len(self.dealt) < 2:
            self.dealt.append(action)
        else:
            self.bet = action

    def is_terminal(self):
        return self.bet is not None

    def returns(self):
        return [self.is_terminal() and self.dealt[self.bet] == max(self.dealt)]


class ShowsOne(TwoCards):
    def observation_tensor(self, player):
        return [*self.dealt, -1][:1]

    def __str__(self):
        return str(self.dealt)


class PrintsOne(TwoCards):
    def __str__(self):
        return str(self.dealt[1:])


class ShowsBoth(TwoCards):
    def observation_tensor(self):
        return [*self.dealt, -1, -1][:2]


class KnowsBoth(ShowsOne):
    def information_state_string(self, player):
        return str(self.dealt)


class BlindNim(plain_classes.Nim):
    def observation_tensor(self, player):
        return [0]


class TerseNim(plain_classes.Nim):
    def __str__(self):
        return "a game of Nim"


@pytest.mark.parametrize(
    ("kind", "has_secret"),
    [
        *itertools.product([ShowsOne, PrintsOne, BlindNim], [True]),
        *itertools.product([TwoCards, ShowsBoth, KnowsBoth, TerseNim], [False]),
        (plain_classes.TicTacToe, False),
    ],
)
def test_a_class_is_judged_by_what_it_shows(kind, has_secret, monkeypatch):
    monkeypatch.setattr("miuct.envs.checking.check.THOROUGH", secrets.BRIEF)
    for use in (Rules, lambda game: UCT(game=game), lambda game: check(game, games=3)):
        with expecting(has_secret):
            use(kind)


FUNCTIONS = """
import numpy as np
from miuct.envs import CHANCE

PLAYERS, ACTIONS, OUTCOMES = 1, 2, 2

def start():
    return np.array([0, -1]), CHANCE

def legal(state, player, mask):
    mask[:] = state[1] < 0

def play(state, player, action):
    state[0 if player == CHANCE else 1] = action
    return 0

def score(state, player):
    return state[0] == state[1]
"""


@pytest.mark.parametrize(("planes", "has_secret"), [("state[1:]", True), ("state", False)])
def test_a_game_of_functions_is_judged_by_its_planes(planes, has_secret, tmp_path):
    text = f"{FUNCTIONS}\ndef planes(state, player):\n    return {planes} * 1.0\n"
    (path := tmp_path / "guess.py").write_text(text)
    with expecting(has_secret):
        Rules(path)
