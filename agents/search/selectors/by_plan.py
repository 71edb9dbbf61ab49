"""The planner's parts. Its tree is the root alone: each iteration is one plan that was tried, and
the rule chooses the first moves with which the kept plan is challenged."""

from collections.abc import Iterator
from typing import Any, cast

import numpy as np

from ....compiled.structs import method
from ....envs.core.actions import Move
from ....envs.core.errors import FAULTS
from ...planning.advice import Advice
from ...planning.effort import Effort
from ...planning.planning import Offer, Planning
from ...planning.plans import Trial
from ...planning.simulation import Simulation
from ..conflicts import idle_beside
from ..core.memory import Memory
from ..core.parts import READY, Evaluator, Needs, Rows, Selector, Setup, last_of
from ..core.tree import ROOT, Tree, edges_of, expand_all


class ByPlan(Selector):
    """An edge's value is that of the best plan that begins with it. Like its mean, it is counted
    from the value of the kept plan until the search ends."""

    slot: int  # of the last trial
    lead: float

    below_root = False
    needs = Needs(values=True, is_flat=True)

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._game = cast(Any, setup.simulator)  # an ObjectSimulator
        self._advice = Advice(self._game, self.settings.knowledge, self.settings.guide)
        self._memory, self._key, self._idle = setup.memory, 0, list[str]()
        self.planning = self._new_planning()

    def _new_planning(self) -> Planning:
        settings = self.settings
        return Planning(Effort(settings.own_steps, settings.horizon, settings.workers))

    def begin(self, tree: Tree, key: int, playouts: int) -> None:
        if key == self._key:  # the search is made again, since its copies were untrue
            self.planning = self._new_planning()
        self._key, self._place = key, self._game.place_in(tree.positions[:][ROOT])
        self.root, self._is_in_game = self._place.state, False

    def _open_root(self, tree: Tree) -> None:
        self._expand(tree)
        moves = tree.moves[edges_of(tree, ROOT)].tolist()
        self._slots = {move: slot for slot, move in enumerate(moves)}
        self._kept_slot = 0
        self._valued = set[tuple[int, bool]]()  # a value from before chance was met does not count
        self._simulation = Simulation(
            self.root, sorted(moves), self._advice, self.settings.discount, self._key
        )

    @method
    def _expand(self, tree: Tree) -> None:
        expand_all(tree, ROOT)

    @method
    def select(self, tree: Tree, index: int) -> int:
        return self.slot

    def phases(self, tree: Tree, playouts: int) -> Iterator[int]:
        self._open_root(tree)
        self._simulation.deadline, self._is_in_game = self.deadline, True
        self._ask_advice(tree)
        table = getattr(self.rules, "table", None)
        trials = self.planning.trials(self._simulation, table, lambda: self._rival(tree))
        self._rival_slot: int | None = None
        for count, trial in enumerate(trials, 1):
            self._note(tree, trial)
            self._is_in_game = False
            yield count
            self._is_in_game = True

    def _ask_advice(self, tree: Tree) -> None:
        state, span = self.root.copy(None), edges_of(tree, ROOT)  # thawed only if it is used
        if answer := self._advice.try_network(state):
            self._idle = idle_beside(answer, self.settings)
        if tree.priors is not None:
            moves = tree.moves[span].tolist()
            has_priors = self._advice.has_priors
            tree.priors[span] = self._advice.priors(state, moves) if has_priors else 1 / len(moves)

    def _rival(self, tree: Tree) -> Move:
        """None for the plan's own first move. Untried moves come first, by their priors."""
        self._memory.grow()
        self._is_in_game, span = False, edges_of(tree, ROOT)
        if (is_untried := tree.visits[span] == 0).any():
            ranks = is_untried if tree.priors is None else is_untried + tree.priors[span]
            self._rival_slot = int(np.argmax(ranks))
        else:
            self._rival_slot = self.inner.select(tree, ROOT)
        self._is_in_game, edge = True, edges_of(tree, ROOT).start + self._rival_slot
        is_own = self._rival_slot == self._kept_slot and tree.visits[edge]
        return None if is_own else self._game.move_at(self._place, int(tree.moves[edge]))

    def _note(self, tree: Tree, trial: Trial) -> None:
        """Where actions are sampled, one edge stands for the plan's, however that is changed."""
        unlisted = self._kept_slot if self._rival_slot is None else self._rival_slot
        self.slot = unlisted if self.rules.samples_actions else self._slots[trial.first_move]
        self.lead, self._rival_slot = min(trial.lead, 0.0), None
        values = tree.values[edges_of(tree, ROOT)]
        if trial.is_adopted:
            self._kept_slot = self.slot
            values -= trial.lead
        entry = self.slot, self.planning.has_chance
        if entry not in self._valued or self.lead > values[self.slot]:
            values[self.slot] = self.lead
        self._valued.add(entry)

    def note(self) -> Offer:
        return self.planning.offer()

    def join(self, tree: Tree, edges: np.ndarray, rows: Rows, note: Offer) -> None:
        self._is_in_game, span = True, edges_of(tree, ROOT)
        if note.worths:
            self._valued.clear()
        for trial in self.planning.join(note):
            if self.rules.samples_actions:
                (number,) = self._game.numbers_at_root(tree.positions[:][ROOT], note.moves[:1])
                self._rival_slot = int(np.argmax(tree.moves[span] == number))
            self._note(tree, trial)
        value = self.planning.plan.value if self.planning.plan else self.planning.value
        leads = np.fmin(rows["values"] - tree.origins[0] - value, 0)
        rows["totals"] = leads * rows["visits"]
        if not note.worths:
            own = np.where(tree.visits[edges] > 0, tree.values[edges], -np.inf)
            tree.values[edges] = np.maximum(own, leads)
            tree.values[span.start + self._kept_slot] = 0

    def lead_on(self) -> object:
        return self.planning.lead_on()

    def follow(self, note: Any) -> None:
        self.planning.follow(note)

    def end(self, tree: Tree) -> None:
        self._is_in_game = True
        move, span = self.planning.finish(), edges_of(tree, ROOT)
        if self.rules.samples_actions:
            self._game.rename_move(self._place, int(tree.moves[span][self._kept_slot]), move)
        else:
            self._kept_slot = self._slots[move]
        tree.origins[0] = -self.planning.value

    def bounds(self, tree: Tree, memory: Memory, index: int) -> np.ndarray:
        if (visits := tree.visits[edges_of(tree, ROOT)]).all():
            return self.inner.bounds(tree, memory, index)
        return np.where(visits == 0, np.inf, np.nan)

    def preferences(self, tree: Tree, memory: Memory, index: int) -> list[np.ndarray]:
        span = edges_of(tree, ROOT)
        visits = tree.visits[span]
        return [-visits, -tree.values[span], visits == 0, np.arange(len(visits)) != self._kept_slot]

    def doubts(self, tree: Tree) -> list[str]:
        return self._idle + self.planning.doubts()

    def explained(self, error: Exception) -> Exception | None:
        if not (self._is_in_game and isinstance(error, FAULTS)):
            return None
        played = self._simulation.line[: self._simulation.depth]
        return self._advice.explained(error) or self._game.failure(error, self._place, played)


class ByPlanAndPriors(ByPlan):
    needs = ByPlan.needs._replace(priors=True)


class Tried(Evaluator):
    """A plan has been played by the time that its iteration is made."""

    by_plan: ByPlan

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self.by_plan = last_of(ByPlan, setup.parts)

    @method
    def evaluate(self, tree: Tree) -> int:
        tree.returns[0] = self.by_plan.lead
        return READY
