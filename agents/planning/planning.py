"""One move of the planner: whether it goes by a plan or by the odds, and what it keeps."""

import contextlib
import math
import statistics
from collections.abc import Callable, Hashable, Iterator
from typing import Any, NamedTuple

from ...envs.adapters.environments.tables.table import Table
from ...envs.adapters.objects.state import OVER, State
from ...envs.core.actions import Move
from .census import Census, Unsuitable
from .effort import Effort
from .frontier import Frontier
from .odds import Odds, odds_in
from .plans import Plan, Trial
from .simulation import Future, OutOfSteps, Simulation, features_of, play_in

RIVALS = 4  # one variation in so many begins with the first move that the rule chooses
FLAT_VARIATIONS = 4  # after so many that all earn the same, it looks twice as far
COUNTING = 3 / 4  # the share of a move that a census has, so that a plan can follow if it fails
MOST_SHOWN = 100  # moves of a line that follows the odds
NO_PLAN = (
    "the planner had no time to copy the game and play even one plan, so it has moved at random; "
    "give it more seconds"
)
_NO_ADVICE = (
    "prior, evaluate, network and value_weight have no effect, since the states are few enough "
    "for the planner to solve the game by value iteration"
)


class Line(NamedTuple):
    """The moves that the planner expects to make, as they go in one future."""

    moves: list[Move]
    future: Future


class _Place(NamedTuple):
    appearance: Hashable
    steps_left: int | None

    @classmethod
    def of(cls, state: State) -> "_Place":
        return cls(state.appearance(), state.steps_left())


class Offer(NamedTuple):
    """What one of several workers has found: a plan, or else the worth of each first move."""

    moves: list[Move]
    value: float
    ends_well: bool
    worths: dict[int, float] | None


class Planning:
    """It lasts from move to move. Nothing that it keeps grows with the length of an episode."""

    value: float  # of the move that it has chosen; NaN if it has tried none
    plan: Plan | None

    def __init__(self, effort: Effort) -> None:
        self._effort = effort
        self.has_chance = False
        self._place: _Place | None = None  # of the last root, unless its move ended the episode
        self._expected: _Place | None = None  # the next one, if it is certain
        self._table: Table | None = None
        self._begin_episode()

    def _begin_episode(self) -> None:
        self._move_number, self._kept = 0, list[Move]()
        self._census: Census | None = None
        self._odds: Odds | None = None
        self._may_count = True
        self._has_found = False  # a plan beyond the usual horizon

    def _may_follow(self, last: _Place, here: _Place) -> bool:
        """In one episode."""
        has_more_time = (here.steps_left or 0) > (last.steps_left or 0)
        is_seen = not self._census or self._census.may_follow(last.appearance, here.appearance)
        return is_seen and not has_more_time

    def _find_place(self, state: State) -> None:
        """Nobody tells it whether its last move was made, or whether an episode has begun."""
        last, here, expected = self._place, _Place.of(state), self._expected
        self._place, self._expected = here, None
        if here != last or here == expected:
            self._kept = self._kept[1:]
            if last is None or not self._may_follow(last, here):
                self._begin_episode()
            elif expected and here.appearance != expected.appearance:
                self._move_number = 0
        if not self._move_number:
            self._home = features_of(state).tolist()
        self._move_number += 1

    def trials(
        self, simulation: Simulation, table: Table | None, rival: Callable[[], Move]
    ) -> Iterator[Trial]:
        """All the work of one move. `rival` gives a first move that deserves another try."""
        self._simulation, self.plan, self.value = simulation, None, math.nan
        self._find_place(state := simulation.root.copy(None))
        wanted = self._kept[0] if self._kept else simulation.choose(state, 0)
        self._first_move = simulation.legal(state, 0, wanted)
        self.has_chance |= table is not None
        self._worths: list[dict[int, float]] = []  # by worker
        with contextlib.suppress(OutOfSteps):
            self._effort.begin(simulation)
            with simulation.within(self._effort.before_joining):
                yield from self._work(table, rival)

    def _work(self, table: Table | None, rival: Callable[[], Move]) -> Iterator[Trial]:
        if not self.has_chance:
            yield from self._improve_plan(rival)
            self.has_chance = self._simulation.has_met_chance
        if self.has_chance and self._find_odds(table):
            assert self._place is not None
            yield from self._weigh_moves(self._worths_at(self._place))
        elif self.has_chance:
            yield from self._improve_plan(rival)

    def _has_found_chance(self) -> bool:
        return self._simulation.has_met_chance and not self.has_chance

    def _futures(self, count: int) -> list[Future]:
        if not self.has_chance:
            return [None]
        return [self._simulation.new_future() for _ in range(count)]

    def _new_plan(self) -> Plan:
        horizons = self._effort.horizons(self.has_chance)
        length = len(self._kept) + 1 if self._kept else horizons[0]
        futures = self._futures(self._effort.futures(length))
        return Plan(self._simulation, self._home, self._kept, horizons, futures)

    def _improve_plan(self, rival: Callable[[], Move]) -> Iterator[Trial]:
        """It stops as soon as it first meets chance."""
        simulation, is_thorough = self._simulation, self._effort.is_thorough(self._move_number)
        self.plan = plan = self._new_plan()
        yield Trial(plan.first_move, 0.0, True)
        frontier, steps_seeking, variations = None, 0, 0
        while not self._has_found_chance() and variations < self._effort.most_variations():
            is_late = simulation.steps >= self._effort.quick_steps(self.has_chance)
            if is_late and not (is_thorough or plan.is_flat or plan.is_doomed):
                return
            share = self._effort.seeking(plan.is_flat, self._has_found or self._move_number == 1)
            if (is_thorough or is_late) and steps_seeking < share * simulation.steps:
                frontier, before = frontier or Frontier(simulation, plan), simulation.steps
                yield from frontier.extend()
                steps_seeking += simulation.steps - before
                self._has_found |= plan.length > plan.horizons[0]
            else:
                yield plan.vary() if variations % RIVALS else plan.vary_opening(rival())
                variations += 1
                if plan.is_flat and not variations % FLAT_VARIATIONS:
                    plan.look_further()

    def _find_odds(self, table: Table | None) -> bool:
        simulation = self._simulation
        if simulation.root.samples or (self._effort.horizon and simulation.advice.has_values):
            return False
        if table is not self._table:
            self._table, self._odds, self._census = table, None, None
        if table is not None:
            self._odds = self._odds or odds_in(table, simulation.discount)
        elif self._may_count:
            self._census = self._census or Census(self._effort.steps * self._effort.workers)
            try:
                with simulation.within(COUNTING):
                    self._odds = self._census.odds(simulation)
            except Unsuitable:
                self._census, self._odds, self._may_count = None, None, False
        return self._odds is not None

    def _worths_at(self, place: _Place) -> dict[int, float]:
        assert self._odds is not None
        steps = min(filter(None, (place.steps_left, self._effort.horizon)), default=None)
        return self._odds.worths_at(place.appearance, steps, self._simulation.deadline)

    def _weigh_moves(self, found: dict[int, float]) -> Iterator[Trial]:
        """By the mean of all the workers' worths so far."""
        self._worths.append(found)
        legal = self._simulation.first_moves
        worths = {move: statistics.fmean(x[move] for x in self._worths) for move in legal}
        self.plan, self._kept = None, []
        self._first_move = max(legal, key=worths.__getitem__)
        self.value = worths[self._first_move]
        for move in legal:
            yield Trial(move, worths[move] - self.value, move == self._first_move)

    def offer(self) -> Offer:
        """A plan that earns no more than its rivals is not worth the first worker's steps."""
        plan, worths = self.plan, self._worths[0] if self._worths else None
        if plan is None or plan.is_flat:
            return Offer([], math.nan, False, worths)
        return Offer(plan.moves, plan.value, plan.ends_well, worths)

    def join(self, offer: Offer) -> Iterator[Trial]:
        """Another worker's plan is tried as any rival is."""
        if self._worths and offer.worths:
            yield from self._weigh_moves(self._worths[0] if self._table else offer.worths)
        elif (plan := self.plan) and offer.moves:
            is_comparable = len(offer.moves) <= plan.horizon and not self.has_chance
            if not (is_comparable and offer.value < plan.value):
                with contextlib.suppress(OutOfSteps):
                    yield plan.consider(offer.moves.copy(), offer.ends_well)

    def lead_on(self) -> tuple[Any, ...]:
        return self._kept, self._place, self._expected, self.has_chance

    def follow(self, note: tuple[Any, ...]) -> None:
        """It goes on from the plan by which the first worker has moved."""
        self._kept, self._place, self._expected, has_chance = note
        self.has_chance |= has_chance

    def finish(self) -> Move:
        """The move to make."""
        simulation, plan = self._simulation, self.plan
        if plan:
            self._kept, self._first_move, self.value = plan.moves, plan.first_move, plan.value
        self.has_chance |= simulation.has_met_chance
        if not self.has_chance and simulation.root.has_exact_copies():
            simulation.line, simulation.depth = [self._first_move], 1
            play_in(None, state := simulation.root.copy(None), self._first_move, 0)
            self._expected = None if state.player() == OVER else _Place.of(state)
            self._place = self._place if self._expected else None
        self._effort.end(simulation)
        return self._first_move

    def doubts(self) -> list[str]:
        advice = self._simulation.advice
        is_idle = self._odds is not None and (advice.has_priors or advice.has_values)
        is_blind = math.isnan(self.value) and not self._kept
        return [_NO_ADVICE] * is_idle + [NO_PLAN] * is_blind

    def horizon(self) -> int | None:
        """The moves that its value covers, unless it covers all."""
        if self.plan is None:
            return self._effort.horizon
        is_whole = self.plan.is_over or self._simulation.advice.has_values
        return None if is_whole else self.plan.horizon

    def line(self) -> Line:
        if self.plan:
            return Line(self.plan.courses[0].moves, self.plan.courses[0].future)
        line, state = Line([self._first_move], 0), self._simulation.root.copy(None)
        while self._odds and len(line.moves) < (self._effort.horizon or MOST_SHOWN):
            play_in(line.future, state, line.moves[-1], len(line.moves) - 1)
            if state.player() == OVER or not (worths := self._worths_at(_Place.of(state))):
                break
            line.moves.append(max(worths, key=worths.__getitem__))
        return line
