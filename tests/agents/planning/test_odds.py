"""The planner where it goes by the odds. The reference is plain value iteration on `P`."""

import functools

import gymnasium as gym
import pytest
from gymnasium.envs.toy_text.frozen_lake import generate_random_map
from miuct.agents import Planner
from plain_classes import Bets, after, assert_finds_the_best
from planning_envs import Blind, copied, play


def exact_worths(env, state, steps, discount=1.0):
    table = env.unwrapped.P

    @functools.cache
    def worth(state, action, steps):
        return sum(
            odds * (reward + (0 if ends or steps == 1 else discount * best(following, steps - 1)))
            for odds, following, reward, ends in table[state][action]
        )

    @functools.cache
    def best(state, steps):
        return max(worth(state, action, steps) for action in table[state])

    return {action: worth(state, action, steps) for action in table[state]}


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("FrozenLake-v1", {}),
        ("FrozenLake-v1", {"desc": generate_random_map(5, seed=1), "success_rate": 0.6}),
        ("CliffWalkingSlippery-v1", {}),
        ("Taxi-v4", {"is_rainy": True}),
    ],
)
@pytest.mark.parametrize("discount", [1.0, 0.9])
def test_from_a_table_its_values_are_exact(name, settings, discount):
    env = gym.make(name, max_episode_steps=30, **settings)
    agent, (state, info) = Planner(game=env, discount=discount), env.reset(seed=0)
    for steps in (30, 29):
        found, exact = agent.analyse(state, info), exact_worths(env, state, steps, discount)
        assert [x.value for x in found.moves] == pytest.approx(
            [exact[x.action] for x in found.moves]
        )
        assert exact[found.action] == pytest.approx(max(exact.values()))
        state, *_, info = env.step(found.action)


def test_on_copies_its_values_are_near():
    env = copied(gym.make("FrozenLake-v1"))
    found, exact = Planner(game=env, seed=0).analyse(*env.reset(seed=0)), exact_worths(env, 0, 100)
    assert {x.action: x.value for x in found.moves} == pytest.approx(exact, abs=0.06)


@pytest.mark.parametrize("wrap", [copied, lambda env: env])
def test_it_does_not_dawdle(wrap):
    lake = wrap(gym.make("FrozenLake-v1", is_slippery=False))
    assert len(play(lake, Planner(1000, game=lake, seed=0))[0]) == 6
    cliff = wrap(gym.make("CliffWalking-v1"))
    assert play(cliff, Planner(2000, game=cliff, seed=0))[1] == -13


def test_it_counts_the_odds_of_a_class():
    for hand in (0, 7):
        state = after(Bets(), hand)
        assert_finds_the_best(Planner(4000, game=state, seed=0).analyse(state), state, 0.25)


def test_states_that_only_look_alike_are_not_taken_for_one():
    env = Blind()
    assert play(env, Planner(2000, game=env, seed=0))[0] == [0, 1, 2] * 3


class NewLake(gym.Wrapper):
    """The goal moves at each reset, which no observation shows."""

    def reset(self, *, seed=None, options=None):
        desc = [["GFSFH"], ["HFSFG"]][seed]
        self.env = gym.make("FrozenLake-v1", desc=desc, success_rate=0.8).unwrapped
        return self.env.reset(seed=seed)


def test_what_it_has_counted_does_not_outlast_the_episode():
    env = copied(NewLake(gym.make("FrozenLake-v1", desc=["GFSFH"]).unwrapped))
    agent = Planner(1000, game=env, seed=0)
    assert [play(env, agent, seed)[1] for seed in (0, 1, 0, 1)] == [1] * 4


def test_advice_that_the_odds_make_needless_is_warned_of():
    env = gym.make("FrozenLake-v1")
    with pytest.warns(UserWarning, match="evaluate, network and value_weight have no effect"):
        Planner(game=env, evaluate=lambda state, player: 1.0).act(*env.reset(seed=0))


def test_the_line_that_it_shows_ends_at_a_horizon():
    env = gym.make("CliffWalking-v1")
    found = Planner(game=env, horizon=3).analyse(*env.reset(seed=0))
    assert (len(found.principal_variation), found.moves[0].value) == (3, pytest.approx(-3))


def test_a_value_from_before_chance_was_met_does_not_stand():
    env = copied(gym.make("CliffWalking-v1"))
    for seed in range(6):
        found = Planner(1000, game=env, seed=seed).analyse(*env.reset(seed=0))
        assert [move.value for move in found.moves] == pytest.approx([-13, -14, -14, -113])
