import numpy as np
import oracle
import pettingzoo
import pyspiel
import pytest
from miuct.envs import Rules, go_v0, nogo_v0
from miuct.envs.games.go.game import GoGame
from miuct.envs.games.go.vertices import action_of, vertex_of
from support import assert_same_turn, diagram


@pytest.mark.parametrize(
    ("size", "komi", "games"), [(2, 0, 20), (3, 1, 20), (5, -2.5, 12), (9, 7.5, 4), (19, 7.5, 1)]
)
def test_go_agrees_with_pettingzoo(size, komi, games):
    generator = np.random.default_rng(size)
    ours = pettingzoo.make("aec", "miuct/go-v0", board_size=size, komi=komi, max_moves=10_000)
    theirs = pettingzoo.make("aec", "classic/go-v6", board_size=size, komi=komi)
    assert ours.observation_space("black_0") == theirs.observation_space("black_0")
    assert ours.action_space("black_0") == theirs.action_space("black_0")
    for game in range(games):
        ours.reset()
        theirs.reset()
        for _ in theirs.agent_iter():
            assert_same_turn(ours, theirs)
            observation, _, terminated, truncated, _ = theirs.last()
            blunders = game % 4 == 3 and generator.random() < 0.2
            allowed = observation["action_mask"] | blunders
            action = None if terminated or truncated else generator.choice(np.flatnonzero(allowed))
            ours.step(action)
            theirs.step(action)
        assert not ours.agents


def test_go_agrees_with_openspiel():
    generator = np.random.default_rng(0)
    for _ in range(20):
        state, game = pyspiel.load_game("go(board_size=9)").new_initial_state(), GoGame(Rules())
        while not state.is_terminal():
            assert state.legal_actions() == list(np.flatnonzero(game.mask))
            action = generator.choice(state.legal_actions())
            state.apply_action(action)
            game.play(action)
        assert state.returns()[0] == game.result


@pytest.mark.parametrize(("size", "games"), [(2, 5), (3, 20), (5, 10), (9, 3), (13, 1)])
def test_nogo_agrees_with_the_oracle(size, games):
    generator, env = np.random.default_rng(size), nogo_v0.env(size)
    for _ in range(games):
        env.reset()
        board, colour = (0,) * size**2, 1
        while moves := oracle.nogo_moves(board, colour):
            observation, reward, terminated, truncated, _ = env.last()
            assert list(np.flatnonzero(observation["action_mask"])) == moves
            assert (reward, terminated, truncated) == (0, False, False)
            action = generator.choice(moves)
            env.step(action)
            board, colour = oracle.after(board, action, colour), 3 - colour
        assert env.last()[1:3] == (-1, True)
        assert sorted(env.rewards.values()) == [-1, 1]


@pytest.mark.parametrize("size", [2, 3, 4])
def test_superko_bars_exactly_the_repeats(size):
    generator, beyond_simple_ko = np.random.default_rng(size), 0
    for _ in range(60):
        game, history = GoGame(Rules("go", size, ko="positional")), [(0,) * size**2]
        while not (game.over or game.at_limit):
            boards = [oracle.after(history[-1], p, game.mover) for p in range(size**2)]
            assert list(game.mask) == [bool(b) and b not in history for b in boards] + [1]
            beyond_simple_ko += sum(b in history[:-2] for b in boards)
            action = generator.choice(np.flatnonzero(game.mask))
            game.play(action)
            history.append(history[-1] if action == size**2 else boards[action])
        assert game.score == oracle.black_lead(history[-1]) - 7.5
    assert beyond_simple_ko


def test_the_move_limit_truncates_and_scores_by_area():
    env = go_v0.env(5, komi=0.5, max_moves=3)
    env.reset(options={"moves": ["C3", "A1", "D4"]})
    assert env.last()[1:4] == (-1, False, True)
    assert env.rewards == {"black_0": 1, "white_0": -1}
    assert [Rules("go", size).max_moves for size in (2, 9, 19)] == [100, 243, 1083]


def test_a_chain_set_up_without_liberties_is_refused():
    with pytest.raises(ValueError, match="no liberty"):
        diagram("XO. O.. ...")


def test_vertices_skip_the_letter_i():
    assert [vertex_of(action, 9) for action in (0, 8, 72, 81)] == ["A9", "J9", "A1", "pass"]
    assert all(action_of(vertex_of(a, 19).lower(), 19) == a for a in range(362))
    for vertex in ("I5", "K1", "A0", "A10", "", "5", "A²"):
        with pytest.raises(ValueError, match="not a point"):
            action_of(vertex, 9)
