import codecs

import numpy as np
import pytest
from miuct.agents.gtp.process import GTPProcess
from miuct.envs import Rules, go_v0, nogo_v0
from miuct.envs.games.go.constants import BLACK, WHITE
from miuct.envs.games.go.rules import read_sgf
from miuct.envs.games.go.sgf.writing import sgf_bytes
from miuct.envs.games.go.vertices import vertex_of
from sgfmill import sgf, sgf_moves
from support import random_game

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

PLAIN = "(;GM[1]SZ[9]KM[6.5]PB[{name}];B[ee]C[{name}];W[cc]C[{name}];B[];W[ai])"
MOVES = [(BLACK, 40), (WHITE, 20), (BLACK, 81), (WHITE, 72)]


@pytest.mark.parametrize("rules", [Rules("go", 9, -3), Rules("go", 19), Rules("nogo", 5)])
def test_a_written_game_reads_back_here_and_in_sgfmill(rules):
    game, names = random_game(rules, 120, 3, passes=True), ["a]\\b:(;B[aa])", "=李"]
    content = sgf_bytes(rules, game.moves, names=names)
    assert (read_sgf(content).rules, read_sgf(content).moves) == (rules, game.moves)
    record = sgf.Sgf_game.from_bytes(content)
    assert [record.get_player_name(colour) for colour in "bw"] == names
    board, plays = sgf_moves.get_setup_and_moves(record)
    for colour, point in plays:
        if point:
            board.play(*point, colour)
    rows = [[{None: 0, "b": 1, "w": 2}[stone] for stone in row] for row in board.board]
    assert np.array_equal(rows[::-1], game.stones)


@pytest.mark.parametrize(
    "content",
    [
        codecs.BOM_UTF8 + PLAIN.format(name="é").encode(),
        PLAIN.format(name="é").encode("utf-16"),
        PLAIN.format(name="é").encode("utf-16-be"),
        PLAIN.format(name="René").encode("latin-1"),
        # The second byte of these characters is a backslash or a closing bracket.
        PLAIN.format(name="表").encode("cp932"),
        PLAIN.format(name="評価").encode("cp932"),
        PLAIN.format(name="功").replace("GM", "CA[Big5]GM").encode("big5"),
        PLAIN.format(name="乗").replace("GM", "CA[gb2312]GM").encode("gbk"),
        PLAIN.format(name="é").replace("GM", "CA[nonsense]GM").encode("latin-1"),
        "From: a friend (not me)\r\n\r\n" + PLAIN.replace(";", "\r\n;"),
        PLAIN.replace("B[]", "B[tt]").replace("6.5", "6,5"),
        PLAIN.replace("KM[6.5]", "KM[650]AP[foxwq]"),
        PLAIN + "(;SZ[19];B[aa])",
        PLAIN.replace("SZ", ";SZ"),
        PLAIN.format(name="表").replace("GM", "CA[ISO-8859-1]GM").encode("cp932"),
        PLAIN.format(name="表ソ十 ぽ 江").replace("GM", "CA[ISO-2022-JP]GM").encode("iso2022_jp"),
        "(;SiZe[9]KoMi[6.5];Black[ee](;W[cc](;B[];W[ai])(;B[bb]))(;W[dd]))",
    ],
)
def test_records_as_people_save_them(content):
    game = read_sgf(content)
    assert (game.rules, game.moves) == (Rules("go", 9, 6.5), MOVES)


def test_defaults_and_collections():
    assert read_sgf("(;;B[aa])").rules == Rules("go", 19, 7.5)
    assert read_sgf(PLAIN + "(;SZ[5];B[aa])", index=1).moves == [(BLACK, 0)]


@pytest.mark.parametrize(
    "record",
    [
        "(;SZ[9]HA[2]AB[cc][gg];W[ee])",
        "(;SZ[9];AB[cc][gg][aa:ba];AE[aa][ba];W[ee])",
        "(;SZ[9]HA[2];B[cc];B[gg];W[ee])",
    ],
)
def test_handicaps(record):
    game = read_sgf(record)
    assert [list(np.flatnonzero(game.stones == c)) for c in (BLACK, WHITE)] == [[20, 60], [40]]
    assert game.mover == BLACK
    assert read_sgf(record, up_to=len(game.moves) - 1).mover == WHITE


def test_who_moves_first_in_a_bare_position():
    records = "(;AB[cc][gg])", "(;AB[cc][gg]PL[B])", "(;AB[cc]AW[gg])", "(;AB[cc]AW[gg]PL[W])"
    assert [read_sgf(record).mover for record in records] == [WHITE, BLACK, BLACK, WHITE]


@pytest.mark.parametrize(
    ("record", "message"),
    [
        ("(;SZ[9];B[aa];W[bb];B[bb])", "move 3: black may not play B8"),
        ("(;SZ[9];B[aa];W[kk])", r"move 2: \[kk\] is not on the board"),
        ("(;SZ[9]RU[NoGo];B[aa];W[ba];B[ee];W[ab])", "move 4: white may not play A8"),
        ("(;SZ[25])", "from 2 to 19"),
        ("(;SZ[9:13])", "square"),
        ("(;sz[9];b[ee])", "small letters"),
        ("(;Sz[9];B[ee])", "Sz in small letters"),
        ("(;KM[6.5.5])", "not a komi"),
        ("(;KM[逆コミ5目])", "not a komi"),
        ("(;SZ[9];B[aa]W[bb]B[cc])", "move 1: it names several points"),
        ("(;AB[aa:bb:cc])", "not on the board"),
        ("(;AB[aa:tt])", "not on the board"),
        ("(;SZ[5]HA[2];W[cc])", "no fixed points"),
        ("(;SZ[9]\nC[a [1] 2];B[aa])", r"line 2: '2\];B"),
        pytest.param("(;" + "(;)" * 100_001 + ")", "100,000 variations", id="wide"),
        pytest.param("(;" + "C[]" * 250_001 + ")", "250,000 properties", id="long"),
        ("(;GM[3])", "another game"),
        ("(;KM[lots])", "not a komi"),
        ("(;SZ[9];B[aa];AW[bb];W[cc])", "set up after move 1"),
        ("(;SZ[9];B[aa]", "end of SGF"),
        (b"", "no SGF data"),
        pytest.param("(;" * 20_000 + ")" * 20_000, "nest deeper", id="deep"),
        pytest.param("(;C[" + "x" * 5_000_000 + "])", "4 MiB", id="large"),
        pytest.param("(;" + "[" * 1_000_000, "end of SGF", id="brackets"),
    ],
)
def test_refusals(record, message):
    with pytest.raises(ValueError, match=message):
        read_sgf(record)


def test_a_variation_for_every_move_is_within_the_limit():
    assert len(read_sgf("(;SZ[9]" + "(;B[](;W[]" * 1000 + ")" * 2001).moves) == 2000


def test_reset_starts_from_a_record(tmp_path):
    path = tmp_path / "game (1).sgf"
    path.write_text(PLAIN)
    env = go_v0.env(komi=6.5)
    env.reset(options={"sgf": str(path), "up_to": 2, "moves": ["J1"]})
    assert (env.game.moves, env.agent_selection) == ([*MOVES[:2], (BLACK, 80)], "white_0")
    with pytest.warns(UserWarning, match=r"komi is 6\.5"):
        go_v0.env().reset(options={"sgf": path})
    with pytest.warns(UserWarning, match="is of NoGo"):
        go_v0.env().reset(options={"sgf": "(;RU[NoGo];B[aa])"})
    with pytest.raises(ValueError, match="board size is 9, not 5"):
        nogo_v0.env(5).reset(options={"sgf": path})


@pytest.mark.parametrize(
    ("properties", "komi"),
    [
        ("KM[375]AP[Other:1]AP[foxwq]", 7.5),
        ("KM[-650]AP[Other:1];AP[foxwq]", -6.5),
        ("KM[6目半]", 6.5),
        ("KM[６．５目]", 6.5),
        ("KM[半目]", 0.5),
        ("KM[6집반]", 6.5),
        ("KM[5½]", 5.5),
        ("KM[5 1/2 points]", 5.5),
        ("KM[3又3/4子]", 7.5),
        ("KM[−.5]KM[−.5]", -0.5),
        ("KM[6\\\n.5]RU[Japanese]", 6.5),
    ],
)
def test_komi_that_is_understood(properties, komi):
    assert read_sgf(f"(;SZ[9]{properties};B[cc];W[gg])").rules.komi == komi


@pytest.mark.parametrize("encoding", ["cp932", "gbk"])
def test_komi_in_an_undeclared_encoding(encoding):
    assert read_sgf("(;KM[6目半])".encode(encoding)).rules.komi == 6.5


@pytest.mark.parametrize(
    ("properties", "komi", "message"),
    [
        ("KM[750]AP[SGFC:2.0]", 7.5, "hundredths"),
        ("KM[325]", 6.5, "hundredths"),
        ("SZ[5]KM[30]", 30, "more than the board"),
        ("KM[65]", 65, "lost the point"),
        ("KM[3.75]", 3.75, "may count stones"),
        ("KM[6 and a half]", 6, "partly understood"),
        ("KM[6.5];KM[0.5]", 6.5, "both KM"),
        ("SZ[9][13]", 7.5, "both SZ"),
        ("RU[Atari Go]", 7.5, "unknown"),
        ("HA[two]", 7.5, "not a number"),
        ("HA[2]", 7.5, "lists no stones"),
        ("HA[3]AB[aa][bb];W[cc]", 7.5, "does not match"),
        ("HA[2];B[aa];W[cc]", 7.5, "does not match"),
        ("PL[red]", 7.5, "one colour"),
        ("AB[tt]", 7.5, "no point"),
        ("AB[aa:bb]AW[bb]", 7.5, "both colours"),
        ("B[aa]);W[bb]", 7.5, "after its closing bracket"),
    ],
)
def test_what_is_half_understood_gets_one_warning(properties, komi, message):
    with pytest.warns(UserWarning, match=message) as caught:
        assert read_sgf(f"(;{properties})").rules.komi == komi
    assert len(caught) == 1


@pytest.mark.parametrize("komi", [750, 3.75, -100])
def test_an_odd_komi_of_our_own_reads_back(komi):
    assert read_sgf(sgf_bytes(Rules(komi=komi), [])).rules.komi == komi


def test_a_handicap_without_stones_is_placed_as_gnu_go_places_it(gnugo, tmp_path):
    theirs, path = GTPProcess(gnugo.split(), 60), tmp_path / "game.sgf"
    for size, count in [(9, 2), (13, 3), (8, 4), *((19, count) for count in range(1, 10))]:
        path.write_text(f"(;SZ[{size}]HA[{count}]KM[0.5];W[aa])")
        theirs.ask(f"loadsgf {path}")
        ours = {vertex_of(action, size) for action in read_sgf(path).setup[BLACK]}
        assert ours == set(theirs.ask("list_stones black").split())
    theirs.close()


@pytest.mark.parametrize("mover", [BLACK, WHITE])
@pytest.mark.parametrize(("black", "white"), [((), ()), ((0, 2), ()), ((0,), (2,))])
@pytest.mark.parametrize("moves", [[], [(WHITE, 40)]])
def test_whose_turn_it_is_reads_back(black, white, moves, mover):
    content = sgf_bytes(Rules(), moves, setup={BLACK: black, WHITE: white}, mover=mover)
    assert read_sgf(content).mover == mover
    if black and not moves:
        assert sgf.Sgf_game.from_bytes(content).get_root().get("PL") == " bw"[mover]


def test_rectangles_are_those_of_sgfmill():
    record = b"(;SZ[9]AB[ab:hc][ee:fi]AW[aa:ia][ch];AE[ba:bi])"
    root = sgf.Sgf_game.from_bytes(record).get_root()
    for colour, points in zip((BLACK, WHITE), root.get_setup_stones(), strict=False):
        expected = {(8 - row) * 9 + column for row, column in points if column != 1}
        assert set(read_sgf(record).setup[colour]) == expected


def test_half_a_million_rectangles():
    game = read_sgf("(;AB[aa:ss];AE" + "[aa:sr]" * 500_000 + ")")
    assert game.setup[BLACK] == tuple(range(342, 361))


@pytest.mark.parametrize("passes", ["BW" * 20, "B" * 40, "BW" * 9 + "WBWBW", "WWB" * 9])
def test_a_long_run_of_passes_leaves_the_game_as_if_each_were_played(passes):
    game = read_sgf("(;SZ[5];B[aa];W[bb]" + "".join(f";{key}[]" for key in passes) + ")")
    played = game.before_move(len(game.moves))
    assert (len(game.moves), game.mover, game.over) == (len(passes) + 2, played.mover, played.over)
    assert np.array_equal(*(each.observe_mover()["observation"] for each in (game, played)))
