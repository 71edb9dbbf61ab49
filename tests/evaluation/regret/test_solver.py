"""The solver, against published values and against solvers that share none of its code."""

import weakref

import gymnasium
import numpy as np
import pytest
from miuct.envs import Rules
from miuct.envs.core.errors import BadGame
from miuct.evaluation.regret import compiled_games, python_games
from miuct.evaluation.regret.solver import Solution, sample_positions
from oracle import after, nogo_moves, nogo_wins
from plain_classes import Coins, Pig, TicTacToe
from support import ROOT


def best(game, **settings):
    start = Rules(game, **settings).new_game()
    return max(Solution(start).values(start).values())


def plain_values(game):
    """Max-n by plain recursion: every player's scores at the end, after each move."""
    found = {}
    for move in game.mask.nonzero()[0].tolist():
        later = game.before_move(len(game.moves)).after([move])
        ends = np.array([later.scores] if later.over else [*plain_values(later).values()])
        found[move] = ends[ends[:, later.mover - 1] == ends[:, later.mover - 1].max()].mean(0)
    return found


@pytest.mark.slow
def test_the_first_player_wins_pig_as_neller_and_presser_found():
    assert (1 + best("pig")) / 2 == pytest.approx(0.5306, abs=5e-5)


@pytest.mark.parametrize("game", ["tictactoe", TicTacToe, "openspiel:tic_tac_toe"])
def test_tic_tac_toe_is_a_draw_and_only_the_centre_answers_a_corner(game):
    solution = Solution(start := Rules(game).new_game())
    assert len(solution.graph.movers) == 5478 - 958  # all positions, less those that end it
    assert solution.values(start) == dict.fromkeys(range(9), 0)
    assert solution.values(start.after([0])) == {m: -(m != 4) for m in range(1, 9)}


def test_frozen_lake_is_crossed_within_100_steps_74_times_in_100():
    table, values = gymnasium.make("FrozenLake-v1").unwrapped.P, np.zeros(16)
    by_steps = []
    for _ in range(100):
        actions = [
            [sum(p * (r + values[s] * (not ends)) for p, s, r, ends in row) for row in own.values()]
            for own in table.values()
        ]
        values = np.max(actions, 1)
        by_steps.append(np.array(actions))
    assert best("gym:FrozenLake-v1") == pytest.approx(values[0]) == pytest.approx(0.74, abs=0.005)
    for position in sample_positions(Rules("gym:FrozenLake-v1"), 20, seed=0):
        exact = by_steps[99 - len(position.moves)][position.game().observe_mover()]
        assert [*position.regrets.values()] == pytest.approx(exact.max() - exact)


def test_an_environment_with_no_time_limit():
    assert best("gym:CliffWalking-v1") == -13


def test_nogo_agrees_with_the_plain_rules():
    for position in sample_positions(Rules("nogo", 3), 30, seed=0):
        game = position.game()
        board, mover = tuple(game.stones.ravel().tolist()), game.mover
        losses = {m: nogo_wins(after(board, m, mover), 3 - mover) for m in nogo_moves(board, mover)}
        assert position.regrets == {move: 2 * is_lost for move, is_lost in losses.items()}


@pytest.mark.parametrize(
    ("game", "opening"), [(Coins, 0), ("random_tree(branching=3,depth=4)", 0), ("othello", 56)]
)
def test_sampled_positions_matter_and_agree_with_plain_recursion(game, opening):
    for position in sample_positions(Rules(game), 4, 1, opening):
        game = position.game()
        values = {move: ends[game.mover - 1] for move, ends in plain_values(game).items()}
        regrets = {move: max(values.values()) - value for move, value in values.items()}
        assert position.regrets == pytest.approx(regrets) and any(regrets.values())
        assert len(position.moves) >= opening


def test_a_class_with_recurring_positions_has_the_compiled_games_values():
    class Endless(Pig):
        def __init__(self):
            super().__init__(goal=8, faces=6, horizon=np.inf)

    assert best(Endless) == pytest.approx(best("pig(goal=8)"), abs=1e-9)


class Pump:
    ACTIONS, PLAYERS = 2, 1

    def __init__(self):
        self.earned = 0

    def __getstate__(self):
        return {}

    def clone(self):
        (twin := Pump()).earned = self.earned
        return twin

    def current_player(self):
        return 0

    def legal_actions(self):
        return [0, 1]

    def apply_action(self, action):
        self.earned += action or 0.5

    def is_terminal(self):
        return False

    def returns(self):
        return [self.earned]


def test_what_cannot_be_solved_is_refused(monkeypatch):
    monkeypatch.setattr(compiled_games, "MAX_POSITIONS", 4519)
    monkeypatch.setattr(python_games, "MAX_OBJECTS", 100)
    for game, reason in [
        ("tictactoe", "more than 4,519 positions.*--opening"),
        (TicTacToe, "more than 100 positions"),
        ("go", "its past limits"),
        ("gym:CartPole-v1", "no table"),
        ("gym:FrozenLake-v1(max_episode_steps=1)", "no move was worse"),
        (Pump, "do not settle"),
    ]:
        monkeypatch.setattr("miuct.evaluation.regret.solver.MAX_IDLE_GAMES", 5)
        with pytest.raises(ValueError, match=reason):
            sample_positions(Rules(game), 1, 0)
    monkeypatch.setattr(compiled_games, "MAX_MOVES", 1000)
    with pytest.raises(ValueError, match="more than 1,000 moves"):
        best("tictactoe")


def test_states_count_by_their_own_bytes_and_not_by_what_they_share(monkeypatch):
    alive, counts = weakref.WeakSet(), []

    class Laden(TicTacToe):
        def __init__(self, is_shared):
            super().__init__()
            self.load, self.is_shared = bytes(80_000), is_shared

        def apply_action(self, action):
            super().apply_action(action)
            self.load = self.load if self.is_shared else bytes(80_000)
            alive.add(self)
            counts.append(len(alive))

    monkeypatch.setattr(python_games, "MAX_BYTES", 50 * 80_000)
    own, shared = (Rules(Laden, is_shared=flag).new_game().after([0, 4]) for flag in (False, True))
    alive.clear()  # of those that the checks at loading made
    counts.clear()
    with pytest.raises(ValueError, match="too large to solve, with more than 4,000,000 bytes"):
        Solution(own)
    assert 40 < max(counts) < 70
    assert max(Solution(shared).values(shared).values()) == 0 and max(counts) > 150


@pytest.mark.slow
def test_a_fault_in_a_game_is_reported_with_the_moves_that_lead_to_it(tmp_path):
    text = (ROOT / "tests/helpers/kalah.py").read_text(encoding="utf-8")
    (path := tmp_path / "counting.py").write_text(
        text[: text.index("def start")]
        + "def start():\n    return np.zeros(2, np.int64)\n"
        + "def legal(state, player, mask):\n    mask[:] = state[1] < 12\n"
        + "def play(state, player, action):\n    state[0] = 3 * state[0] + action\n"
        + "    state[1] += 1\n    return 7 if state[0] == 3**12 - 2 else 1 - player\n"
        + "def result(state, player):\n    return state[0] % 3 - 1\n"
    )
    with pytest.raises(BadGame, match=r"returned 7.*\[(2, ){11}1\] from the start"):
        best(str(path))
