"""Output files that another program has open, which Windows then refuses to replace."""

import csv
import os
from pathlib import Path

import pytest
from miuct.cli import main
from miuct.evaluation.output.files import write_csv


@pytest.fixture
def locked(monkeypatch):
    names, replace = set(), os.replace

    def refuse_or_replace(source, target):
        if Path(target).name in names:
            raise PermissionError(13, "Access is denied", str(source))
        replace(source, target)

    monkeypatch.setattr(os, "replace", refuse_or_replace)
    return names


def contents(folder):
    return {path.name: path.read_text().split()[-1] for path in folder.iterdir()}


def test_any_text_stays_in_its_cell(tmp_path):
    texts = ["a\rb", "a\r", "a\r\n", "a\nb", 'a,"b', "a\x0bb\u2028"]
    write_csv(tmp_path / "a.csv", [{"k\r": text, "last": text} for text in texts])
    with (tmp_path / "a.csv").open(newline="", encoding="utf-8") as file:
        assert list(csv.reader(file)) == [["k\r", "last"], *([text, text] for text in texts)]


def test_the_newest_version_waits_beside_a_locked_file(tmp_path, locked):
    path = tmp_path / "curve.csv"
    write_csv(path, [{"n": 1}])
    locked.add("curve.csv")
    for number in (2, 3):
        with pytest.warns(UserWarning, match=r"open in another program.*curve\.pending\.csv"):
            write_csv(path, [{"n": number}])
    assert contents(tmp_path) == {"curve.csv": "1", "curve.pending.csv": "3"}
    locked.add("curve.pending.csv")
    with pytest.warns(UserWarning) as caught:
        write_csv(path, [{"n": 4}])
    assert contents(tmp_path)[str(caught[0].message).split()[-1]] == "4"
    locked.clear()
    write_csv(path, [{"n": 5}])
    assert contents(tmp_path) == {"curve.csv": "5"}


def test_a_run_goes_on_past_a_locked_table_and_picture(tmp_path, locked, capfd):
    locked.update({"matches.csv", "ratings-1.png"})
    command = "tournament uct random --board-size 4 --playouts 5 --games 2 --workers 1 --out"
    assert main([*command.split(), str(tmp_path)]) == 0
    assert capfd.readouterr().err.count("warning: cannot replace") == 2
    written = {path.name for path in tmp_path.iterdir()}
    assert written >= {"matches.pending.csv", "ratings-1.pending.png", "report.md"}
