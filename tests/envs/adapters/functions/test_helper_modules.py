"""Each game file has its own helpers, as they are on disk."""

import importlib.util
import pickle
import sys
import typing

import pytest
from miuct.envs import Rules
from miuct.envs.adapters.functions.helper_modules import _is_left_to_python, pickled
from miuct.envs.adapters.functions.loading import load
from miuct.evaluation import load_games, play_match

NIM = """
import numpy as np
{imports}

ACTIONS = 3

def start():
    {late}
    return np.array([{stones}])

def legal(state, player, mask):
    mask[: min(state[0], {most})] = True

def play(state, player, action):
    state[0] -= action + 1
    return 1 - player

def result(state, player):
    return 1 if player else -1

def text(state, player):
    return str({shown})
"""
pytestmark = pytest.mark.filterwarnings("ignore:.*repeat")


def write(folder, files, value, imports="", late="", stones=9, most=3, shown=0):
    game = NIM.format(imports=imports, late=late, stones=stones, most=most, shown=shown)
    for name, text in {**files, "nim.py": game}.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text.replace("VALUE", str(value)))
    return folder / "nim.py"


def stones_of(game):
    return load(game)[1].start()[0]  # Rules(game) would also compile it, which takes seconds


CONFIG = {"config.py": "N = VALUE"}
DATACLASS = "from __future__ import annotations\nimport dataclasses\n@dataclasses.dataclass\n"
LAYOUTS = {
    "import": (CONFIG, {"imports": "import config", "stones": "config.N"}),
    "from": (CONFIG, {"imports": "from config import *", "stones": "N"}),
    "late": (CONFIG, {"late": "from config import N", "stones": "N"}),
    "importlib": (
        CONFIG,
        {"imports": "import importlib; c = importlib.import_module('config')", "stones": "c.N"},
    ),
    "nested": (
        CONFIG | {"tools.py": "import config, more", "more.py": "import tools"},
        {"imports": "import more", "stones": "more.tools.config.N"},
    ),
    "package": (
        {"kit/__init__.py": "from .a import N", "kit/a.py": "from . import b; N = b.N"}
        | {"kit/b.py": "N = VALUE"},
        {"imports": "import kit.a", "stones": "kit.N"},
    ),
    "bare folder": ({"kit/b.py": "N = VALUE"}, {"imports": "import kit.b as b", "stones": "b.N"}),
    "own path": (
        {"lib/config.py": "N = VALUE"},
        {"imports": "import sys; sys.path.append(__file__[:-6] + 'lib'); from config import N"}
        | {"stones": "N"},
    ),
    "dataclass": (
        {"config.py": f"{DATACLASS}class C:\n    n: int = VALUE"},
        {"imports": "from config import C", "stones": "C().n"},
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_two_games_and_an_edit(layout, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "dont_write_bytecode", layout == "importlib")
    (files, parts), path = LAYOUTS[layout], sys.path[:]
    games = [write(tmp_path / f"v{value}", files, value, **parts) for value in (5, 6)]
    assert list(map(stones_of, games)) == [5, 6]
    write(tmp_path / "v5", files, 7, **parts)  # the same size, within the same second
    assert list(map(stones_of, games)) == [7, 6]
    assert pickle.loads(pickled(load(games[1])[1])).start()[0] == 6  # as a worker gets it
    assert sys.path == path and not {"config", "kit", "tools"} & sys.modules.keys()


def test_the_programs_own_module_of_that_name_is_neither_used_nor_replaced(tmp_path, monkeypatch):
    (tmp_path / "config.py").write_text("N = 4")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setitem(sys.modules, "config", None)
    del sys.modules["config"]
    ours = importlib.import_module("config")
    assert stones_of(write(tmp_path / "v", CONFIG, 5, "import config", stones="config.N")) == 5
    assert sys.modules["config"] is ours


def test_a_file_beside_the_game_hides_no_library(tmp_path):
    files = dict.fromkeys(("math.py", "fractions.py", "scipy.py"), "raise SystemExit")
    game = write(tmp_path, files, 0, "import math, fractions, scipy", stones="math.isqrt(25)")
    assert stones_of(game) == 5


def test_the_standard_library_is_left_to_python(tmp_path):
    names = [name for name in sys.stdlib_module_names if importlib.util.find_spec(name)]
    assert len(names) > 200 and [name for name in names if not _is_left_to_python(name)] == []
    imports = "from typing import Any\nimport collections.abc, enum, random, sysconfig"
    game = write(tmp_path, {}, 0, imports, stones="Any, collections, enum, random, sysconfig")
    expected = [typing.Any, *map(sys.modules.get, ("collections", "enum", "random", "sysconfig"))]
    assert load(game)[1].start().tolist() == expected


@pytest.mark.skipif(sys.version_info < (3, 14), reason="earlier Pythons run annotations at once")
def test_an_annotation_may_name_what_only_a_type_checker_imports(tmp_path):
    game = write(tmp_path, {}, 0)
    game.write_text(
        game.read_text().replace("(state,", "(state: Board,").replace("():", "() -> B:")
    )
    assert pickle.loads(pickled(load(game)[1])).start()[0] == 9
    assert Rules(game).new_game().mask.sum() == 3


@pytest.mark.parametrize(
    ("helper", "message"),
    [("\n1 / 0", r"config.py, line 2: `1 / 0`"), ("import config.more", "No module named")],
)
def test_a_helpers_error_quotes_its_line(helper, message, tmp_path):
    with pytest.raises(ValueError, match=message):
        Rules(write(tmp_path, {"config.py": helper}, 0, "import config"))


@pytest.mark.slow
def test_helpers_reach_compiled_code_and_workers(tmp_path, monkeypatch):
    helper = (
        "import functools, numba\nMOST = VALUE\n@numba.njit(cache=True)\ndef most(): return MOST\n"
        "@functools.cache\ndef shown(): return most()"
    )
    monkeypatch.delitem(sys.modules, "sched", raising=False)
    monkeypatch.syspath_prepend(tmp_path)  # as for a script there, whose sched.py then comes first
    for most in (1, 2):
        game = write(
            tmp_path,
            {"sched.py": helper},
            most,
            "import sched",
            most="sched.most()",
            shown="sched.shown()",
        )
        rules, store = Rules(game), tmp_path / f"{most}.db"
        assert pickle.loads(pickle.dumps(rules)).new_game().text()[0] == str(most)
        play_match("random", "random", game=rules, games=8, workers=most, store=store)
        assert max(move for g in load_games(store) for move in g["moves"]) == most - 1
