"""The planner where it goes by plans."""

import itertools

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.spaces import Box, Dict, Discrete, MultiBinary, MultiDiscrete, flatten
from miuct.agents import Planner
from miuct.envs.adapters.environments.spaces.actions import Actions
from plain_classes import Coins, gains
from planning_envs import Bill, Chain, Gamble, Lock, Walk, play
from small_envs import Coins as Tosses
from small_envs import Corridor, Shelf
from unnumbered import Dials


class Fixed:
    def __init__(self, actions):
        self.actions = iter(actions)

    def act(self, observation, info):
        return next(self.actions)


@pytest.mark.parametrize("seed", range(6))
def test_it_finds_what_exhaustive_search_finds(seed):
    env = Chain(seed)
    best = max(play(env, Fixed(plan))[1] for plan in itertools.product(range(3), repeat=6))
    assert play(env, Planner(3000, game=env, seed=seed))[1] == pytest.approx(best)


def test_it_does_so_in_a_class_too():
    state = Coins(players=1)
    found = Planner(1000, game=state, seed=0, discount=0.5).analyse(state)
    assert found.moves[0].value == pytest.approx(max(gains(state, x, 0.5)[0] for x in (0, 1)))
    assert found.best_episode == found.principal_variation


def test_it_opens_a_lock_that_is_longer_than_its_usual_horizon():
    env = Lock(30)
    assert play(env, Planner(4000, game=env, seed=0)) == (env.code, 1)


def test_it_looks_further_while_all_plans_earn_the_same():
    env = Bill(wait=100)
    assert {Planner(game=env, seed=seed).act(*env.reset()) for seed in range(3)} == {2}


def test_a_horizon_is_kept_to():
    env = Corridor()
    assert play(env, Planner(100, game=env, horizon=1, seed=0))[1] == 1
    assert play(env, Planner(100, game=env, seed=0))[1] == 3


@pytest.mark.parametrize("unit", [2.0**-20, 2.0**20])
def test_the_unit_of_the_rewards_changes_no_move(unit):
    def actions(scale):
        env = gym.wrappers.TransformReward(Walk(), lambda reward: scale * reward)
        return np.ravel(play(env, Planner(300, game=env, seed=0), moves=12)[0]).tolist()

    assert actions(unit) == actions(1.0)


@pytest.mark.parametrize(("low", "high"), [(-1, 1), (0.25, 0.5), (-20, 5)])
def test_it_finds_a_real_number_within_its_range(low, high):
    env = Walk(low=low, high=high)
    actions, _ = play(env, Planner(3000, game=env, horizon=5, seed=0), moves=8)
    assert np.mean(np.abs(np.ravel(actions) - 0.3)) < 0.04 * (high - low)


@pytest.mark.parametrize(("mixed", "best"), [(False, 9), (True, 12)])
def test_it_plans_with_combined_actions(mixed, best):
    env = Dials(mixed)
    assert play(env, Planner(1000, game=env, seed=0))[1] == best


class Target(Dials):
    """Each of an action's numbers should be 3."""

    def __init__(self, space):
        self.action_space = space

    def step(self, action):
        observation, _, *rest = super().step(action)
        return observation, -float(np.abs(action - 3).sum()), *rest


@pytest.mark.parametrize("space", [MultiDiscrete([5] * 6), Box(-40, 60, (2,), np.int64)])
def test_it_varies_whole_numbers_one_by_one(space):
    env = Target(space)
    assert play(env, Planner(game=env, seed=0))[1] >= -1


@pytest.mark.parametrize(
    "space",
    [
        Box(np.float32([-2, 0, 7]), np.float32([5, 1e-3, 7])),
        Box(0, 255, (2, 2), np.uint8),
        Dict(gear=Discrete(3, start=-1), on=MultiBinary(2), push=Box(-1, 1, (), np.float64)),
    ],
)
def test_an_action_survives_being_turned_into_reals(space):
    actions, rng = Actions(space), np.random.default_rng(0)
    for _ in range(50):
        reals = actions.reals_in(proposal := actions.sample(rng, []))
        again = flatten(space, actions.from_reals(reals).action)
        assert again == pytest.approx(flatten(space, proposal.action), abs=1e-6)
        assert np.abs(reals).max() <= 1 + 1e-6
        assert actions.from_reals(reals + rng.normal(0, 3, len(reals))).action in space


class Dawdle(Corridor):
    """Nothing is lost by waiting. Its observations are noisy, so they never recur."""

    def step(self, action):
        place, *rest = super().step(action)
        return place + self.np_random.random(), *rest


def test_under_chance_too_it_takes_a_reward_soon():
    env = Dawdle()
    assert [play(env, Planner(1000, game=env, seed=seed))[0] for seed in range(3)] == [[2, 2]] * 3


def test_it_keeps_to_masks():
    env = Shelf()
    for seed in range(4):
        taken = env.reset(seed=seed)[0].bit_length() - 1
        best = sum(sorted({0, 1, 2, 3} - {taken})[1:])
        assert play(env, Planner(200, game=env, seed=seed), seed)[1] == best


def test_it_keeps_to_a_mask_that_only_the_caller_knows():
    env = Corridor()
    observation, _ = env.reset()
    agent = Planner(200, game=env, seed=0)
    assert agent.act(observation, {"action_mask": np.array([1, 0, 0])}) == 0


@pytest.mark.parametrize(("loss", "best"), [(0.0, 1), (10.0, 0)])
def test_it_weighs_a_bet_by_its_odds_and_not_by_one_future(loss, best):
    env = Gamble(loss)
    moves = [Planner(game=env, seed=seed).act(*env.reset(seed=seed)) for seed in range(3)]
    assert moves == [best] * 3


def test_it_cannot_foresee_a_coin():
    env = Tosses(lambda env: env.np_random.integers(2), tosses=60)
    assert play(env, Planner(100, game=env, seed=0))[1] < 45


def test_asking_twice_does_not_lose_the_plan():
    env = Lock(30)
    agent, (observation, info) = Planner(4000, game=env, seed=0), env.reset()
    for right, digit in enumerate(env.code[:20]):
        assert agent.analyse(observation, info).principal_variation == (*env.code[right:],)
        assert agent.act(observation, info) == digit
        observation, *_, info = env.step(digit)


def test_it_plans_anew_after_an_action_that_was_not_its_own_and_in_a_new_episode():
    env = Lock(25)
    agent = Planner(4000, game=env, seed=0)
    play(env, agent, moves=20)
    observation, *_, info = env.step((env.code[20] + 1) % 3)
    assert agent.analyse(observation, info).best_episode == (*env.code,)
    assert play(env, agent)[0] == play(env, agent)[0] == env.code


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "least"),
    [("MountainCar-v0", -125), ("Acrobot-v1", -100), ("MountainCarContinuous-v0", 85)],
)
def test_it_reaches_a_goal_that_random_play_does_not(name, least):
    env = gym.make(name)
    assert play(env, Planner(game=env, seed=0))[1] >= least
