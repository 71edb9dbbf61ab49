"""Counting the outcomes of every move in every state, where there is chance and states are few.

States that look alike are taken to be one, whatever the time. That is a guess, so it is tested all
along: from any state with a known look, the same moves in the same future must go as they did.
"""

import collections
import contextlib
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from ...envs.adapters.objects.state import OVER, State
from ...envs.core.actions import Move
from .odds import END, OUTCOME, Odds
from .simulation import OutOfSteps, Simulation

MOST_CHOICES, ENOUGH_TRIES = 1 / 4, 1 / 64  # times the steps of a move; the tries of each choice
LONGEST_WALK, LONGEST_TEST = 32, 64
TESTING = 0.15  # the share of the steps that go to tests
ENOUGH_TO_JUDGE, RECURRING = 200, 0.1  # after so many steps, this share must have met known states
CUT = -2  # in place of the next row, where a time limit has ended the episode


class Unsuitable(Exception):
    """The states are too many, or some that look alike are not."""


class _Witness(NamedTuple):
    future: int
    steps: list[tuple[Move, float, Hashable]]  # each with its reward, and the look or END after it


class _Start(NamedTuple):
    state: State
    line: list[Move]  # from the root


class Census:
    def __init__(self, steps: float) -> None:
        """Those of one move."""
        self._most_choices, self._enough_tries = MOST_CHOICES * steps, ENOUGH_TRIES * steps
        self._rows: dict[Hashable, int] = {}  # by appearance
        self._moves: list[list[int]] = []  # by row, as the next two are
        self._tries: list[list[int]] = []  # for each move
        self._witnesses: dict[int, _Witness] = {}
        # By row, place of the move, and next row: how often it came, and the sum of the rewards.
        self._counts = collections.Counter[tuple[int, int, int]]()
        self._rewards = collections.defaultdict[tuple[int, int, int], float](float)
        self._steps = self._choices = self._steps_in_tests = 0
        self._odds: Odds | None = None

    def odds(self, simulation: Simulation) -> Odds:
        """It first counts some more, unless it has enough. Raises Unsuitable."""
        root = self._row_of(state := simulation.root.copy(None))
        with contextlib.suppress(OutOfSteps):
            self._test(simulation, root, state, [])
            if not all(self._tries[root]) or self._steps < self._enough_tries * self._choices:
                self._odds = None
                self._count(simulation, root)
        self._odds = self._odds or self._estimate(simulation.discount)
        return self._odds

    def _row_of(self, state: State) -> int:
        moves = list(state.moves())
        if (row := self._rows.setdefault(state.appearance(), len(self._rows))) == len(self._moves):
            self._moves.append(moves)
            self._tries.append([0] * len(moves))
            self._choices, self._odds = self._choices + len(moves), None
        is_all_new = (
            self._steps >= ENOUGH_TO_JUDGE and len(self._rows) > (1 - RECURRING) * self._steps
        )
        if moves != self._moves[row] or self._choices > self._most_choices or is_all_new:
            raise Unsuitable
        return row

    def may_follow(self, before: Hashable, after: Hashable) -> bool:
        """Whether a step has been seen to lead from the one appearance to the other."""
        row, following = self._rows.get(before, END), self._rows.get(after)
        return any((row, at, following) in self._counts for at in range(len(self._moves[row])))

    def _count(self, simulation: Simulation, root: int) -> None:
        """Until the steps run out. Each walk starts where the least is known."""
        starts, needs = {root: _Start(simulation.root, [])}, {root: 0}
        while True:
            row = min(needs, key=needs.__getitem__)
            state, line = starts[row].state.copy(None), starts[row].line.copy()
            simulation.line = line
            is_test_due = self._steps_in_tests < TESTING * self._steps
            for _ in range(simulation.some(LONGEST_WALK) if is_test_due else LONGEST_WALK):
                following = self._try_a_move(simulation, row, state, line)
                needs[row] = min(self._tries[row])
                if (row := following) < 0:
                    break
                if row not in starts or len(line) < len(starts[row].line):
                    starts[row] = _Start(state.copy(None), line.copy())
                    needs[row] = min(self._tries[row]) * (row in needs)
            if row >= 0 and is_test_due:
                self._test(simulation, row, state, line)

    def _try_a_move(self, simulation: Simulation, row: int, state: State, line: list[Move]) -> int:
        """The one that has been tried least. Returns the next row."""
        tries = self._tries[row]
        line.append(self._moves[row][place := tries.index(min(tries))])
        reward = simulation.step(state, line[-1], len(line) - 1, simulation.new_future())
        self._steps, tries[place] = self._steps + 1, tries[place] + 1
        if state.player() == OVER:
            following = CUT if state.is_truncated else END
        else:
            following = self._row_of(state)
        self._counts[row, place, following] += 1
        self._rewards[row, place, following] += reward
        return following

    def _test(self, simulation: Simulation, row: int, state: State, line: list[Move]) -> None:
        """It plays the row's witness again, and goes on at random where that has no more steps."""
        witness = self._witnesses.setdefault(row, _Witness(simulation.new_future(), []))
        simulation.line = line
        for number in range(simulation.some(LONGEST_TEST)):
            is_known = number < len(witness.steps)
            line.append(witness.steps[number][0] if is_known else simulation.choose(state, 1))
            if line[-1] not in state.moves():
                raise Unsuitable
            depth, self._steps_in_tests = len(line) - 1, self._steps_in_tests + 1
            reward = simulation.step(state, line[-1], depth, witness.future + number - depth)
            if state.player() == OVER and state.is_truncated:
                return
            look = END if state.player() == OVER else (state.appearance(),)
            if not is_known:
                witness.steps.append((line[-1], reward, look))
            _, expected_reward, expected_look = witness.steps[number]
            rounding = 1e-9 * (abs(state.scores()[0]) + abs(reward) + abs(expected_reward))
            if look != expected_look or abs(reward - expected_reward) > rounding:
                raise Unsuitable
            if look == END:
                return

    def _estimate(self, discount: float) -> Odds:
        """A move that has not been tried is taken to stay where it is, for the worst reward."""
        counts, uncut = self._counts, {key[:2] for key in self._counts if key[2] != CUT}
        keys = [key for key in counts if key[2] != CUT or key[:2] not in uncut]
        starts = np.cumsum([0, *map(len, self._moves)]).tolist()
        listed = [
            (
                starts[key[0]] + key[1],
                max(key[2], END),
                counts[key],
                self._rewards[key] / counts[key],
            )
            for key in keys
        ]
        worst = min((reward for *_, reward in listed), default=0.0)
        for row, tries in enumerate(self._tries):
            listed += [(starts[row] + at, row, 1, worst) for at, n in enumerate(tries) if not n]
        outcomes = np.array(listed, OUTCOME)
        outcomes["odds"] /= np.bincount(outcomes["choice"], outcomes["odds"])[outcomes["choice"]]
        return Odds(dict(self._rows), list(self._moves), outcomes, discount)
