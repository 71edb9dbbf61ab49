"""What lies outside an environment's attributes is right in each copy, and is left as it was."""

import collections
import copy
import pickle
import random
import subprocess
import sys
import threading
import time

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils import EzPickle
from miuct.agents import UCT
from miuct.envs import Rules
from plain_classes import Nim
from small_envs import Coins, Corridor

SCRIPT = """
import collections, functools, types
import gymnasium as gym
import numpy as np

{outside}

class Shop(gym.Env):
    action_space, observation_space = gym.spaces.Discrete(2), gym.spaces.Discrete(99)
    stock = []

    def reset(self, *, seed=None, options=None):
        self.day = 0
        return 0, {{}}

    def step(self, action, memo={{}}):
        global total
        self.day += 1
        if self.day >= {first_day} and action:
            {spend}
        return self.day, spent(), self.day == {first_day} + 2, False, {{}}

def spent():
    return float({spent})
"""
PLACES = {
    "a class's number": ("class Till: cash = 0", "Till.cash += 1", "Till.cash"),
    "a new attribute": ("", "type(self).cash = spent() + 1", "getattr(Shop, 'cash', 0)"),
    "a class's list": ("", "self.stock.append(1)", "len(Shop.stock)"),
    "a global": ("total = 0", "total += 1", "total"),
    "a dict": ("BOOK = {'a': [0]}", "BOOK['a'][0] += 1", "BOOK['a'][0]"),
    "a counter": ("BOOK = collections.Counter()", "BOOK.update('a')", "BOOK['a']"),
    "a set": ("SEEN = set()", "SEEN.add(self.day)", "len(SEEN)"),
    "a deque": ("LINE = collections.deque()", "LINE.append(1)", "len(LINE)"),
    "an array's view": ("ROW = np.zeros((2, 2))[1]", "ROW[0] += 1", "ROW.base.sum()"),
    "a namespace": ("box = types.SimpleNamespace(n=0)", "box.n += 1", "box.n"),
    "options": ("import argparse; box = argparse.Namespace(n=0)", "box.n += 1", "box.n"),
    "a chain": ("BOOK = collections.ChainMap({'n': 0})", "BOOK['n'] += 1", "BOOK['n']"),
    "an array": ("import array; ROW = array.array('d', [0])", "ROW[0] += 1", "ROW[0]"),
    "a slot": ("class B: __slots__ = 'n',\nbox = B(); box.n = 0", "box.n += 1", "box.n"),
    "a default": ("", "memo[self.day] = 1", "len(Shop.step.__defaults__[0])"),
    "a closure": (
        "def f(n=0):\n  def add(k):\n    nonlocal n; n += k; return n\n  return add\nadd = f()",
        "add(1)",
        "add(0)",
    ),
    "a module": ("books = types.ModuleType('books'); books.n = 0", "books.n += 1", "books.n"),
}


def load(tmp_path, text):
    (path := tmp_path / "script.py").write_text(text)
    names = {"__name__": "users_script"}
    exec(compile(text, path, "exec"), names)
    return names


@pytest.mark.parametrize("first_day", [1, 70])
@pytest.mark.parametrize("place", PLACES)
def test_state_outside_the_environment_belongs_to_each_copy(place, first_day, tmp_path):
    outside, spend, spent = PLACES[place]
    names = load(tmp_path, SCRIPT.format(**locals()))
    (env := names["Shop"]()).reset()
    agent = UCT(playouts=4, game=env, seed=0)
    agent.act(0)  # from here, only a playout reaches the late days
    assert names["spent"]() == 0
    for _ in range(first_day - 1):
        env.step(0)
    env.step(1)
    found = UCT(playouts=60, game=env, c=9, seed=0).analyse(env.day, depth=2)
    values = {(a.action, b.action): b.mean for a in found.moves for b in a.children}
    assert values == {(0, 0): 2, (0, 1): 3, (1, 0): 4, (1, 1): 5}
    assert names["spent"]() == 1


def test_a_search_that_finds_such_state_late_is_made_again(tmp_path):
    script = SCRIPT.format(outside="total = 0", spend="total += 1", spent="total", first_day=70)
    found = []
    for text in (script, script.replace("total +=", "self.total +=")):
        text = text.replace("self.day = 0", "self.day = self.total = 0")
        names = load(tmp_path, text.replace("spent(),", "total + self.total,"))
        (env := names["Shop"]()).reset()
        found.append(UCT(playouts=20, game=env, seed=0).analyse(0))
    assert found[0] == found[1] and found[0].moves[0].mean > 0


def test_all_is_as_it_was_after_a_refusal_too(tmp_path):
    spend = "BOOK['n'] += 1; 1 / 0"
    outside = "BOOK = {'n': 0, 'log': open(__import__('os').devnull)}"
    names = load(tmp_path, SCRIPT.format(outside=outside, spend=spend, spent=0, first_day=1))
    (env := names["Shop"]()).reset()
    with names["BOOK"]["log"], pytest.raises(ValueError, match=r"variable BOOK.*open file"):
        UCT(playouts=9, game=env).act(0)
    assert names["BOOK"]["n"] == 0


WAYS_TO_THE_REAL_ONE = {
    "a helper": "def speed(): return base.state[1]\nread = lambda: speed()",
    "a list": "envs = [base]\ndef read(): return envs[0].state[1]",
    "a method": "class Meter:\n def get(self): return base.state[1]\nread = Meter().get",
    "a class": "class Meter:\n env = base\nread = lambda: Meter.env.state[1]",
    "foreign": "import shlex\nbox = shlex.shlex(''); box.e = base\nread = lambda: box.e.state[1]",
    "a partial": "read = functools.partial(lambda env: env.state[1], base)",
    "a cache": "@functools.cache\ndef get(): return lambda: base\nread = lambda: get()().state[1]",
}


@pytest.mark.parametrize("way", WAYS_TO_THE_REAL_ONE.values(), ids=WAYS_TO_THE_REAL_ONE)
def test_a_wrapper_that_reads_a_global_reads_its_own_copy(way, tmp_path):
    start = "import functools, gymnasium as gym\nbase = gym.make('CartPole-v1').unwrapped"
    names = load(
        tmp_path, f"{start}\n{way}\nenv = gym.wrappers.TransformReward(base, lambda r: read())"
    )
    env, base = names["env"], names["base"]
    observation, expected = env.reset(seed=0)[0], {}
    for action in (0, 1):
        expected[action] = copy.deepcopy(base).step(action)[0][1]
    found = UCT(playouts=4, game=env, horizon=1).analyse(observation)
    assert {move.action: move.mean for move in found.moves} == pytest.approx(expected)
    assert names["base"] is base and base.state == pytest.approx(observation)


def test_a_generator_in_a_global_dict_is_neither_foreseen_nor_moved(tmp_path):
    names = load(tmp_path, "import random\nD = {'rng': random.Random(1)}\ndraw = D['rng'].random")
    (env := Coins(lambda env: names["draw"]() < 0.5)).reset(seed=0)
    before = names["D"]["rng"].getstate()
    analysis = UCT(playouts=300, game=env, horizon=1, seed=0).analyse(0)
    assert analysis.moves[0].mean == pytest.approx(0.5, abs=0.15)
    assert names["D"]["rng"].getstate() == before


OWN_GENERATOR = """
import random
import gymnasium as gym
import numpy as np

unrelated = np.random.default_rng(1)

class Dice(gym.Env):
    action_space, observation_space = gym.spaces.Discrete(2), gym.spaces.Discrete(2)

    def reset(self, *, seed=None, options=None):
        super().reset(seed=seed)
        self.rng, self.own = np.random.default_rng(seed), random.Random(seed)
        return 0, {}

    def step(self, action):
        noise = self.np_random.random() + self.rng.random() + self.own.random()
        return 0, float(np.round(noise * action)), False, False, {}
"""


@pytest.mark.parametrize("name", ["CartPole-v1", "Dice"])
def test_another_threads_draws_are_untouched_and_change_no_move(name, tmp_path):
    def search():
        env = names["Dice"]() if name == "Dice" else gym.make(name)
        return UCT(playouts=150, game=env, horizon=5, seed=0).analyse(env.reset(seed=0)[0])

    def seed():
        random.seed(1), np.random.seed(1)
        names["unrelated"].bit_generator.state = np.random.PCG64(1).state

    def draw():
        return random.random(), np.random.rand(), names["unrelated"].random()

    def draw_on():
        while not stop.is_set():
            drawn.append(draw())
            time.sleep(1e-4)

    names, stop, drawn = load(tmp_path, OWN_GENERATOR), threading.Event(), []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(threading, "active_count", lambda: 1)
        alone = search()
    seed()
    (thread := threading.Thread(target=draw_on)).start()
    try:
        while len(drawn) < 20:
            assert search() == alone
    finally:
        stop.set(), thread.join()
    seed()
    assert drawn == [draw() for _ in drawn]


@pytest.mark.parametrize(
    "draw",
    ["np.random.rand()", "random.random()", "stats.uniform.rvs()", "eval('random.random()')"],
)
def test_a_global_generator_is_borrowed_where_it_is_used(draw, tmp_path, monkeypatch):
    monkeypatch.setattr(threading, "active_count", lambda: 2)
    text = OWN_GENERATOR.replace("self.own.random()", draw)
    (env := load(tmp_path, f"from scipy import stats\n{text}")["Dice"]()).reset(seed=0)
    found = [UCT(playouts=40, game=env, horizon=2, seed=0).analyse(0) for _ in range(2)]
    assert found[0] == found[1]


class Tally:
    moves, book = 0, collections.Counter()


class Leaking(Nim):
    def apply_action(self, action):
        Tally.moves += 1
        Tally.book[action] += 1
        super().apply_action(action)

    def returns(self):
        return [Tally.moves, 0]


def test_a_class_that_is_refused_has_changed_nothing():
    with pytest.raises(ValueError, match="keep the state in the instance"):
        Rules(Leaking)
    assert (Tally.moves, Tally.book) == (0, {})


def test_a_class_that_counts_outside_itself_is_warned_of():
    with pytest.warns(UserWarning, match="play changes Tally.moves, which is outside the instance"):
        Rules(type("Counting", (Leaking,), {"returns": Nim.returns}))


def test_a_space_in_the_class_is_neither_foreseen_nor_moved():
    class Slipping(Coins):
        dice = gym.spaces.Dict(coin=gym.spaces.Discrete(2), seed=0)

        def step(self, action):
            return 1, float(action == self.dice.sample()["coin"]), True, False, {}

    (env := Slipping(None)).reset(seed=0)
    before = pickle.dumps(Slipping.dice)
    best = UCT(playouts=300, game=env, seed=0).analyse(0).moves[0]
    assert best.mean == pytest.approx(0.5, abs=0.15) and pickle.dumps(Slipping.dice) == before


def test_a_large_variable_that_steps_change_is_named(tmp_path):
    script = {"outside": "MEMO = dict.fromkeys(range(9999))", "spend": "MEMO[-1] = 1"}
    (env := load(tmp_path, SCRIPT.format(**script, spent=0, first_day=1))["Shop"]()).reset()
    with pytest.warns(UserWarning, match="large variable MEMO.*functools.cache"):
        UCT(playouts=3, game=env).act(0)


class Connected(Corridor, EzPickle):
    def __init__(self):
        Corridor.__init__(self)
        EzPickle.__init__(self)
        self.connection = (number for number in range(3))


class Dropping(Connected):
    def __getstate__(self):
        return vars(self) | {"connection": None}


class Restoring(Dropping):
    def __setstate__(self, state):
        vars(self).update(state)


class DeepCopying(Connected):
    def __deepcopy__(self, memo):
        twin = object.__new__(type(self))
        vars(twin).update(copy.deepcopy(vars(self) | {"connection": None}, memo))
        return twin


class Sharing(Connected):
    def __deepcopy__(self, memo):
        memo[id(self.connection)] = self.connection
        twin = object.__new__(type(self))
        vars(twin).update(copy.deepcopy(vars(self), memo))
        return twin


@pytest.mark.parametrize("kind", [Dropping, Restoring, DeepCopying, Sharing])
def test_each_way_of_leaving_something_out_of_a_copy_serves(kind):
    def best_from_the_middle(env):
        env.reset(seed=0)
        return UCT(playouts=9, game=env, horizon=1).analyse(env.step(2)[0]).moves[0]

    with pytest.raises(ValueError, match=r"Connected.connection.*__getstate__ that leaves it out"):
        best_from_the_middle(Connected())
    best = best_from_the_middle(env := kind())
    assert (best.action, best.mean, next(env.connection)) == (2, 3, 0)


def test_an_ezpickle_environment_that_saves_itself_is_pickled_with_its_agent():
    (env := Restoring()).reset(seed=0)
    twin, agent = pickle.loads(pickle.dumps((env, UCT(playouts=9, game=env, horizon=1))))
    assert agent.act(twin.step(2)[0]) == 2


STAIRS = """
import gymnasium as gym
from miuct.envs import check
from miuct.evaluation import play_match

class Stairs(gym.Env):
    action_space, observation_space = gym.spaces.Discrete(2), gym.spaces.Discrete(4)

    def reset(self, *, seed=None, options=None):
        self.time = 0
        return 0, {}

    def step(self, action):
        self.time += 1
        return self.time, action, self.time == 3, False, {}

class Doubled(gym.RewardWrapper, gym.utils.RecordConstructorArgs):
    def __init__(self, env):
        gym.utils.RecordConstructorArgs.__init__(self)
        gym.RewardWrapper.__init__(self, env)

    def reward(self, reward):
        return 2 * reward

if __name__ == "__main__":
    doubled = gym.envs.registration.WrapperSpec("Doubled", "__main__:Doubled", {})
    gym.register("Named-v0", "__main__:Stairs", additional_wrappers=(doubled,))
    gym.register("Lambda-v0", lambda: Doubled(Stairs()))
    for game in ("gym:Named-v0", "gym:Lambda-v0"):
        assert check(game, games=3).moves == 9
        assert play_match("uct:horizon=1", "random", game=game, games=8, workers=2).mean_a == 6
"""


@pytest.mark.slow
def test_an_entry_point_in_the_main_program_reaches_the_workers(tmp_path):
    (script := tmp_path / "stairs.py").write_text(STAIRS)
    subprocess.run([sys.executable, script], check=True, timeout=200)
