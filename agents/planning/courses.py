"""How a plan goes in one future."""

import itertools
from dataclasses import dataclass

import numpy as np

from ...envs.adapters.objects.object_simulator import UNREPEATABLE
from ...envs.adapters.objects.state import OVER, State
from ...envs.core.actions import Move
from ...envs.core.errors import BadGame
from .simulation import Future, Simulation, features_of
from .variations import Open

STEPS_WORTH_A_COPY = 6


@dataclass(slots=True)
class Course:
    future: Future
    moves: list[Move]  # as they were played
    returns: list[float]  # before each move, and after the last
    copies: dict[int, State]  # of the states before some of the moves, by depth
    is_over: bool = False
    is_truncated: bool = False
    end: np.ndarray | None = None  # the features of its last state, unless it is over
    value: float = 0.0  # the return, with what the advice expects beyond the horizon

    @classmethod
    def at_root(cls, simulation: Simulation, future: Future) -> "Course":
        return cls(future, [], [0.0], {0: simulation.root})

    @property
    def rewards(self) -> list[float]:
        return [after - before for before, after in itertools.pairwise(self.returns)]

    @property
    def lateness(self) -> float:
        """The sum of its rewards, each times its depth."""
        return len(self.moves) * self.returns[-1] - sum(self.returns[1:])

    @property
    def ends_well(self) -> bool:
        """Whether it ends with more than two further steps at their best might have earned."""
        *earlier, last = self.rewards
        rate = max(earlier + [0.0] * self.is_truncated, default=0.0)
        return self.is_over and last > 2 * rate

    @property
    def is_doomed(self) -> bool:
        return self.is_over and not (self.is_truncated or self.ends_well)

    def up_to(self, simulation: Simulation, depth: int) -> tuple["Course", State]:
        """Its first moves, and a copy of the state after them."""
        top = max(known for known in self.copies if known <= depth)
        state, simulation.line = self.copies[top].copy(None), self.moves
        for at in range(top, depth):
            simulation.step(state, self.moves[at], at, self.future)
            if state.player() == OVER:
                raise BadGame(UNREPEATABLE)
        if depth - top >= STEPS_WORTH_A_COPY and state.has_exact_copies():
            self.copies[depth] = state.copy(None)
        copies = {at: copy for at, copy in self.copies.items() if at <= depth}
        start = Course(self.future, self.moves[:depth], self.returns[: depth + 1], copies)
        simulation.line = start.moves
        return start, state

    def go_on(self, simulation: Simulation, state: State, plan: list[Move]) -> float:
        """Plays the plan's next move, and returns the reward. An open move is chosen first, and
        written into the plan."""
        depth = len(self.moves)
        if type(move := plan[depth]) is Open:
            if move is Open.AGAIN and depth:
                move = plan[depth] = plan[depth - 1]
            else:
                move = plan[depth] = simulation.choose(state, depth, move is Open.ADVISED)
        self.moves.append(move := simulation.legal(state, depth, move))
        reward = simulation.step(state, move, depth, self.future)
        self.returns.append(self.returns[-1] + reward * simulation.discount**depth)
        if state.player() == OVER:
            self.is_over, self.is_truncated = True, state.is_truncated
        return reward

    def branch(
        self, simulation: Simulation, start: int, plan: list[Move], horizon: int
    ) -> "Course":
        """The course of a plan that differs from this one's only from `start` on."""
        if self.is_over and start >= len(self.moves):
            return self
        course, state = self.up_to(simulation, start)
        filler = Open.ADVISED if simulation.advice.has_priors else Open.AGAIN
        plan += [filler] * (horizon - len(plan))
        with simulation.watching(state, self.future):
            while len(course.moves) < horizon and not course.is_over:
                course.go_on(simulation, state, plan)
        course.end = None if course.is_over else features_of(state)
        rest = 0.0 if course.is_over else simulation.advice.value(state)
        course.value = course.returns[-1] + rest * simulation.discount**horizon
        return course
