"""Imports form no circle, between files or between folders, however they are written."""

import ast
import collections
import contextlib
import graphlib
import importlib.util
import itertools

import pytest
from support import ROOT
from test_package import SOURCES, installed


def imported_by(text, package, modules):
    """Where a file calls `import_module`, any text that names a module counts as an import."""
    named = []
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Import):
            named += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            source = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            members = (f"{source}.{alias.name}" for alias in node.names)
            named += [member if member in modules else source for member in members]
        elif isinstance(node, ast.Constant) and "import_module(" in text:
            name = str(node.value)
            if name.strip(".").replace(".", "_").isidentifier():
                named.append(importlib.util.resolve_name(name, package))
    return set(named) & set(modules)


def graph_of(files):
    """From each file's installed path and its text, what each module imports."""
    names = {f: f.removesuffix(".py").removesuffix("/__init__").replace("/", ".") for f in files}
    return {
        names[file]: imported_by(text, file.rpartition("/")[0].replace("/", "."), {*names.values()})
        for file, text in files.items()
    }


def by_folder(graph):
    """At each level, what the files and folders of one package import from each other."""
    folders = collections.defaultdict(set)
    for module, imported in graph.items():
        for other in imported - {module}:
            ours, theirs = module.split("."), other.split(".")
            level = next(n for n in itertools.count(1) if ours[:n] != theirs[:n])
            folders[".".join(ours[:level])].add(".".join(theirs[:level]))
    return folders


@pytest.fixture(scope="module")
def graph():
    files = {installed(path): (ROOT / path).read_text(encoding="utf-8") for path in SOURCES}
    del files["miuct/compat/names.py"]  # it imports only what an old pickle asks for
    return graph_of(files)


def test_there_is_no_circle(graph):
    assert "miuct.envs.games.go.rules" in graph["miuct.envs.games.catalogue"]
    graphlib.TopologicalSorter(graph).prepare()


def test_there_is_no_circle_of_folders(graph):
    folders = by_folder(graph)
    assert "miuct.envs.core" in folders["miuct.envs.adapters"]
    graphlib.TopologicalSorter(folders).prepare()


@pytest.mark.parametrize("top", ["top", "top/deep/er"])
def test_a_circle_of_folders_is_found_at_any_level(top):
    files = {"a/x.py": "from ..b.y import y", "a/z.py": "", "b/y.py": ""}
    for closing in ("", "from ..a.z import z"):
        graph = graph_of({f"{top}/{k}": v for k, v in (files | {"b/y.py": closing}).items()})
        graphlib.TopologicalSorter(graph).prepare()
        with pytest.raises(graphlib.CycleError) if closing else contextlib.nullcontext():
            graphlib.TopologicalSorter(by_folder(graph)).prepare()


@pytest.mark.parametrize(
    "closing",
    [
        "from .a import x",
        "from . import a",
        "from .. import x",
        "import top.part.a",
        "def late():\n    from ..part.a import x",
        "if TYPE_CHECKING:\n    from .a import X",
        "importlib.import_module('.a', __package__)",
        "NAMES = {'a': 'top.part.a'}\nimportlib.import_module(NAMES[key])",
    ],
)
def test_a_circle_is_found_however_it_is_closed(closing):
    files = {"top/__init__.py": "from .part.a import x", "top/part/a.py": "from .b import y"}
    graphlib.TopologicalSorter(graph_of(files | {"top/part/b.py": ""})).prepare()
    with pytest.raises(graphlib.CycleError):
        graphlib.TopologicalSorter(graph_of(files | {"top/part/b.py": closing})).prepare()
