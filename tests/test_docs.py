"""Runs the examples, and each page's code blocks in order.

A block whose first line is `# name.suffix` is saved as that file. `python` blocks and the
`miuct` commands of `sh` blocks are run, the commands cut down to a size that a test can afford.
"""

import io
import re
import runpy
import shlex
import sys
import warnings

import pytest
from miuct import __version__
from miuct.cli import main
from miuct.evaluation.execution import runner
from support import ROOT, find_gnugo

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.DOTALL | re.MULTILINE)
SMALLER = {
    "match": "--games 2 --workers 1",
    "tournament": "--games 1 --workers 1 --board-size 4",
    "tune": "--games 96 --workers 1 --playouts 5",
    "compare": "--games 2 --tune-games 32 --workers 1 --playouts 5 --game connect_four",
    "ladder": "--games 2 --workers 1 --budgets 1 10",
    "bandit": "--tasks 2 --workers 1",
    "reproduce": "--games 1 --workers 1 --playouts 1000 --game nogo --no-bandit",
    "train": "--steps 1",
}


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"quit\n")))
    monkeypatch.setattr(runner, "local_workers", lambda *_: runner.Workers())
    monkeypatch.setattr("miuct.evaluation.training.trainer.CHECK_GAMES", 10)


def run_command(line):
    words = shlex.split(line, comments=True)
    words = [re.sub(r"^(?=docs/|examples/)", lambda _: f"{ROOT}/", word) for word in words]
    if "gnugo" in line and find_gnugo() is None:
        warnings.warn(f"GNU Go is not installed, so this was not run: {line}", stacklevel=1)
    elif words[:1] == ["miuct"]:
        words = [
            word.replace("gnugo ", "gnugo --level 0 ").replace(" --level 10", "") for word in words
        ]
        words = [re.sub(r"playouts=\d{5,}", "playouts=100", word) for word in words]
        assert main([*words[1:], *SMALLER.get(words[1], "").split()]) == 0, line


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page(page, tmp_path):
    text, names = page.read_text(encoding="utf-8"), {"__name__": "__main__"}
    for language, code in BLOCK.findall(text):
        if file := re.match(r"# (\w+\.\w+)\n", code):
            (tmp_path / file[1]).write_text(code, encoding="utf-8")
        elif language == "python":
            exec(compile(code, page.name, "exec"), names)
        elif language == "sh":
            for line in code.splitlines():
                run_command(line)
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("pettingzoo_loop", "game over"),
        ("ppo_beside_ucb", "UCB: regret"),
        ("train_and_measure", "Even with"),
    ],
)
def test_example(name, expected, capsys):
    runpy.run_path(str(ROOT / "examples" / f"{name}.py"), run_name="__main__")
    assert expected in capsys.readouterr().out


def test_the_reference_is_that_of_the_code():
    script = runpy.run_path(str(ROOT / "docs" / "write_reference.py"))
    page = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")
    # Versions of Python break the lines of --help in different places.
    assert "".join(page.split()) == "".join(script["reference"]().split()), "make reference"


def test_the_readme_links_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name}" not in readme] == []


def test_the_citation_names_this_version():
    assert f"\nversion: {__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")
