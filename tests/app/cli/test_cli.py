import json
import sys

import pytest
from miuct.envs.games.go.rules import read_sgf
from miuct.evaluation import load_matches
from PIL import Image
from support import miuct


@pytest.mark.slow
def test_json_is_alone_on_stdout_with_a_users_class_on_workers(tmp_path):
    (tmp_path / "mine.py").write_text(
        "import numpy as np\nclass Agent:\n"
        "    def __init__(self, seed, bias=0):\n        self.rng = np.random.default_rng(seed)\n"
        "    def act(self, observation):\n        print('hmm')\n"
        "        return self.rng.choice(np.flatnonzero(observation['action_mask']))\n"
    )
    arguments = ["--game=nogo", "--board-size=5", "--games=12", "--workers=2", "--json"]
    done = miuct("match", "uct", "mine.Agent:bias=1", *arguments, cwd=tmp_path)
    result = json.loads(done.stdout)
    assert result["games"] == result["wins"] + result["losses"] + result["draws"] == 12
    assert 0.5 < result["ci_low"] < result["win_rate"] <= result["ci_high"] <= 1
    assert "12/12" in done.stderr and result["b.bias"] == 1


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("match uct", "required"),
        ("match uct randon", "did you mean 'random'"),
        ("match uct random --gmes 3", "did you mean --games"),
        ("match uct random --games 0", "games must"),
        ("match uct random --workers 0", "workers must"),
        ("match uct random --playouts 0", "playouts must"),
        ("match uct random --seed -1", "seed must"),
        ("match uct random --board-size 25", "from 2 to 19"),
        ("match uct random --game nogo --komi 3", "NoGo has no komi"),
        ("match uct random --sprt 5,1", "below"),
        ("match uct:seed=1 random", "match's seed"),
        ("match sb3:path=none.zip random", "no model file"),
        ("match uct random --sprt -5,-9", "below"),
        ("match random random --playouts -5", "playouts must"),
        ("match uct:komi=banana random --game nogo", "komi must"),
        ("match uct random --scheduler http://127.0.0.1:1", "dashboard"),
        ("match uct random --scheduler tpc://127.0.0.1:1", "tpc"),
        ("bandit --rewards bernoulli --sigma 5", "no sigma"),
        ("analyse none.sgf --picture seen", "type of picture"),
        ("train --opponent slef", "did you mean 'self'"),
        ("train --max-moves 0", "max_moves must"),
        ("play --load game.sgf --max-moves 9", "rules from the record"),
        ("tournament uct", "two agents"),
        ("tournament none.toml", "none.toml: No such file"),
        ("report none.db", "no store"),
        ("bandit --k 0", "k must"),
        ("analyse none.sgf", "No such file"),
        ("reproduce --playouts 2000", "the paper has"),
    ],
)
def test_a_usage_error_is_one_line_and_status_2(run, command, message):
    status, out, errors = run(command)
    assert (status, out, errors.count("\n")) == (2, "", 1) and message in errors


@pytest.mark.parametrize(
    ("command", "module", "extra"),
    [
        ("train", "sb3_contrib", "rl"),
        ("match sb3:path=m.zip uct", "sb3_contrib", "rl"),
        ("match uct uct --scheduler unused", "distributed", "dask"),
        ("match uct uct --game openspiel:chess", "pyspiel", "openspiel"),
    ],
)
def test_a_missing_extra_is_named(run, monkeypatch, command, module, extra):
    monkeypatch.setitem(sys.modules, module, None)
    status, _, errors = run(command)
    assert status == 2 and f'pip install ".[{extra}]"' in errors


FAULTY = """
import sys
class Exits:
    def act(self, observation): sys.exit(0)
    def update(self, action, reward): pass
class Unmakeable(Exits):
    def __init__(self): raise KeyError("k")
"""


@pytest.fixture
def faulty(tmp_path, monkeypatch):
    (tmp_path / "faulty.py").write_text(FAULTY)
    monkeypatch.syspath_prepend(tmp_path)


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("match faulty.Unmakeable random --workers 1", "before the first game: KeyError"),
        ("tournament faulty.Exits random --dry-run", "while being timed: SystemExit"),
        ("bandit faulty.Exits --workers 1", "Exits, at play 1: SystemExit"),
        ("bandit faulty.Unmakeable --workers 1", "making Unmakeable: KeyError"),
        ("play faulty.Unmakeable", "making faulty.Unmakeable: KeyError"),
        ("train --opponent faulty.Exits --board-size 3", "the opponent, at move 1: SystemExit"),
    ],
)
def test_an_agents_fault_is_one_line_and_status_1(run, faulty, command, message):
    status, _, errors = run(command)
    assert status == 1 and message in errors.splitlines()[-1]


def test_a_game_can_be_saved_after_the_agent_fails(run, faulty, tmp_path):
    _, out, _ = run("play faulty.Exits", "C3\nD4\nsave kept.sgf\n")
    assert "failed at move 2" in out and len(read_sgf(tmp_path / "kept.sgf").moves) == 1


def test_playing_in_the_terminal(run, tmp_path):
    (tmp_path / "old.sgf").write_text("precious")
    typed = "undo\nC3\nC3\nZ9\nundo\nb2\nsave old.sgf\nresign\nsave new.sgf\nquit\n"
    status, out, _ = run("play uct --board-size 5 --seed 0", typed)
    for text in ("no move to take back", "may not play C3", "not a point", "exists", "Result: W+R"):
        assert text in out
    moves = read_sgf(tmp_path / "new.sgf").moves
    assert (status, len(moves), moves[0]) == (0, 2, (1, 16))
    assert (tmp_path / "old.sgf").read_text() == "precious"
    assert "move 3: black" in run("play random --load new.sgf --colour white --seed 0")[1]


def test_the_move_limit_ends_a_game_in_the_terminal(run):
    assert "Result:" not in run("play random --board-size 5 --seed 0", "C3\n")[1]
    assert "Result:" in run("play random --board-size 5 --seed 0 --max-moves 2", "C3\n")[1]


def test_a_ladder_takes_a_matchs_rules_and_records(run, tmp_path):
    rules = "--board-size 4 --ko positional --max-moves 5"
    plan = "--against uct --budgets 1 10 --games 2 --workers 1"
    assert run(f"ladder random {rules} {plan} --sgf records --store games.db")[0] == 0
    assert [len(read_sgf(path).moves) for path in tmp_path.glob("records/**/*.sgf")] == [5] * 4
    assert {match["ko"] for match in load_matches(tmp_path / "games.db")} == {"positional"}


def test_analysis(run, tmp_path):
    (tmp_path / "game.sgf").write_text("(;SZ[5];B[cc];W[bb];B[dd])")
    status, out, _ = run("analyse game.sgf --move 2 mi-uct uct:c=0.2 --picture seen.png")
    assert status == 0 and "move 2: white B4" in out and out.count("Principal variation") == 2
    with Image.open(tmp_path / "seen.png") as picture:
        assert picture.width > 1.5 * picture.height


def test_reproducing_a_part_of_the_paper(run, tmp_path):
    command = "reproduce --game nogo --playouts 1000 --games 2 --no-bandit --workers 1 --json"
    cells = json.loads(run(command)[1])["cells"]
    assert [cell["published"] for cell in cells[:2]] == [0.585, 0.561]
    lines = (tmp_path / "results/paper/paper-games.csv").read_text().splitlines()
    assert lines[0] == "game,playouts,c,r,games,wins,seed" and len(lines) == 10
    assert json.loads(run(f"{command} --dry-run")[1])["games_to_play"] == 0


def test_one_of_a_thing_is_singular(run):
    pair = "tournament uct random --board-size 4 --playouts 1 --games 1 --workers 1"
    estimate = run(f"{pair} --dry-run")[1]
    assert estimate.startswith("1 game in 1 match,") and estimate.endswith("on 1 worker\n")
    assert "1 random move:" in run(f"{pair} --opening 1")[1]
