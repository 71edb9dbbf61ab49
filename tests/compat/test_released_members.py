"""What `Rules` and `Game` offered in release 0.2, and `rules.go` has now."""

import pickle

import pytest
from miuct.envs import Rules


def test_go_and_nogo_answer():
    go, nogo = Rules("go", 5, komi=2), Rules("nogo", 13)
    assert isinstance(go, Rules) and pickle.loads(pickle.dumps(Rules))("go", 5, 2) == go
    assert (go.offered, go.komi_or(9), nogo.komi_or(9)) == ({"komi": 2}, 2, 9)
    assert go.with_komi(3) == Rules("go", 5, 3) and nogo.with_komi(3) == nogo
    assert (go.best_policy(None), nogo.best_policy(None)) == ("informed", "uniform")
    assert "komi" in go.go_settings_of("go") and nogo.go_settings_of("nogo") == ("board_size",)
    game = go.new_game().after(["A5"])
    assert b"B[aa]" in go.sgf([0], "xy", "B+R") == game.sgf("xy", "B+R")
    assert game.territory()[0][0] == 1 and go.require_go("SGF") is None
    with pytest.raises(ValueError, match="komi on the game"):
        go.check_komi_of("uct", 3)


def test_other_games_refuse_or_are_neutral():
    rules = Rules("tictactoe")
    assert (rules.offered, rules.komi_or(9), rules.with_komi(3)) == ({}, 9, rules)
    assert rules.best_policy(1) == "uniform" and rules.new_game().territory() is None
    for refused in (
        lambda: rules.require_go("GTP"),
        lambda: rules.sgf([], "xy", ""),
        lambda: rules.new_game().sgf("xy", None),
        lambda: rules.check_komi_of("uct", 3),
    ):
        with pytest.raises(ValueError, match="only for Go"):
            refused()


def test_a_game_that_is_no_duel_is_told_why():
    with pytest.raises(ValueError, match=r"Elo is only for .* but Sailing has one player"):
        Rules("sailing").require_duel("Elo")
