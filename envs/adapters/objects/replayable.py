"""Rules whose observations list the moves so far, and their simulator."""

import pickle
from contextlib import AbstractContextManager, suppress
from typing import Any

import numpy as np
from gymnasium import spaces

from ....inputs.portable import can_pickle
from ....inputs.variables import Reach
from ...core.actions import Move
from ...core.errors import FAULTS, START, blaming
from ...core.interface import CHANCE, Game, GameRules, usual_space
from ...core.observation import Seen, read, state_in
from ..functions.helper_modules import pickled
from .object_simulator import ObjectSimulator
from .state import OpenState

UNPLAYED = -1  # pads the moves in an observation


class Handed(Seen):
    """An agent was given one of the game's own objects, in place of an observation."""

    root: OpenState  # a copy
    given: OpenState  # the object itself, which must not be changed


class Replayable(GameRules):
    shape: tuple[int, ...]  # of the planes
    longest: int  # moves in a game, with the outcomes of chance
    length: int  # of an observation's `state`
    largest_in_record: int  # of the numbers in that `state`
    outcomes = 0  # of chance, at most
    first_player = 0  # the game's own number for player 0

    def new_state(self) -> OpenState:
        raise NotImplementedError

    def adopted(self, thing: Any) -> OpenState:
        """A copy of one of the game's own objects."""
        raise NotImplementedError

    def wrapped(self, thing: Any) -> OpenState:
        """Like `adopted`, with no copy. Only where actions have no numbers."""
        raise NotImplementedError

    def blaming(self, moves: list[int], origin: str = START) -> AbstractContextManager[None]:
        return blaming(f"in {self.game}", moves, origin)

    def empty_record(self) -> np.ndarray:
        """It has room for the longest game, even if an observation shows less."""
        return np.full(self.longest, UNPLAYED, np.int32)

    def observation_space(self) -> spaces.Dict:
        largest = float(np.finfo(np.float32).max)
        planes = spaces.Box(-largest, largest, self.shape, np.float32)
        moves = spaces.Box(UNPLAYED, self.largest_in_record, (self.length,), np.int32)
        return usual_space(planes, self.actions, state=moves)

    def read(self, observation: Any) -> Seen:
        if not hasattr(observation, "apply_action"):
            if self.numbers_actions:
                return read(observation)
            found = type(observation).__name__
            raise TypeError(f"the agent plays {self.game} and takes its state, not a {found}")
        return self.handed(self.adopted(observation), observation)

    def handed(self, root: OpenState, thing: Any) -> Handed:
        """`root` is a copy of `thing`, which is one of the game's own objects."""
        with self.blaming([], "the state that was given"):
            if (player := root.player()) >= 0:
                mask = np.ones(1, np.bool_)
                if self.numbers_actions:
                    mask = np.isin(np.arange(self.actions), root.moves())
                seen = Handed(root.planes(player), mask, self.empty_record())
                seen.root, seen.given = root, root if self.numbers_actions else self.wrapped(thing)
                return seen
        why = "chance is to move; apply an outcome first" if player == CHANCE else "it is over"
        raise ValueError(f"no player has a move in this state of {self.game}: {why}")

    def random_action(self, seen: Seen, rng: np.random.Generator) -> Any:
        if not isinstance(seen, Handed) or self.numbers_actions:
            return super().random_action(seen, rng)
        with self.blaming([], "the state that was given"):
            return seen.given.action_for(seen.given.pick(rng.random()))

    def state_shown(self, seen: Seen, earlier: OpenState | None = None) -> OpenState:
        if isinstance(seen, Handed):
            return seen.root
        return self.replayed(self.record_in(seen), earlier)

    def record_in(self, seen: Seen) -> np.ndarray:
        return state_in(seen, self.length, self.actions, self)

    def replayed(self, record: np.ndarray, earlier: OpenState | None) -> OpenState:
        """Only the newest moves are played if `earlier` led up to this state."""
        moves, played = record[record != UNPLAYED].tolist(), list[int]()
        with self.blaming(played):
            if earlier and earlier.history and moves[: len(earlier.history)] == earlier.history:
                played += earlier.history
            state = earlier.copy(None) if earlier and played else self.new_state()
            for move in moves[len(played) :]:
                if move not in state.choices():  # the game itself would not check
                    break
                played.append(move)
                state.play(move)
        if played != moves:
            raise ValueError(f"observation['state'] holds moves that are no game of {self}")
        state.history = played
        return state

    def game_shown(self, seen: Seen) -> Game:
        game: Any = self.new_game()
        return game.moved_to(self.state_shown(seen))


class ReplayingSimulator(ObjectSimulator):
    rules: Replayable

    def __init__(self, rules: Replayable, policy: str) -> None:
        super().__init__(rules, policy, rules.outcomes)
        self.root: OpenState | None = None

    def state_shown(self, seen: Seen) -> OpenState:
        self.root = self.rules.state_shown(seen, self.root)
        self._given = seen.given if isinstance(seen, Handed) else self.root
        return self.root

    def pack(self, seen: Seen) -> bytes:
        """A state that was given may be of a class that the worker imports."""
        things = [seen.root.own()] if isinstance(seen, Handed) else []
        return pickled((seen, Reach(things, ()).sendable(can_pickle)))

    def unpack(self, content: bytes) -> Seen:
        seen, variables = pickle.loads(content)
        for variable, value in variables:
            variable.set(value)
        return seen

    def action_at(self, position: np.ndarray, number: int) -> Any:
        """At the root it is one of the objects that the given state itself has listed."""
        if self.rules.numbers_actions:
            return number
        place = self.place_in(position)
        move = self.move_at(place, number)
        return (self.look_at(place) if place.parent else self._given).action_for(move)

    def shown(self, moves: list[Move]) -> list[Any]:
        """Where actions have no numbers, by their names."""
        if self.rules.numbers_actions or self.root is None:
            return super().shown(moves)
        names = []
        with suppress(*FAULTS):  # the last of the moves may be the one that fails
            state = self.root.copy(None)
            for move in moves:
                names.append(state.name_of(move))
                state.play(move)
        return names

    def saved(self) -> Any:
        """A root that no moves describe comes third, to be compared with the next."""
        with suppress(Exception):  # without it, the next search starts afresh
            if self.root is not None and self.root.history is None:
                content = pickle.dumps(self.root.own())
                if self.rules.adopted(pickle.loads(content)).is_same(self.root):
                    return *super().saved(), content
        return super().saved()

    def restore(self, saved: Any) -> None:
        super().restore(saved[:2])
        for content in saved[2:]:
            with suppress(Exception):  # its class may not be importable here
                self.root = self.rules.adopted(pickle.loads(content))
                next(iter(self.places.values())).state = self.root
