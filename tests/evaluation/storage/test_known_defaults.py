"""Each kind of game tells its defaults, so that a record has the value that was played."""

import contextlib
import sqlite3

import pandas as pd
import pytest
from miuct.evaluation import load_games, load_matches, play_match
from pages import NIM

pytestmark = pytest.mark.filterwarnings("ignore:.*repeat")
COUNTING = """
class Counting:
    ACTIONS, PLAYERS = 2, 1

    def __init__(self, goal=3):
        self.left = goal

    def current_player(self):
        return 0

    def legal_actions(self):
        return [0, 1]

    def apply_action(self, action):
        self.left -= 1 + action

    def is_terminal(self):
        return self.left <= 0

    def returns(self):
        return [min(self.left, 0)]
"""


@pytest.mark.parametrize(
    ("game", "setting", "default", "other"),
    [
        ("nim.py", "stones", 10, 11),
        ("counting.py", "goal", 3, 4),
        ("pig", "players", 2, 3),
        ("gym:FrozenLake-v1", "is_slippery", True, False),  # the constructor's
        ("gym:FrozenLake8x8-v1", "map_name", "8x8", "4x4"),  # the registry's, over that
        ("gym:FrozenLake-v1", "max_episode_steps", 100, 5),
    ],
)
def test_a_default_is_a_group(game, setting, default, other, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "nim.py").write_text(NIM)
    (tmp_path / "counting.py").write_text(COUNTING)

    def play(seed=0):
        games = game, f"{game}({setting}={other!r})"
        return [
            play_match("random", "random", game=g, games=2, seed=seed, store="s", workers=1)
            for g in games
        ]

    def groups(load):
        return set(pd.DataFrame(load("s")).groupby(f"game.{setting}").groups)

    assert [result.to_dict()[f"game.{setting}"] for result in play()] == [default, other]
    assert groups(load_matches) == groups(load_games) == {default, other}
    before = load_games("s")
    with contextlib.closing(sqlite3.connect("s")) as database:
        database.execute("DROP TABLE game_defaults")  # as release 0.3 left a store
    assert groups(load_games) == {default if game == "pig" else "not given", other}
    play(seed=1)
    assert load_games("s")[: len(before)] == before
