"""Helpers that several test files use."""

import contextlib
import math
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import psutil
import pytest
from miuct.envs import Rules
from miuct.envs.games.go.constants import BLACK, WHITE
from miuct.envs.games.go.game import GoGame
from miuct.evaluation import load_games

ROOT = Path(__file__).parents[2]
MIUCT = [sys.executable, "-m", "miuct"]
# As a fixture's params, this marks every test that uses the fixture.
SLOW = [pytest.param(None, marks=pytest.mark.slow, id="slow")]


def find_gnugo():
    return shutil.which("gnugo") or shutil.which("gnugo", path="/usr/games")


def miuct(*arguments, **options):
    command = [*MIUCT, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=300, **options)


def diagram(text, game="go", mover=BLACK, **rules):
    """A game set up from rows of X (Black), O (White) and dots."""
    rows = text.split()
    points = "".join(rows)
    black, white = ([a for a, point in enumerate(points) if point == s] for s in "XO")
    return GoGame(Rules(game, len(rows), **rules), black, white, mover)


def random_game(rules, moves, seed, passes=False):
    """A game after up to so many random moves, stopped short of its end."""
    generator, game = np.random.default_rng(seed), rules.new_game()
    for _ in range(moves):
        choices = np.flatnonzero(game.mask if passes else game.mask[: rules.opening_actions])
        if not len(choices):
            break
        game.play(generator.choice(choices))
        if game.over:
            return game.before_move(len(game.moves) - 1)
    return game


def seen(game):
    return game.observe(game.mover)


def other(colour):
    return BLACK + WHITE - colour


def n_of(horizon, delta):
    return math.ceil(2 * math.log(horizon * delta**2) / delta**2)


def b_of(horizon, delta):
    return math.sqrt(math.log(horizon * delta**2) / (2 * n_of(horizon, delta)))


def outcomes(store):
    return [(game["number"], game["moves"], game["score"]) for game in load_games(store)]


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return value


def is_running(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def assert_same_turn(ours, theirs):
    assert (ours.agent_selection, ours.agents) == (theirs.agent_selection, theirs.agents)
    assert ours.last()[1:] == theirs.last()[1:]
    assert ours.rewards == theirs.rewards
    for agent in ours.agents:
        for key, expected in theirs.observe(agent).items():
            found = ours.observe(agent)[key]
            assert found.dtype == expected.dtype
            assert np.array_equal(found, expected), (agent, key)
