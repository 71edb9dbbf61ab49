"""`make test-newest` chooses its Python, and never passes without one."""

import subprocess
import sys

import newest
from support import ROOT


def test_the_newest_of_each_later_version_is_tried_in_turn(tmp_path):
    pythons = {}
    for version in ("3.9.18", "3.14.2", "3.11.9", "3.14.10", "3.12.0"):
        pythons[version] = tmp_path / version
        pythons[version].write_text(f"#!/bin/sh\necho Python {version}\n")
        pythons[version].chmod(0o755)
    found = newest.newer_than((3, 11), [tmp_path / "absent", *pythons.values()])
    assert found == [pythons["3.14.10"], pythons["3.12.0"]]


def test_it_fails_without_a_newer_python(tmp_path):
    command = [
        sys.executable,
        ROOT / "tests/helpers/newest.py",
        "install",
        tmp_path,
        sys.executable,
    ]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 1 and "There is no Python newer than" in done.stderr


def test_its_tests_exist():
    for path, _, test in (selected.partition("::") for selected in newest.TESTS):
        file = ROOT / "tests" / path
        assert file.exists() and (not test or test in file.read_text("utf-8"))
