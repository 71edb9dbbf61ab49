"""What an analysis and its page tell of an environment, against the environment itself."""

import copy
import pickle
import random

import gymnasium as gym
import numpy as np
import pettingzoo
import pytest
from gymnasium import spaces
from miuct.agents import UCT
from miuct.envs import CHANCE
from pages import CHANGES, IMAGE, IS_LAST, PLAYER, changed, data_of, image_in, lines_of


def shown(analysis):
    """The page's data, the root's view, and each move below it."""
    data = data_of(analysis._repr_html_())
    (turn,) = data["turns"]
    view = changed([], turn["changes"])
    return data, view, list(lines_of(turn["searches"][0], view))


def analysed(env, depth, playouts=60):
    observation, _ = env.reset(seed=0)
    return UCT(playouts, seed=0, game=env).analyse(observation, depth)


def looks_like(picture, rendered):
    """A page's pictures have fewer colours."""
    return np.abs(picture.astype(int) - rendered).max(2).mean() < 2


def lake(is_wrapped, **settings):
    env = gym.make("FrozenLake-v1", **settings)
    return gym.wrappers.TransformReward(env, np.square) if is_wrapped else env


@pytest.mark.parametrize("is_wrapped", [False, True])
def test_each_outcome_on_the_lake_is_a_square_that_its_action_can_reach(is_wrapped):
    env, twin = lake(is_wrapped), lake(False, render_mode="rgb_array").unwrapped
    found = analysed(env, depth=4, playouts=150)
    for move in found.moves:
        squares = {str(square) for _, square, _, _ in twin.P[0][move.action]}
        assert {outcome.vertex for outcome in move.children} == squares
    data, view, lines = shown(found)
    assert view[:4] == ["observation: 0", "row 0, column 0", "", "*FFF"]
    outcomes = [(names, row, view) for names, row, view in lines if row[PLAYER] == CHANCE]
    assert any(row[IS_LAST] for _, row, _ in outcomes)
    for names, row, view in outcomes:
        *_, before, twin.s = 0, *(int(name.partition(":")[0]) for name in names[1::2])
        action = ("left", "down", "right", "up").index(names[-2])
        assert (twin.s, row[IS_LAST]) in {(to, ends) for _, to, _, ends in twin.P[before][action]}
        assert view[0] == f"observation: {twin.s}" and ("hole" in view[1]) == row[IS_LAST]
        if len(names) == 2 or not is_wrapped:
            assert looks_like(image_in(data, row[IMAGE]), twin.render())


def test_cartpole_is_shown_as_it_was_when_it_was_searched():
    env = gym.make("CartPole-v1")
    found, start = analysed(env, depth=3), copy.deepcopy(env)
    env.step(1)
    data, view, lines = shown(found)
    assert image_in(data, data["turns"][0]["picture"]).shape == (320, 480, 3)
    assert len(lines) == 14 and view[1].startswith("cart velocity: ")
    for names, row, view in lines:
        twin = copy.deepcopy(start)
        for name in names:
            observation, *_ = twin.step(("push left", "push right").index(name))
        figures = [float(line.partition(": ")[2]) for line in view]
        assert figures == pytest.approx([*observation, 1], rel=1e-3) and row[IMAGE] is not None


def test_numbers_that_a_wrapper_has_changed_are_not_labelled():
    plain = gym.make("CartPole-v1")
    env = gym.wrappers.TransformObservation(plain, np.flip, plain.observation_space)
    assert shown(analysed(env, depth=1, playouts=2))[1][0].startswith("observation: [")


@pytest.mark.parametrize("name", ["FrozenLake-v1", "CartPole-v1"])
def test_looking_changes_neither_the_environment_nor_the_agent_nor_random_numbers(name):
    courses = []
    for looks in (False, True):
        env = gym.make(name, render_mode="rgb_array")
        observation, _ = env.reset(seed=1)
        env.render()
        agent, inner = UCT(30, seed=0, game=env), env.unwrapped
        surface = getattr(inner, "window_surface", None) or inner.screen
        pixels, draws = surface.get_buffer().raw, pickle.dumps(np.random.get_state())
        python_draws = random.getstate()
        if looks:
            found = agent.analyse(observation, depth=4)
            assert len(shown(found)[0]["pictures"]) > 1
        action = found.action if looks else agent.act(observation)
        assert surface.get_buffer().raw == pixels and inner.render_mode == "rgb_array"
        assert (pickle.dumps(np.random.get_state()), random.getstate()) == (draws, python_draws)
        observation, *_ = env.step(action)
        courses.append(repr([action, observation, agent.analyse(observation)]))
    assert courses[0] == courses[1]


class Noisy(gym.Env):
    """Its reward is the noise that it shows, beside parts that are too large to print."""

    action_space = spaces.Discrete(2, start=5)
    observation_space = spaces.Dict(
        noise=spaces.Box(0, 1, (), np.float64),
        camera=spaces.Box(0, 255, (3, 120, 120), np.uint8),
        scan=spaces.Box(0, 1, (5000,)),
        mission=spaces.Text(20),
    )

    def reset(self, seed=None, options=None):
        super().reset(seed=seed)
        self.steps = 0
        return self._seen(0.0), {}

    def _seen(self, noise):
        camera = self.np_random.integers(256, size=(3, 120, 120), dtype=np.uint8)
        return {"noise": noise, "camera": camera, "scan": np.ones(5000), "mission": "<go>"}

    def step(self, action):
        assert action in (5, 6)
        self.steps += 1
        noise = self.np_random.random()
        return self._seen(noise), noise, self.steps == 2, False, {}


def test_large_random_observations_are_those_of_the_search_and_stay_within_bounds():
    found = analysed(Noisy(), depth=4, playouts=40)
    outcomes = [outcome for move in found.moves for outcome in move.children]
    assert len(outcomes) > 5 and all(len(outcome.vertex) < 100 for outcome in outcomes)
    for outcome in (outcome for outcome in outcomes if outcome.visits > 1):
        noise = float(outcome.vertex.removeprefix("noise=").partition(",")[0])
        assert 0 <= outcome.mean - noise <= 1
    assert len(found._repr_html_()) < 800_000
    data, view, lines = shown(found)
    assert view[1:] == [
        "camera: 3×120×120 numbers from 0 to 255",
        "scan: 5000 numbers from 1 to 1",
        "mission: <go>",
    ]
    assert image_in(data, 0).shape == (240, 240, 3)
    for _, row, view in lines:
        assert row[CHANGES] is not None
        if row[PLAYER] == CHANCE:  # the reward is the tree's own record
            noise, reward = (float(line.partition(": ")[2]) for line in (view[0], view[-1]))
            assert noise == pytest.approx(reward, rel=1e-3)


class Coin(gym.Env):
    """Its observation hides the outcome, and it cannot draw as it says."""

    metadata = {"render_modes": ["ansi", "rgb_array"]}  # noqa: RUF012
    action_space = observation_space = spaces.Discrete(1)

    def reset(self, seed=None, options=None):
        return 0, {}

    def step(self, action):
        return 0, int(self.np_random.integers(2)), True, False, {}

    def render(self):
        raise RuntimeError("no display")


def test_outcomes_that_look_alike_are_told_apart_by_their_rewards():
    found = analysed(Coin(), depth=2)
    means = {outcome.vertex: outcome.mean for outcome in found.moves[0].children}
    assert means == {"0, reward 0": 0, "0, reward 1": 1}
    data, view, _ = shown(found)
    assert view == ["observation: 0"] and not data["pictures"]


def test_a_table_is_analysed_even_if_its_environment_cannot_be_copied():
    env = lake(False)
    env.unwrapped.log = (line for line in ())
    found = analysed(env, depth=2)
    left = next(move for move in found.moves if move.vertex == "left")
    assert {outcome.vertex for outcome in left.children} == {"0", "4"}
    assert "left" in found._repr_html_()


def test_pettingzoo_shows_whose_move_it_is_and_who_is_paid():
    env = pettingzoo.make("aec", "classic/tictactoe-v3")
    env.reset(seed=0)
    for action in (0, 3, 1, 4, 8):
        env.step(action)
    data, view, lines = shown(UCT(30, seed=0, game=env).analyse(env.last()[0]))
    assert view == ["observation:", "0 0 0 | 1 1 0", "1 1 0 | 0 0 0", "0 0 0 | 0 0 1"]
    names, row, view = lines[0]
    assert names == ("5",) and row[IS_LAST] and data["sides"][row[PLAYER]] == "player_2"
    assert view == ["reward for player_1: -1", "reward for player_2: 1"]
    assert row[IMAGE] not in (None, data["turns"][0]["picture"])
