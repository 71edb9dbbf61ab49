"""Connect Four, tic-tac-toe and Othello, and the example's Hex, against other people's."""

import numpy as np
import pettingzoo
import pyspiel
import pytest
from miuct.envs import Rules, make
from miuct.envs.core.observation import read
from pettingzoo import test as conformance
from scipy import stats
from support import ROOT, assert_same_turn, seen

HEX = ROOT / "examples" / "hex.py"


@pytest.mark.parametrize("game", ["connect_four", "tictactoe", "othello", HEX, "openspiel:mancala"])
@pytest.mark.filterwarnings("ignore:Observation", "ignore:Action mask", "ignore:Agent's")
def test_pettingzoo_conformance(game):
    def unhurried(**arguments):
        is_registered = game in ("connect_four", "tictactoe", "othello")
        env = (
            pettingzoo.make("aec", f"miuct/{game}-v0", **arguments)
            if is_registered
            else make(game, **arguments)
        )
        env.metadata["render_fps"] = 0
        return env

    conformance.api_test(unhurried(), num_cycles=100)
    conformance.seed_test(unhurried)
    conformance.render_test(unhurried)


@pytest.mark.parametrize("game", ["connect_four", "tictactoe"])
def test_agrees_with_pettingzoo(game):
    generator, results = np.random.default_rng(0), set()
    ours, theirs = (pettingzoo.make("aec", n) for n in (f"miuct/{game}-v0", f"classic/{game}-v3"))
    for agent in theirs.possible_agents:
        assert ours.observation_space(agent) == theirs.observation_space(agent)
        assert ours.action_space(agent) == theirs.action_space(agent)
    for number in range(100):
        ours.reset()
        theirs.reset()
        for _ in theirs.agent_iter():
            assert_same_turn(ours, theirs)
            observation, reward, terminated, truncated, _ = theirs.last()
            allowed = observation["action_mask"] | (number % 10 == 9)  # so some moves are illegal
            action = None if terminated or truncated else generator.choice(np.flatnonzero(allowed))
            results.add(reward)
            ours.step(action)
            theirs.step(action)
        assert not ours.agents
    assert results == {1, 0, -1}


@pytest.mark.parametrize(
    ("game", "name", "games", "outcomes"),
    [
        ("othello", "othello", 150, 3),
        ("connect_four", "connect_four", 1000, 3),
        (HEX, "hex(board_size=9)", 60, 2),
    ],
)
def test_agrees_with_openspiel(game, name, games, outcomes):
    generator, rules, results, played = np.random.default_rng(0), Rules(game), set(), set()
    for _ in range(games):
        state, ours = pyspiel.load_game(name).new_initial_state(), rules.new_game()
        while not state.is_terminal():
            assert state.legal_actions() == list(np.flatnonzero(ours.mask))
            assert state.current_player() == ours.mover - 1
            played.add(action := generator.choice(state.legal_actions()))
            if game != "connect_four":
                assert state.action_to_string(action) == rules.name_of(action)
            state.apply_action(action)
            ours.play(action)
        assert ours.over and state.returns()[0] == ours.result
        results.add(ours.result)
    assert len(results) == outcomes and len(played) >= rules.actions - 4  # Othello's pass too


def test_the_example_is_short():
    assert len(HEX.read_text().splitlines()) < 60


def test_playouts_have_the_exact_odds_of_tic_tac_toe():
    def odds(state):
        if state.is_terminal():
            return np.eye(3)[1 + int(state.returns()[0])]
        return np.mean([odds(state.child(action)) for action in state.legal_actions()], 0)

    state = pyspiel.load_game("tic_tac_toe").new_initial_state().child(4).child(1).child(0)
    game = Rules("tictactoe").new_game().after([4, 1])
    simulator, counts = game.rules.simulator("uniform"), np.zeros(3)
    root, workspace = simulator.read(read(seen(game))), simulator.workspace.ctypes.data
    scores = np.zeros(2)
    for key in range(20_000):
        simulator.play_out(
            workspace, root.position.ctypes.data, 0, key, 9, 1.0, scores.ctypes.data, 0
        )
        counts[int(2 * scores[0])] += 1
    assert stats.chisquare(counts, 20_000 * odds(state)).pvalue > 0.001


def test_text_and_picture():
    env = make("connect_four", render_mode="ansi")
    env.reset(options={"moves": ["d", 3, "E"]})
    assert env.render().splitlines()[-3:] == [
        "  . . . O . . .",
        "  . . . X X . .",
        "move 3: first player e; second player to play",
    ]
    picture, (x, y) = env.game.image(), env.game.centres()[3]
    red, yellow, empty = (tuple(picture[int(y) + 48 * down, int(x)]) for down in (2, 1, 0))
    assert (red, yellow, empty) == ((214, 45, 32), (242, 197, 0), (255, 255, 255))


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: make("othello", komi=7.5), "komi is only for Go"),
        (lambda: make("othello", rows=6), "no settings"),
        (lambda: make("otello"), "did you mean 'othello'.*nim.py"),
        (lambda: make("tictactoe").reset(options={"sgf": "(;)"}), "SGF is only for Go"),
        (lambda: make("tictactoe").reset(options={"moves": ["z9"]}), "move 1: 'z9' is not a move"),
    ],
)
def test_refusals(attempt, message):
    with pytest.raises(ValueError, match=message):
        attempt()
