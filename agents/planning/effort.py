"""How the planner shares out a move's steps. Everything follows from their number."""

import math
import time

from .simulation import Simulation

FIRST_MOVES = 8  # of an episode, which get all their steps. So do the 16th, the 32nd and so on.
QUICK, QUICK_WITH_CHANCE = 1 / 16, 1 / 4  # the share that the other moves get
SEEKING_WHEN_FLAT, SEEKING, SEEKING_IN_VAIN = 0.75, 0.5, 0.2
BEFORE_JOINING = 7 / 8  # with workers; in the rest of a move, the others' plans are tried
FEWEST_VARIATIONS = 100
PLANS_AT_LEAST, LONGEST_PLAN = 8, 2000
# Times the square root of the steps. A plan cannot react, so under chance its far end says little.
USUAL_HORIZON, USUAL_HORIZON_WITH_CHANCE = 0.35, 0.25
PLANS_PER_FUTURE, MOST_FUTURES = 6, 256


class Effort:
    def __init__(self, steps: int | None, horizon: int | None, workers: int = 1) -> None:
        """Without `steps` there is a deadline. They are those of one of the workers."""
        self.workers, self.before_joining = workers, 1 if workers == 1 else BEFORE_JOINING
        self._most_steps, self.horizon = steps or math.inf, horizon
        self._steps_made, self._seconds_taken = 0, 0.0  # in all moves so far

    def begin(self, simulation: Simulation) -> None:
        self._started = time.perf_counter()
        self.steps = simulation.most_steps = self._most_steps - 1  # one shows what comes next
        if simulation.deadline < math.inf:
            pace = self._steps_made / self._seconds_taken if self._steps_made else _pace(simulation)
            seconds = max(simulation.deadline - time.perf_counter(), 0)
            self.steps = min(self.steps, pace * seconds)

    def end(self, simulation: Simulation) -> None:
        self._steps_made += simulation.steps
        self._seconds_taken += time.perf_counter() - self._started

    def is_thorough(self, move_number: int) -> bool:
        is_due = move_number <= FIRST_MOVES or move_number.bit_count() == 1
        return is_due or self._most_steps == math.inf

    def quick_steps(self, has_chance: bool) -> float:
        return self.steps * (QUICK_WITH_CHANCE if has_chance else QUICK)

    def seeking(self, is_flat: bool, may_find: bool) -> float:
        """The share of a move's steps that go to new states."""
        return SEEKING_WHEN_FLAT if is_flat else SEEKING if may_find else SEEKING_IN_VAIN

    def most_variations(self) -> float:
        """Short plans take few steps, but each takes time, and there are few of them to find."""
        return max(self._most_steps * QUICK, FEWEST_VARIATIONS)

    def horizons(self, has_chance: bool) -> range:
        """From the usual one to the longest."""
        share = USUAL_HORIZON_WITH_CHANCE if has_chance else USUAL_HORIZON
        usual = self.horizon or max(round(share * math.sqrt(self.steps * self.workers)), 1)
        longest = self.horizon or int(min(self.steps / PLANS_AT_LEAST, LONGEST_PLAN))
        return range(usual, max(usual, longest) + 1)

    def futures(self, length: int) -> int:
        """How many a plan of this length can be played in."""
        count = int(self.quick_steps(has_chance=True) / (PLANS_PER_FUTURE * length))
        return min(max(count, 1), MOST_FUTURES)


def _pace(simulation: Simulation) -> float:
    """Steps a second, as judged by one."""
    state = simulation.root.copy(None)
    simulation.line = [simulation.choose(state, 0)]
    started = time.perf_counter()
    simulation.step(state, simulation.line[0], 0, None)
    return 1 / max(time.perf_counter() - started, 1e-6)
