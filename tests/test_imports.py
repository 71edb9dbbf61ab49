"""Imports form no circle, however late they are and however they are written."""

import ast
import graphlib
import importlib.util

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


def test_there_is_no_circle():
    graph = graph_of({installed(p): (ROOT / p).read_text(encoding="utf-8") for p in SOURCES})
    assert "miuct.envs.games.go.rules" in graph["miuct.envs.games.catalogue"]
    graphlib.TopologicalSorter(graph).prepare()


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
