import hashlib
import pickle

import pettingzoo
import pytest
from miuct.agents import Zero, make_agent
from miuct.agents.searchers.zero import FOLDER
from miuct.envs import Rules
from miuct.evaluation import load_matches, play_match
from support import random_game, seen


@pytest.mark.parametrize("game", ["go", "nogo", "connect_four"])
def test_it_beats_rave_with_a_tenth_of_its_playouts(game):
    result = play_match("zero:playouts=20", "rave:playouts=200", game=game, games=10, workers=1)
    assert result.ci_low > 0.5
    assert (FOLDER / f"{game}.onnx").stat().st_size <= 2_000_000


def test_no_network_changes_under_the_identity_that_stores_know():
    digests = {path.stem: hashlib.sha256(path.read_bytes()) for path in FOLDER.glob("*.onnx")}
    assert {game: digest.hexdigest()[:8] for game, digest in digests.items()} == {
        "go": "0b1b94e4",
        "nogo": "ce287b4e",
        "connect_four": "412a0b8f",
    }


def test_it_opens_pettingzoos_connect_four_with_the_only_winning_move():
    env = pettingzoo.make("aec", "classic/connect_four-v3")
    env.reset()
    assert Zero(100, seed=0).act(env.last()[0]) == 3


def test_it_plays_in_pettingzoos_go_and_then_in_nogo_and_pickles():
    env, agent = pettingzoo.make("aec", "classic/go-v6", board_size=9), Zero(30, seed=0)
    env.reset()
    identity = agent.store_identity()
    assert all(2 <= line <= 6 for line in divmod(agent.act(env.last()[0]), 9))
    shown = seen(random_game(Rules("nogo"), 10, 0))
    assert pickle.loads(pickle.dumps(agent)).act(shown) == agent.act(shown)
    assert agent.store_identity() == identity and "network" in identity[1]


def test_a_match_in_both_games_stores_one_agent(tmp_path):
    for game in ("go", "nogo"):
        play_match("zero", "random", game=game, playouts=2, games=1, store=tmp_path / "games.db")
    assert {match["a"] for match in load_matches(tmp_path / "games.db")} == {"zero:playouts=2"}


@pytest.mark.parametrize(("komi", "is_winning"), [(-40, True), (50, False)])
def test_it_knows_that_another_komi_changes_who_is_ahead(komi, is_winning):
    game = Rules("go", komi=komi).new_game()
    best = make_agent("zero", playouts=100, rules=game.rules, seed=0).analyse(seen(game)).moves[0]
    assert best.mean > 0.75 if is_winning else best.mean < 0.25


@pytest.mark.parametrize("rules", [("go", 13), ("nogo", 5), ("othello",)], ids=str)
def test_other_games_and_sizes_are_refused(rules):
    message = "zero has networks for 9x9 Go, 9x9 NoGo and Connect Four, not"
    with pytest.raises(ValueError, match=message):
        Zero().act(seen(Rules(*rules).new_game()))
    with pytest.raises(ValueError, match=message):
        make_agent("zero", rules=Rules(*rules))
