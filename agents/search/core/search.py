"""The Python side of a search: its start, its budget, and its errors."""

import contextlib
import math
import threading
import time
import warnings
from collections.abc import Callable, Generator, Iterator
from typing import Any, NamedTuple, NoReturn

import numpy as np

from ....compiled.pointers import Address
from ....envs.core.interface import GameRules
from ....envs.core.observation import Seen
from ....envs.core.simulator import NO_LIMIT
from ...faults import rules_fault
from ...networks.answers import Answer
from ..conflicts import idle_in
from .doubts import Stopwatch, lateness
from .joining import Joined, Report, report_of
from .loop import Loop
from .parts import Evaluator, Part, Question, Questions, Selector, Setup, last_of
from .reuse import node_of, subtree
from .tree import NO_CHILD, OPEN, ROOT, node_at

SLICE_SECONDS = 0.02  # compiled code runs about this long between looks at the clock and Ctrl-C
_ONE_CALLER = threading.RLock()  # of a user's network, which need not be safe for threads


class Kept(NamedTuple):
    """A tree as a pickle holds it."""

    format: int
    rules: GameRules
    form: tuple[Any, ...]
    rows: dict[str, np.ndarray]
    game: Any  # what the simulator has saved


class Room(NamedTuple):
    """How far a tree may grow before its columns must."""

    form: tuple[Any, ...]
    nodes: int
    edges: int


KEPT_FORMAT = 4
# It is called before the first slice and after each. It gives the most iterations that it would
# like the next slice to have, or 0 to end the search.
Watcher = Callable[["Search"], int]


class Others:
    """The searches with which one shares a move's budget."""

    common_key: int
    is_watched = False  # whether somebody watches the first of them

    def goes_on(self, search: "Search") -> bool:
        """Is asked between slices."""
        return True

    def reports_so_far(self) -> list[Report]:
        return []

    def final_reports(self, search: "Search") -> list[Report]:
        """Those that this search is to join. It waits for them."""
        return []


class Search:
    """A tree, with the game and the parts that it is searched by."""

    def __init__(self, setup: Setup) -> None:
        self.rules, self.simulator, self.rule = setup.rules, setup.simulator, setup.rule
        self.settings, self.parts = setup.settings, setup.parts
        self.tree, self.memory, self._setup = setup.tree, setup.memory, setup
        self._others: Others | None = None  # while it runs
        self._joined: Joined | None = None
        self.team: Any = None  # with `workers`, the agent's first search has one
        self.form: tuple[Any, ...] | None = None  # of the observations; None without a whole tree
        self.playouts, self._slice = 0, 1
        self.watcher: Watcher | None = None
        self.endings: dict[int, int] = {}
        self.loop = loop = Loop()
        loop.root_selector = last_of(Selector, self.parts, lambda selector: selector.at_root)
        loop.selector = last_of(Selector, self.parts, lambda selector: selector.below_root)
        self._evaluators = [part for part in self.parts if isinstance(part, Evaluator)]
        loop.evaluator = self._evaluators[-1]
        loop.learner = self._learner = Part(setup).earlier_learner
        self.memory.plan()
        self._warned: set[str] = set()
        self._warn(idle_in(self.rules, self.settings, self.rule))

    def kept(self) -> Kept | None:
        if self.form is None or not self.simulator.can_be_saved:
            return None
        self._unjoin()
        return Kept(KEPT_FORMAT, self.rules, self.form, self.memory.rows(), self.simulator.saved())

    def room(self) -> Room | None:
        """None unless it bears on the next search. Growth sends a network's batch out early, and
        makes a descent through a transposition begin again."""
        if self.form is None or not (self.settings.guide or self.settings.transpositions):
            return None
        return Room(self.form, self.tree.most_nodes, self.tree.most_edges)

    def restore(self, kept: Kept) -> None:
        self.memory.plan(len(kept.rows["nodes"]), len(kept.rows["moves"]))
        self.memory.fill(kept.rows)
        self.simulator.restore(kept.game)
        self.form = kept.form

    def compile_the_rest(self) -> None:
        """After a search, compiles the kernels that only a later move might call."""
        self.loop.iterate(self.tree, 0)
        self.loop.root_selector.preferences(self.tree, self.memory, ROOT)
        if self.settings.workers > 1:
            self.memory.grow()
            with self.simulator.searching():
                self.loop.expand_root(self.tree)
        if self.settings.reuse:
            self._renew(0)
            subtree(self.tree, self.memory, ROOT, self.settings.transpositions)

    def _renew(self, moves: int) -> None:
        if self.settings.horizon:
            for part in reversed(self.parts):
                part.renew(self.tree, moves)

    def _prepare_analysis(self, is_wanted: bool) -> None:
        self.simulator.trace_playouts(is_wanted)
        if self._learner and self._learner.serves_analysis:
            self.loop.learner = self._learner if is_wanted else self._learner.earlier_learner

    def _begin(self, seen: Seen, key: int, playouts: int) -> None:
        tree, game, others = self.tree, self.simulator, self._others
        self._unjoin()
        root = game.read(seen)
        self._prepare_analysis(self.watcher is not None or bool(others and others.is_watched))
        reuses = self.settings.reuse
        top = node_of(tree, game, root, self.rules.is_environment) if reuses else NO_CHILD
        moves_played = node_at(tree, max(top, ROOT)).depth
        self.key, self.was_stopped = key, False
        self.form, self.seen, self.endings, self.playouts = None, seen, root.endings, 0
        is_graph = self.settings.transpositions
        rows = None if top == NO_CHILD else subtree(tree, self.memory, top, is_graph)
        used = tree.node_count, tree.edge_count
        self.loop.replant(tree, key, root.moves, game.player_in(root.position))
        if rows is None:
            tree.positions[ROOT], tree.scores[ROOT] = root.position, root.scores
        else:
            self.memory.plan(*used)
            self.memory.fill(rows)
        game.keep_only(tree.positions[: tree.node_count])
        for part in self.parts:
            part.begin(tree, key, playouts)
        if others:
            game.sample_root_by(others.common_key)
        if moves_played:
            self._renew(moves_played)
        if tree.has_scores:
            # A live environment counts from 0 at each move, while a kept tree goes on counting.
            tree.origins[:] = tree.scores[:][ROOT] if self.rules.is_environment else root.scores

    def run(
        self,
        seen: Seen,
        key: int,
        playouts: int,
        seconds: float | None,
        others: Others | None = None,
    ) -> None:
        self._others = others
        try:
            self._answer(self.steps(seen, key, playouts, seconds))
        except ValueError:
            if not self.simulator.was_misled():
                raise
        finally:
            self._others = None
        if self.simulator.was_misled():
            self.run(seen, key, playouts, seconds, others)

    @property
    def is_decided(self) -> bool:
        return bool(node_at(self.tree, ROOT).status != OPEN)

    def report(self) -> Report:
        return report_of(self._setup, self.playouts)

    def _join(self, reports: list[Report], may_grow: bool) -> None:
        if reports:
            self._joined = Joined(self._setup, self.loop, reports, may_grow)
            self.playouts += sum(report.playouts for report in reports)

    def _unjoin(self) -> None:
        """A tree that is kept must hold only its own visits."""
        if self._joined:
            self._joined.undo()
            self._joined = None

    @contextlib.contextmanager
    def joined_so_far(self) -> Iterator[None]:
        """For a watcher of a compiled game, which then sees what all the workers have found."""
        playouts, others = self.playouts, self._others
        self._join(others.reports_so_far() if others else [], may_grow=False)
        try:
            yield
        finally:
            if others:
                self.playouts = playouts
                self._unjoin()

    def _answer(self, steps: Questions) -> None:
        guide, question = self.settings.guide, next(steps, None)
        players = self.tree.players if self.tree.has_scores else 0
        while guide and question:
            is_shared = self._others and not guide.network.is_thread_safe
            with _ONE_CALLER if is_shared else contextlib.nullcontext():
                answer = guide.network.evaluate(*question, players=players)
            try:
                question = steps.send(answer)
            except StopIteration:
                return

    def steps(self, seen: Seen, key: int, playouts: int, seconds: float | None = None) -> Questions:
        """The search. It yields each batch, so that many searches can share a network's call."""
        deadline = math.inf if seconds is None else time.perf_counter() + seconds
        watch, self.loop.root_selector.deadline = Stopwatch(), deadline
        with self.simulator.searching():
            self._begin(seen, key, playouts)
            try:
                yield from self.loop.evaluator.ask_about_root(self.tree, seen)
                if self.settings.horizon:
                    estimates = any(part.estimates for part in self._evaluators)
                    self.tree.evaluates_max_depth = estimates or self.settings.reuse
                if self.watcher:
                    self.watcher(self)
                with watch.running() if self.settings.seconds else contextlib.nullcontext():
                    for end in self.loop.root_selector.phases(self.tree, playouts):
                        if not (yield from self._search_until(end, deadline)):
                            break
            except Exception as error:
                self._explain(error)
            reports = self._others.final_reports(self) if self._others else []
            try:
                self._join(reports, may_grow=True)
                for part in self.parts:
                    part.end(self.tree)
            except Exception as error:
                self._explain(error)
        self.form = seen.form
        if seconds is not None:  # pondering has no limit
            self._warn(lateness(watch.seconds, self.rules, self.settings))
        self._warn(self.simulator.doubts())
        self._warn([doubt for part in self.parts for doubt in part.doubts(self.tree)])

    def _explain(self, error: Exception) -> NoReturn:
        explanation = self.explained(error)
        raise explanation from explanation.__cause__

    def _warn(self, messages: list[str]) -> None:
        """Each once. They come from this line, so Python shows each once in a whole match too."""
        for message in messages:
            if message not in self._warned:
                self._warned.add(message)
                warnings.warn(message, stacklevel=1)

    def _search_until(self, end: int, deadline: float) -> Generator[Question, Answer, bool]:
        """Returns whether the search may go on."""
        tree, evaluator, now = self.tree, self.loop.evaluator, time.perf_counter()
        count = evaluator.slice or (1 if deadline < math.inf or self.watcher else self._slice)
        while self.playouts < end and node_at(tree, ROOT).status == OPEN:
            self.memory.grow()
            done = self.loop.iterate(tree, min(count, end - self.playouts))
            if evaluator.waiting:
                yield from evaluator.ask_about_leaves(tree)
            self.playouts += done
            before, now = now, time.perf_counter()
            most = self.watcher(self) if self.watcher else NO_LIMIT
            self.was_stopped = not most or bool(self._others and not self._others.goes_on(self))
            if now >= deadline or self.was_stopped:
                return False
            if not evaluator.slice:
                in_time = done / max(now - before, 1e-6) * min(SLICE_SECONDS, deadline - now)
                count = max(1, min(int(in_time), 16 * count, most))
                self._slice = min(count, 2048)
        return now < deadline

    def _actions_to(self, position: Address) -> list[int]:
        """The current path's moves and outcomes, up to the node whose position has this address."""
        tree, positions, actions = self.tree, self.tree.positions[:], []
        index = (position - positions.ctypes.data) // positions.strides[0]
        for step in tree.path[tree.start : tree.end]:
            if step.node == index:
                break
            node = tree.nodes[step.node]
            move = tree.moves[node.first + step.slot]
            actions.append(int(move if node.is_chance else tree.actions[move]))
        return actions

    def explained(self, error: Exception) -> Exception:
        for part in self.parts:
            if (explanation := part.explained(error)) is not None:
                return explanation
        game = self.simulator
        return game.explained(error, self._actions_to(game.failed_at())) or rules_fault(error)
