"""Which of OpenSpiel's games can be played, and their rules."""

import contextlib
import functools
import math
import re
from typing import Any

import numpy as np

from ....inputs.checks import one_of, optional, whole
from ...core.errors import BadGame, warn_of
from ...core.go_only import GO_SETTINGS
from ...core.interface import MAX_MOVES, Game, name_players
from ...core.names import OPENSPIEL
from ...core.observation import Seen, state_in
from ...core.single_lane import MAX_ACTIONS
from ..functions.loading import MAX_PLAYERS
from ..objects.game import ObjectGame
from ..objects.replayable import Replayable, ReplayingSimulator
from ..objects.state import OpenState
from .secrets import SHOWS_MORE, has_secret, why_it_would_peek
from .simultaneous import SimultaneousState
from .spiel_simulator import HidingSpielSimulator, OpenSpielSimulator
from .state import Form, SpielState

MAX_LENGTH = 100_000


def _load(text: str, settings: dict[str, Any]) -> Any:
    """Names are checked here, since OpenSpiel's own errors run to many lines."""
    pyspiel = optional("pyspiel", "openspiel")
    types = {kind.short_name: kind for kind in pyspiel.registered_games()}
    name = text.partition("(")[0]
    if name not in types:
        try:
            one_of("OpenSpiel game", name, types)
        except ValueError as error:
            raise ValueError(f"{error}".partition("(valid")[0] + "see OpenSpiel's list") from None
    try:
        parameters = pyspiel.game_parameters_from_string(text) | settings
        del parameters["name"]
        for key, value in parameters.items():
            known = types[name].parameter_specification
            if key in GO_SETTINGS and key not in known:
                raise ValueError(f"{key} is only for Go, or for a game that has such a parameter")
            if isinstance(known[one_of(f"parameter of {name}", key, known)], float):
                parameters[key] = float(value)
        return pyspiel.load_game(name, parameters)
    except (pyspiel.SpielError, IndexError, TypeError) as error:
        raise ValueError(f"OpenSpiel cannot load {text}: {str(error).strip()[:300]}") from None


def _obstacles(game: Any) -> list[str]:
    kind = game.get_type()
    is_sampled = kind.chance_mode == kind.ChanceMode.SAMPLED_STOCHASTIC
    peeks = why_it_would_peek(game)
    found = {
        "is a mean-field game": kind.dynamics == kind.Dynamics.MEAN_FIELD,
        f"has hidden information, and {peeks}": peeks,
        "keeps a random generator in its state, so a copy would see the future": is_sampled,
        f"has more than {MAX_ACTIONS:,} actions": game.num_distinct_actions() > MAX_ACTIONS,
        f"has more than {MAX_ACTIONS:,} outcomes": game.max_chance_outcomes() > MAX_ACTIONS,
        f"has more than {MAX_PLAYERS} players": game.num_players() > MAX_PLAYERS,
        f"may last more than {MAX_LENGTH:,} moves": game.max_game_length() > MAX_LENGTH,
    }
    return [obstacle for obstacle, holds in found.items() if holds]


def _shown_to(pyspiel: Any, kind: Any) -> Any:
    """A function that can be pickled, as OpenSpiel's own methods cannot."""
    if kind.provides_information_state_string:
        return lambda spiel, player: pyspiel.State.information_state_string(spiel, player)
    if kind.provides_observation_string:
        return lambda spiel, player: pyspiel.State.observation_string(spiel, player)
    return lambda spiel, player: str(spiel)


def _identity(game: Any) -> object:
    return game.get_type().short_name, game.get_parameters()


@functools.lru_cache(maxsize=32)
def _restored(game: str) -> "OpenSpielRules":
    return OpenSpielRules(game, {})


def _replayed(rules: "OpenSpielRules", actions: list[int]) -> Game:
    """The pickles of release 0.2 name it."""
    return rules.new_game().after(actions)


class OpenSpielRules(Replayable):
    planes_first = True

    def __init__(self, game: str, settings: dict[str, Any]) -> None:
        # A space between two numbers parts them, as in poker's blinds.
        self.spiel = _load(re.sub(r"(?<!\d) | (?!\d)", "", game[len(OPENSPIEL) :]), settings)
        self.game = OPENSPIEL + str(self.spiel).removesuffix("()")
        pyspiel = optional("pyspiel", "openspiel")
        try:  # it checks some parameters only when they come into use
            self._inspect(pyspiel)
        except (pyspiel.SpielError, IndexError, MemoryError) as error:
            why = " ".join(str(error).split())[:300]
            raise BadGame(f"OpenSpiel cannot start {self}: {why}; check its parameters") from None

    def _inspect(self, pyspiel: Any) -> None:
        spiel, kind = self.spiel, self.spiel.get_type()
        if obstacles := _obstacles(spiel):
            raise ValueError(f"{self} cannot be played, since it {' and '.join(obstacles)}")
        if kind.short_name == "quoridor" and spiel.num_players() > 2:
            raise ValueError(
                f"{self} cannot be played, since a forced pass makes OpenSpiel 2.0.2 read outside "
                "its board; play it with two players"
            )
        shape = tuple(spiel.observation_tensor_shape()) if kind.provides_observation_tensor else ()
        self.shape, stated, players = shape or (1,), spiel.max_game_length(), spiel.num_players()
        if min(self.actions, stated, players, *shape) < 1:  # making its state might crash
            raise ValueError(f"{self} has no board or no moves; check its parameters")
        # The type of chess960 denies the chance that sets up its board.
        self.outcomes = spiel.max_chance_outcomes()
        self.has_chance = self.outcomes > 0 or kind.chance_mode != kind.ChanceMode.DETERMINISTIC
        start = spiel.new_initial_state()
        self.has_rounds = kind.dynamics == kind.Dynamics.SIMULTANEOUS
        if start.is_terminal() or not (self.has_rounds or start.legal_actions()):
            raise ValueError(f"{self} is over before its first move")
        self.hides = players > 1 if self.has_rounds else has_secret(spiel)
        self._state_type = SimultaneousState if self.has_rounds else SpielState
        if self.has_rounds:
            stated *= players
            warn_of(self.game, [SHOWS_MORE] if has_secret(spiel) else [])
        is_zero_sum = players == 2 and kind.utility == kind.Utility.ZERO_SUM
        if is_zero_sum and not (self.has_chance or self.hides):
            self.first_player = int(start.current_player())
        else:
            name_players(self, players)
            # With rewards on the way its bounds are loose, and hold only at the end.
            ends = spiel.min_utility(), spiel.max_utility()
            if kind.reward_model == kind.RewardModel.TERMINAL and 0 < ends[1] - ends[0] < math.inf:
                self.score_range = ends
        if self.has_chance:  # its stated length leaves out the outcomes
            stated = 3 * stated + 100
        # Some games outlast it, as Hex does after a swap.
        self.length, self.longest = stated, stated + MAX_MOVES
        self.largest_in_record = max(self.actions, self.outcomes) - 1
        facts = self.is_duel, players, self.first_player, shape, stated
        self._form = Form(pyspiel, *facts, start, _shown_to(pyspiel, kind))
        if (state := self.new_state()).player() >= 0:
            state.planes(0)

    def __reduce__(self) -> tuple[Any, ...]:
        return _restored, (self.game,)

    @property
    def actions(self) -> int:
        return int(self.spiel.num_distinct_actions())

    def new_state(self) -> SpielState:
        return self._state_type(self._form.start.clone(), self._form)

    def adopted(self, thing: Any) -> OpenState:
        """Its moves are played again, unless it was set up in a position of its own."""
        game = thing.get_game() if isinstance(thing, self._form.pyspiel.State) else None
        if game is None or _identity(game) != _identity(self.spiel):
            found = game or type(thing).__name__
            raise ValueError(f"the state is not one of {self}, but of {found}")
        given = self._state_type(thing.clone(), self._form)
        with contextlib.suppress(ValueError, RuntimeError):  # the second is OpenSpiel's
            state = self.replayed(np.array(thing.history(), np.int64), None)
            if state.is_same(given):
                return state
        return given

    def read(self, observation: Any) -> Seen:
        is_state = self.hides and isinstance(observation, self._form.pyspiel.State)
        if is_state and observation.is_simultaneous_node():
            raise ValueError(
                f"the players of {self} move at once here, so say whose move you want, as in "
                "act(state, player=0)"
            )
        return super().read(observation)

    def read_for(self, player: Any, observation: Any, info: object = None) -> Seen:
        """Like `read`, for one of OpenSpiel's states in which this player has a move."""
        if not isinstance(observation, self._form.pyspiel.State):
            return super().read_for(player, observation, info)
        root: Any = self.adopted(observation)
        player = whole("player", player, 0, len(self.players) - 1)
        if player not in (
            root.movers() if self.has_rounds else [root.player() ^ self.first_player]
        ):
            raise ValueError(f"player {player} has no move in this state of {self}")
        if self.has_rounds:
            root.begin_with(player)
            root.history = None  # it would be replayed with the players in their usual order
        return self.handed(root, observation)

    def record_in(self, seen: Seen) -> np.ndarray:
        length = max(self.length, 0 if seen.state is None else seen.state.size)
        return state_in(seen, length, self.actions, self)

    def new_game(self) -> "OpenSpielGame":
        return OpenSpielGame(self)

    def simulator(self, policy: str) -> ReplayingSimulator:
        return (HidingSpielSimulator if self.hides else OpenSpielSimulator)(self, policy)


class OpenSpielGame(ObjectGame):
    """Its name is part of the identity of a user's agent that holds one."""

    def observe(self, side: int) -> dict[str, np.ndarray]:
        """Its `state` outgrows the space only while the game goes on past its stated length."""
        observation = super().observe(side)
        length = self.rules.length if self.over else max(self.rules.length, len(self.moves))
        return observation | {"state": observation["state"][:length].copy()}
