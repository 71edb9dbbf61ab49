"""The AEC and Gymnasium environments of games that have scores."""

import copy
import pickle

import gymnasium as gym
import numpy as np
import pettingzoo
import pytest
from gymnasium.utils.env_checker import check_env
from miuct.agents import UCT, RandomAgent, SB3Agent
from miuct.envs import check, make
from miuct.evaluation import train
from pettingzoo import test as conformance

pytestmark = pytest.mark.filterwarnings("ignore:Observation", "ignore:Action mask")
GAMES = ["pig(goal=12)", "pig(goal=12, players=3)", "sailing(size=4)"]


def finish(env, seed=0):
    agent, earned = RandomAgent(seed=seed), dict.fromkeys(env.agents, 0.0)
    for name in env.agent_iter():
        observation, reward, terminated, truncated, _ = env.last()
        earned[name] += reward
        env.step(None if terminated or truncated else agent.act(observation))
    return list(earned.values())


@pytest.mark.parametrize("game", GAMES)
def test_pettingzoos_checkers_pass(game):
    conformance.api_test(make(game), num_cycles=300)
    conformance.seed_test(lambda: make(game))


@pytest.mark.parametrize("game", GAMES)
def test_rewards_add_up_to_the_scores_and_the_moves_replay_the_game(game):
    env, games = make(game), set()
    for seed in (1, None, None, 1, None):
        env.reset(seed=seed)
        assert finish(env) == pytest.approx(env.game.scores)
        moves, scores = [action for _, action in env.game.moves], env.game.scores
        games.add(tuple(moves))
        assert env.rules.new_game().after(moves).scores == scores
    assert len(games) == 3


def test_reset_takes_outcomes_and_rolls_one_that_is_left_out():
    env = pettingzoo.make("aec", "miuct/pig-v0", goal=20)
    env.reset(options={"moves": [0, 5, 0, 3]})
    assert env.last()[0]["state"].tolist() == [0, 0, 10, 0, 20, 0]
    env.reset(seed=0, options={"moves": ["roll"]})
    assert len(env.game.moves) == 2


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_a_copy_has_dice_of_its_own(clone):
    env = make("sailing", size=3)
    env.reset(seed=0)
    assert finish(clone(env)) == finish(env)


def test_a_game_that_nobody_ends_is_truncated():
    env = make("pig")
    env.reset(options={"moves": [1] * 9999})
    env.step(1)
    assert env.last()[1:4] == (0, False, True)


def test_an_illegal_move_does_not_pay_the_last_reward_again():
    env = make("sailing")
    env.reset(options={"moves": ["wind-N"]})
    env.step(0)
    env.step(6)
    assert env.last()[1:3] == (-1, True)


@pytest.mark.filterwarnings("ignore:.*is different from the unwrapped")
def test_solo_passes_gymnasiums_checker_and_an_illegal_move_gains_nothing():
    env = gym.make("miuct/Solo-v0", game="sailing", size=3)
    check_env(env.unwrapped, skip_render_check=True)
    env.reset(options={"moves": ["wind-N"]})
    _, reward, terminated, _, info = env.step(4)
    assert info["illegal"] and reward <= -1 and not terminated
    with pytest.raises(ValueError, match="for one player, but Pig has 2"):
        gym.make("miuct/Solo-v0", game="pig")


def test_an_agent_plays_solo_from_its_observations():
    env, agent = gym.make("miuct/Solo-v0", game="sailing(size=3)"), UCT(200, seed=0)
    (observation, _), total, terminated = env.reset(seed=0), 0.0, False
    while not terminated:
        observation, reward, terminated, _, info = env.step(agent.act(observation))
        total += reward
        assert not info["illegal"]
    assert total == pytest.approx(-observation["state"][4:6] @ (1, np.sqrt(2)))


@pytest.mark.slow
def test_sb3_learns_to_sail_in_solo():
    sb3 = pytest.importorskip("stable_baselines3")
    from stable_baselines3.common.evaluation import evaluate_policy
    from stable_baselines3.common.monitor import Monitor

    env = Monitor(gym.make("miuct/Solo-v0", game="sailing", size=3, max_episode_steps=50))
    model = sb3.PPO("MultiInputPolicy", env, n_steps=256, learning_rate=3e-3, seed=0)
    before = evaluate_policy(model, env, 30, deterministic=False)[0]
    assert evaluate_policy(model.learn(2048), env, 30, deterministic=False)[0] > before + 10
    model = sb3.PPO("MultiInputPolicy", gym.wrappers.FilterObservation(env, ["observation"]))
    observation, _ = env.reset(seed=0)
    assert observation["action_mask"][SB3Agent(model).act(observation)]


def test_another_librarys_environment_is_checked_but_not_wrapped_again():
    assert "The mean score was" in str(check("gym:FrozenLake-v1", games=3))
    with pytest.raises(ValueError, match="is an environment already"):
        make("gym:FrozenLake-v1")
    with pytest.raises(ValueError, match="is an environment already"):
        gym.make("miuct/Solo-v0", game="gym:FrozenLake-v1")


def test_what_needs_a_duel_says_so(tmp_path):
    for method in ("ppo", "self-play"):
        with pytest.raises(ValueError, match=f"by {method} is only for .* Pig has chance"):
            train(out=tmp_path / "run", game="pig", method=method, steps=1)
    assert not list(tmp_path.iterdir())
    with pytest.raises(ValueError, match=r"VsOpponent is only for .* Sailing has one player"):
        gym.make("miuct/VsOpponent-v1", game="sailing")
    with pytest.raises(ValueError, match=r"VsOpponent is only for .* has 3 players"):
        gym.make_vec("miuct/VsOpponent-v1", 2, game="pig", players=3)
