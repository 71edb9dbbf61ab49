import math
import pickle
import warnings
from functools import partial

import numpy as np
import pytest
from miuct.agents import (
    KLUCB,
    UCB,
    EpsilonGreedy,
    ImprovedUCB,
    ModifiedImprovedUCB,
    ThompsonSampling,
)
from miuct.agents.rules.formulas import R_DEFINITIONS
from miuct.evaluation.testbed.run import step_through
from plain_bandits import R, plain


@pytest.mark.parametrize("horizon", [None, 40, 3000])
@pytest.mark.parametrize("rule", ["ucb", "improved", *R])
def test_equals_a_plain_transcription(rule, horizon):
    generator = np.random.default_rng(0)
    for k in (2, 7):
        means, noise = generator.normal(size=k) / 2, generator.normal(size=3000)
        agent = {"ucb": UCB(k, seed=1), "improved": ImprovedUCB(k, horizon, seed=1)}.get(rule)
        agent = agent or ModifiedImprovedUCB(k, horizon, r=rule, seed=1)
        order = agent._arms
        expected = order[plain(rule, means[order], noise, horizon)]
        assert np.array_equal(step_through(agent, means, noise, False), expected)


MAKERS = [UCB, ImprovedUCB, ModifiedImprovedUCB, KLUCB, ThompsonSampling, EpsilonGreedy]
MAKERS += [lambda k, seed, m=m: m(k, 3, seed=seed) for m in (ImprovedUCB, ModifiedImprovedUCB)]
MAKERS += [lambda k, seed, m=m: m(k, 1, seed=seed) for m in (ImprovedUCB, ModifiedImprovedUCB)]
MAKERS += [
    lambda k, seed, m=m: m(k, rewards="gaussian", seed=seed) for m in (KLUCB, ThompsonSampling)
]


@pytest.mark.parametrize("make", MAKERS)
@pytest.mark.parametrize("k", [1, 9])
def test_stepping_pulls_the_same_arms_as_the_compiled_testbed(make, k):
    generator = np.random.default_rng(k)
    means, noise, agent = generator.random(k), generator.random(1500), make(k, seed=4)
    first = step_through(agent, means, noise[:700], True)
    agent = pickle.loads(pickle.dumps(agent))
    stepped = np.concatenate([first, step_through(agent, means, noise[700:], True)])
    assert np.array_equal(stepped, make(k, seed=4).play_task(means, noise, True))
    assert np.array_equal(agent.pulls, np.bincount(stepped, minlength=k))
    assert agent.pulls.min() >= 1 and agent.act() == agent.act()


@pytest.mark.parametrize("make", [UCB, KLUCB, ThompsonSampling, EpsilonGreedy])
def test_the_baselines_learn(make):
    noise = np.random.default_rng(0).random(5000)
    pulls = make(3, seed=0).play_task(np.array([0.3, 0.7, 0.5]), noise, True)
    assert np.mean(pulls[2500:] == 1) > 0.85


def test_epsilon_is_the_share_of_random_pulls():
    pulls = EpsilonGreedy(4, epsilon=0.2, seed=0).play_task(np.arange(4.0), np.zeros(40_000), False)
    assert np.bincount(pulls) / 40_000 == pytest.approx([0.05, 0.05, 0.05, 0.85], abs=0.006)


ADDITIVE = [UCB, EpsilonGreedy, partial(UCB, c=0.2), partial(KLUCB, rewards="gaussian")]
ADDITIVE += [partial(ModifiedImprovedUCB, r=r) for r in R_DEFINITIONS]


@pytest.mark.parametrize("make", ADDITIVE)
@pytest.mark.parametrize("is_bernoulli", [False, True])
def test_the_shortcuts_pull_what_scoring_every_arm_would(make, is_bernoulli):
    generator = np.random.default_rng(0)
    for k, spread in [(1, 1), (2, 0.01), (9, 1), (60, 1), (60, 0), (400, 0.1)]:
        means, quick = 0.5 + spread * (generator.random(k) - 0.5), make(k, seed=k)
        slow = pickle.loads(pickle.dumps(quick))
        assert slow._bandit.states["additive"]
        slow._bandit.states["additive"] = False
        for _ in range(20):
            noise = generator.random(400) if is_bernoulli else generator.normal(size=400)
            pulls = [agent.play_task(means, noise, is_bernoulli) for agent in (quick, slow)]
            assert np.array_equal(*pulls)
            surprise = int(generator.integers(k)), generator.normal(0, 5)
            for agent in (quick, slow):
                agent.act()
                agent.update(*surprise)


def test_the_shortcuts_hold_far_beyond_the_horizon():
    quick, slow = (ModifiedImprovedUCB(20, 3, r="log", seed=0) for _ in range(2))
    slow._bandit.states["additive"] = False
    for play in range(1500):
        arm = quick.act()
        assert arm == slow.act()
        for agent in (quick, slow):
            agent.update(arm, (10 if play < 300 else -1e4) if arm == 0 else np.sin(play))


def test_an_update_may_be_for_another_arm_than_the_one_chosen():
    agent = UCB(3, seed=0)
    for arm, reward in [(2, 0.0), (0, 5.0)] + [(1, 0.0)] + [(0, 5.0)] * 50:
        agent.act()
        agent.update(arm, reward)
    assert agent.act() == 0
    agent.update(2, 100.0)
    assert agent.act() == 2 and list(agent.means) == [5, 0, 50]


@pytest.mark.parametrize(
    ("arm", "reward", "message"),
    [
        (3, 0, "arm"),
        (-1, 0, "arm"),
        (0.0, 0, "arm"),
        (0, math.nan, "finite"),
        (0, "1", "number"),
        (0, 1.5, "from 0 to 1"),
    ],
)
def test_a_bad_update_leaves_the_agent_as_it_was(arm, reward, message):
    agent = KLUCB(3, seed=0)
    agent.update(1, 0.5)
    before = pickle.dumps(agent)
    with pytest.raises((TypeError, ValueError), match=message):
        agent.update(arm, reward)
    assert pickle.dumps(agent) == before


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: UCB(0), "k must"),
        (lambda: ImprovedUCB(3, 0), "horizon"),
        (lambda: EpsilonGreedy(3, epsilon=2), "epsilon"),
        (lambda: KLUCB(3, sigma=math.nan), "sigma"),
        (lambda: ThompsonSampling(3, rewards="normal"), "rewards"),
    ],
)
def test_bad_settings(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def test_a_comparison_is_a_reward():
    agent = UCB(2)
    agent.update(0, True)
    agent.update(1, np.False_)
    assert agent.means.tolist() == [1, 0]


@pytest.mark.parametrize("make", MAKERS)
def test_a_loop_that_never_updates_is_warned_of_once(make):
    agent = make(3, seed=0)
    with pytest.warns(UserWarning, match=r"call update\(action, reward\)") as caught:
        for _ in range(50):
            agent.act(0)
    assert [warning.filename for warning in caught] == [__file__]
    agent.reset(0)
    with warnings.catch_warnings(action="error"):
        for _ in range(50):
            agent.update(agent.act(0), 1)
        for _ in range(50):  # as when an agent that has learnt is measured
            agent.act(0)
