"""Searches that share a move: what they find together, and what their processes are sent."""

import collections
import functools
import pickle
import random
import sqlite3
import threading
import time

import gymnasium as gym
import numpy as np
import pettingzoo
import pyspiel
import pytest
import small_envs
from every_setting import CLASSES, new_agent, params_for, positions, whole_tree
from hiding_games import Tiger
from miuct.agents import PUCT, UCT, Planner, Resignation, TreeSearch, make_agent
from miuct.agents.search.workers.pool import Pool, sharing_workers
from miuct.envs import Rules
from miuct.envs.core.errors import GameWarning
from miuct.evaluation import WorkerError
from plain_classes import TicTacToe, after
from planning_envs import Lock, copied, play
from small_envs import Coins, Corridor

pytestmark = pytest.mark.filterwarnings("error::miuct.envs.core.errors.GameWarning")


@pytest.fixture(autouse=True, scope="module")
def one_process_for_all():
    with sharing_workers():
        yield


def sums(*analyses):
    found = collections.defaultdict(lambda: np.zeros(2))
    for move in (move for analysis in analyses for move in analysis.moves if move.visits):
        found[move.vertex] += move.visits, move.visits * move.mean
    return {name: pytest.approx(list(pair)) for name, pair in found.items()}


def assert_is_two_searches(observation, playouts=30, **settings):
    """An agent draws one key for each search, so its next search is that of a second worker."""
    alone = UCT(playouts, seed=0, **settings)
    halves = alone.analyse(observation), alone.analyse(observation)
    joined = UCT(2 * playouts, workers=2, seed=0, **settings).analyse(observation)
    assert joined.playouts == 2 * playouts
    assert {name: x.expected for name, x in sums(joined).items()} == sums(*halves)
    assert sums(halves[0]).keys() != sums(halves[1]).keys() or halves[0] != halves[1]


@pytest.mark.parametrize("kind", params_for(["nogo", "duel", "chance", "class", "openspiel"]))
def test_the_root_is_the_sum_of_two_searches(kind):
    game = next(positions(kind, slice(2, 3)))
    told = {} if game.rules.is_recognisable else {"game": game.rules}
    assert_is_two_searches(game.observe_mover(), **told)


def test_so_it_is_from_a_state_that_is_given():
    assert_is_two_searches(after(TicTacToe(), 4), game=TicTacToe)
    assert_is_two_searches(after(Tiger(), 0), game=Tiger, horizon=4)
    state = pyspiel.load_game("connect_four").new_initial_state().child(3)
    assert_is_two_searches(state, game="openspiel:connect_four")


def slow(name):
    return pytest.param(name, marks=pytest.mark.slow)


@pytest.mark.parametrize(
    "name",
    ["FrozenLake-v1", "Acrobot-v1", "Blackjack-v1", *map(slow, ["LunarLander-v3", "ALE/Pong-v5"])],
)
def test_so_it_is_in_an_environment_in_mid_episode(name):
    env = gym.make(f"ale_py:{name}" if "/" in name else name, max_episode_steps=9)
    observation, _ = env.reset(seed=2)
    for _ in range(0 if name == "Blackjack-v1" else 3):
        observation, *_ = env.step(1)
    if name in ("Acrobot-v1", "ALE/Pong-v5"):  # or all returns would be equal
        env = gym.wrappers.TransformReward(env, lambda reward: reward + random.random())
    assert_is_two_searches(observation, game=env)


def test_so_it_is_in_a_game_of_pettingzoos():
    (env := pettingzoo.make("aec", "classic/tictactoe-v3")).reset(seed=0)
    env.step(4)
    assert_is_two_searches(env.last()[0], playouts=12, game=env)


def episode_of(make, name, moves=3):
    observation, info = (env := gym.make(name)).reset(seed=0)
    agent, found = make(game=env, seed=0), []
    for _ in range(moves):
        x = agent.analyse(observation, info, depth=2)
        found.append(whole_tree(x.moves))
        assert sum(move.visits for move in x.moves) >= x.playouts
        observation, *_, info = env.step(x.action)
    return found


@pytest.mark.parametrize(
    ("make", "name"),
    [
        (functools.partial(UCT, 61, horizon=5, reuse=True, workers=3), "CartPole-v1"),
        (functools.partial(UCT, 61, horizon=5, reuse=True, workers=2), "Pendulum-v1"),
        (functools.partial(Planner, 600, workers=2), "Pendulum-v1"),
        pytest.param(
            functools.partial(UCT, 40, horizon=5, workers=2), "Reacher-v5", marks=pytest.mark.slow
        ),
    ],
)
def test_the_cores_of_the_machine_change_no_search(make, name, monkeypatch):
    on_two = episode_of(make, name)
    monkeypatch.setattr(Pool, "cores", 1)
    assert episode_of(make, name) == on_two


@pytest.mark.parametrize("name", [name for name in CLASSES if name != "zero"])
@pytest.mark.parametrize("playouts", [2, 50])
def test_every_agent_spends_its_budget_once(name, playouts):
    observation = Rules("nogo", 4).new_game().observe_mover()
    budget = {"playouts": 50 if name == "planner" else playouts}
    one, three = (new_agent(name, "nogo", **budget, workers=n, seed=0) for n in (1, 3))
    found = three.analyse(observation)
    assert sum(move.visits for move in found.moves) == found.playouts
    assert found.playouts == one.analyse(observation).playouts
    three.reset(0)
    assert three.act(observation) == found.action
    assert three.store_identity()[1] == one.store_identity()[1] | {"workers": 3}


def test_a_kept_tree_counts_no_visit_twice():
    observation = Rules("connect_four").new_game().observe_mover()
    agent = UCT(100, reuse=True, workers=2, seed=0)
    visits = [sum(move.visits for move in agent.analyse(observation).moves) for _ in range(3)]
    assert visits == [100, 200, 300]
    loaded = pickle.loads(pickle.dumps(agent))  # it has the first search's tree
    assert sum(move.visits for move in loaded.analyse(observation).moves) == 250


def test_nor_does_it_if_an_analysis_has_moved_the_roots_edges():
    """That happens only if the second search has tried no move that the first has not."""
    observation = Rules("tictactoe").new_game().observe_mover()
    for seed in range(60):
        agent = UCT(2, reuse=True, workers=2, seed=seed)
        assert sum(move.visits for move in agent.analyse(observation).moves) == 2
        assert agent._search.kept().rows["visits"].sum() == 1


def test_a_proof_by_either_search_decides_the_move():
    """With six playouts each, one of the searches often misses the win."""
    game = Rules("tictactoe").new_game()
    for move in (0, 3, 1, 4):
        game.play(move)
    observation, found_by_second = game.observe_mover(), 0
    for seed in range(40):
        alone = UCT(6, c=2, solver=True, seed=seed)
        proofs = [alone.analyse(observation).moves[0].proven == "win" for _ in range(2)]
        joined = UCT(12, c=2, solver=True, workers=2, seed=seed).analyse(observation)
        assert (joined.moves[0].proven == "win") == any(proofs)
        if any(proofs):
            assert UCT(12, c=2, solver=True, workers=2, seed=seed, resign=0.5).act(observation) == 2
        found_by_second += proofs == [False, True]
    assert found_by_second


def test_a_lost_game_is_resigned():
    game = Rules("tictactoe").new_game()
    for move in (0, 1, 4, 8, 6):
        game.play(move)
    with pytest.raises(Resignation):
        UCT(400, solver=True, workers=2, resign=0.05).act(game.observe_mover())


def test_a_rule_of_ones_own_chooses_from_the_joined_root():
    def least(arm, node):
        return -arm.visits

    observation = Rules("connect_four").new_game().observe_mover()
    for seed in range(5):
        found = TreeSearch("uct", 300, final=least, workers=2, seed=seed).analyse(observation)
        assert found.moves[0].visits == min(move.visits for move in found.moves)


def test_the_best_episode_is_the_best_of_any_search():
    def value(env, analysis):
        env.reset(seed=0)
        return sum(env.step(action)[1] for action in analysis.best_episode)

    env, wins = Coins(lambda env: env.made % 3 == 0, 12), 0
    for seed in range(6):
        alone, both = UCT(5, game=env, seed=seed), UCT(10, game=env, seed=seed, workers=2)
        first, second, joined = (value(env, x.analyse(*env.reset())) for x in (alone, alone, both))
        assert joined == max(first, second)
        wins += second > first
    assert wins


def test_both_searches_use_the_seconds():
    agent = UCT(seconds=0.05, game=TicTacToe, workers=2)
    agent.act(TicTacToe())
    found, first = agent.analyse(TicTacToe()), agent._search
    first.kept()  # which takes the other's visits out again
    assert 1 < first.tree.nodes[0].visits < found.playouts - 1


def test_a_worker_does_not_see_the_real_random_numbers():
    env, found = Coins(lambda env: env.np_random.integers(2), 5), []
    for seed in (1, 2):
        env.reset(seed=seed)
        before = env.np_random.bit_generator.state
        found.append(UCT(60, game=env, workers=2, seed=0).analyse(0))
        assert env.np_random.bit_generator.state == before
    assert found[0] == found[1]


def test_a_worker_has_the_variables_of_a_module_as_they_are_now(tmp_path, monkeypatch):
    (env := small_envs.Raffle()).reset()
    agent = UCT(40, game=env, workers=2, seed=0)
    for prize in (1, 2, 0):
        monkeypatch.setattr(small_envs, "WINNING", prize)
        best = agent.analyse(0).moves[0]
        assert (best.action, best.mean) == (prize, 1)


def test_a_change_to_a_library_is_noticed(monkeypatch):
    from gymnasium.envs.classic_control import AcrobotEnv

    monkeypatch.setattr(AcrobotEnv, "LINK_MASS_2", 3.0)
    env = gym.make("Acrobot-v1")
    with pytest.warns(GameWarning, match="go differently in a worker.*workers=1"):
        UCT(4, game=env, horizon=2, workers=2).act(*env.reset(seed=0))


class Stored(Corridor):
    """Its place is in a database, which cannot be copied."""

    def __init__(self):
        super().__init__()
        self.base = sqlite3.connect(":memory:")

    place = property(
        lambda self: self.base.execute("pragma user_version").fetchone()[0],
        lambda self, place: self.base.execute(f"pragma user_version = {place}"),
    )

    def clone_state(self):
        return self.place, self.done

    def restore_state(self, state):
        self.place, self.done = state


def test_an_environment_that_cannot_be_copied_is_sent_as_its_saved_state():
    (env := Stored()).reset()
    assert_is_two_searches(env.step(2)[0], playouts=9, game=env, horizon=3)


def test_a_network_that_has_learnt_reaches_the_worker():
    weights = np.ones(9)
    agent = PUCT(20, game=TicTacToe, network=lambda _, masks: (masks * weights, None), workers=2)
    for favourite in (1, 7):
        weights[:] = 1e-9
        weights[favourite] = 1
        best = agent.analyse(TicTacToe()).moves[0]
        assert best.action == favourite and best.visits >= 18


def test_a_users_network_is_called_by_one_thread_at_a_time():
    inside, callers = threading.Lock(), set()

    def network(observations, masks):
        assert inside.acquire(blocking=False)
        callers.add(threading.get_ident())
        time.sleep(0.002)
        inside.release()
        return masks * 1.0, None

    PUCT(80, network=network, workers=2).act(Rules("tictactoe").new_game().observe_mover())
    assert len(callers) == 2


def test_a_state_that_cannot_be_pickled_is_refused():
    class Guarded(TicTacToe):
        def __reduce_ex__(self, protocol):
            raise TypeError("it is private")

    state = TicTacToe()
    state.note = Guarded()
    with pytest.raises(WorkerError, match=r"need a pickle of TicTacToe.*private; use workers=1"):
        UCT(9, game=TicTacToe, workers=2).act(state)


def test_the_planner_goes_by_the_better_plan_of_its_workers(monkeypatch):
    """With few steps, a search opens the lock only sometimes."""
    monkeypatch.setattr(Pool, "cores", 1)

    def opened(steps, workers):
        agents = (Planner(steps, game=env, workers=workers, seed=seed) for seed in range(16))
        return sum(agent.analyse(*env.reset()).moves[0].value == 1 for agent in agents)

    env = Lock(8)
    assert opened(4 * 300, 4) > opened(300, 1) + 3


def test_the_planners_workers_keep_within_its_steps(monkeypatch):
    monkeypatch.setattr(Pool, "cores", 1)
    env, counts = gym.make("Pendulum-v1"), []
    agent = Planner(900, game=env, workers=3, seed=0)
    observation = env.step(agent.act(*env.reset(seed=0)))[0]
    step = type(env.unwrapped).step
    monkeypatch.setattr(type(env.unwrapped), "step", lambda *x: counts.append(0) or step(*x))
    agent.act(observation, {})
    assert 700 < len(counts) <= 900


def test_the_planner_solves_tasks_with_workers():
    env = copied(gym.make("CliffWalking-v1"))
    assert play(env, Planner(8000, game=env, workers=2, seed=0))[1] == -13
    env = gym.make("FrozenLake-v1")
    one, two = (Planner(game=env, workers=n).analyse(*env.reset()).moves for n in (1, 2))
    assert {x.action: x.value for x in two} == pytest.approx({x.action: x.value for x in one})


@pytest.mark.parametrize("wrong", [0, -1, 1.5, True, "2", 2000])
def test_a_wrong_number_is_refused(wrong):
    with pytest.raises((TypeError, ValueError), match="workers"):
        UCT(workers=wrong)


def test_a_rules_own_parameter_of_that_name_still_gets_it():
    def bound(arm, node, workers=1.0):
        return arm.mean + workers / arm.visits

    agent = TreeSearch(bound, workers=2.5)
    assert agent._settings.workers == 1 and agent.store_identity()[1]["workers"] == 2.5
    assert make_agent("zero:workers=2").table_label() == "zero:playouts=1000,workers=2"
