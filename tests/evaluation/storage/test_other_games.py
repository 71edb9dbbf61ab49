"""Stores of games other than Go."""

import json
import subprocess
import sys

import pytest
from miuct import envs
from miuct.cli import main
from miuct.evaluation import load_games, load_matches, play_match, report

RACE = """
import numpy as np

ACTIONS = 70_000

def start(moves=3):
    return np.array([moves, 0])

def legal(state, player, mask):
    if state[0]:
        mask[255] = mask[256] = mask[65_535] = mask[65_536] = mask[69_999] = True

def play(state, player, action):
    state[0] -= 1
    state[1] += action
    return 1 - player

def result(state, player):
    return state[1] % 3 - 1
"""
WITHOUT_OPENSPIEL = (
    "import sys; sys.modules['pyspiel'] = None; from miuct.cli import main; sys.exit(main())"
)
pytestmark = pytest.mark.filterwarnings("ignore:.*repeat")


@pytest.fixture
def race(tmp_path):
    (tmp_path / "race.py").write_text(RACE)
    return tmp_path / "race.py"


def play(game, store, **settings):
    return play_match("random", "random", game=game, games=2, store=store, workers=1, **settings)


def test_large_actions_and_long_games_come_back_whole(race, tmp_path):
    game, store = f"{race}(moves=3000)", tmp_path / "games.db"
    play(game, store)
    records, env = load_games(store), envs.make(game)
    for record in records:
        assert len(record["moves"]) == 3000
        assert set(record["moves"]) == {255, 256, 65_535, 65_536, 69_999}
        assert record["result"] == ["W+", "0", "B+"][sum(record["moves"]) % 3]
    env.reset(options={"moves": records[0]["moves"][:-1]})
    env.step(records[0]["moves"][-1])
    assert env.rewards["player_0"] == 2 * records[0]["score"] - 1
    play(game, store)
    assert load_games(store) == records


def test_a_changed_game_is_a_new_game_and_a_moved_or_commented_one_is_not(race, tmp_path):
    store, moved = tmp_path / "games.db", tmp_path / "elsewhere" / "race.py"
    moved.parent.mkdir()
    moved.write_text(f"# Mine\n{RACE}")
    for game in (race, moved, f"{race}(moves=3)"):
        play(game, store)
    assert len(load_matches(store)) == 1
    play(f"{race}(moves=4)", store)
    race.write_text(RACE.replace("% 3 - 1", "% 2"))
    play(race, store)
    matches = load_matches(store)
    assert [(m["game"], m["game.moves"] == 4) for m in matches] == [
        ("race", is_set) for is_set in (False, True, False)
    ]
    assert len({match["code"] for match in matches}) == 3


@pytest.mark.slow
def test_a_report_needs_none_of_the_games_code(race, tmp_path):
    store = tmp_path / "games.db"
    play("nogo", store, board_size=4)
    play("openspiel:breakthrough(rows=6)", store, paired=True)
    play_match("random", "uct:playouts=2", game="openspiel:nim", games=2, store=store, workers=1)
    code = play(f"{race}(moves=4)", store).to_dict()["code"]
    race.unlink()
    command = [sys.executable, "-c", WITHOUT_OPENSPIEL, "report", store, "--json"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert json.loads(done.stdout)["matches"] == load_matches(store)
    text = (tmp_path / "games-report" / "report.md").read_text().replace("\\", "")
    for title in ("4x4 NoGo", "(rows=6), 4 random moves, paired", f"race@{code[:6]}, moves 4"):
        assert f"{title}: matches" in text


def test_sgf_is_refused_outside_go_before_anything_is_written(tmp_path, capfd, monkeypatch):
    monkeypatch.chdir(tmp_path)
    command = "match random random --game openspiel:nim --store new.db --sgf records"
    assert main(command.split()) == 2
    error = capfd.readouterr().err
    assert error.endswith("error: SGF is only for Go and NoGo, not for openspiel:nim\n")
    assert not list(tmp_path.iterdir())


def test_a_mixed_store_gives_the_sgf_of_its_go_games(tmp_path):
    play("openspiel:nim", tmp_path / "games.db")
    play("nogo", tmp_path / "games.db", board_size=4)
    with pytest.warns(UserWarning, match="not for openspiel:nim, so its games are not written"):
        report(tmp_path / "games.db", sgf=tmp_path / "records")
    assert [path.name[:5] for path in (tmp_path / "records").iterdir()] == ["nogo-"] * 2
