import ast
import os
import re
import shutil
import subprocess
import sys
import zipfile

import pytest
from support import ROOT

LAYERS = ["app", "evaluation", "agents", "envs", "bandit_envs", "compiled", "inputs"]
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


def test_only_gos_package_asks_whether_a_game_is_go():
    asking = re.compile(r"""is_go|[=!]= ["'](no)?go["']|isinstance\([^)]*Go(Rules|Game)""")
    files = [path for path in SOURCES if asking.search((ROOT / path).read_text(encoding="utf-8"))]
    assert files and all(path.parts[:2] == ("envs", "go") for path in files)
