"""Values in any unit and at a horizon, proofs where the scores have no constant sum, and time."""

import ast
import copy
import pickle
import random
import types
import warnings

import gymnasium as gym
import numpy as np
import pytest
from every_setting import (
    KINDS,
    NEEDED,
    NETWORK,
    SEARCHERS,
    lean,
    new_agent,
    params_for,
    positions,
    whole_tree,
)
from miuct.agents import PUCT, UCT, Gumbel, MiUCT, make_agent
from miuct.agents.making import BUILT_IN
from miuct.agents.search.core import doubts, search
from miuct.envs import Rules
from numba.core import event
from numpy.lib.recfunctions import rename_fields, repack_fields
from plain_classes import Nim, Pig, after
from support import seen


def always(value):
    return lambda observations, masks: (None, np.full(len(masks), value))


@pytest.mark.parametrize("kind", [PUCT, UCT, Gumbel])
@pytest.mark.parametrize(("discount", "weight"), [(1, 1), (0.5, 1), (1, 0.25)])
def test_a_networks_value_counts_at_the_horizon(kind, discount, weight):
    env = gym.make("CartPole-v1")
    settings = {"horizon": 3, "discount": discount, "value_weight": weight}
    agent = kind(400, game=env, network=always(50.0), seed=0, **settings)
    exact = 1 + discount + discount**2 + discount**3 * weight * 50
    best = agent.analyse(env.reset(seed=0)[0], depth=3).moves[0]
    assert best.mean == pytest.approx(exact, rel=0.06)
    assert agent._search.tree.nodes[: agent._search.tree.node_count]["depth"].max() == 3


def test_in_a_duel_it_counts_there_too_and_proves_nothing():
    agent = PUCT(100, network=always(-1.0), horizon=1, solver=True)
    found = agent.analyse(seen(Rules("connect_four").new_game()))
    assert found.playouts == 100 and found.moves[0].mean == pytest.approx(1)
    assert {move.proven for move in found.moves} == {None}


class Table:
    """Players take turns to go down a tree of lists. Its leaves are tuples of scores."""

    PLAYERS, ACTIONS, RANGE = 2, 3, (-1, 1)

    def __init__(self, text):
        self.tree, self.turn = ast.literal_eval(text), 0

    def clone(self):
        return copy.copy(self)

    def current_player(self):
        return self.turn

    def legal_actions(self):
        return range(len(self.tree))

    def apply_action(self, action):
        self.tree, self.turn = self.tree[action], 1 - self.turn

    def is_terminal(self):
        return isinstance(self.tree, tuple)

    def returns(self):
        return self.tree if self.is_terminal() else (0, 0)


def rational_ends(tree, turn):
    """The scores that can come about if each player does its best, however it breaks ties."""
    if isinstance(tree, tuple):
        return {tree}
    options = [rational_ends(branch, 1 - turn) for branch in tree]
    sure = max(min(end[turn] for end in ends) for ends in options)
    return {end for ends in options for end in ends if end[turn] >= sure}


def proofs_in(tree, seed, **settings):
    game = Table(repr(tree))
    agent = UCT(300, game=Rules(Table, text=repr(tree)), solver=True, seed=seed, **settings)
    return {move.action: move.proven for move in agent.analyse(game).moves if move.proven}


@pytest.mark.parametrize(
    ("first", "proofs"),
    [
        ([(1, 1), (-1, 1)], {}),
        ([(1, -1), (-1, -1)], {}),
        ([(1, 1), (1, 1), (-1, 0)], {0: "win"}),
        ([(-1, -1), (-1, -1)], {0: "loss"}),
    ],
)
def test_a_move_is_not_proven_if_it_depends_on_how_the_opponent_breaks_a_tie(first, proofs):
    for seed in range(8):
        assert proofs_in([first, (0, 0)], seed, c=5) == proofs


def test_every_proof_holds_in_random_games_with_no_constant_sum():
    def random_tree(depth):
        if not depth:
            return rng.choice((-1, 0, 1, 1)), rng.choice((-1, 0, 1, 1))
        return [random_tree(rng.randrange(depth)) for _ in range(rng.randint(2, 3))]

    rng, count = random.Random(0), 0
    for seed in range(15):
        tree = [random_tree(depth) for depth in (3, 2, 1)]
        for action, proof in proofs_in(tree, seed, c=5).items():
            scores = {end[0] for end in rational_ends(tree[action], 1)}
            assert scores == {{"win": 1, "loss": -1}[proof]}
            count += 1
    assert count >= 5


class Prizes:
    """Each move pays each player a prize that is often 0, so a search may start with no range."""

    PLAYERS, ACTIONS = 2, 3

    def __init__(self, unit=1.0):
        self.unit, self.path, self.scores = unit, (), (0.0, 0.0)

    def clone(self):
        return copy.copy(self)

    def current_player(self):
        return len(self.path) % 2

    def legal_actions(self):
        return [0, 1, 2]

    def apply_action(self, action):
        self.path += (action,)
        prizes = ((0, 0, 0, 0, 0.1, 0.7)[hash((*self.path, p)) % 6] for p in (0, 1))
        self.scores = tuple(s + self.unit * p for s, p in zip(self.scores, prizes, strict=True))

    def is_terminal(self):
        return len(self.path) == 4

    def returns(self):
        return self.scores

    def observation_tensor(self, player):
        return [sum(self.path) + len(self.path) / 4]


class RangedPrizes(Prizes):
    def __init__(self, unit=1.0):
        super().__init__(unit)
        self.RANGE = 0, 3 * unit


class FlatPrizes(Prizes):
    """Only one line of play pays."""

    def returns(self):
        return [self.unit * (self.path == (2, 1, 0, 1))] * 2


def counts(moves):
    return [(move.action, move.visits, counts(move.children)) for move in moves]


def search_in_unit(name, game, unit, more):
    def network(observations, masks):
        return None, unit * 0.3 * np.cos(observations + np.arange(2)) ** 2

    meant = {"network": network, "evaluate": lambda state, player: unit * 0.1 * state.path[-1]}
    settings = NEEDED.get(name, {}) | {key: meant.get(key, value) for key, value in more.items()}
    settings |= {"steps" if name == "planner" else "playouts": 80}
    agent = BUILT_IN[name](game=Rules(game, unit=unit), seed=0, **settings)
    return counts(agent.analyse(game(unit), depth=4).moves)


@pytest.mark.parametrize(
    ("name", "more"),
    [
        *((name, {}) for name in SEARCHERS if name != "zero"),
        *((name, {"network": ...}) for name in ("puct", "gumbel", "ments", "ucb-v")),
        ("uct", {"evaluate": ..., "horizon": 2, "discount": 0.9}),
        ("uct", {"policy": "mast"}),
    ],
    ids=str,
)
def test_no_move_depends_on_the_unit_of_the_rewards(name, more):
    for game in (Prizes, RangedPrizes, FlatPrizes):
        expected = search_in_unit(name, game, 1.0, more)
        for power in (-400, -30, 60, 400):
            assert search_in_unit(name, game, 2.0**power, more) == expected, (game, power)


def test_a_kept_tree_of_format_3_keeps_its_variances():
    game = Rules("sailing").start(0)
    agent = make_agent("ucb-v:reuse=true", playouts=300, seed=0, rules=game.rules)
    game.play(agent.act(seen(game)))
    state = agent.__getstate__()
    rows = dict(state["_engine"].rows)
    bases = np.zeros(len(rows["moves"]))
    for node, (score,) in zip(rows["nodes"], rows["scores"], strict=True):
        bases[node["first"] : node["first"] + node["expanded"]] = score
    gains = rows["means"] - bases
    rows["spreads"] = rows["visits"] * (gains * (1 - gains) - rows["variances"])  # as 0.3 had them
    rows["spots"] = rows.pop("moves")
    packed = repack_fields(rows["nodes"])
    rows["nodes"] = rename_fields(packed, {"shuffled": "dealt", "expanded": "drawn"})
    old = copy.copy(agent)
    old.__setstate__(state | {"_engine": state["_engine"]._replace(format=3, rows=rows)})
    assert old._kept.rows["spreads"] == pytest.approx(state["_engine"].rows["spreads"], abs=1e-6)


CARRIED_ON = [
    ("puct", {"network": NETWORK}),
    ("puct", {"network": NETWORK, "reuse": True}),
    ("mi-uct", {"network": NETWORK, "value_weight": 0.5, "rave": 50}),
    ("gumbel", {}),
    ("gumbel", {"network": NETWORK}),
    ("uct", {"transpositions": True}),
    ("uct", {"policy": "mast", "prior": lean}),
    *((name, {}) for name in ("rave", "h-mcts", "ments", "thompson")),
    ("ucb-v", {"reuse": True, "rave": 50, "grave": 10}),
]


def goes_on_otherwise(name, kind, settings):
    """Whether a pickle of the agent, made after any of its first moves, then searches otherwise."""
    games = positions(kind, slice(0, 5, 2))
    game = next(games)
    try:
        agent = new_agent(name, kind, playouts=60, seed=0, game=game.rules, **settings)
    except ValueError as error:
        assert "cannot be used" in str(error)
        return False
    agent.act(game.observe_mover())
    for game in games:
        twin = pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(agent))))
        found = [each.analyse(game.observe_mover(), depth=3) for each in (agent, twin)]
        if whole_tree(found[0].moves) != whole_tree(found[1].moves):
            return True
    return False


@pytest.mark.parametrize(
    "kind", params_for(kind for kind in KINDS if kind not in ("table", "copies", "pettingzoo"))
)
def test_a_pickle_goes_on_as_the_original(kind):
    assert [case for case in CARRIED_ON if goes_on_otherwise(case[0], kind, case[1])] == []


@pytest.mark.parametrize("name", ["FrozenLake-v1", "CartPole-v1"])
@pytest.mark.parametrize("settings", [{}, {"network": always(0.5)}], ids=["plain", "network"])
def test_so_does_one_that_holds_an_environment(name, settings):
    env = gym.make(name)
    agent = PUCT(60, game=env, horizon=8, seed=0, **settings)
    observation = env.step(agent.act(env.reset(seed=0)[0]))[0]
    found = [each.analyse(observation, depth=3) for each in (copy.deepcopy(agent), agent)]
    assert whole_tree(found[0].moves) == whole_tree(found[1].moves)


def test_a_value_far_beyond_a_games_results_is_warned_of():
    def move(game=Nim, **settings):
        return UCT(200, game=game, seed=0, **settings).act(Nim(3))

    with pytest.warns(UserWarning, match="evaluate gave a value beyond ±1.*own units"):
        move(evaluate=lambda state, player: 500)
    with pytest.warns(UserWarning, match="the network gave a value beyond ±1"):
        move(network=lambda observations, masks: (None, np.full((len(masks), 2), 500)))
    with pytest.warns(UserWarning, match="the network gave a value that RANGE"):
        agent = UCT(9, game=Pig, network=lambda o, masks: (None, np.full((len(masks), 2), 500)))
        agent.act(after(Pig(), 0, 1))
    with pytest.raises(ValueError, match="RANGE"):
        ranged = type("Ranged", (Nim,), {"RANGE": (-1, 1)})
        UCT(9, game=ranged, evaluate=lambda state, player: 500).act(ranged(3))
    with warnings.catch_warnings(action="error"):
        assert move(evaluate=lambda state, player: 0.5) == 2


@pytest.mark.filterwarnings("error")
def test_a_large_value_is_not_doubted_where_rewards_add_up():
    env = gym.make("CartPole-v1")
    agent, ended = UCT(30, game=env, network=always(50.0), seed=0), False
    observation, _ = env.reset(seed=0)
    while not ended:
        agent.act(observation)
        observation, _, ended, *_ = env.step(0)


class Slow(gym.Env):
    """Each step takes 10 ms on the clock below, and an episode has 200."""

    action_space, observation_space = gym.spaces.Discrete(2), gym.spaces.Discrete(201)

    def reset(self, *, seed=None, options=None):
        self.made = 0
        return 0, {}

    def step(self, action):
        doubts.time.pass_time(0.01)
        self.made += 1
        return self.made, float(action), self.made == 200, False, {}


@pytest.fixture
def clock(monkeypatch):
    """Its time passes only when something says so."""
    now = [0.0]

    def pass_time(seconds):
        now[0] += seconds

    fake = types.SimpleNamespace(perf_counter=lambda: now[0], pass_time=pass_time)
    monkeypatch.setattr(search, "time", fake)
    monkeypatch.setattr(doubts, "time", fake)
    monkeypatch.setattr(event, "timer", fake.perf_counter)
    return fake


def test_a_late_search_warns_once_and_a_horizon_cures_it(clock):
    env = Slow()
    observation, _ = env.reset()
    late = MiUCT(seconds=0.1, game=env)
    with pytest.warns(UserWarning, match="longer than seconds=0.1.*horizon") as caught:
        late.act(observation)
        late.act(observation)
    assert len(caught) == 1
    with warnings.catch_warnings(action="error"):
        MiUCT(seconds=0.1, horizon=5, game=env).act(observation)
        MiUCT(game=env).act_within(observation, 1e-9)


def test_compiling_does_not_count_as_lateness(clock):
    with (watch := doubts.Stopwatch()).running():
        clock.pass_time(1)
        with event.trigger_event("numba:compiler_lock"):
            clock.pass_time(30)
    assert watch.seconds == 1
