import ast
import os
import re
import shutil
import subprocess
import sys
import zipfile

import pytest
from miuct.envs import Rules
from miuct.evaluation import load_games, play_match, report
from pages import NIM
from support import ROOT

LAYERS = ["app", "evaluation", "agents", "envs", "bandit_envs", "compiled", "inputs", "compat"]
SOURCES = [path.relative_to(ROOT) for layer in LAYERS for path in (ROOT / layer).rglob("*.py")]


def installed(path):
    return "/".join(["miuct", *(part for part in path.parts if part != "app")])


def test_a_folder_imports_only_from_those_below_it():
    for path in SOURCES:
        package = installed(path).split("/")[:-1]
        for node in ast.walk(ast.parse((ROOT / path).read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                assert not any(alias.name.startswith("miuct") for alias in node.names), path
            elif isinstance(node, ast.ImportFrom) and not node.level:
                assert not node.module.startswith("miuct"), path
            elif isinstance(node, ast.ImportFrom):
                tail = node.module or node.names[0].name
                top = [*package[: len(package) - node.level + 1], *tail.split(".")][1]
                layer = top if top in LAYERS else "app"
                assert top == "version" or LAYERS.index(layer) >= LAYERS.index(path.parts[0]), path


def test_envs_has_few_loose_files_and_the_tests_mirror_the_folders():
    assert len(list((ROOT / "envs").glob("*.py"))) <= 8
    for path in (ROOT / "tests").rglob("*.py"):
        folder = path.parent.relative_to(ROOT / "tests")
        if folder.parts[:1] not in (("helpers",), ("release",)):
            assert (ROOT / folder).is_dir() and path.name.startswith(("test_", "conftest")), path


def python(program, **options):
    done = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, **options
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def test_heavy_libraries_are_imported_late():
    assert python(
        "import sys, gymnasium\n"
        "gymnasium.make('miuct:GaussianBandit-v0')\n"
        "print('numba' in sys.modules)\n"
        "import miuct.evaluation, miuct.cli\n"
        "print({'torch', 'distributed', 'matplotlib', 'pygame', 'onnxruntime'} & set(sys.modules))"
    ).split() == ["False", "set()"]


@pytest.mark.slow
def test_the_wheel_is_whole_and_runs_beside_a_users_own_envs_and_agents(tmp_path):
    source, site, work = tmp_path / "source", tmp_path / "site", tmp_path / "work"
    for layer in LAYERS:
        shutil.copytree(ROOT / layer, source / layer, ignore=lambda *_: ["__pycache__"])
        (work / layer).mkdir(parents=True)
        (work / layer / "__init__.py").write_text("raise SystemExit('the wrong package')")
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    python("from setuptools import build_meta; build_meta.build_wheel('dist')", cwd=source)
    with zipfile.ZipFile(next((source / "dist").iterdir())) as wheel:
        data = {"miuct/py.typed", "miuct/evaluation/paper/paper-results.csv"}
        games = "go", "nogo", "connect_four"
        data |= {f"miuct/agents/networks/trained/{game}.onnx" for game in games}
        data |= {f"miuct/agents/viewer/{p.name}" for p in (ROOT / "agents/viewer").glob("*s")}
        assert {n for n in wheel.namelist() if "dist-info" not in n} == {
            *map(installed, SOURCES),
            *data,
        }
        wheel.extractall(site)
    program = (
        "import miuct.cli, miuct.agents; print(miuct.agents.__file__)\n"
        "raise SystemExit(miuct.cli.main('match random random --games 2 --workers 2'.split()))"
    )
    out = python(program, cwd=work, env=os.environ | {"PYTHONPATH": str(site)})
    assert out.startswith(str(site)) and "2 of 9x9 Go" in out


def test_no_module_reads_anothers_underscored_names():
    borrowed = {"_replace", "_asdict", "_fields", "_exit", "_cache", "_getvalue"}  # libraries'
    borrowed |= {"_module_pass_manager"}
    for path in SOURCES:
        nodes = list(ast.walk(ast.parse((ROOT / path).read_text(encoding="utf-8"))))
        fields = [node for node in nodes if isinstance(node, ast.Attribute)]
        own = {node.attr for node in fields if getattr(node.value, "id", "") in ("self", "cls")}
        own |= {node.name for node in nodes if isinstance(node, ast.FunctionDef)}
        own |= {node.id for node in nodes if isinstance(node, ast.Name)}
        read = {node.attr for node in fields} - own - borrowed
        read |= {a.name for node in nodes if isinstance(node, ast.ImportFrom) for a in node.names}
        assert not [name for name in read if name[0] == "_" and name[1] != "_"], path


GO_NAMES = {"go", "nogo"}
# Outside Go's package, who may know of Go, and in which way. All others ask `rules.go` to act.
KNOWING_OF_GO = {
    "name": {
        "app/__init__.py",  # registers the environments
        "app/cli/experiments.py",  # the paper's games
        "app/cli/improving.py",  # the default game
        "agents/searchers/zero.py",  # its networks' files
        "envs/games/catalogue.py",
        "envs/go_v0.py",
        "envs/nogo_v0.py",
        "envs/core/go_only.py",  # the settings of each
        "compat/members.py",
        "evaluation/matches/plan.py",  # the default game
        "evaluation/paper/reproduction.py",
        "evaluation/tuning/comparison.py",  # the default games
    },
    "class": set(),
    "member": set(),
    "available": {
        "agents/search/conflicts.py",
        "agents/search/core/doubts.py",
        "agents/searchers/searcher.py",
        "app/terminal_game.py",
        "envs/core/go_only.py",
        "compat/members.py",
        "evaluation/regret/solver.py",
        "evaluation/reports/reporting.py",
        "evaluation/selfplay/model.py",
    },
}


def gos_classes():
    trees = [ast.parse(path.read_bytes()) for path in (ROOT / "envs/games/go").rglob("*.py")]
    return {node.name for tree in trees for node in tree.body if isinstance(node, ast.ClassDef)}


def ways_of_knowing_go(source, classes, members):
    """Code can tell Go by its name, its classes, a member that only it has, or `rules.go`."""
    nodes, ways = list(ast.walk(ast.parse(source))), set()
    signatures = [node for node in nodes if isinstance(node, ast.arguments)]
    defaults = {default for node in signatures for default in (*node.defaults, *node.kw_defaults)}
    imports = [
        n for n in nodes if isinstance(n, ast.ImportFrom) and "go" in str(n.module).split(".")
    ]
    imported = {a.asname or a.name for node in imports for a in node.names if a.name in classes}
    named = {name for name in classes if "Go" in name}
    spread = {node.value for node in nodes if isinstance(node, ast.keyword) and not node.arg}
    for node in nodes:
        call = getattr(node.func, "id", "") if isinstance(node, ast.Call) else ""
        is_test = call in ("isinstance", "issubclass") or isinstance(
            node, ast.Compare | ast.pattern
        )
        tested = set(re.findall(r"\w+", ast.unparse(node))) if is_test else set()
        text = str(node.value) if isinstance(node, ast.Constant) and node not in defaults else ""
        member = node.attr if isinstance(node, ast.Attribute) and node not in spread else ""
        probed = getattr(node.args[1], "value", "") if call in ("hasattr", "getattr") else ""
        found = {
            "name": text.lower() in GO_NAMES,
            "class": tested & (imported | named),
            "member": member == "is_go" or probed in members,
            "available": member in ("available", "offered"),
        }
        ways |= {way for way in found if found[way]}
    return ways


@pytest.fixture(scope="module")
def knowing_go():
    classes, members = gos_classes(), set(dir(Rules("go"))) - set(dir(Rules("tictactoe")))
    return lambda source: ways_of_knowing_go(source, classes, members)


def test_only_gos_package_asks_whether_a_game_is_go(knowing_go):
    for path in SOURCES:
        if path.parts[:3] != ("envs", "games", "go"):
            for way in knowing_go((ROOT / path).read_bytes()):
                assert path.as_posix() in KNOWING_OF_GO[way], way


@pytest.mark.parametrize(
    "source",
    [
        "rules.is_go",
        "'go' == rules.game",
        "rules.game in ('go', 'nogo')",
        "rules.game.endswith('go')",
        "{'nogo': 1}.get(rules.game)",
        "BOARDS = ['Go']",
        "match rules.game:\n case 'go': pass",
        "isinstance(game, (int, go.GoSettings))",
        "from ..go.game import GoGame as Board\nisinstance(game, Board)",
        "type(rules) is GoRules",
        "type(rules).__name__ == 'GoRules'",
        "hasattr(rules, 'komi')",
        "getattr(rules, 'board_size', None)",
        "extras = rules.go\nif extras.available: pass",
        "if rules.go.offered: pass",
    ],
)
def test_each_way_of_asking_is_seen(source, knowing_go):
    assert knowing_go(source)


def test_a_default_game_and_a_request_to_go_are_no_questions(knowing_go):
    assert not knowing_go("def play(game='go'):\n rules.go.require('SGF')\n f(**rules.go.offered)")


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*repeat")
def test_a_users_game_that_is_called_go_plays_as_under_any_name(tmp_path):
    def games(name):
        file, store = tmp_path / f"{name}.py", tmp_path / f"{name}.db"
        file.write_text(NIM)
        settings = {"game": file, "games": 4, "playouts": 20, "opening": 1, "workers": 1}
        for agent in ("mi-uct", "rave", "uct:horizon=3,discount=0.9"):
            play_match(agent, "random", store=store, **settings)
        with pytest.warns(UserWarning, match="SGF is only for Go"):
            report(store, sgf=tmp_path / "records")
        with pytest.raises(ValueError, match="komi is only for Go"):
            play_match("random", "random", komi=1, **settings)
        return [(game["a"], game["moves"], game["result"]) for game in load_games(store)]

    assert games("go") == games("nogo") == games("nim")
