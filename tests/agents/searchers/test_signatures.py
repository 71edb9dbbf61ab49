"""An editor, which does not run the code, knows each searcher's settings. Pyright stands for it."""

import inspect
import itertools
import json
import pydoc
import shutil
import subprocess
import sys

import miuct.agents
import pytest
from miuct.agents import searchers
from miuct.agents.search.settings import KEYWORDS, MEANINGS
from support import ROOT

SERVER = [sys.executable, "-c", "from basedpyright.langserver import main; main()", "--stdio"]


class Editor:
    def __init__(self, server, folder):
        self._server, self._folder, self._ids = server, folder, itertools.count(1)
        self._ask("initialize", processId=None, rootUri=folder.as_uri(), capabilities={})
        self.tell("initialized")

    def tell(self, method, envelope=None, **params):
        body = json.dumps({"jsonrpc": "2.0", "method": method, "params": params} | (envelope or {}))
        self._server.stdin.write(f"Content-Length: {len(body)}\r\n\r\n{body}".encode())
        self._server.stdin.flush()

    def _ask(self, method, **params):
        self.tell(method, {"id": next(self._ids)}, **params)
        while True:
            length = int(self._server.stdout.readline().split()[1])
            message = json.loads(self._server.stdout.read(len(b"\r\n") + length))
            if "method" not in message:
                return message["result"]

    def at_cursor(self, request, before, after=""):
        uri = (self._folder / f"typed_{next(self._ids)}.py").as_uri()
        text = f"from miuct.agents import *\n{before}{after}"
        document = {"uri": uri, "languageId": "python", "version": 1, "text": text}
        self.tell("textDocument/didOpen", textDocument=document)
        position = {"line": 1, "character": len(before)}
        return self._ask(f"textDocument/{request}", textDocument={"uri": uri}, position=position)

    def keywords_after(self, typed):
        labels = (item["label"] for item in self.at_cursor("completion", typed)["items"])
        return {label.removesuffix("=") for label in labels if label.endswith("=")}


@pytest.fixture(scope="module")
def editor(tmp_path_factory):
    """It cannot see through an editable install, so it gets a copy laid out as the wheel is."""
    pytest.importorskip("basedpyright")
    folder, ignore = tmp_path_factory.mktemp("project"), shutil.ignore_patterns("__pycache__")
    shutil.copytree(ROOT / "app", folder / "miuct", ignore=ignore)
    for name in ("agents", "compat", "compiled", "envs", "inputs"):
        shutil.copytree(ROOT / name, folder / "miuct" / name, ignore=ignore)
    (folder / "pyrightconfig.json").write_text('{"typeCheckingMode": "off"}')
    with subprocess.Popen(SERVER, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as server:
        editor = Editor(server, folder)
        yield editor
        editor.tell("exit")


def arguments_of(name):
    parameters = inspect.signature(getattr(miuct.agents, name)).parameters.values()
    return {parameter.name for parameter in parameters if parameter.kind != parameter.VAR_KEYWORD}


@pytest.mark.slow
def test_an_editor_completes_the_start_of_a_setting(editor):
    assert editor.keywords_after("MiUCT(sol") == {"solver"}
    assert editor.keywords_after("SHOT(sol") == set()


@pytest.mark.slow
@pytest.mark.parametrize("name", searchers.__all__)
def test_an_editor_offers_just_what_an_agent_takes_and_shows_its_meaning(editor, name):
    # This is Pyright's name for any other keyword.
    further = {"kwargs"} if name in ("TreeSearch", "Planner") else set()
    assert editor.keywords_after(f"{name}(") - further == arguments_of(name)
    for setting in arguments_of(name) & MEANINGS.keys():
        shown = editor.at_cursor("hover", f"{name}({setting[0]}", f"{setting[1:]}=x)")
        assert MEANINGS[setting].replace("`", "") in shown["contents"]["value"].replace("`", "")


def test_help_explains_every_setting():
    shown = pydoc.render_doc(miuct.agents.MiUCT, renderer=pydoc.plaintext)
    assert {"playouts", *MEANINGS} == KEYWORDS.keys() - {"steps"} <= arguments_of("MiUCT")
    assert all(f"{name}: {meaning}" in shown for name, meaning in MEANINGS.items())
