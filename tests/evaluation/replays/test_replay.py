import contextlib
import itertools
import json
import shlex
import shutil
import sqlite3
import sys
from pathlib import Path

import pytest
from miuct.agents import UCT
from miuct.envs import Rules
from miuct.evaluation import load_games, play_match
from pages import NIM, data_of
from support import ROOT

RULE = """
import math

def eager(arm, node, c=0.4):
    return arm.mean + c / math.sqrt(arm.visits)
"""
HOOKS = """
def centre(state, player, weights, favour=2):
    weights[1] = 1.0 * favour

def guess(state, player):
    return 1.0

def even(observations, masks):
    return masks * 1.0, None

def hopeful(observations, masks):
    return None, [0.01] * len(masks)
"""
AGENTS = """
import os, random
from miuct.agents import UCT

class Careless:
    def __init__(self, slips=0.3):
        self.slips = slips

    def act(self, observation):
        return int(random.choice(observation["action_mask"].nonzero()[0]))

class Moody(UCT):
    def reset(self, seed=None, rules=None):
        super().reset(seed + int(os.environ.get("MOOD", 0)), rules)
"""


@pytest.fixture
def replay(run, monkeypatch):
    monkeypatch.setattr(sys, "path", sys.path[:])

    def replay(options=""):
        status, out, err = run(f"replay s.db --json {options}")
        assert status == 0, err
        return json.loads(out)

    yield replay
    for name in ("my_rule", "my_agents"):
        sys.modules.pop(name, None)


def play(a, b, game="connect_four", **settings):
    play_match(a, b, game=game, store="s.db", workers=1, **{"games": 2, "playouts": 60} | settings)


def edit(sql):
    with contextlib.closing(sqlite3.connect("s.db")) as database, database:
        database.execute(sql)


@pytest.mark.parametrize(
    ("a", "b", "game", "settings"),
    [
        ("mi-uct", "rave", "go", {"opening": 3, "playouts": 20}),
        ("uct:reuse=true,resign=0.3", "shot", "connect_four", {"paired": True}),
        ("kl-ucb", "gumbel", "connect_four", {"seed": 7}),
        ("uct", "mi-uct", "pig(goal=15,players=3)", {}),
        ("uct", "uct:horizon=3", "sailing(size=3)", {}),
        ("uct", "mi-uct", "openspiel:nim", {}),
        ("uct", "mi-uct", "gym:FrozenLake-v1(max_episode_steps=6)", {}),
        pytest.param("zero", "uct", "nogo", {"playouts": 20}, marks=pytest.mark.slow),
    ],
)
def test_every_search_chooses_the_stored_move(replay, a, b, game, settings):
    play(a, b, game, **settings)
    for stored in load_games("s.db")[:2]:
        found = replay(f"--number {stored['number']} --html game.html")
        assert [move["action"] for move in found["moves"]] == list(stored["moves"])
        assert all(found["original"]) and not found["notes"]
        for number, move in enumerate(found["moves"]):
            is_searched = number >= stored["opening"] and move["player"] >= 0
            assert move["chosen"] == (move["action"] if is_searched else None)
            assert (move["value"] is not None) == is_searched
        assert len(data_of("game.html")["turns"]) == len(stored["moves"]) + 1


def test_the_values_are_those_of_the_match_itself(replay, monkeypatch):
    values = []

    def act(agent, observation):
        values.append((found := agent.analyse(observation)).moves[0].mean)
        return found.action

    with monkeypatch.context() as patched:
        patched.setattr(UCT, "act", act)
        play("uct:reuse=true,playouts=20", "uct:playouts=400", games=1)
    found = replay()
    assert [move["value"] for move in found["moves"]] == values
    assert found["result"] == "W+"
    own = [*values[::2], 0.0]
    falls = [before - after for before, after in itertools.pairwise(own)]
    start = 2 * falls.index(max(falls))
    assert found["largest_fall"] == [start, min(start + 2, len(values))]


def test_the_result_is_the_last_point_of_each_curve(replay, monkeypatch):
    """The sixth move fails to block, which only the result shows."""
    script = iter(Rules("connect_four").action_of(name) for name in "dcdeded")
    with monkeypatch.context() as patched:
        patched.setattr(UCT, "act", lambda *_: next(script))
        play("uct", "uct:c=1", games=1)
    found = replay("--agent mi-uct --html game.html")
    lines = data_of("game.html")["curves"]["lines"]
    assert [line["points"][-1] for line in lines] == [[7, 1], [7, 0]]
    assert found["largest_fall"] == [5, 7]


@pytest.mark.slow
def test_a_horizon_gives_a_curve_that_falls_where_the_pole_does(replay):
    game = "gym:CartPole-v1(max_episode_steps=40)"
    play("uct:horizon=20,playouts=20", "uct:horizon=3,playouts=6", game, games=1)
    perfect, failed = (int(stored["score"]) for stored in load_games("s.db"))
    assert failed < perfect == 40
    assert replay("--number 0")["largest_fall"] is None
    assert replay("--number 1 --html game.html")["largest_fall"] == [failed - 3, failed - 2]
    page = data_of("game.html")
    assert page["curves"]["title"] == "Expected reward in the next 3 moves"
    values = [value for _, value in page["curves"]["lines"][0]["points"]]
    assert values == [3] * (failed - 2) + [2, 1, 1]
    assert all("cart velocity" in str(turn["changes"]) for turn in page["turns"])


@pytest.mark.parametrize(
    ("agent", "title"),
    [
        ("uct", "Expected final score"),
        ("uct:discount=0.9", "Expected discounted reward still to come"),
        ("uct:cutoff=1", "Expected reward, as far ahead as the search looks"),
        ("uct:horizon=2,evaluate=my_rule.guess", "Expected final score"),
        ("gumbel:horizon=2", "Expected reward in the next 2 moves"),
        ("puct:horizon=2,network=my_rule.even", "Expected reward in the next 2 moves"),
        ("puct:horizon=2,network=my_rule.hopeful", "Expected final score"),
    ],
)
def test_the_title_of_the_curve_says_what_the_values_are(replay, agent, title):
    Path("my_rule.py").write_text(HOOKS)
    play(agent, "random", "gym:FrozenLake-v1(max_episode_steps=3)", games=1, playouts=8)
    replay("--html game.html")
    curves = data_of("game.html")["curves"]
    assert curves["title"] == title and len(curves["lines"]) == 1


@pytest.mark.parametrize(
    "agent",
    [
        "uct:prior=my_rule.centre,favour=3",
        "mi-uct:policy=my_rule.centre,evaluate=my_rule.guess,cutoff=2",
        "puct:network=my_rule.even,batch=2",
    ],
)
def test_any_function_of_the_users_is_found_in_the_folder(replay, agent):
    Path("my_rule.py").write_text(HOOKS)
    Path("my_agents.py").write_text(HOOKS.replace("1.0", "2.0"))  # the same names, in vain
    play(agent, "uct", "gym:FrozenLake-v1(max_episode_steps=3)", games=1, playouts=8)
    found = replay()
    assert found["original"] == [True] and not found["notes"]


def test_a_networks_file_is_found_in_the_folder(replay):
    for name, file in (("nogo", "a.onnx"), ("connect_four", "b.onnx")):
        shutil.copy(ROOT / f"agents/networks/trained/{name}.onnx", file)
    play("puct:network=b.onnx", "uct", games=1, playouts=4)
    assert replay()["original"] == [True, True]


def test_a_budget_that_nobody_uses_is_warned_of_with_the_fix(run):
    play("uct", "random", "tictactoe", games=1)
    status, _, err = run("replay s.db --playouts 50")
    assert status == 0 and "--playouts is not used" in err
    status, out, err = run(f"replay s.db --json {err.split('write ')[1].splitlines()[0]}")
    assert json.loads(out)["moves"][0]["others"][0]["agent"].endswith("playouts=50") and not err


@pytest.mark.slow
def test_a_users_rule_and_game_are_found_in_the_folder_or_named(replay, run):
    Path("my_rule.py").write_text(RULE)
    Path("nim.py").write_text(NIM)
    Path("experiment.py").write_text("def eager(): ...\nopen('was run', 'w')")
    play("tree:bound=my_rule.eager,c=0.3", "uct", "nim.py(stones=13)")
    whole = replay()
    assert whole["original"] == [True, True] and not Path("was run").exists()

    Path("my_rule.py").write_text(f"{RULE}\nprint('no longer only definitions')")
    Path("nim.py").rename(Path("elsewhere").mkdir() or "elsewhere/nim.py")
    status, _, err = run("replay s.db")
    assert status == 2 and "give --game" in err
    found = replay("--game elsewhere/nim.py")
    assert found["original"] == [False, True] and "--agent" in found["notes"][0]
    assert replay("--game elsewhere/nim.py --agent tree:bound=my_rule.eager,c=0.3") == whole


def test_another_search_is_never_passed_off(replay, monkeypatch):
    Path("my_agents.py").write_text(AGENTS)
    play("my_agents.Moody:playouts=30", "my_agents.Careless:slips=0.1")
    found = replay()
    assert found["original"] == [True, False] and "no search to show" in found["notes"][0]
    monkeypatch.setenv("MOOD", "1")
    found = replay("--agent uct --playouts 40 --html game.html")
    assert "does not repeat itself" in found["notes"][0]
    for move in found["moves"]:
        assert move["value"] is move["chosen"] is None
        assert [other["agent"] for other in move["others"]] == ["uct:c=0.5,playouts=40"]
    page = data_of("game.html")
    assert page["notes"] == found["notes"] and [role for _, role in page["agents"]] == ["other"]


def test_the_same_moves_by_other_playouts_are_no_repeat(replay):
    play("uct", "uct:seconds=5,playouts=30")
    edit("UPDATE games SET a_playouts = a_playouts + 1")
    first, second = replay()["notes"]
    assert "playouts, not" in first and "by the clock" in second


def test_a_store_starts_no_program(replay):
    play("uct", "random")
    settings = json.dumps({"command": f"{sys.executable} -c \"open('started', 'w')\""})
    settings = settings.replace("'", "''")
    edit(f"UPDATE agents SET name = 'gtp', settings = '{settings}' WHERE name = 'random'")
    assert replay()["original"] == [True, False] and not Path("started").exists()


def test_what_cannot_be_replayed_is_refused_with_the_fix(run):
    play("uct", "random")
    assert "no game 2: it has 2 games, from 0" in run("replay s.db --number 2")[2]
    assert "has no search to show" in run("replay s.db --agent random")[2]
    assert "leave out --game" in run("replay s.db --game go")[2]
    edit("UPDATE games SET moves = '[0,0,0,0,0,0,0]'")
    assert "the game has changed" in run("replay s.db")[2]
    play("random", "random")
    status, _, err = run("replay s.db")
    assert status == 2 and "--match 1 for uct" in err and "2 for random against random" in err
    assert "there is no store" in run("replay none.db")[2]


@pytest.mark.parametrize("game", ["connect_four", "sailing(size=3)"])
def test_a_report_lists_games_to_replay_with_commands_that_work(run, monkeypatch, game):
    monkeypatch.setattr("miuct.evaluation.reports.reporting.figures_of", lambda _: ())
    play("uct", "uct:c=1", game, games=8, playouts=10)
    play("random", "random", "tictactoe", games=1)
    lines = [line for line in run("report s.db")[1].splitlines() if "--match 1" in line]
    assert 1 <= len(lines) <= 3 and "miuct replay" in Path("s-report/report.md").read_text("utf-8")
    games = load_games("s.db")[:-1]
    if game == "connect_four":
        lengths = {len(g["moves"]): g["number"] for g in games[::-1] if g["score"] == 0}
        expected = lengths[min(lengths)]
    else:
        expected = min(range(0, 16, 2), key=lambda n: games[n]["score"] - games[n + 1]["score"])
    words = shlex.split(lines[0].partition("miuct ")[2])
    assert lines[0].startswith("A's") and words[-3] == str(expected)
    assert run(" ".join(words))[0] == 0 and Path(words[-1]).exists()


@pytest.mark.slow
def test_the_page_of_a_whole_game_of_go_is_under_3_mb(replay):
    play("mi-uct", "uct", "go", games=1, playouts=1000)
    found = replay("--agent rave --html game.html")
    assert len(found["moves"]) > 60 and Path("game.html").stat().st_size < 3_000_000
    assert all(len(turn["searches"]) == 2 for turn in data_of("game.html")["turns"][:-1])
