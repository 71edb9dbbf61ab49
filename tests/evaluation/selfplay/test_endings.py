import kalah
import numpy as np
import pyspiel
import pytest
from miuct.envs import Rules
from miuct.envs.core.errors import BadGame
from miuct.evaluation.regret.solver import Solution
from miuct.evaluation.selfplay.endings import NO, UNKNOWN, YES, Endings
from open_spiel.python.algorithms.minimax import alpha_beta_search
from support import random_game

AMPLE = 10**8


def positions(rules, lengths):
    games = (random_game(rules, length, seed) for length in lengths for seed in range(8))
    return [game for game in games if not game.stopped]


@pytest.mark.parametrize(
    ("name", "lengths"), [("tictactoe", range(9)), (kalah, range(2, 12)), ("othello", (53, 56))]
)
def test_a_proof_is_that_of_exhaustive_search(name, lengths):
    """One table serves all the positions, and half the proofs are cut short, as in self-play."""
    endings, results, hurried = Endings(Rules(name)), set(), []
    for game in positions(Rules(name), lengths):
        solution = Solution(game)
        regrets, values = solution.regrets(game), solution.values(game)
        hurried.append(endings.of(game, 30))
        for ending in filter(None, [hurried[-1], endings.of(game, AMPLE)]):
            assert ending.result == max(values.values())
            for action, keeps in enumerate(ending.keeps):
                assert keeps in (UNKNOWN, YES if regrets.get(action) == 0 else NO)
        assert endings.of(game, AMPLE)
        results.add(ending.result)
    assert {-1, 1} <= results and None in hurried


def test_connect_fours_endings_are_openspiels():
    rules, theirs, results = Rules("connect_four"), pyspiel.load_game("connect_four"), set()
    endings = Endings(rules)
    for key in range(120):
        if len(moves := endings.careful_moves(rules.new_game(), key)[:32]) == 32:
            state = theirs.new_initial_state()
            for move in moves:
                state.apply_action(move)
            result = endings.of(rules.new_game().after(moves), AMPLE).result
            assert result == alpha_beta_search(theirs, state)[0]
            results.add(result)
    assert results == {-1, 0, 1}


def test_careful_moves_never_offer_a_win():
    rules, lengths = Rules("connect_four"), []
    for key in range(10):
        game = rules.new_game()
        for move in Endings(rules).careful_moves(game, key):
            game.play(move)
            assert not any(game.branch().after([a]).result for a in np.flatnonzero(game.mask))
        assert not game.stopped
        lengths.append(len(game.moves))
    assert max(lengths) > 25


class Circle:
    """The players may go round for ever, or give up."""

    ACTIONS = 2

    def start():
        return np.array([0, 0])

    def legal(state, player, mask):
        mask[:] = state[1] == 0

    def play(state, player, action):
        state[0], state[1] = (state[0] + 1) % 4, action * (2 * player - 1)
        return 1 - player

    def result(state, player):
        return state[1]


def test_a_game_that_can_go_round_is_not_proven():
    assert Endings(Rules(Circle)).of(Rules(Circle).new_game(), AMPLE) is None


class Faulty:
    """Random games hardly reach its fault, which a proof must."""

    ACTIONS = 2

    def start():
        return np.array([0, 0])

    def legal(state, player, mask):
        mask[:] = state[1] == 0

    def play(state, player, action):
        state[0] += 1
        state[1 + state[0] // 30] = action * (2 * player - 1)
        return 1 - player

    def result(state, player):
        return state[1]


def test_a_fault_of_the_game_is_reported_with_its_moves():
    with pytest.raises(BadGame, match=r"state\[0\] // 30.*after the moves \[0, 0, 0,"):
        Endings(Rules(Faulty)).of(Rules(Faulty).new_game(), AMPLE)
