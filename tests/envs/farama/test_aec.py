import copy
import math
import pickle

import numpy as np
import pettingzoo
import pytest
from miuct.agents import RandomAgent
from miuct.envs import go_v0, nogo_v0
from miuct.envs.games.go.drawing import centre_of
from pettingzoo import test as conformance

both_games = pytest.mark.parametrize("module", [go_v0, nogo_v0])


@both_games
@pytest.mark.filterwarnings("ignore:Observation", "ignore:Action mask")
def test_pettingzoo_conformance(module):
    def unhurried(**arguments):
        env = module.env(5, **arguments)
        env.metadata["render_fps"] = 0
        return env

    conformance.api_test(module.env(), num_cycles=300)
    conformance.seed_test(module.env)
    conformance.render_test(unhurried)


def finish(env, seed):
    agent, seen = RandomAgent(seed=seed), []
    for _ in env.agent_iter():
        observation, reward, terminated, truncated, _ = env.last()
        seen.append(
            (observation["observation"].tobytes(), observation["action_mask"].tobytes(), reward)
        )
        env.step(None if terminated or truncated else agent.act(observation))
    return seen


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
@pytest.mark.parametrize("make", [lambda: go_v0.env(3, ko="positional"), nogo_v0.env])
def test_a_copy_keeps_the_game_and_is_independent(make, clone):
    env = make()
    env.reset(options={"moves": [0, 4, 8, 2]})
    twin = clone(env)
    assert finish(twin, 1) == finish(env, 1)


def test_two_sizes_in_one_process():
    alone, small, large = go_v0.env(5), go_v0.env(5), go_v0.env(13)
    alone.reset()
    expected = finish(alone, 0)
    small.reset()
    large.reset()
    large.step(168)
    assert finish(small, 0) == expected
    assert large.last()[0]["observation"][12, 12, 0]


def test_text_marks_the_last_move():
    env = go_v0.env(3, render_mode="ansi")
    env.reset(options={"moves": ["A3", "C1"]})
    assert env.render().splitlines() == [
        "   A B C",
        " 3 X . . 3",
        " 2 . . . 2",
        " 1 . .(O)1",
        "   A B C",
        "move 2: white C1; black to play",
    ]


def test_the_picture_has_the_stones_where_the_text_does():
    env = nogo_v0.env(5, render_mode="rgb_array")
    env.reset(options={"moves": [1, 13]})
    picture = env.render()
    black, white = (picture[int(y), int(x)] for x, y in (centre_of(1, 5), centre_of(13, 5)))
    assert black.max() < 50 and white.min() > 200


def test_human_mode_prints_where_there_is_no_screen(monkeypatch, capsys):
    monkeypatch.setattr("sys.platform", "linux")
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "SDL_VIDEODRIVER"):
        monkeypatch.delenv(name, raising=False)
    env = go_v0.env(3, render_mode="human")
    env.reset()
    env.step(4)
    assert ".(X)." in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"board_size": 1}, "board_size"),
        ({"board_size": 20}, "from 2 to 19"),
        ({"board_size": 9.0}, "integer"),
        ({"komi": math.nan}, "komi"),
        ({"ko": "postional"}, "did you mean 'positional'"),
        ({"max_moves": 0}, "max_moves"),
        ({"render_mode": "rgb"}, "render_mode"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        pettingzoo.make("aec", "miuct/go-v0", **arguments)


@both_games
def test_actions(module):
    env = module.raw_env()
    with pytest.raises(RuntimeError, match="reset"):
        env.step(0)
    env.reset()
    for action in (np.uint8(0), np.int64(2), np.array(4), np.uint64(6)):
        env.step(action)
    for action in (-1, 82, 2**70, 1.0, None, "A1", True, 0):
        with pytest.raises((TypeError, ValueError), match="action"):
            env.step(action)
    assert [action for _, action in env.game.moves] == [0, 2, 4, 6]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"moves": [0, 1, 0]}, "move 3: black may not play A9"),
        ({"moves": [81, 81, 3]}, "move 3: the game is already over"),
        ({"moves": "E5"}, "list"),
        ({"move": [1]}, "did you mean 'moves'"),
    ],
)
def test_a_bad_start_keeps_the_game_in_progress(options, message):
    env = go_v0.env()
    env.reset(options={"moves": ["E5"]})
    with pytest.raises((TypeError, ValueError), match=message):
        env.reset(options=options)
    assert env.game.moves == [(1, 40)]
