"""A game that records how it is played, so that a test can follow a search from outside.

It is an OpenSpiel game written in Python. Each position has a number, from which follow its
mover's next turn and the worth of the move that led to it. The result is the sign of all worths.
"""

from typing import NamedTuple

import numpy as np
import pyspiel
from miuct.agents import make_agent
from miuct.envs import Rules
from support import seen

NUMBERS = 1009
_generator = np.random.default_rng(0)
WORTHS, EXTRA_TURNS = _generator.normal(size=NUMBERS).tolist(), _generator.random(NUMBERS) < 0.2
PRIORS, VALUES = _generator.random((NUMBERS, 16)) ** 2, _generator.uniform(-1, 1, NUMBERS)
FINISHED = []  # each position in which a game has ended


def number_after(number, move):
    return (number * 17 + move + 1) % NUMBERS


class Position(NamedTuple):
    width: int = 4
    length: int = 24
    path: tuple = ()
    number: int = 0
    mover: int = 0
    lead: float = 0.0

    def moves(self):
        return list(range(self.width * (len(self.path) < self.length)))

    def after(self, move):
        number = number_after(self.number, move)
        lead = self.lead + WORTHS[number] * 0.85 ** len(self.path)
        mover = self.mover if EXTRA_TURNS[number] else 1 - self.mover
        return Position(self.width, self.length, (*self.path, move), number, mover, lead)

    def result(self):
        """For player 0: 1, 0.5 or 0."""
        return ((self.lead > -0.2) + (self.lead > 0.2)) / 2

    def rules(self):
        return Rules(f"openspiel:recorded(width={self.width},length={self.length})")

    def observation(self):
        return seen(self.rules().new_game().after(self.path))


def network(observations, masks):
    numbers = observations[:, 0].astype(int)
    return PRIORS[numbers, : masks.shape[1]], VALUES[numbers]


class State(pyspiel.State):
    def __init__(self, game, position):
        super().__init__(game)
        self.position = position

    def current_player(self):
        return pyspiel.PlayerId.TERMINAL if self.is_terminal() else self.position.mover

    def is_terminal(self):
        return len(self.position.path) == self.position.length

    def _legal_actions(self, player):
        return self.position.moves()

    def _apply_action(self, action):
        self.position = self.position.after(action)
        if self.is_terminal():
            FINISHED.append(self.position)

    def _action_to_string(self, player, action):
        return str(action)

    def returns(self):
        first = 2 * self.position.result() - 1 if self.is_terminal() else 0.0
        return [first, -first]

    def __str__(self):
        return str(self.position.path)


class Observer:
    def __init__(self):
        self.tensor = np.zeros(2, np.float32)
        self.dict = {"observation": self.tensor}

    def set_from(self, state, player):
        self.tensor[:] = state.position.number, state.position.mover

    def string_from(self, state, player):
        return str(state)


_Type = pyspiel.GameType
KIND = _Type(
    *("recorded", "Recorded", _Type.Dynamics.SEQUENTIAL, _Type.ChanceMode.DETERMINISTIC),
    *(_Type.Information.PERFECT_INFORMATION, _Type.Utility.ZERO_SUM, _Type.RewardModel.TERMINAL),
    max_num_players=2,
    min_num_players=2,
    provides_information_state_string=False,
    provides_information_state_tensor=False,
    provides_observation_string=True,
    provides_observation_tensor=True,
    parameter_specification={"width": 4, "length": 24},
)


class Game(pyspiel.Game):
    def __init__(self, settings):
        self.start = Position(settings["width"], settings["length"])
        info = pyspiel.GameInfo(self.start.width, 0, 2, -1.0, 1.0, 0.0, self.start.length)
        super().__init__(KIND, info, settings)

    def new_initial_state(self):
        return State(self, self.start)

    def make_py_observer(self, iig_obs_type=None, params=None):
        return Observer()


pyspiel.register_game(KIND, Game)


class Record:
    """One search of ours: its analysis, and the games that it played to their end, in order.

    With `only`, the mask allows just that move. The node below it is then like any in the tree.
    """

    def __init__(self, spec, playouts, start, seed=0, only=None):
        agent = make_agent(spec, playouts=playouts, seed=seed, rules=start.rules())
        observation = start.observation()
        if only is not None:
            observation["action_mask"][np.arange(start.width) != only] = 0
        FINISHED.clear()
        self.analysis, self.games = agent.analyse(observation), list(FINISHED)
        self.visits = {move.action: move.visits for move in self.analysis.moves}
        # Where a leaf has one playout, that began at the game's first position outside the tree.
        self.leaves, self._tried = {}, {}
        for game in self.games:
            paths = (game.path[: end + 1] for end in range(len(start.path), start.length))
            if leaf := next((path for path in paths if path not in self.leaves), None):
                self.leaves[leaf] = game.result()
                self._tried.setdefault(leaf[:-1], []).append(leaf[-1])

    def playout(self, position):
        """The result that our search got there, for player 0."""
        assert position.path in self.leaves, "our search never went this way"
        return self.leaves[position.path]

    def order(self, position):
        """The moves in the order in which our search tried them."""
        tried = self._tried.get(position.path, [])
        return tried + [move for move in position.moves() if move not in tried]
