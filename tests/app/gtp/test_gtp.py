import io
import itertools
import subprocess

import gtp
import pytest
from miuct.agents import GTPAgent
from miuct.agents.gtp.process import GTPProcess
from miuct.envs import Rules
from miuct.envs.games.go.vertices import vertex_of
from miuct.evaluation import play_match
from miuct.gtp.clock import Clock
from miuct.gtp.engine import GTPEngine
from support import MIUCT, miuct, random_game


def talk(engine, text):
    sink = io.BytesIO()
    engine.serve(io.BytesIO(text if isinstance(text, bytes) else text.encode()), sink)
    *replies, rest = sink.getvalue().decode().split("\n\n")
    assert rest == ""
    return [reply.rstrip() for reply in replies]


def new_engine(game="go"):
    return GTPEngine("uct", Rules(game), 50, 0)


def assert_dialogue(script, game="go"):
    commands, replies = zip(
        *(line.split(" -> ") for line in script.strip().splitlines()), strict=True
    )
    assert talk(new_engine(game), "\n".join(commands)) == list(replies)


def test_the_syntax():
    text = b"\xef\xbb\xbf1 name\r\n\n  # a comment\n\t2\tplay  B\te5 # why\n"
    text += b"3\nNAME\nna\x01me\nquit\nname\n"
    unknown = "unknown command"
    assert talk(new_engine(), text) == [
        "=1 miuct",
        "=2",
        f"?3 {unknown}",
        f"? {unknown}",
        "= miuct",
        "=",
    ]
    assert talk(new_engine(), "play " + "x" * 200_000 + "\nname") == [f"? {unknown}", "= miuct"]


def test_the_board_commands():
    assert_dialogue("""
        protocol_version -> = 2
        known_command undo -> = true
        known_command fly -> = false
        boardsize 20 -> ? unacceptable size
        boardsize nine -> ? syntax error
        undo -> ? cannot undo
        play black J9 -> =
        play BLACK a1 -> =
        play w a1 -> ? illegal move
        play w T19 -> ? illegal move
        play w I5 -> ? syntax error
        play red A2 -> ? syntax error
        play w -> ? syntax error
        list_stones b -> = J9 A1
        komi nan -> ? syntax error
        komi 81 -> =
        final_score -> = 0
        komi 0.5 -> =
        final_score -> = B+80.5
        play w pass -> =
        play b PASS -> =
        undo -> =
        play b pass -> =
        play w pass -> =
        genmove b -> = pass
        fixed_handicap 2 -> ? board not empty
        clear_board -> =
        final_score -> = W+0.5
        fixed_handicap 10 -> ? invalid number of stones
        set_free_handicap A1 A1 -> ? bad vertex list
        set_free_handicap A1 pass -> ? bad vertex list
        set_free_handicap A1 -> ? bad vertex list
        fixed_handicap 2 -> = C3 G7
        undo -> ? cannot undo
        loadsgf missing.sgf -> ? cannot load file
        time_settings 60 10 5 -> =
        time_left b 30 0 -> =
    """)


def test_ko_and_nogo():
    assert_dialogue(
        """
        boardsize 4 -> =
        set_free_handicap A3 B4 B2 -> =
        play w C4 -> =
        play w C2 -> =
        play w D3 -> =
        play w B3 -> =
        play b C3 -> =
        play w B3 -> ? illegal move
        undo -> =
        list_stones w -> = C4 B3 D3 C2
    """
    )
    assert_dialogue(
        """
        boardsize 2 -> =
        komi 7.5 -> =
        play b pass -> ? illegal move
        play b A1 -> =
        final_score -> ? cannot score
        play w A2 -> =
        play b B1 -> =
        genmove w -> = resign
        final_score -> = B+
    """,
        "nogo",
    )


def test_generating_moves_and_loading_records(tmp_path):
    (path := tmp_path / "game.sgf").write_text("(;SZ[5]KM[1];B[aa];W[bb];B[cc])")
    engine = new_engine()
    assert talk(engine, "genmove w")[0] != "= pass"  # Black has not passed
    assert talk(engine, f"loadsgf {path} 3\nlist_stones b\nloadsgf {path} 99") == [
        "= black",
        "= A5",
        "= white",
    ]
    first, second, stones = talk(engine, "reg_genmove w\nreg_genmove w\nlist_stones w")
    assert first == second and stones == "= B4"
    assert len(talk(engine, "genmove w\ngenmove w\nlist_stones w")[2].split()) == 4
    assert len(set(talk(engine, "boardsize 9\nplace_free_handicap 12")[1].split())) == 13


def test_the_clock():
    game = random_game(Rules(), 0, 0)
    assert Clock().allowance(game) is None and Clock(0, 1, 0).allowance(game) is None
    assert 8 < Clock(0, 50, 5).allowance(game) < 10
    clock = Clock(405, 0, 0)
    assert 8 < clock.allowance(game) < 10
    clock.set_left(game.mover, 2, 4)
    assert 0.3 < clock.allowance(game) < 0.5


def test_an_outside_client_plays_it_against_gnu_go(gnugo):
    theirs, moves = GTPProcess([*gnugo.split(), "--never-resign"], 60), []
    client = gtp.GoTextPipe.__new__(gtp.GoTextPipe)  # its constructor can only start GNU Go
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
    client.gnugo = process = subprocess.Popen([*MIUCT, "gtp", "uct", "--seed=0"], **pipes)
    client.boardsize(7)
    theirs.ask("boardsize 7")
    while moves[-2:] != ["PASS", "PASS"]:
        moves.append(client.genmove("black").upper())
        theirs.ask(f"play black {moves[-1]}")
        moves.append(theirs.ask("genmove white"))
        client.play("white", moves[-1])
    with pytest.raises(gtp.FailedCommand, match="illegal move"):
        client.play("white", "T19")
    board = client.showboard()
    for colour, sign in (("black", "X"), ("white", "O")):
        assert board.count(sign) == len(theirs.ask(f"list_stones {colour}").split())
    client.close()
    theirs.close()
    assert len(moves) > 20 and process.returncode == 0


def test_fixed_handicaps_agree_with_gnu_go(gnugo):
    ours, theirs = GTPEngine("random", Rules(), None, 0), GTPProcess(gnugo.split(), 60)
    for size, stones in itertools.product((7, 8, 9, 11, 13, 14, 19), range(2, 10)):
        theirs.ask(f"boardsize {size}")
        expected = theirs.ask(f"fixed_handicap {stones}", may_refuse=True)
        reply = talk(ours, f"boardsize {size}\nfixed_handicap {stones}")[1]
        assert (
            reply[0] == "?"
            if "invalid" in expected
            else {*reply[2:].split()} == {*expected.split()}
        )
    theirs.close()


def test_our_own_engine_as_a_nogo_opponent():
    agent = GTPAgent([*MIUCT, "gtp", "uct", "--game=nogo", "--seed={seed}"])
    assert play_match(agent, "random", game="nogo", board_size=6, games=2, workers=1).wins == 2


@pytest.mark.parametrize("fault", ["return 0", "raise RuntimeError('one\\n\\ntwo')"])
def test_only_replies_reach_stdout(tmp_path, fault):
    (tmp_path / "chatty.py").write_text(
        "import os\nprint('importing')\nclass Agent:\n"
        f"    def act(self, observation):\n        os.write(1, b'thinking')\n        {fault}\n"
    )
    done = miuct("gtp", "chatty.Agent", input="genmove b\nname\n", cwd=tmp_path)
    first = "= A9" if fault == "return 0" else "? RuntimeError: one two"
    assert done.stdout == f"{first}\n\n= miuct\n\n" and "thinking" in done.stderr


def test_loading_a_record_keeps_the_ko_rule_and_a_komi_that_it_lacks(tmp_path):
    (path := tmp_path / "game.sgf").write_text("(;SZ[5];B[cc];W[bb])")
    engine = GTPEngine("random", Rules(ko="positional"), None, 0)
    assert talk(engine, f"komi 0.5\nloadsgf {path}\nfinal_score")[-1] == "= W+0.5"
    assert engine._game.rules.ko == "positional"


def set_up(engine, rows):
    size = len(rows := rows.split())
    talk(engine, f"boardsize {size}")
    for action, stone in enumerate("".join(rows)):
        if stone != ".":
            assert talk(engine, f"play {'bw'[stone in 'Oo']} {vertex_of(action, size)}") == ["="]
    talk(engine, "play b pass\nplay w pass")


# Small letters are dead.
PASSED = "..XO... o.XO.x. o.XO... ..XO... XXXOOOO ..XO... ..XO..."


def test_dead_stones_after_two_passes():
    set_up(engine := new_engine(), PASSED)
    dead, alive, seki, wrong = talk(
        engine, "\n".join(f"final_status_list {word}" for word in ("dead", "alive", "seki", "ill"))
    )
    assert (dead, seki, wrong) == ("= A6 A5\nF6", "=", "? syntax error")
    assert len(alive[2:].split()) == PASSED.count("X") + PASSED.count("O")
    assert talk(engine, "final_score") == ["= W+11.5"]  # every stone counts: 14 to 18


@pytest.mark.parametrize("spec", ["uct", "random", "passer.Agent", "passer.Quitter"])
def test_cleanup_captures_before_it_passes(spec, tmp_path, monkeypatch):
    (tmp_path / "passer.py").write_text(
        "from miuct.agents import Resignation\n"
        "class Agent:\n    def act(self, observation): return 49\n"
        "class Quitter:\n    def act(self, observation): raise Resignation\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    set_up(engine := GTPEngine(spec, Rules(), 50, 0), PASSED)
    replies = talk(engine, "kgs-genmove_cleanup b\nplay w pass\n" * 4)
    assert set(replies[::2]) == {"= A7", "= B6", "= B5", "= A4"}
    assert "A6" not in talk(engine, "list_stones w")[0]
    if spec == "passer.Agent":
        assert talk(engine, "kgs-genmove_cleanup b") == ["= pass"]


@pytest.mark.parametrize(
    ("settings", "left", "least", "most"),
    [
        ("absolute 405", "405 0", 8, 10),
        ("canadian 0 50 5", "20 4", 4, 5),
        ("byoyomi 0 30 5", "30 5", 25, 30),  # five periods, not five stones
        ("byoyomi 60 30 5", "1 0", 25, 30),
        ("byoyomi 405 30 0", "405 0", 8, 10),
    ],
)
def test_the_time_systems_of_kgs(settings, left, least, most):
    engine, game = new_engine(), random_game(Rules(), 0, 0)
    assert talk(engine, f"kgs-time_settings {settings}\ntime_left b {left}") == ["=", "="]
    assert least < engine._clock.allowance(game) < most
    replies = talk(engine, "kgs-time_settings byoyomi 1\nkgs-time_settings none")
    assert replies == ["? syntax error", "="] and engine._clock.allowance(game) is None
