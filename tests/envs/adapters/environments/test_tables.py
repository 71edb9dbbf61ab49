"""Searching a toy-text environment's table, against value iteration and against its copies."""

import functools

import gymnasium as gym
import pytest
from gymnasium import wrappers
from gymnasium.envs.toy_text import FrozenLakeEnv
from miuct.agents import UCT


def copied(env):
    return wrappers.TransformReward(env, float)


def action_values(table, state, steps, discount, choose):
    @functools.cache
    def of(state, steps):
        return [
            sum(
                chance
                * (reward + (not ends and steps > 1 and discount * choose(of(to, steps - 1))))
                for chance, to, reward, ends in table[state][action]
            )
            for action in table[state]
        ]

    return of(state, steps)


@pytest.mark.parametrize(
    ("wrap", "playouts", "error"), [(None, 100_000, 0.01), (copied, 2500, 0.06)]
)
@pytest.mark.parametrize("limit", ["time", "horizon"])
def test_the_best_action_has_its_exact_value(wrap, playouts, error, limit):
    env = gym.make(
        "FrozenLake-v1", success_rate=0.8, max_episode_steps=4 if limit == "time" else 99
    )
    env.reset(seed=0), env.step(0)
    env.unwrapped.s, horizon = 13, 3 if limit == "horizon" else None
    agent = UCT(
        playouts=playouts, game=(wrap or (lambda x: x))(env), horizon=horizon, discount=0.9, seed=0
    )
    best, exact = agent.analyse(13).moves[0], action_values(env.unwrapped.P, 13, 3, 0.9, max)
    assert (agent._game.table is None) == bool(wrap)
    assert best.action == exact.index(max(exact))
    assert best.mean == pytest.approx(max(exact), abs=error)


@pytest.mark.parametrize("wrap", [lambda env: env, copied])
def test_a_playout_is_worth_what_random_play_is(wrap):
    env = wrap(gym.make("CliffWalkingSlippery-v1", max_episode_steps=4))
    agent, state = UCT(playouts=4, game=env, discount=0.5, seed=0), env.reset(seed=0)[0]
    means = [move.mean for _ in range(150) for move in agent.analyse(state).moves]
    exact = action_values(env.unwrapped.P, state, 4, 0.5, lambda values: sum(values) / 4)
    assert sum(means) / 600 == pytest.approx(sum(exact) / 4, abs=7)  # 3 standard errors


def test_an_edit_is_noticed_at_the_next_move():
    env = gym.make("FrozenLake-v1")
    agent, table = UCT(playouts=200, game=env, horizon=1, seed=0), env.unwrapped.P
    agent.act(env.reset(seed=0)[0])
    table[0][3][:] = [(1.0, 0, 2, False)]
    assert (agent.analyse(0).moves[0].mean, agent._game.table is None) == (2, False)
    table[0][1] = [(0.1, to, 5, False) for to in range(10)]  # more outcomes than a table holds
    assert (agent.analyse(0).moves[0].mean, agent._game.table is None) == (5, True)
    table[0][1] = [(1.0, 0, float("nan"), False)]
    with pytest.raises(ValueError, match="reward nan"):
        agent.act(0)


def test_the_table_is_used_only_where_it_tells_all():
    class Paying(FrozenLakeEnv):
        def step(self, action):
            return super().step(action)[0], action, False, False, {}

    def uses_table(env):
        (agent := UCT(playouts=8, game=env, horizon=2)).act(env.reset(seed=0)[0])
        return agent._game.table is not None

    assert uses_table(wrappers.RecordEpisodeStatistics(gym.make("Taxi-v4", is_rainy=True)))
    assert not uses_table(gym.make("Taxi-v4", fickle_passenger=True))
    assert not uses_table(Paying())
    patched = gym.make("FrozenLake-v1")
    patched.unwrapped.step = functools.partial(FrozenLakeEnv.step, patched.unwrapped)
    assert not uses_table(patched)


@pytest.mark.parametrize("wrap", [lambda env: env, copied])
def test_taxi_keeps_to_its_mask(wrap):
    agent = UCT(playouts=12, game=(env := wrap(gym.make("Taxi-v4"))), horizon=9, seed=0)
    for seed in range(5):
        state, info = env.reset(seed=seed)
        moves = agent.analyse(state).moves
        assert sorted(move.action for move in moves) == info["action_mask"].nonzero()[0].tolist()
        assert {move.mean for move in moves} == {-9}  # a forbidden action costs 10


def test_a_table_with_no_end_needs_a_horizon():
    env = gym.make("FrozenLake-v1", desc=["SF"], max_episode_steps=-1)
    with pytest.raises(ValueError, match=r"has not ended.*horizon"):
        UCT(playouts=9, game=env).act(env.reset()[0])
