"""A damaged store is called so, and is neither misread nor written to."""

import contextlib
import shutil
import sqlite3

import numpy as np
import pytest
from miuct.evaluation import StoreError, load_games, load_matches, play_match
from miuct.evaluation.storage.damage import checksum
from release.v0_2 import RECORDED

pytestmark = pytest.mark.filterwarnings("ignore:.*repeat")
PLAY = "--game tictactoe --games 2 --workers 1 --store s.db"
COMMANDS = [
    "report s.db",
    "replay s.db --match 1",
    f"match random random {PLAY}",
    f"tournament random uct {PLAY}",
    f"tournament random uct {PLAY} --dry-run",
    f"tune uct:c=0.1..1 {PLAY} --games 48",
    f"compare random uct {PLAY}",
    f"ladder random {PLAY}",
    "reproduce --quick --no-bandit --game nogo --playouts 1000 --workers 1 --store s.db",
]


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    store = tmp_path_factory.mktemp("whole") / "s.db"
    for game in ("tictactoe", "pig(goal=6,players=3)", "gym:FrozenLake-v1"):
        play_match("random", "random", game=game, games=15, store=store, workers=1)
    return store


def edit(store, sql):
    with contextlib.closing(sqlite3.connect(store)) as database, database:
        database.execute(sql)


def read(store):
    """Its games, or None if it is called damaged."""
    try:
        return load_games(store)
    except (StoreError, ValueError) as error:
        assert "damaged" in str(error)
        return None


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_calls_a_short_store_damaged_and_leaves_it(command, whole, run, tmp_path):
    content = whole.read_bytes()[:-50]
    (tmp_path / "s.db").write_bytes(content)
    status, out, error = run(command)
    assert status == 1 and not out and "s.db is damaged" in error and "Copy it again" in error
    assert (tmp_path / "s.db").read_bytes() == content


def test_a_store_that_is_cut_anywhere_is_damaged_until_it_is_copied_again(whole, tmp_path):
    content, store = whole.read_bytes(), tmp_path / "s.db"
    for size in (1, 16, 99, 100, *range(512, len(content), 512), len(content) - 1):
        store.write_bytes(content[:size])
        assert read(store) is None, size
    shutil.copy(whole, store)
    assert read(store) == load_games(whole)


def test_no_changed_bit_and_no_lost_block_is_misread(whole, tmp_path):
    content, games = np.fromfile(whole, np.uint8), load_games(whole)
    generator, store, noticed = np.random.default_rng(0), tmp_path / "s.db", 0
    for trial, place in enumerate(generator.choice(np.flatnonzero(content), 500)):
        changed = content.copy()
        if trial % 5:
            changed[place] ^= 1 << generator.integers(8)
        else:
            changed[place : place + 512] = 0
        changed.tofile(store)
        found = read(store)
        assert found is None or found == games, place
        noticed += found is None
    assert noticed > 250


def test_matches_that_lose_their_ids_do_not_pass_for_matches_with_no_games(whole, tmp_path):
    start = b"matches (\n        id INTEGER "
    (tmp_path / "s").write_bytes(whole.read_bytes().replace(start + b"PRI", start + b"PRA"))
    assert read(tmp_path / "s") is None


def test_a_score_that_belies_its_result_is_noticed_in_a_store_with_no_checksums(tmp_path):
    store = shutil.copy(RECORDED / "games.db", tmp_path)
    edit(store, "UPDATE games SET score = 1 - score WHERE number = 1")
    with pytest.raises(StoreError, match="damaged: game 1 of match"):
        load_matches(store)


def test_a_change_by_sql_is_no_damage(whole, tmp_path):
    store = shutil.copy(whole, tmp_path)
    edit(store, "UPDATE games SET seconds = 0 WHERE number = 1")
    edit(store, "CREATE TABLE saved AS SELECT * FROM games WHERE number = 2")
    edit(store, "UPDATE saved SET seconds = 0")
    edit(store, "DELETE FROM games WHERE number = 2")
    edit(store, "INSERT INTO games SELECT * FROM saved")
    assert [game["number"] for game in load_games(store) if not game["seconds"]] == [1, 2] * 3


def test_a_checksum_survives_what_sqlite_does_to_numbers():
    row = [-0.0, 3, 1e300, 0.1, float("inf"), 2**63 - 1]
    with contextlib.closing(sqlite3.connect(":memory:")) as database:
        database.execute("CREATE TABLE t (a REAL, b REAL, c REAL, d REAL, e REAL, f INTEGER)")
        database.execute("INSERT INTO t VALUES (?, ?, ?, ?, ?, ?)", row)
        assert checksum(database.execute("SELECT * FROM t").fetchone()) == checksum(row)
    assert checksum([*row[:-1], 2**63 - 2]) != checksum(row)
