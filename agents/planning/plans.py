"""The best plan so far, and the test that another must pass to take its place."""

import math
import statistics
from collections.abc import Sequence
from typing import NamedTuple

from ...envs.core.actions import Move
from .courses import Course
from .simulation import Future, Simulation
from .variations import any_change, openings

MOST_TIES = 4  # futures in which a rival makes no difference, before it is dropped
ROUNDING = 1e-11  # sums of the same rewards in another order may differ by this share


class Trial(NamedTuple):
    """What has come of trying another plan."""

    first_move: Move
    lead: float  # over the plan as it was
    is_adopted: bool


def lead_of(new: float, old: float) -> float:
    return new - old if abs(new - old) > ROUNDING * max(abs(new), abs(old)) else 0.0


class Plan:
    """It has a course in each of some futures, and any rival is played in the same ones."""

    def __init__(
        self,
        simulation: Simulation,
        home: list[float],
        moves: list[Move],
        horizons: range,
        futures: Sequence[Future],
    ) -> None:
        """`home` has the features of the episode's first state."""
        self._simulation, self._home, self.horizons = simulation, home, horizons
        self.is_flat = True  # whether every rival has earned the same
        self.courses = [Course.at_root(simulation, future) for future in futures]
        moves = list(moves)
        self._adopt(moves, self._played(moves, self._within_reach(len(moves))))

    def _within_reach(self, horizon: int) -> int:
        return min(max(horizon, self.horizons[0]), self.horizons[-1])

    def _played(self, moves: list[Move], horizon: int) -> list[Course]:
        return [course.branch(self._simulation, 0, moves, horizon) for course in self.courses]

    def _adopt(self, moves: list[Move], courses: list[Course]) -> None:
        self.courses, self.value = courses, statistics.fmean(x.value for x in courses)
        self.length = max(len(course.moves) for course in courses)
        self.is_over = all(course.is_over for course in courses)
        self.moves = moves[: self.length] if len(courses) > 1 else courses[0].moves
        self.first_move = courses[0].moves[0]
        self.best_reward = max(max(course.rewards) for course in courses)
        self.ends_well = self.is_over and courses[0].ends_well
        self.is_doomed = any(course.is_doomed for course in courses)
        self.horizon = self._horizon_for(self.length, self.ends_well)

    def _horizon_for(self, length: int, ends_well: bool) -> int:
        """A rival that misses the plan's end must go on for longer, to show what that is worth."""
        return self._within_reach(length + ends_well * (length // 4 + 1))

    def look_further(self) -> None:
        if not self.is_over and self.horizon < self.horizons[-1]:
            moves = list(self.moves)
            self._adopt(moves, self._played(moves, self._within_reach(2 * self.horizon)))

    def vary_opening(self, first_move: Move | None) -> Trial:
        """None stands for the plan's own first move."""
        if first_move is None:
            return self.vary(0)
        change = self._simulation.random.choice(openings(self._simulation))
        return self._race([first_move, *change(self._simulation, self.moves)[1:]], 0)

    def _start_of_a_change(self) -> int:
        """Early moves matter most, but in an unstable system only late changes survive."""
        some = self._simulation.some(self.length)
        anywhere = self._simulation.random.randrange(self.length)
        return self._simulation.random.choice([some - 1, anywhere, self.length - some])

    def vary(self, start: int | None = None) -> Trial:
        simulation = self._simulation
        start = self._start_of_a_change() if start is None else start
        change = any_change(simulation, self.first_move)
        return self._race(self.moves[:start] + change(simulation, self.moves[start:]), start)

    def _distance_from_home(self, course: Course) -> float:
        """The episode's end, which has no features, is furthest."""
        if course.end is None:
            return math.inf
        pairs = zip(course.end.tolist(), self._home, strict=False)
        return float(sum((here - home) * (here - home) for here, home in pairs))

    def _lead_at_a_tie(self, new: Course, old: Course) -> float:
        """Above 0 if the new course is better. Rewards should come soon, or they might be put off
        for ever. Beyond that, a course that ends near the episode's first state is the least likely
        to be doomed. But that says too little under chance, or beside a user's priors."""
        haste = lead_of(old.lateness, new.lateness)
        if haste or new.future is not None or self._simulation.advice.has_priors:
            return math.copysign(bool(haste), haste)
        distances = self._distance_from_home(old), self._distance_from_home(new)
        return (distances[0] > distances[1]) - (distances[0] < distances[1])

    def _race(self, moves: list[Move], start: int) -> Trial:
        """A rival goes through the futures in random order, and drops out once it is behind."""
        simulation, courses = self._simulation, list(self.courses)
        order = simulation.random.sample(range(len(courses)), len(courses))
        lead = ties_won = 0.0
        for count, index in enumerate(order, 1):
            old = courses[index]
            new = courses[index] = old.branch(simulation, start, moves, self.horizon)
            lead += (gain := lead_of(new.value, old.value))
            ties_won += 0 if gain else self._lead_at_a_tie(new, old)
            self.is_flat &= not lead
            is_behind = (lead, ties_won) < (0, 0) or (not (lead or ties_won) and count >= MOST_TIES)
            if is_behind and (start or count > 1):  # an opening gets a second chance
                break
        if (lead, ties_won) > (0, 0):
            self._adopt(moves, courses)
        return Trial(new.moves[0], lead / count, self.courses is courses)

    def bar(self, length: int, is_over: bool) -> float:
        """What a plan of another length must earn. This one is taken to earn its best reward at
        every step beyond its horizon: up to the other's length, or twice that if the other ends."""
        discount = self._simulation.discount
        if self.is_over or self._simulation.advice.has_values:
            return self.value
        further: float = max((1 + is_over) * length - self.horizon, 0)
        if discount < 1:
            further = discount**self.horizon * (1 - discount**further) / (1 - discount)
        return self.value + self.best_reward * further

    def consider(self, moves: list[Move], ends_well: bool) -> Trial:
        """A plan that was found in another way, and may be longer."""
        if len(moves) <= self.horizon or (self.is_over and not (self.ends_well or ends_well)):
            return self._race(moves[: self.horizon], 0)
        courses = self._played(moves, max(self.horizon, self._horizon_for(len(moves), ends_well)))
        length = max(len(course.moves) for course in courses)
        bar = self.bar(length, all(course.is_over for course in courses))
        if (lead := lead_of(statistics.fmean(x.value for x in courses), bar)) > 0:
            self._adopt(moves, courses)
            self.is_flat = False
        return Trial(courses[0].moves[0], lead, lead > 0)
