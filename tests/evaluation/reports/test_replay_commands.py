"""A report's commands mean the same to a real shell as to the report."""

import html
import os
import re
import shutil
import subprocess

import pytest
from miuct.evaluation import play_match, report

pytestmark = pytest.mark.filterwarnings("ignore:.*repeat")
NAMES = [
    "no\u00a0break\u3000.db",
    "two  spaces 'and' \"quotes\".db",
    "a_b*[c]|$HOME`d`<e>&f;\\g!#.db",
    "-dash.db",
    "tab\tescape\x1b[2J.db",
    "hidden\u200b\u202e\u2028.db",
    "ゲーム é.db",
    os.fsdecode(b"latin\xe9.db"),
    "new\n```\nline.db",
]


def words_of(command, shell):
    script = f"miuct() {{ printf '%s\\0' \"$@\"; }}; {command}"
    done = subprocess.run([shell, "-c", script], capture_output=True, check=True)
    return os.fsdecode(done.stdout).split("\0")[:-1]


@pytest.mark.skipif(not shutil.which("bash"), reason="it needs a POSIX shell")
@pytest.mark.parametrize("name", NAMES, ids=ascii)
def test_the_commands_name_the_store_in_text_markdown_and_html(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("miuct.evaluation.reports.reporting.figures_of", lambda _: ())
    play_match("random", "random", game="tictactoe", games=4, store=name, workers=1)
    standings = report(name, "out")
    commands = re.findall(r"miuct replay .*", str(standings))
    markdown = (tmp_path / "out" / "report.md").read_text(encoding="utf-8")
    assert commands and re.findall(r"```sh\n(.*)\n```", markdown) == commands
    blocks = re.findall(r"<pre>([^<]*)</pre>", standings._repr_html_())
    assert list(map(html.unescape, blocks)) == commands
    assert not re.search("[\x00-\x1f\u200b\u202e]", "".join(commands))
    for shell in ("bash",) if "\n" in name else ("bash", "sh"):
        words = words_of(commands[0], shell)
        assert os.path.samefile(words[1], name) and re.fullmatch(r"\w[\w-]*\.html", words[-1])


def test_no_two_games_get_one_page(tmp_path):
    pages = []
    for store in (tmp_path / "a.db", tmp_path / "b.db"):
        for seed in range(3):
            play_match("random", "random", game="tictactoe", games=1, seed=seed, store=store)
        pages += re.findall(r"--html (.*)", str(report(store)))
    assert len(set(pages)) == len(pages) == 6
