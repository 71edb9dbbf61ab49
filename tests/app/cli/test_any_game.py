"""The commands in games other than Go."""

import json
import re

import pytest
from miuct.agents.making import BUILT_IN
from miuct.cli.options import AGENT_HELP
from PIL import Image
from support import ROOT

KALAH = str(ROOT / "tests/helpers/kalah.py")
pytestmark = pytest.mark.filterwarnings("ignore:.*repeat")


@pytest.mark.parametrize("game", ["connect_four", KALAH, "openspiel:tic_tac_toe"])
def test_a_ladder_a_dry_run_and_an_analysis(run, game, tmp_path):
    status, out, _ = run(f"ladder random --game {game} --budgets 1 30 --games 4 --workers 1")
    assert status == 0 and "Even with uct" in out
    assert "200 games" in run(f"tournament uct shot --game {game} --games 200 --dry-run")[1]
    status, out, _ = run(f"analyse --game {game} --moves 1,0 2 uct:c=0.3 --picture seen.png")
    assert status == 0 and "move 3:" in out and out.count("Principal variation") == 1
    with Image.open(tmp_path / "seen.png") as picture:
        assert picture.width > 400


@pytest.mark.slow
def test_a_tournament_over_several_games_and_its_report(run):
    games = f"--game nogo Othello {KALAH} --board-size 4 --games 2 --playouts 9 --workers 1"
    played = json.loads(run(f"tournament uct rave {games} --store games.db --json")[1])
    assert [match["game"] for match in played["matches"]] == ["nogo", "othello", "kalah"]
    assert json.loads(run("report games.db --json")[1]) == played
    assert "SGF is only for Go" in run("report games.db --sgf records")[2]


def test_playing_in_the_terminal(run):
    typed = "moves\nz\nb2\nb2\nundo\nsave game.sgf\na1\n"
    status, out, _ = run("play uct --game tictactoe --seed 0", typed)
    for text in (
        "a1 b1 c1 a2",
        "not a command",
        "may not play b2",
        "SGF is only",
        "move 2: second",
    ):
        assert status == 0 and text in out
    out = run("play uct --game tictactoe --moves a1 a2 b1 b2", "c1\n")[1]
    assert "Result: you win" in out
    out = run(f"play uct --game {KALAH} --colour second --moves 1")[1]
    assert "move 2: first player" in out  # its extra turn


@pytest.mark.slow
def test_a_policy_learns_and_plays(run):
    assert run("train --game tictactoe --steps 12000")[0] == 0
    agent = "sb3:path=results/tictactoe-policy/model.zip"
    result = json.loads(run(f"match {agent} random --game tictactoe --workers 1 --json")[1])
    assert result["ci_low"] > 0.55
    assert "takes observations of shape (3, 3, 2)" in run(f"match {agent} uct --game othello")[2]
    assert "is for Tic-tac-toe" in run("train --game othello --out results/tictactoe-policy")[2]
    assert run(f"train --game {KALAH} --steps 1 --opponent self")[0] == 0


@pytest.mark.parametrize(
    "command",
    [
        "match uct uct --komi 7.5",
        "match uct uct --board-size 9",
        "match uct:komi=7.5 uct",
        "match uct:policy=informed uct",
        "match uct uct --sgf records",
        "match uct gtp:command=python3",
        "gtp uct",
        "play --load game.sgf",
        "analyse game.sgf",
    ],
)
def test_what_only_go_has_is_refused_in_one_line(run, command):
    status, out, errors = run(f"{command} --game othello")
    assert (status, out, errors.count("\n")) == (2, "", 1) and "only for Go" in errors


def test_resigning_can_be_switched_on_and_off(run):
    lost = "--game tictactoe --moves a1 b1 b2 c3 a3 --colour first --seed 0"
    assert "you win" in run(f"play uct {lost} --resign")[1]
    assert "you win" in run(f"play uct:resign=0.1 {lost}")[1]
    assert "you win" not in run(f"play uct:resign=0.1 {lost} --no-resign")[1]
    assert "you win" not in run(f"play uct {lost}")[1]


def test_the_help_names_every_agent():
    assert set(BUILT_IN) <= set(re.findall(r"[\w-]+", AGENT_HELP))
