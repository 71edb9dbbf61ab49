"""What a page holds. test_browser.py tests what it shows."""

import html
import pickle
import re
import shlex
from pathlib import Path

import pytest
from miuct.agents import UCT, Analysis, MoveStats
from miuct.cli import main
from miuct.envs import CHANCE, Rules
from pages import (
    IMAGE,
    IS_LAST,
    MARKUP,
    NAME,
    NIM,
    NODE,
    PICTURE,
    PLAYER,
    VALUE,
    VISITS,
    changed,
    data_of,
    image_in,
    lines_of,
)
from support import random_game


def assert_positions_are_the_games(data, start):
    (turn,) = data["turns"]
    lines = list(lines_of(turn["searches"][0], changed([], turn["changes"])))
    assert max(len(names) for names, _, _ in lines) >= 3
    for names, row, view in lines[:: len(lines) // 60 + 1]:
        game = start().after(names)
        assert row[PLAYER] == game.moves[-1][0] - 1
        if data["grid"]:  # against the game's text, in which a board is drawn apart
            assert "".join(".XO"[cell] for cell in view) == "".join(
                sign for sign in game.text().rpartition("\n")[0] if sign in ".XO"
            )
        else:
            assert view == game.text().rpartition("\n")[0].rstrip().splitlines()


@pytest.mark.parametrize(
    ("game", "moves"),
    [("go", 71), ("connect_four", 7), ("connect_four", 8), ("pig", 0), ("openspiel:nim", 1)],
)
def test_a_notebook_gets_the_position_of_every_move(game, moves):
    rules = Rules(game)
    game = random_game(rules, moves, seed=3)
    analysis = UCT(400, seed=0, game=rules).analyse(observation := game.observe_mover(), depth=5)
    observation["observation"][...] = 0
    data = data_of(analysis._repr_html_())
    assert_positions_are_the_games(data, lambda: game.before_move(len(game.moves)))
    (search,) = data["turns"][0]["searches"]
    visited = [(move.vertex, move.visits) for move in analysis.moves if move.visits]
    assert [row[VISITS] for row in search["nodes"][0]] == [visits for _, visits in visited]
    assert search["nodes"][0][search["chosen"]][NAME] == game.name_of(analysis.action)


def test_the_command_writes_a_page_for_two_agents(run):
    command = "analyse --game pig --moves roll six uct mi-uct --playouts 300"
    status, out, err = run(f"{command} --html pages/pig.html")
    assert status == 0 and "pig.html" in err and not Path("results").exists()
    assert out == run(command)[1] and Path("results/analysis.png").exists()
    data = data_of("pages/pig.html")
    assert [label for label, _ in data["agents"]] == ["uct", "mi-uct"]
    assert_positions_are_the_games(data, lambda: Rules("pig").new_game().after(["roll", "six"]))
    first, second = data["turns"][0]["searches"]
    assert (first["history"]["episodes"], second["history"]["episodes"]) == ([], [2, 6, 42])
    roll = next(row for row in first["nodes"][0] if row[NAME] == "roll")
    assert [row[PLAYER] for row in first["nodes"][roll[NODE]]] == [CHANCE] * 6
    assert not first["isCut"] and first["shown"] == first["size"]


@pytest.mark.parametrize("name", ["pig", "openspiel:pig"])
def test_a_branch_has_no_dice_and_leaves_its_game_alone(name):
    game, twin = Rules(name).start(0), Rules(name).start(0)
    branch = game.branch().after([0])
    assert branch.mover == CHANCE + 1 and len(branch.after([5]).moves) == 2
    assert game.after([0, 0]).moves == twin.after([0, 0]).moves and game.text() == twin.text()


def test_a_page_replaces_no_other_kind_of_file(run):
    Path("games.db").write_text("precious")
    status, _, err = run("analyse --game tictactoe --html games.db")
    assert status == 2 and "no page" in err and Path("games.db").read_text() == "precious"


def test_a_page_is_not_written_under_a_pictures_name(run):
    status, _, err = run("analyse --game tictactoe --playouts 9 --html out.png")
    assert status == 2 and "out.html" in err and not Path("out.png").exists()
    status, _, err = run("analyse --game tictactoe --playouts 9 --html out")
    assert status == 0 and "ends in .html" in err and Path("out").exists()


@pytest.mark.parametrize("game", ["othello", "go", "gym:CartPole-v1"])
def test_a_file_that_is_no_record_is_refused_with_the_way_to_give_a_position(capfd, run, game):
    Path("problems.obf").write_text(f"{'-' * 27}OX{'-' * 6}XO{'-' * 27} X;\n")
    status, _, err = run(f"analyse problems.obf --game {game}")
    assert status == 2 and "problems.obf was taken for a record" in err
    advice = shlex.split(err.rpartition("as in ")[2])
    assert main(["analyse", "uct:playouts=2", "--game", game, "--html", "a.html", *advice]) == 0
    assert "move 1: " in capfd.readouterr().out


@pytest.mark.slow
def test_each_move_has_its_picture_and_says_whether_it_ends_the_game(run):
    Path("nim.py").write_text(NIM + PICTURE)
    assert run("analyse --game nim.py minimax --playouts 500 --html nim.html")[0] == 0
    data = data_of("nim.html")
    (turn,) = data["turns"]
    lines = list(lines_of(turn["searches"][0], changed([], turn["changes"])))
    assert len(lines) > 50 and len(data["pictures"]) == 11
    for _, row, view in lines:
        stones = "".join(view).count("|")
        assert image_in(data, row[IMAGE])[0, 0].tolist() == [20 * stones] * 3
        assert row[IS_LAST] == (stones == 0)
    assert any(row[VALUE] is not None for _, row, _ in lines)


def test_a_notebook_also_gets_a_plain_table_in_which_text_stays_text():
    moves = MoveStats(0, MARKUP, 1200, 0.5, 0.75, value=0.25), MoveStats(1, "b", 3, 0.0, 1.0)
    plain = Analysis(0, moves, (0,), 1203)._repr_html_().partition("</iframe>")[2]
    cells = [html.unescape(cell) for cell in re.findall("<td>(.*?)</td>", plain)]
    assert cells[:6] == [MARKUP, "1,200", "0.5", "0.25", "0.75", "chosen"] and MARKUP not in plain


def test_a_users_analysis_may_have_none_for_the_figures_that_it_lacks():
    moves = MoveStats(0, "a", 3, 0.5, None), MoveStats(1, "b", 0, None, None)
    assert "mean=None, bound=None, proven=None)" in repr(pickle.loads(pickle.dumps(moves[1])))
    plain = Analysis(0, moves, (0,), 3)._repr_html_().partition("</iframe>")[2]
    cells = re.findall("<td>(.*?)</td>", plain)
    assert cells == ["a", "3", "0.5", "", "chosen", "b", "0", "", "", ""]


@pytest.mark.slow
def test_a_million_playouts_keep_their_most_visited_part(run):
    assert run("analyse --game go uct:c=0.3 --playouts 1000000 --html big.html")[0] == 0
    assert Path("big.html").stat().st_size < 3_000_000
    (search,) = data_of("big.html")["turns"][0]["searches"]
    assert search["isCut"] and search["size"] > 500_000 > 100 * search["shown"] / 2
    rows = [row for node in search["nodes"] for row in node]
    assert sum(row[VISITS] for row in search["nodes"][0]) == 1_000_000
    closed = max(row[VISITS] for row in rows if not row[NODE])
    assert closed <= min(row[VISITS] for row in rows if row[NODE])


@pytest.mark.slow
def test_long_texts_cannot_swell_a_page(run):
    wordy = NIM.replace('"|" * state[0]', '"é%d" % state[0] * 9000').replace("=10", "=40")
    Path("nim.py").write_text(wordy + PICTURE.replace("20 *", ""), "utf-8")
    assert run("analyse --game nim.py --playouts 2000 --html nim.html")[0] == 0
    (turn,) = data_of("nim.html")["turns"]
    # The trees fill their half of the page, and the other half is for pictures.
    assert 1_300_000 < Path("nim.html").stat().st_size < 3_000_000
    assert all(search["isCut"] for search in turn["searches"])
    assert image_in(data_of("nim.html"), turn["picture"]).shape == (20, 30, 3)
