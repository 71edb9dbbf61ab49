import io
import os
import re

import pytest
from fuzzing import damaged, fuzz, joined, repeated
from hypothesis import strategies as st
from miuct.envs import Rules
from miuct.envs.games.go.rules import read_sgf
from miuct.gtp.engine import GTPEngine

COLOUR = st.sampled_from(["b", "W", "black", "white"])
POINT = joined([*"AbCd"], [*"1234"]) | st.sampled_from(["pass", "T19", "I1", "Z25"])
NUMBER = st.sampled_from([*"0123457", "20", "-1", "0.5", "1e308", "1e999", "nan", "9" * 10])
WORD = COLOUR | POINT | NUMBER | st.text(max_size=3)
ARGUMENTS = {
    "play": [COLOUR, POINT],
    "genmove reg_genmove kgs-genmove_cleanup list_stones": [COLOUR],
    "undo clear_board showboard final_score name version list_commands protocol_version": [],
    "boardsize komi fixed_handicap place_free_handicap known_command": [NUMBER],
    "set_free_handicap": [POINT, POINT],
    "time_settings": [NUMBER] * 3,
    "time_left": [COLOUR, NUMBER, NUMBER],
    "kgs-time_settings": [st.sampled_from(["byoyomi", "canadian"]), *[NUMBER] * 3],
    "final_status_list": [st.sampled_from(["alive", "dead", "seki"])],
    "loadsgf": [st.sampled_from(["game.sgf", "missing.sgf", "."]), NUMBER],
}
COMMAND = st.one_of(
    joined(names.split(), [" "], st.tuples(*words).map(" ".join))
    for names, words in [*ARGUMENTS.items(), ("play", [COLOUR, POINT])]
) | joined(" ".join(ARGUMENTS).split(), [" "], repeated(WORD, 4, " "))
LINE = damaged(joined(["", "", "7 ", "\t"], COMMAND, ["", "\r", " # why"]).map(str.encode))
FAILURES = (
    "unknown command|syntax error|illegal move|unacceptable size|cannot (undo|score|load file)"
    "|board not empty|invalid number of stones|bad vertex list"
)


def ask(engine, line):
    sink = io.BytesIO()
    engine.serve(io.BytesIO(line), sink)
    return sink.getvalue().decode()


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    """Whatever path a command names, only its last part is opened, in the scratch folder."""
    (tmp_path / "game.sgf").write_text("(;SZ[4]AB[aa];W[bb];B[cc])")
    monkeypatch.setattr(
        "miuct.gtp.engine.read_sgf",
        lambda path, **options: read_sgf(tmp_path / os.path.basename(path), **options),
    )
    ask(GTPEngine("random", Rules("go", 4, ko="positional"), None, 0), b"genmove b\nfinal_score")


RULES = [Rules("go", 4), Rules("go", 3, ko="positional"), Rules("nogo", 4)]


@fuzz(100, lines=st.lists(LINE, min_size=4, max_size=15), rules=st.sampled_from(RULES))
def test_any_line_gets_one_reply_and_failures_change_nothing(scratch, lines, rules):
    engine = GTPEngine("random", rules, None, 0)
    for line in b"\n".join(lines).split(b"\n"):
        before, reply = ask(engine, b"showboard"), ask(engine, line)
        if reply.startswith("?"):
            assert re.fullmatch(rf"\?\d* ({FAILURES})\n\n", reply)
            assert ask(engine, b"showboard") == before
        elif reply:
            assert re.fullmatch(r"=\d* .*(\n.+)*\n\n", reply)
        else:
            assert not re.search(rb"[!-~]", line.partition(b"#")[0])
