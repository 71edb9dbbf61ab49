import math

import gymnasium as gym
import miuct  # noqa: F401
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from scipy import stats

both = pytest.mark.parametrize("name", ["GaussianBandit-v0", "BernoulliBandit-v0"])


@both
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("options", [{}, {"k": 1}, {"keep_task": True}, {"means": [0.2, 0.9]}])
def test_gymnasiums_checker_has_no_warning(name, options):
    check_env(gym.make(name, **options).unwrapped)


@both
def test_an_episode_and_its_info(name):
    env = gym.make(name, means=[0.25, 0.75], horizon=3)
    assert env.reset(seed=0) == (0, {})
    steps = [env.step(arm) for arm in (0, np.int8(1), 0)]
    assert [step[2:4] for step in steps] == [(False, False), (False, False), (False, True)]
    assert [step[4] for step in steps[:2]] == [
        {"regret": 0.5, "optimal": False},
        {"regret": 0, "optimal": True},
    ]


@both
def test_tasks_are_new_but_repeatable_unless_kept(name):
    def tasks(**options):
        env = gym.make(name, **options).unwrapped
        return [(env.reset(seed=seed), tuple(env.means))[1] for seed in (1, None, None, 2)]

    assert tasks() == tasks() and len(set(tasks())) == 4
    assert len(set(tasks(keep_task=True))) == 1


@pytest.mark.parametrize(
    ("name", "options", "law"),
    [("GaussianBandit-v0", {"sigma": 2}, stats.norm), ("BernoulliBandit-v0", {}, stats.uniform)],
)
def test_the_vector_form_and_the_distributions(name, options, law):
    envs = gym.make_vec(name, 20_000, k=3, horizon=1, **options)
    assert envs.spec.vector_entry_point and type(envs).__name__.endswith("BanditVectorEnv")
    observations, _ = envs.reset(seed=0)
    means, arms = envs.means, np.ones(20_000, int)
    _, rewards, terminated, truncated, info = envs.step(arms)
    assert observations in envs.observation_space and truncated.all() and not terminated.any()
    assert np.array_equal(info["regret"], means.max(1) - means[:, 1])
    assert stats.kstest(means.ravel(), law.cdf).pvalue > 0.001
    errors = rewards - means[:, 1]
    assert (errors.mean(), errors.var()) == pytest.approx(
        (0, 4 if options else 1 / 6), rel=0.05, abs=0.04
    )
    _, rewards, _, truncated, _ = envs.step(arms)  # the automatic reset
    assert not rewards.any() and not truncated.any() and not np.array_equal(envs.means, means)
    with pytest.raises(ValueError, match="arm"):
        envs.step(-arms)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("Gaussian", {"k": 0}, "k must"),
        ("Gaussian", {"horizon": 0}, "horizon"),
        ("Gaussian", {"sigma": -1}, "sigma"),
        ("Gaussian", {"sigma": math.nan}, "sigma"),
        ("Gaussian", {"k": 3, "means": [0, 1]}, "2 means for k=3"),
        ("Gaussian", {"means": [0, math.nan]}, r"means\[1\]"),
        ("Bernoulli", {"means": [1.5]}, "at most 1"),
    ],
)
def test_bad_arguments(name, options, message):
    with pytest.raises(ValueError, match=message):
        gym.make(f"{name}Bandit-v0", **options)


def test_an_arm_out_of_range():
    env = gym.make("GaussianBandit-v0", k=2).unwrapped
    env.reset()
    for arm in (-1, 2):
        with pytest.raises(ValueError, match="from 0 to 1"):
            env.step(arm)


def test_reset_takes_a_list_of_seeds_and_refuses_options():
    envs = gym.make_vec("GaussianBandit-v0", 2)
    means = []
    for seeds in ([1, 2], [1, 2], [1, 3]):
        envs.reset(seed=seeds)
        means.append(envs.means.tolist())
    assert means[0] == means[1] != means[2]
    for env in (envs, gym.make("GaussianBandit-v0")):
        with pytest.raises(ValueError, match="not 'means'"):
            env.reset(options={"means": [1, 2]})
