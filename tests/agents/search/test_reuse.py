"""A tree is kept however its position is given, and never for another position."""

import copy
import pickle
import threading

import numpy as np
import pyspiel
import pytest
from miuct.agents import PUCT, UCT, make_agent
from miuct.envs import Rules
from plain_classes import Coins, Nim, Pig, TicTacToe, after
from support import random_game

ENDGAME = "8/8/8/3k4/8/8/4P3/4K3 w - - {} 60"


def kept(agent, position):
    analysis = agent.analyse(position)
    return sum(move.visits for move in analysis.moves) - analysis.playouts


def network(observations, masks):
    return masks * np.arange(1.0, masks.shape[1] + 1), np.zeros(len(masks))


@pytest.mark.parametrize("spec", ["uct:reuse=true", "rave", "fpu:reuse=true", "network"])
@pytest.mark.parametrize("game", ["go", "nogo", "connect_four", "openspiel:othello"])
def test_a_position_that_is_searched_again_keeps_all_its_playouts(game, spec):
    rules = Rules(game)
    observation = random_game(rules, 4, 0).observe_mover()
    if spec == "network":
        agent = PUCT(20, network=network, reuse=True, game=rules, seed=0)
    else:
        agent = make_agent(spec, playouts=20, seed=0, rules=rules)
    assert [kept(agent, observation) for _ in range(3)] == [0, 20, 40]
    assert kept(copy.deepcopy(agent), observation) == 60


@pytest.mark.parametrize("playouts", [2, 40])
@pytest.mark.parametrize("game", ["nogo", "othello", "tictactoe", TicTacToe])
def test_the_same_position_with_another_mask_has_another_tree(game, playouts):
    agent, played = UCT(playouts, reuse=True, game=game, seed=0), random_game(Rules(game), 2, 0)
    legal = played.mask.nonzero()[0]
    for allowed, expected in ((legal[::2], 0), (legal[::2], playouts), (legal[1::2], 0)):
        observation = played.observe_mover()
        observation["action_mask"][:] = 0
        observation["action_mask"][allowed[: len(legal) // 2]] = 1
        moves = agent.analyse(observation).moves
        assert {move.action for move in moves} <= set(allowed)
        assert sum(move.visits for move in moves) == playouts + expected


class Marks(TicTacToe):
    """It has no clone, and a set and an array in its state."""

    clone = property()

    def __init__(self):
        super().__init__()
        self.taken, self.counts = set(), np.zeros(2)

    def apply_action(self, action):
        self.taken.add(8 * action)
        self.counts[self.player] += 1
        super().apply_action(action)


def start_of(game):
    if isinstance(game, str):
        return pyspiel.load_game(game.removeprefix("openspiel:")).new_initial_state()
    return game()


@pytest.mark.parametrize(
    "game", [TicTacToe, Marks, Coins, "openspiel:tic_tac_toe", "openspiel:pig(winscore=8)"]
)
def test_a_state_that_is_handed_over_keeps_what_an_observation_would(game):
    handed, observing = (UCT(300, reuse=True, game=game, seed=0) for _ in range(2))
    state, played = start_of(game), Rules(game).new_game()
    for turn in range(2):
        analysis = handed.analyse(state)
        assert analysis.moves == observing.analyse(played.observe_mover()).moves
        assert (sum(move.visits for move in analysis.moves) > 300) == bool(turn)
        expected = list(analysis.principal_variation)
        while not turn and (not played.moves or state.current_player() != 0):
            move = expected.pop(0) if expected else int(played.mask.argmax())
            state.apply_action(move)
            played.play(move)
        handed = pickle.loads(pickle.dumps(handed))
    assert kept(handed, state) == sum(move.visits for move in analysis.moves)
    assert kept(handed, played.observe_mover()) > 600


def test_an_instance_is_found_below_turns_of_chance():
    agent = UCT(300, reuse=True, game=Pig, seed=0)
    assert kept(agent, Pig()) == 0 < kept(agent, after(Pig(), 0, 2))
    assert kept(agent, after(Pig(), 0, 1)) == 0


class Bet(Nim):
    """All that it shows is the same, whoever is to win."""

    def __init__(self, secret=0):
        super().__init__()
        self.notes = {"secret": np.array([secret])}

    def __eq__(self, other):
        return True

    def returns(self):
        lead = self.is_terminal() * (1 if self.player == self.notes["secret"][0] else -1)
        return [lead, -lead]


def test_two_instances_that_show_the_same_are_not_joined():
    agent, state = UCT(200, reuse=True, game=Bet, seed=0), Bet()
    assert [kept(agent, position) for position in (state, Bet(), Bet(1), state)] == [0, 200, 0, 0]
    state.apply_action(0)
    state.apply_action(0)
    state.notes["secret"][0] = 1
    assert kept(agent, state) == 0 < kept(agent, after(state, 0, 0))


def test_a_state_that_cannot_be_pickled_keeps_its_tree_but_a_pickle_does_not():
    agent, state = UCT(50, reuse=True, game=TicTacToe, seed=0), TicTacToe()
    state.lock = threading.Lock()
    assert [kept(agent, state), kept(agent, state)] == [0, 50]
    assert kept(pickle.loads(pickle.dumps(agent)), state) == 0


def test_positions_that_openspiel_sets_up_are_told_apart():
    agent, chess = UCT(300, reuse=True, game="openspiel:chess", seed=0), pyspiel.load_game("chess")
    early, late = (chess.new_initial_state(ENDGAME.format(clock)) for clock in (0, 90))
    assert [kept(agent, state) for state in (early, copy.copy(early), late)] == [0, 300, 0]
    late = after(late, *agent.analyse(late).principal_variation[:2])
    assert kept(pickle.loads(pickle.dumps(agent)), late) == kept(agent, late) > 0
