import io
import json
import os
import re
import shutil
import subprocess
import threading
from pathlib import Path

import pytest
from miuct.envs import Rules
from miuct.gtp.engine import GTPEngine
from miuct.version import __version__
from support import MIUCT, ROOT

POINT = r"(?:[A-HJ-T]\d+|pass)"
ENTRY = re.compile(
    rf"info move ({POINT}) visits (\d+) winrate (\d+) prior (\d+) lcb (\d+) order (\d+) "
    rf"pv ({POINT}(?: {POINT})*)"
)


def visits_in(line):
    """By move. The line must be just as Leela Zero writes it."""
    entries = list(ENTRY.finditer(line))
    assert entries and " ".join(entry[0] for entry in entries) == line
    for place, entry in enumerate(entries):
        visits, rate, prior, bound, order = map(int, entry.groups()[1:6])
        assert visits and bound <= rate <= 10_000 >= prior and order == place
        assert entry[7].split()[0] == entry[1]
    return {entry[1]: int(entry[2]) for entry in entries}


def talk(text, agent="uct", rules=None):
    sink = io.BytesIO()
    GTPEngine(agent, rules or Rules("go"), 200, 0).serve(io.BytesIO(text.encode()), sink)
    *replies, rest = sink.getvalue().decode().split("\n\n")
    assert rest == ""
    return [reply.split("\n") for reply in replies]


@pytest.mark.parametrize("ending", ["\n", "name\n"])
@pytest.mark.parametrize("agent", ["uct", "uct:workers=2", "rave:workers=5"])
def test_an_analysis_streams_past_the_budget_until_a_line_arrives(ending, agent):
    (source, commands), (replies, sink) = (
        (os.fdopen(reading, "rb"), os.fdopen(writing, "wb", 0))
        for reading, writing in (os.pipe(), os.pipe())
    )
    with source, replies, sink:
        engine = GTPEngine(agent, Rules("go"), 50, 0)
        (thread := threading.Thread(target=engine.serve, args=(source, sink))).start()
        with commands:
            commands.write(b"7 lz-analyze b 1\n")
            assert replies.readline() == b"=7\n"
            totals = [0]
            while len(totals) < 4 or totals[-1] <= 50:
                totals.append(sum(visits_in(replies.readline().decode()[:-1]).values()))
                assert totals[-1] > totals[-2]
            commands.write(ending.encode())
            while (line := replies.readline()) != b"\n":
                visits_in(line.decode()[:-1])
            if ending.strip():
                assert replies.readline() == b"= miuct\n"
        thread.join()


@pytest.mark.parametrize("agent", ["rave", "shot", "gumbel", "rave:workers=2"])
def test_watching_changes_no_move(agent):
    plain = talk("genmove b\ngenmove w\ngenmove b", agent)
    watched = talk("".join(f"lz-analyze 1\nlz-genmove_analyze {c} 1\n" for c in "bwb"), agent)
    for (answer,), pondered, (head, *_, last, move) in zip(
        plain, watched[::2], watched[1::2], strict=True
    ):
        assert (pondered[0], head, move) == ("=", "=", answer.replace("=", "play"))
        assert visits_in(pondered[-1]) and f"play {next(iter(visits_in(last)))}" == move


def test_the_rate_is_the_movers():
    rules = Rules("go", 5, komi=30)
    for colour, is_winning in (("b", False), ("w", True)):
        line = talk(f"play b C3\nplay w B2\nlz-genmove_analyze {colour}", rules=rules)[2][-2]
        assert (int(ENTRY.match(line)[3]) > 5000) == is_winning


def test_moves_can_be_allowed_or_avoided():
    allowed = talk("lz-genmove_analyze b interval 50 allow b C3,d4 1 avoid w C3 1 minmoves 2")[0]
    assert visits_in(allowed[-2]).keys() == {"C3", "D4"}
    avoided = talk("lz-genmove_analyze W avoid w E5,pass,resign 9")[0]
    assert len(moves := visits_in(avoided[-2])) == 80 and "E5" not in moves


@pytest.mark.parametrize("corners", ["h1:J2", "j2:h1", "h2:j1", "J1:h2", "h1:h2,j1:j1,j2"])
def test_a_rectangle_lies_between_any_two_corners(corners):
    allowed, avoided = (
        visits_in(talk(f"lz-genmove_analyze b {tag} b {corners} 1")[0][-2]).keys()
        for tag in ("allow", "avoid")
    )
    assert allowed == {"H1", "H2", "J1", "J2"} and len(avoided - allowed) == len(avoided) >= 77


def test_lizzie_accepts_the_version_of_an_engine_that_analyses():
    """It splits the reply at spaces, and the second part at points."""
    (reply,) = talk("2 version")[0]
    assert int(reply.split(" ")[1].split(".")[1]) >= 15 and reply.endswith(f" {__version__}")
    assert talk("version", "random") == [[f"= {__version__}"]]


@pytest.mark.parametrize(
    "words",
    [
        *("red", "b -1", "interval", "avoid b A1", "avoid b Z9 1", "allow b A1 0", "b 1.5"),
        *(f"allow b {area} 1" for area in ("a1:", "a1:pass", "a1:resign", "a1:k9", "a1:b2:c3")),
    ],
)
def test_bad_arguments_fail_and_change_nothing(words):
    replies = talk(f"lz-analyze {words}\nlz-genmove_analyze {words}\nlist_stones b")
    assert replies == [["? syntax error"], ["? syntax error"], ["= "]]


def test_with_nothing_to_search():
    assert talk("known_command lz-analyze", "random") == [["= false"]]
    full = "play b A1\nplay b A2\nplay b B1\nlz-analyze b 1\nlz-genmove_analyze b 1"
    assert talk(full, rules=Rules("nogo", 2))[3:] == [["="], ["=", "play resign"]]


@pytest.mark.slow
def test_sabakis_library_follows_the_stream():
    if not (shutil.which("node") and (ROOT / "node_modules/@sabaki/gtp").is_dir()):
        pytest.skip("it needs Node.js and npm install, which make test-all runs")
    script = Path(__file__).with_name("sabaki_session.js")
    command = ["node", script, *MIUCT, "gtp", "rave", "--seed", "0"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300, check=True)
    responses = json.loads(done.stdout)
    assert [response["id"] for response in responses] == [None, 1, 2, None, None, 3, *[None] * 3]
    assert not any(response["error"] for response in responses)
    names, first, version, _, _, moved, stones, last, _ = (r["content"] for r in responses)
    assert {"lz-analyze", "lz-genmove_analyze"} <= {*names.split()} and version == "2"
    totals = [sum(visits_in(line).values()) for line in first.splitlines()]
    assert len(totals) >= 3 and totals == sorted({*totals})
    assert moved.splitlines()[-1] == f"play {stones}"
    assert not {"E5", stones} & visits_in(last.splitlines()[-1]).keys()
