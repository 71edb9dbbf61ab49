"""Seeking new states, for rewards that no variation of the plan comes near.

It keeps the shortest way to each state that it has seen, returns to one, and plays on at random.
Where states recur, it returns to one that it has seldom seen, as Go-Explore does. Where they do
not, it returns to the nearest to a random point, as a rapidly exploring random tree does, but with
a liking for states that it has reached early.
"""

import collections
from collections.abc import Iterator

import numpy as np

from ...envs.adapters.objects.state import State
from ...envs.core.actions import Move
from .courses import Course
from .odds import END, certain_odds
from .plans import Plan, Trial, lead_of
from .simulation import MOST_FEATURES, Simulation, features_of
from .variations import Open, random_moves

STRIDE, LONGEST_HOLD = 16, 48  # moves after a return: random ones, or one that is held
HOLDING = 0.2  # the share of the strides that hold one move
STALE = 4  # a stride ends after so many known states in a row
MOST_STATES = 20_000
SOLVED_AT_GROWTH = 2
RECURRING = 0.1  # states recur if this share of the steps lead to a known one
# Distances are in units of each feature's range.
MARGIN = 0.25  # by which a random point may lie outside that range
EARLINESS = 0.5  # the most that being deep adds to a distance
Edge = tuple[int, float]  # the row that a move has led to, and its reward


class Frontier:
    def __init__(self, simulation: Simulation, plan: Plan) -> None:
        self._simulation, self._plan = simulation, plan
        self._rows: dict[int, int] = {}  # by the hash of a state's appearance
        self._courses: list[Course] = []  # by row, as the next three are
        self._depths, self._visits = np.zeros((2, MOST_STATES), np.int64)
        self._features = np.zeros((MOST_FEATURES, MOST_STATES))
        self._edges: dict[int, dict[Move, Edge]] = collections.defaultdict(dict)
        self._width = self._steps = self._solve_at = 0
        self._note(Course.at_root(simulation, plan.courses[0].future), simulation.root.copy(None))

    def _note(self, course: Course, state: State) -> int | None:
        """Returns the state's row, unless there is no room for it."""
        key, depth = hash(state.appearance()), len(course.moves)
        self._steps += 1
        if (row := self._rows.get(key)) is not None:
            if depth < self._depths[row]:
                self._courses[row], self._depths[row] = course, depth
            self._visits[row] += 1
        elif len(self._rows) < MOST_STATES:
            features, row = features_of(state), self._rows.setdefault(key, len(self._rows))
            self._width = max(self._width, len(features))
            self._depths[row], self._visits[row] = depth, 1
            self._features[: len(features), row] = features
            self._courses.append(course)
        return row

    def _do_states_recur(self) -> bool:
        return len(self._rows) < (1 - RECURRING) * self._steps

    def _chosen_row(self) -> int:
        rng, count = self._simulation.rng, len(self._rows)
        features, depths = self._features[: self._width, :count], self._depths[:count]
        with np.errstate(all="ignore"):  # a feature that is not finite is left out
            lows, spans = features.min(1), np.ptp(features, 1)
        varies = np.isfinite(spans) & (spans > 0)
        if self._do_states_recur() or not varies.any():
            return int(np.argmin(self._visits[:count] * (1 + rng.random(count))))
        points = (features[varies] - lows[varies, None]) / spans[varies, None]
        target = rng.uniform(-MARGIN, 1 + MARGIN, (len(points), 1))
        distances = np.sqrt(((points - target) ** 2).mean(0))
        too_deep = self._plan.length if self._plan.ends_well else depths.max() + 1
        distances += rng.random() * EARLINESS * depths / too_deep
        return int(np.argmin(np.where(depths < too_deep, distances, np.inf)))

    def _stride(self) -> list[Move]:
        if self._simulation.random.random() < HOLDING:
            return [Open.ANY] + [Open.AGAIN] * self._simulation.some(LONGEST_HOLD)
        return random_moves(self._simulation, STRIDE)

    def _offer_best_way(self) -> Trial | None:
        """By the steps that it has seen, as if the states that look alike were one."""
        plan, edges = self._plan, [self._edges[row] for row in range(len(self._rows))]
        has_an_end = any(row == END for known in edges for row, _ in known.values())
        steps = max(plan.horizon, int(self._depths.max() + 1) * has_an_end)
        if plan.is_over and plan.courses[0].is_truncated:
            steps = plan.length
        odds, moves, row = certain_odds(edges, self._simulation.discount), list[Move](), 0
        while row != END and edges[row] and len(moves) < steps:
            worths = odds.worths_at(row, steps - len(moves), self._simulation.deadline)
            moves.append(max(worths, key=worths.__getitem__))
            row = edges[row][moves[-1]][0]
        return plan.consider(moves, row == END) if moves else None

    def _promise(self, course: Course) -> float:
        """Above 0 if the plan should be shown this course, as far as it has come."""
        plan, (before, now) = self._plan, course.returns[-2:]
        if course.is_over and not course.ends_well:
            return 0.0
        if course.is_over or len(course.moves) >= plan.horizon:
            return lead_of(now, plan.bar(len(course.moves), course.is_over))
        return lead_of(now - before, plan.best_reward)

    def extend(self) -> Iterator[Trial]:
        is_found = False
        if trial := self._stride_on():
            is_found = trial.is_adopted
            yield trial
        can_be_solved = self._do_states_recur() and not self._simulation.root.samples
        if can_be_solved and (is_found or self._steps >= self._solve_at):
            self._solve_at = SOLVED_AT_GROWTH * self._steps
            yield from filter(None, [self._offer_best_way()])

    def _stride_on(self) -> Trial | None:
        """One return and one stride. The plan is shown the most promising point on the way."""
        simulation, plan, start = self._simulation, self._plan, self._chosen_row()
        self._visits[start] += 1
        course, state = self._courses[start].up_to(simulation, int(self._depths[start]))
        moves = (course.moves + self._stride())[: plan.horizons[-1]]
        row: int | None = start
        most, found, known_in_a_row = 0.0, None, 0
        with simulation.watching(state, course.future):
            while len(course.moves) < len(moves) and not course.is_over and known_in_a_row < STALE:
                count = len(self._rows)
                reward = course.go_on(simulation, state, moves)
                if (promise := self._promise(course)) > most:
                    most, found = promise, (course.moves.copy(), course.is_over)
                before, row = row, END if course.is_over else self._note(course, state)
                known_in_a_row = 0 if len(self._rows) > count else known_in_a_row + 1
                if not (before is None or row is None or course.is_truncated or state.samples):
                    self._edges[before][course.moves[-1]] = row, reward
        return plan.consider(*found) if found else None
