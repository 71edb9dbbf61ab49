"""The planner as an agent: its budget, its settings, and what it shows."""

import cProfile
import gc
import pickle
import pstats
import tracemalloc
import warnings

import gymnasium as gym
import numpy as np
import pytest
from hiding_games import Tiger
from miuct.agents import MiUCT, Planner, make_agent
from miuct.agents.planning import effort, simulation
from miuct.envs import make
from pages import changed, data_of, lines_of
from pettingzoo.classic import tictactoe_v3
from plain_classes import after
from planning_envs import Bill, Chain, Gamble, Lock, Walk, copied, play
from small_envs import Corridor


def steps_in(env, act):
    """As a profiler counts them, since a counter in an environment would be copied with it."""
    with cProfile.Profile() as profile:
        action = act()
    code = type(env.unwrapped).step.__code__
    return action, pstats.Stats(profile).stats[code.co_filename, code.co_firstlineno, "step"][0]


@pytest.mark.parametrize(
    "new",
    [
        lambda: gym.make("MountainCar-v0"),
        lambda: Walk(noise=0.1),
        lambda: copied(gym.make("FrozenLake8x8-v1")),
        lambda: gym.make("Blackjack-v1"),
    ],
)
def test_a_move_has_no_more_steps_than_its_budget(new):
    env = new()
    agent, (observation, info) = Planner(500, game=env, seed=0), env.reset(seed=0)
    agent.act(observation, info)  # the first also checks the environment
    _, steps = steps_in(env, lambda: agent.act(observation, info))
    assert 0 < steps <= 500


def test_so_has_a_move_against_an_opponent():
    (env := tictactoe_v3.env()).reset()
    agent = Planner(100_000, game=env, seed=0)
    agent._settings.steps, agent._horizon = 300, 9  # the playouts would allow far more
    agent.act(env.last()[0])
    assert 100 < steps_in(env, lambda: agent.act(env.last()[0]))[1] <= 300


def test_the_default_leaves_room_for_the_first_moves_checks_within_20000_steps():
    env = gym.make("CartPole-v1")
    observation, _ = env.reset(seed=0)
    assert 16_000 <= steps_in(env, lambda: Planner(game=env).act(observation))[1] <= 20_000


def test_it_spends_less_while_all_goes_as_planned():
    env = Walk()
    agent, (observation, info), spent = Planner(800, game=env, seed=0), env.reset(), []
    for _ in range(17):
        action, steps = steps_in(env, lambda: agent.act(observation, info))  # noqa: B023
        observation, *_, info = env.step(action)
        spent.append(steps)
    assert spent[7] == spent[15] == 800 and max(*spent[8:15], spent[16]) < 100


class Clock:
    """Each look at it takes a millisecond, and so each step does."""

    def __init__(self, start):
        self.now = start

    def perf_counter(self):
        self.now += 0.001
        return self.now


@pytest.mark.parametrize("new", [Walk, lambda: Gamble(1), lambda: copied(gym.make("Taxi-v4"))])
def test_it_stops_at_the_step_at_which_its_seconds_are_up(new, monkeypatch):
    env = new()
    agent, (observation, info), clock = Planner(game=env, seconds=0.3), env.reset(seed=0), Clock(0)
    for module in ("planning.odds", "search.core.search"):
        monkeypatch.setattr(f"miuct.agents.{module}.time", clock)
    for module in (effort, simulation):
        monkeypatch.setattr(module, "time", clock)
    for _ in range(2):
        started = clock.now
        agent.act(observation, info)
        assert 0.2 < clock.now - started < 0.32


def test_with_no_time_at_all_it_moves_and_says_so():
    env = Corridor()
    with pytest.warns(UserWarning, match="no time to copy the game and play even one plan"):
        assert Planner(game=env, seconds=1e-9).analyse(*env.reset()).action in env.action_space


@pytest.mark.parametrize("noise", [0.0, 0.1])
def test_its_memory_does_not_grow_with_the_episode(noise):
    env = Walk(noise)
    agent, (observation, info), sizes = Planner(64, game=env, seed=0), env.reset(seed=0), []
    for move in range(300):
        if move == 50:
            tracemalloc.start()
        observation, *_, info = env.step(agent.act(observation, info))
        if move in (100, 299):
            gc.collect()
            sizes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert sizes[1] - sizes[0] < 60_000  # Python's own caches come and go


def test_a_seed_gives_the_same_moves_and_looking_changes_none():
    class Looking(Planner):
        def act(self, observation, info):
            return self.analyse(observation, 5, info).action

    def actions(kind, seed):
        env = Walk(noise=0.1)
        return np.ravel(play(env, kind(200, game=env, seed=seed), moves=6)[0]).tolist()

    assert actions(Planner, 1) == actions(Looking, 1) != actions(Planner, 2)


def test_an_analysis_shows_the_plan_and_what_it_earns():
    env = Chain(0)
    found = Planner(1000, game=env, seed=0).analyse(env.reset()[0], depth=4)
    line, move = [], found.moves[0]
    while move:
        line.append(move.action)
        move = next(iter(move.children), None)
    assert tuple(line) == found.principal_variation[:4]
    assert sum(env.step(x)[1] for x in found.best_episode) == pytest.approx(found.moves[0].value)
    assert found.moves[0].value == max(move.value for move in found.moves)
    assert sum(move.visits for move in found.moves) == found.playouts


def test_a_page_shows_the_observations_along_the_plan():
    env = Lock(5)
    data = data_of(Planner(500, game=env, seed=0).analyse(env.reset()[0], 10)._repr_html_())
    (frame,) = data["turns"]
    lines = lines_of(frame["searches"][0], changed([], frame["changes"]))
    names, _, view = max(lines, key=lambda line: len(line[0]))
    assert names == tuple(map(str, env.code)) and "reward: 1" in view


def test_a_stored_game_is_replayed_with_its_plans(run):
    game = "gym:CartPole-v1(max_episode_steps=5)"
    match = f"match planner:steps=200,bound=mi-uct random --game {game} --games 1"
    with warnings.catch_warnings(action="error", category=UserWarning):
        assert run(f"{match} --store a.db --workers 1")[0] == 0
    assert run("replay a.db --number 0 --html a.html")[0] == 0
    frames = [frame for frame in data_of("a.html")["turns"] if frame.get("searches")]
    assert len(frames) == 5 and len(frames[0]["searches"][0]["nodes"]) == 5


def bill(state, player):
    return -float(state.bill)


def knows_the_code(state, player, weights):
    weights[state.code[state.right]] *= 1000


def test_evaluate_stands_in_for_what_lies_beyond_the_horizon():
    env = Bill(wait=10_000)
    found = Planner(200, game=env, evaluate=bill, seed=0).analyse(*env.reset())
    assert (found.action, found.moves[0].value) == (2, -1)


def test_a_prior_or_a_network_leads_it_where_its_steps_would_not():
    env = Lock(20)

    def network(observations, masks):
        return np.eye(3)[[env.code[int(right)] for right in observations.ravel()]], None

    for advice in ({"prior": knows_the_code}, {"network": network}):
        found = Planner(160, game=env, horizon=20, seed=0, **advice).analyse(*env.reset())
        assert found.best_episode == (*env.code,) and found.moves[0].prior > 0.99
    assert Planner(160, game=env, horizon=20, seed=0).analyse(*env.reset()).best_episode is None


def test_it_does_not_drift_from_a_prior_while_no_reward_is_in_sight():
    def only_the_code(state, player, weights):
        weights[:] = np.eye(3)[state.code[state.right]]

    env = Lock(60)
    assert play(env, Planner(100, game=env, prior=only_the_code, seed=0), moves=99)[0] == env.code


def test_a_networks_values_stand_in_too():
    env = Lock(20)
    found = Planner(
        4000, game=env, horizon=3, seed=0, network=lambda seen, masks: (None, seen[:, 0])
    )
    assert found.analyse(*env.reset()).principal_variation == (*env.code[:3],)


class Faulty(Lock):
    def step(self, action):
        return super().step(action) if self.right < 6 else {}["lost"]


@pytest.mark.parametrize(
    ("env", "settings", "message"),
    [
        (Faulty(9), {}, r"KeyError: 'lost' \(.*test_planner.py.*after the moves \["),
        (Lock(50), {"evaluate": lambda state, player: 1 / 0}, "evaluate raised ZeroDivisionError"),
        (Lock(50), {"evaluate": lambda state, player: np.nan}, "returned nan, not finite"),
        (Lock(9), {"prior": lambda state, player, weights: weights.fill(0)}, "no weight to any"),
        (
            Lock(9),
            {"network": lambda seen, masks: (-1.0 * masks, None)},
            "^the network .* negative",
        ),
        (Lock(9), {"bound": lambda arm, node: np.nan * arm.mean}, "led to a bound of NaN"),
    ],
)
def test_a_fault_is_laid_at_the_right_door(env, settings, message):
    with pytest.raises(ValueError, match=message):
        Planner(2000, game=env, seed=0, **settings).act(*env.reset())


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"steps": 3}, "steps must be"),
        ({"steps": 100, "horizon": 50}, "fewer than 8 plans"),
        ({"bound": "miuct"}, "mi-uct"),
        ({"bound": "mi-uct", "c": 1}, "parameter of mi-uct"),
        ({"playouts": 100}, "unexpected keyword argument 'playouts'"),
        ({"bound": lambda arm, node, horizon=1.0: horizon}, "rename"),
    ],
)
def test_a_wrong_setting_is_named(settings, message):
    with pytest.raises((ValueError, TypeError), match=message):
        Planner(**settings)


def test_the_bound_shares_out_the_tries_among_the_first_moves():
    def visits(**settings):
        env = Chain(1)
        moves = Planner(3000, game=env, seed=0, **settings).analyse(*env.reset()).moves
        return [move.visits for move in sorted(moves, key=lambda move: move.action)]

    assert max(visits(c=0)) > max(visits(c=100))
    liked = visits(bound=lambda arm, node: arm.action)
    disliked = visits(bound=lambda arm, node: -arm.action)
    assert liked[2] > disliked[2] + 20 and disliked[0] > liked[0] + 20


def test_with_an_opponent_it_is_the_tree_search_of_its_bound():
    (env := make("connect_four")).reset()
    ours, plain = Planner(bound="mi-uct", seed=0), MiUCT(1000, seed=0)
    assert ours.analyse(env.last()[0], 2) == plain.analyse(env.last()[0], 2)


def test_it_pays_to_find_out_what_is_hidden():
    for tiger in (0, 1):
        state = after(Tiger(), tiger)
        assert Planner(game=state, seed=0).act(state) == Tiger.LISTEN


def test_a_pickle_keeps_its_settings():
    env = Lock(5)
    agent = make_agent("planner:steps=500,horizon=9,bound=mi-uct,r=sqrt", game=env, seed=0)
    agent.act(*env.reset())
    twin, other_env = pickle.loads(pickle.dumps((agent, env)))
    assert twin.table_label() == "planner:bound=mi-uct,r=sqrt,steps=500,horizon=9"
    assert play(other_env, twin)[0] == env.code
