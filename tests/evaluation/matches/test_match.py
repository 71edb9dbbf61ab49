import json
import random
import threading

import numpy as np
import pytest
from miuct.agents import UCT
from miuct.envs import Rules
from miuct.envs.games.go.rules import read_sgf
from miuct.evaluation import SPRT, GameError, play_match
from miuct.evaluation.playing import players
from miuct.evaluation.playing.games import Match, play_games
from sgfmill import sgf
from support import outcomes

SMALL = {"game": "nogo", "board_size": 5, "workers": 1}


class FirstLegal:
    def act(self, observation):
        return np.flatnonzero(observation["action_mask"])[0]


def test_the_worker_count_changes_nothing_even_with_global_generators(tmp_path):
    class Careless:
        moves = 0

        def act(self, observation):
            self.moves += 1
            legal = np.flatnonzero(observation["action_mask"])
            return legal[(self.moves + random.randrange(9) + np.random.randint(9)) % len(legal)]

    before = random.getstate()
    for workers, seed in ((1, 0), (2, 0), (1, 1)):
        settings = SMALL | {"workers": workers, "store": tmp_path / f"{workers}-{seed}.db"}
        play_match(Careless(), UCT(30), games=30, seed=seed, **settings)
    one, two, reseeded = (outcomes(tmp_path / f"{name}.db") for name in ("1-0", "2-0", "1-1"))
    assert one == two != reseeded and random.getstate() == before


def test_colours_alternate_and_the_score_is_as_side(tmp_path):
    # With this komi White wins whatever happens.
    result = play_match(
        "random", "random", board_size=5, komi=100, games=7, workers=1, sgf=tmp_path
    )
    assert (result.as_black.losses, result.as_white.wins, result.games) == (4, 3, 7)
    for path in tmp_path.iterdir():
        assert (
            sgf.Sgf_game.from_bytes(path.read_bytes()).get_root().get("RE")
            == read_sgf(path).result_text
        )


def test_draws_count_a_half():
    result = play_match(
        FirstLegal(), "random", board_size=5, komi=0, max_moves=2, games=8, workers=1
    )
    assert result.draws >= 6 and result.win_rate == (result.wins + result.draws / 2) / 8


@pytest.mark.parametrize("game", ["go", "nogo"])
def test_the_stronger_agent_wins(game):
    result = play_match("mi-uct", "random", **SMALL | {"game": game}, playouts=300, games=30)
    record = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert record["ci_low"] > 0.7 and record["a.playouts"] == 300
    assert record["playouts_per_second_a"] > 0 and record["playouts_per_second_b"] is None


def test_a_worker_loads_a_search_once_and_before_its_first_move(monkeypatch):
    calls = []

    def noting(method):
        return lambda *arguments: calls.append(method.__name__) or method(*arguments)

    for name in ("compile_for", "act"):
        monkeypatch.setattr(UCT, name, noting(getattr(UCT, name)))
    monkeypatch.setattr(players, "_warm", set())  # as in a new process
    rules = Rules("nogo", board_size=5)
    match = Match(*(players.player_of(a, rules, 5) for a in ("uct", "random")), rules, games=2)
    for number in range(2):
        assert play_games(match, [number])[1] is None
    assert calls[0] == "compile_for" and set(calls[1:]) == {"act"}


def test_komi_reaches_the_agents(tmp_path):
    for name, agent in {"object": UCT(40), "told": UCT(40, komi=0.5), "string": "uct"}.items():
        settings = {"komi": 0.5, "playouts": 40, "store": tmp_path / name, "games": 4}
        play_match(agent, "random", board_size=4, workers=1, **settings)
    assert (
        outcomes(tmp_path / "object")
        == outcomes(tmp_path / "told")
        == outcomes(tmp_path / "string")
    )
    for agent in ("uct:komi=3", UCT(komi=3)):
        with pytest.raises(ValueError, match="komi on the game"):
            play_match(agent, "random", komi=0.5)


@pytest.mark.parametrize(
    ("act", "message"),
    [
        (lambda observation: 1 / 0, "move 2: Faulty as white: ZeroDivisionError"),
        (lambda observation: 0, "move 2: Faulty as white: IllegalMove: white may not play A5"),
        (lambda observation: 25, "from 0 to 24, not 25"),
        (lambda observation: None, "not None"),
    ],
)
def test_a_faulty_agent_is_reported_with_the_game_and_the_move(act, message):
    faulty = type("Faulty", (), {"act": staticmethod(act)})
    with pytest.raises(GameError, match=f"game 0 .*{message}"):
        play_match(FirstLegal(), faulty(), **SMALL)


def test_an_agent_that_cannot_be_pickled_plays_here():
    agent = FirstLegal()
    agent.lock = threading.Lock()
    assert play_match(agent, "random", **SMALL | {"workers": None}, games=4).games == 4
    with pytest.raises(ValueError, match="cannot be pickled"):
        play_match(agent, "random", workers=2)


def test_repeated_games_are_warned_of_and_openings_cure_them(recwarn):
    assert play_match(FirstLegal(), FirstLegal(), games=10, opening=4, **SMALL).duplicates == 0
    assert not recwarn
    with pytest.warns(UserWarning, match=r"repeat an earlier one \(8 of 10\)"):
        play_match(FirstLegal(), FirstLegal(), games=10, **SMALL)


def test_the_sequential_test_stops_at_the_same_game_however_it_is_run(tmp_path):
    def run(a, b, **options):
        result = play_match(a, b, sprt=SPRT(0, 60), **SMALL | options)
        return result.decision, result.games, result.wins

    strong, store = "uct:playouts=40", tmp_path / "games.db"
    decision, games, _ = expected = run(strong, "random")
    assert decision == "H1" and run("random", strong)[0] == "H0"
    assert run(strong, "random", games=games - 1, store=store)[0] is None
    assert run(strong, "random", workers=2, store=store) == expected
    assert run(strong, "random", store=store, games=10**9) == expected
