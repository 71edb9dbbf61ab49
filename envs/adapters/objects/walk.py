"""The walk through a game of Python objects, whose hooks see those objects."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ....compiled.pointers import Address, call_python
from ....compiled.structs import method
from ...core.actions import Move
from ...core.errors import FAULTS, BadGame
from ...core.interface import CHANCE
from ...core.simulator import NO_MOVE, UNDECIDED
from ...core.walk import Walk
from .state import ONE, OVER, State

_ENTER, _STEP, _ROLL = range(3)


class ObjectWalk(Walk):
    callback: Address
    answer: int

    def __init__(self, game: Any) -> None:
        """`game` is the ObjectSimulator that makes it."""
        super().__init__(game, game.mask)
        self._objects, self._callback, self._trail = game, self._serve, list[Move]()
        self.callback, self.swap = id(self._callback), getattr(game.rules, "first_player", 0)
        self._jobs = self._enter, self._step, self._roll

    def state(self) -> object:
        return self._state.own()

    def stand_in(self, state: State) -> None:
        """For asking a hook about a state that is in no tree."""
        self._state = state

    def signs(self) -> tuple[Sequence[float], ...]:
        """They change if a hook moves in the state."""
        return tuple(self._state.moves()), tuple(self._state.scores())

    @method
    def enter(self, position: Address, key: int) -> None:
        self.position = position
        call_python(self.callback, (_ENTER, key & ONE - 1))

    @method
    def step(self, move: int) -> None:
        call_python(self.callback, (_STEP, move))

    @method
    def outcome(self, uniform: float) -> int:
        call_python(self.callback, (_ROLL, int(uniform * ONE)))
        return self.answer

    def _serve(self, job: int, number: int) -> None:
        try:
            self._jobs[job](number)
        except FAULTS as error:
            raise self._objects.failure(error, self._place, self._trail) from error

    def _enter(self, seed: int) -> None:
        self._place = self._objects.place_at(self.position)
        self._trail.clear()
        self._objects.last_playout = self._trail
        self._state, self._chosen = self._objects.cursor_at(self._place), self._place.action
        self._state.reseed(seed)
        self.longest = self._state.longest
        self._sampler = np.random.default_rng(seed) if self._state.samples else None

    def _roll(self, uniform: int) -> None:
        """At an afterstate, what remains to be played is the action that was chosen."""
        if self._chosen == NO_MOVE:
            self.answer = self._state.odds().drawn(uniform / ONE)
        else:
            self.answer = 0 if self._sampler else self._chosen

    def _step(self, move: Move) -> None:
        state, rules = self._state, self._objects.rules
        if move != NO_MOVE:
            if self._chosen != NO_MOVE:
                move, self._chosen = self._chosen, NO_MOVE
            else:
                if self._sampler and self.player != CHANCE:
                    move = state.sample(self._sampler)
                self._trail.append(move)
            state.play(move)
            self._objects.playout_steps += 1
        self.player = player = state.player() if self._chosen == NO_MOVE else CHANCE
        if not math.isfinite(sum(scores := state.scores())):
            raise BadGame(f"the scores are {list(scores)}, but each must be a finite number")
        if rules.is_duel:
            scores = [UNDECIDED * (1 + score) for score in scores]
        self.moves, self.scores[:] = player != OVER, np.asarray(scores)
        if player >= 0:
            self.moves = len(moves := state.moves())
        if player >= 0 and rules.numbers_actions:
            self._objects.mask.fill(False)
            self._objects.mask.put(moves, True)
