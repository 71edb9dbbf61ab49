"""Grouping a store's records by a setting drops no match."""

import contextlib
import sqlite3

import pandas as pd
import pytest
from miuct.evaluation import load_games, load_matches, play_match, report

pytestmark = pytest.mark.filterwarnings("ignore:.*repeat")


def play(store, game, agent="random"):
    play_match(agent, "random", game=game, games=2, store=store, workers=1)


def test_a_default_that_an_old_store_lacks_is_a_group_with_no_value_made_up(tmp_path):
    store, games = tmp_path / "s", ["gym:FrozenLake-v1", "gym:FrozenLake-v1(is_slippery=false)"]
    for game in (*games, "tictactoe"):
        play(store, game)
    with contextlib.closing(sqlite3.connect(store)) as database:
        database.execute("DROP TABLE game_defaults")  # as release 0.3 left a store
    for load, size in ((load_matches, 1), (load_games, 4)):
        records = load(store)
        sizes = pd.DataFrame(records).groupby("game.is_slippery").size().to_dict()
        assert sizes == {"not given": size, False: size}
    assert report(store).to_dict()["matches"][0]["game.is_slippery"] == "not given"
    for game in games:
        play(store, game)
    assert load_games(store) == records


def test_an_agents_default_is_a_group_too(tmp_path):
    for agent in ("uct:playouts=2", "uct:playouts=2,transpositions=true", "random"):
        play(tmp_path / "s", "tictactoe", agent)
    found = [match.get("a.transpositions") for match in load_matches(tmp_path / "s")]
    assert found == [False, True, None]
