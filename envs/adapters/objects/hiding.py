"""The simulator of a game in which players do not see everything.

A place stands for what its mover knows: all that it was shown, and its own moves. Each iteration
draws a whole state that fits what the root's player knows, and plays that one down the tree. So a
move can lead to many places, and many ways to one place. The true state is never played.
"""

import functools
from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np

from ....compiled.random import MIXER
from ...core.actions import Move
from ...core.errors import BadGame, blamed
from ...core.interface import CHANCE, MAX_MOVES
from ...core.observation import Seen
from ...core.simulator import NO_MOVE, Root
from .object_simulator import MOST_OUTCOMES, ObjectSimulator
from .places import Place
from .state import ENDLESS_CHANCE, ONE, OVER, State

_TESTED_DRAWS = 20  # in each search
CHANGES_KNOWLEDGE = (
    "resample_hidden has changed what player {} knows, whose turn it is, or the legal actions; it "
    "must draw anew only what that player cannot know"
)


def view_of_mover(state: State) -> Hashable:
    """The mover, what it is shown, and its moves."""
    if (player := state.player()) < 0:
        return player
    return player, state.shown_to(player), tuple(state.moves())


class Draws:
    """A seed decides the state that is drawn, and all chance on its way down the tree."""

    def __init__(self) -> None:
        self._bits = np.random.PCG64(0)
        self._start, self.rng = self._bits.state, np.random.Generator(self._bits)

    def resample(self, state: State, player: int, seed: int) -> None:
        self._start["state"]["state"] = (seed + 1) * MIXER % (1 << 128)
        self._bits.state, self._seed = self._start, seed
        state.resample(player, self.rng)

    def play(self, state: State, move: Move) -> int:
        """Goes on to a player's turn, or to the end. Returns who is to move."""
        self._seed = (self._seed + ONE // 1_000_003) % ONE
        state.seed_steps(self._seed)
        for _ in range(MAX_MOVES):
            state.play(move)
            if (player := state.player()) != CHANCE:
                return player
            move = state.odds().drawn(self.rng.random())
        raise BadGame(ENDLESS_CHANCE)


def _replay(player: int, seed: int, moves: Sequence[Move], state: State) -> None:
    (draws := Draws()).resample(state, player, seed)
    for move in moves:
        draws.play(state, move)


class Hiding(ObjectSimulator):
    """It is mixed with a game's own simulator. In each search, places are counted from 0."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.roll, self.most_moves = None, max(self.most_moves, MOST_OUTCOMES)
        self._draws, self._seed = Draws(), 0
        self._played: list[Move] = []  # in this iteration

    def seed(self, key: int) -> None:
        super().seed(key)
        self._seed = key & ONE // 2 - 1

    def read(self, seen: Seen) -> Root:
        self.places, self._count = {}, -1
        root = super().read(seen)
        self._known: dict[Hashable, Place] = {}
        self._views: list[Any] = [None]  # by place
        self._ways: list[tuple[int, tuple[Move, ...]]] = [(0, ())]  # by which each was first met
        self._player, self._untested = self.player_in(root.position), _TESTED_DRAWS
        return root

    def _draw_a_state(self) -> State:
        root, self._seed = self._shown.state, self._seed + 1
        assert root is not None
        self._cursor = state = root.copy(self._cursor)
        self._played.clear()
        self._last_moves: list[Hashable] = [None] * self.players  # each with its place
        before = self._untested and view_of_mover(state)
        self._draws.resample(state, self._player, self._seed)
        if self._untested:
            self._untested -= 1
            if view_of_mover(state) != before:
                raise BadGame(CHANGES_KNOWLEDGE.format(self._player))
        return state

    def cursor_at(self, place: Place) -> State:
        """This iteration's state, which is at that place. The root begins a new iteration."""
        return self._draw_a_state() if place is self._shown else self._cursor

    def way_to(self, place: Place) -> Callable[[State], None]:
        seed, moves = self._ways[place.number]
        return functools.partial(_replay, self._player, seed, moves)

    def look_at(self, place: Place) -> State:
        """One of the states that the place stands for."""
        assert self._shown.state is not None
        self.way_to(place)(state := self._shown.state.copy(None))
        return state

    def shown_at(self, number: int) -> str:
        """What its mover was last shown, or else the scores at the end."""
        player, shown, *_ = self._views[number]
        if player == OVER:
            return f"the end, with {' and '.join(f'{score:g}' for score in shown)}"
        return str(shown)

    def _step(self, parent: Place, action: Move) -> None:
        if action == NO_MOVE:
            self.mask.fill(False)
            return self.mask.put(self._views[parent.number][2], True)
        move = self.move_at(parent, action)
        state, last_moves = self.cursor_at(parent), self._last_moves
        assert parent.mark
        last_moves[int(parent.mark[0])] = parent.number, action
        self._played.append(move)
        player, scores = self._draws.play(state, move), state.scores()
        if player == OVER:
            view: Any = OVER, tuple(scores), ()
            key = parent.number, action, view
        else:
            view = player, state.shown_to(player), tuple(state.moves())
            key = last_moves[player], view  # type: ignore[assignment]
        if (place := self._known.get(key)) is None:
            place = self._known[key] = self._new_place(view, state)
        return self._say(place.number, place.moves, max(player, 0), scores)

    def _new_place(self, view: Any, state: State) -> Place:
        number = len(self._views)
        self.places[number] = place = Place(self._shown, NO_MOVE, None, number=number)
        place.mark, place.moves = (view[0],), len(view[2])
        place.proposals = {} if state.samples else None
        self._views.append(view)
        self._ways.append((self._seed, tuple(self._played)))
        return place

    def failure(self, error: BaseException, place: Place, beyond: Sequence[Move] = ()) -> BadGame:
        moves = [*self._played, *(move for _, move in self._trail), *beyond]
        origin = "a state that was drawn for the position searched"
        return blamed(error, f"in {self.rules.game}", moves, origin)
