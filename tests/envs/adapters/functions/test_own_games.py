import importlib
import pickle
import subprocess
import sys

import cloudpickle
import gymnasium as gym
import kalah
import numba
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from miuct.agents import UCT
from miuct.envs import Rules, make
from miuct.evaluation import GameError, load_games, load_matches, play_match, report
from support import ROOT, outcomes, seen

pytestmark = pytest.mark.filterwarnings("ignore:.*repeat", "ignore:(in|a game of) nim")
NIM = """import numpy as np

ACTIONS = 3

def start(stones=21):
    return np.array([stones])

def legal(state, player, mask):
    mask[: state[0]] = True

def play(state, player, action):
    state[0] -= action + 1
    return 1 - player

def result(state, player):
    return 1 if player == 1 else -1
"""


@pytest.fixture
def nim(tmp_path):
    def written(old="", new="", encoding="utf-8"):
        assert old in NIM
        (tmp_path / "nim.py").write_bytes(NIM.replace(old, new, 1).encode(encoding))
        return str(tmp_path / "nim.py")

    return written


def test_a_file_a_module_and_a_windows_file_are_one_game(nim, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    rules = Rules(nim())
    assert Rules(importlib.import_module("nim")) == rules == Rules(nim(), stones=21)
    del sys.modules["nim"]
    for encoding in ("utf-8-sig", "utf-16"):
        assert Rules(nim("ACTIONS = 3\n", "ACTIONS = 3  # é\r\n", encoding)) == rules
    assert Rules(f"{nim()}(stones=6)") == Rules(nim(), stones=6) != rules
    env = make(nim(), stones=6)
    env.reset()
    assert UCT(300, game=nim(), seed=0).act(env.last()[0]) == 1  # leaves a multiple of four


def test_a_changed_game_is_a_new_one_to_the_store(nim, tmp_path):
    store = tmp_path / "games.db"
    for change in (("", ""), ("ACTIONS", "# a note\nACTIONS"), ("1 if", "0 if"), ("21", "20")):
        play_match("uct", "random", game=nim(*change), playouts=20, games=4, store=store, workers=1)
    (tmp_path / "nim.py").unlink()  # a report runs none of the game's code
    assert len(load_games(store)) == 12 and len({m["code"] for m in load_matches(store)}) == 3
    assert str(report(store, tmp_path / "report")).count(": matches") == 3


@pytest.mark.slow
def test_a_class_from_a_notebook_travels_to_workers_with_its_helpers(tmp_path):
    @numba.njit
    def taken(action):
        return action + 1

    class Nim:
        ACTIONS, STONES = 2, 9

        @staticmethod
        def start():
            return np.array([[Nim.STONES]], np.uint8)

        def legal(state, player, mask):
            mask[:] = np.arange(Nim.ACTIONS) < state[0, 0]

        def play(state, player, action):
            state -= np.uint8(taken(action))
            return not player

        def result(state, player):
            return 2.0 * player - 1

        def planes(state, player):
            return np.arange(Nim.STONES) < state

        def move_name(action):
            return ["one", "two"][action]

    for workers in (1, 2):
        settings = {"games": 20, "workers": workers, "store": tmp_path / f"{workers}.db"}
        play_match(UCT(5), "rave:playouts=9", game=Nim, **settings)
    assert outcomes(tmp_path / "1.db") == outcomes(tmp_path / "2.db")
    game = Rules(Nim).new_game().after(["two", "ONE"])
    assert seen(game)["observation"].tolist() == [[True] * 6 + [False] * 3]


def test_a_pickle_needs_neither_the_file_nor_its_helpers(nim, tmp_path):
    (tmp_path / "sizes.py").write_text("def taken(action):\n    return action + 1\n")
    path = nim("action + 1", "sizes.taken(action)")
    (tmp_path / "nim.py").write_text("import sizes\n" + (tmp_path / "nim.py").read_text())
    env = make(path)
    env.reset(options={"moves": [2] * 6})
    content = pickle.dumps((env, UCT(50, game=path)))
    program = "import pickle, sys; e, a = pickle.load(sys.stdin.buffer); print(a.act(e.last()[0]))"
    assert subprocess.check_output([sys.executable, "-c", program], input=content).strip() == b"2"


def test_the_versus_environment_plays_all_the_opponents_extra_turns():
    env = gym.make("miuct/VsOpponent-v1", game=kalah, seeds=3, opponent="uct:playouts=30").unwrapped
    check_env(env, skip_render_check=True)
    env, repeats = cloudpickle.loads(cloudpickle.dumps(env)), set()
    for seed in range(20):
        (planes, _), ended = env.reset(seed=seed), False
        learner, game = 1 + int(planes[0, 0, 1]), env._board.game
        while not ended:
            assert game.mover == learner
            _, reward, ended, _, _ = env.step(np.flatnonzero(env.action_masks())[-1])
        assert game.over and reward == game.result * (3 - 2 * learner)
        pairs = zip(game.moves, game.moves[1:], strict=False)
        repeats |= {one[0] == learner for one, two in pairs if one[0] == two[0]}
    assert repeats == {True, False}


DEEPER = "def deeper(n):\n    return 0 if n < 0 else 1 + deeper(n + 1) // 2\n\ndef play("
LATE = "    if state[0] == 7:\n        {}\n    return 1 - player"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("ACTIONS = 3", "ACTIONS = (", r"SyntaxError.*line 3"),
        ("ACTIONS = 3", "ACTIONS = 1 / 0", r"ZeroDivisionError.*line 3: `ACTIONS = 1 / 0`"),
        ("ACTIONS = 3", "raise SystemExit", r"SystemExit.*line 3"),
        ("ACTIONS = 3", "", "has no ACTIONS"),
        ("ACTIONS = 3", "ACTIONS = 10**9", "from 1 to 100,000"),
        ("(state, player, mask)", "(self, state, player, mask)", "line 8.*with no self"),
        ("np.array([stones])", "[stones]", r"line 6: `return \[stones\]`.*integer array"),
        ("[stones]", "[0.5]", "integer array, not float64"),
        ("[stones]", "[1] * 10**5", "limit of 65,536"),
        ("[stones]", "np.random.randint(9, size=50)", "no chance"),
        ("[stones]", "[0]", "allows no first move"),
        ("action + 1", "np.random.randint(3)", "play draws unseeded.*no chance"),
        ("action + 1", "action.size_of_it", r"compile play .*line 12: `state\[0\] -= action.size_"),
        ("action + 1", "undefined", r"line 12.*undefined"),
        ("state[0] -=", "state.flat[9] -=", r"\.flat, which checks no index"),
        ("mask[: state[0]] = True", "return state > 0", "line 9.*must write into the mask"),
        ("    return 1 - player", "", "must return a number, not none"),
        ("    return 1 - player", "    if action:\n        return 0", "sometimes None"),
        (
            "1 - player",
            "player + 1",
            r"line 13: `return player \+ 1`\) returned 2.*moves \[\d, \d\]",
        ),
        ("1 - player", "0.5", "returned 0.5, not the next player"),
        ("1 if player == 1 else -1", "7", r"line 16: `return 7`\) returned 7, not 1, 0 or -1"),
        ("1 if player == 1 else -1", "np.nan", "returned nan"),
        (
            "state[0] -= action + 1",
            "state[0] ^= 1",
            r"not ended within the limit of 10,000 moves.*\[\d, ",
        ),
        ("mask[: state[0]]", "mask[state[0]]", r"IndexError.*line 9: `mask\[state\[0\]\] = True`"),
        ("    return 1 - player", LATE.format("state[10**9] = 0"), r"line 14: `state\[10\*\*9\]"),
        ("    return 1 - player", LATE.format("state[np.array([5])] = 0"), "IndexError.*line 14"),
        ("    return 1 - player", LATE.format("raise KeyError('odd')"), "KeyError.*odd.*line 14"),
        (
            "    return 1 - player",
            LATE.format("while state[0]: pass"),
            "loop has not ended.*line 14",
        ),
        (
            "def play(state, player, action):",
            f"{DEEPER}s, p, a):\n    return deeper(a)\ndef f():",
            "calls itself more than 2,000 deep.*def deeper",
        ),
        (
            "def result",
            "def planes(s, p):\n    return s[9]\ndef result",
            "planes: IndexError.*line 16",
        ),
    ],
)
def test_a_bad_game_gets_an_error_that_quotes_it(nim, old, new, message):
    with pytest.raises((TypeError, ValueError), match=message):
        rules = Rules(nim(old, new))
        UCT(500, game=rules, seed=0).act(seen(rules.new_game()))


def test_the_moves_in_an_error_lead_to_it_and_the_agent_carries_on(nim):
    rules = Rules(nim("    return 1 - player", LATE.format("state[5] = 0")))
    agent, game = UCT(5000, game=rules, reuse=True, seed=0), rules.new_game()
    with pytest.raises(ValueError, match="from the start") as caught:
        agent.act(seen(game))
    *moves, last = eval(str(caught.value).partition("after the moves ")[2].partition(" from")[0])
    with pytest.raises(ValueError, match=r"line 14: `state\[5\] = 0`"):
        game.after(moves).play(last)
    assert len(game.moves) == len(moves) and seen(game)["state"][0] - last - 1 == 7
    assert agent.act(seen(Rules(nim(), stones=3).new_game())) == 2


def test_a_match_that_never_ends_stops_and_blames_no_agent(nim):
    with pytest.raises(GameError, match=r"move 10001: a game of nim has not ended.*\[\d, \d"):
        play_match(
            "random", "random", game=nim("state[0] -= action + 1", "state[0] ^= 1"), workers=1
        )


def test_recursion_within_the_limit_runs(nim):
    deep = "def down(n):\n    return 0 if n == 0 else down(n - 1)\n\ndef result(state, player):\n"
    rules = Rules(nim("def result(state, player):\n", f"{deep}    down(1500)\n"), stones=3)
    assert UCT(5000, game=rules).act(seen(rules.new_game())) == 2


def test_a_game_without_a_picture_has_its_text_drawn_at_one_size():
    env, shapes = make(ROOT / "examples" / "hex.py", render_mode="rgb_array"), set()
    env.reset()
    for action in range(12):
        env.step(action)
        shapes.add(env.render().shape)
    assert len(shapes) == 1 and env.render().min() < 100
