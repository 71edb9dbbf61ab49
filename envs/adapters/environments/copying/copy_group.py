"""What the copies of one environment share, and how they are kept apart from the real one.

A variable outside the environment is part of its state if it leads to the environment, or if a
step changes it. Each copy then *carries* a value of its own, which the variable holds while that
copy is played.
"""

import threading
import warnings
import weakref
from collections.abc import Callable
from typing import Any

from .....inputs.surroundings import Surroundings
from .....inputs.user_code import CODE
from ....core.errors import FAULTS, BadGame, GameWarning
from ..layers import layers_of, package_of
from . import generators
from .constants import Constants
from .engines.known import Engines
from .freezing import Freezer
from .twin import Twin, maker_of, saving_depth

OUR_THREADS = "miuct-"  # begins the names of those that serve a search's workers
_SLOW_BYTES = 20_000
_SLOW = (
    "a step changes the large variable {}, so each copy of the environment needs its own, which is "
    "slow; if it is only a cache, use functools.cache instead"
)
_LINKED = (
    "a wrapper or a global holds a part of the environment, such as an array, and in the search "
    "that part will not follow the environment; keep a copy of it, or read it from env.unwrapped"
)
_FORGETS = (
    "restore_state does not bring back {}; clone_state must save all that step or reset changes"
)


def _is_alone() -> bool:
    ours = sum(thread.name.startswith(OUR_THREADS) for thread in threading.enumerate())
    return threading.active_count() - ours == 1


def _surroundings_of(env: Any) -> Surroundings:
    return Surroundings(package_of(type(layer)) for layer in (*layers_of(env), env.unwrapped))


class Findings:
    """What copies have shown of an environment. It lasts from search to search."""

    def __init__(self, env: Any) -> None:
        self.surroundings = _surroundings_of(env)
        self.draws_globally = False  # though its code does not show it
        self.makes_generators = False  # in mid-episode; a copy is then renewed after each step
        self.has_info_masks = False
        self.resampler_takes_names = False  # in place of the players' numbers
        self.has_shown_masks = False  # in the observations of a parallel environment
        self.has_tried_rounds = False  # to look for masks, or to turn them back
        self.is_verified = False
        self.is_table_true: bool | None = None
        self.constants, self.engines = Constants(), Engines()
        self.made_twin: Any = None  # if the environment cannot be copied
        self.fault_in_saving: str | None = None  # why clone_state and restore_state do not serve
        self.has_warned = False  # about those methods

    def flags(self) -> dict[str, Any]:
        """What a worker need not find out again."""
        return {name: value for name, value in vars(self).items() if isinstance(value, bool | str)}

    def take_over(self, env: Any, flags: dict[str, Any]) -> None:
        """In a worker, at each move. The environment's functions may have come anew with it."""
        vars(self).update({name: value for name, value in flags.items() if value})
        self.surroundings = _surroundings_of(env)

    @property
    def lessons(self) -> int:
        """It grows when copies turn out to have been untrue, and later ones will be better."""
        shared = len(self.surroundings.changed) + len(self.constants.changing)
        return shared + sum(x.lessons for x in self.engines.values()) + bool(self.fault_in_saving)

    @property
    def are_copies_exact(self) -> bool:
        """If not, only the same moves from the same copy are sure to give the same state."""
        return all(engine.is_exact for engine in self.engines.values())


class CopyGroup:
    """All the copies of one root. It is made and used within `copying`."""

    _playing: "CopyGroup | None" = None  # the one whose copy has the variables
    _leave_twin: "weakref.WeakMethod | None" = None  # of the copy whose state a twin has

    def __init__(self, env: Any, findings: Findings) -> None:
        CopyGroup.release()
        self.steps = self.draws = 0  # of those that were watched
        self.mark: object = None
        self.choose: Callable[[], float] | None = None  # for the actions of playouts
        self._findings = findings
        self.twin: Twin | None = None
        findings.constants.are_writable = not findings.is_verified
        depth = saving_depth(env)
        self.freezer = self._freezer_for(env, can_save=depth is not None)
        parts = self.freezer.parts
        code = (part if isinstance(part, CODE) else type(part) for part in parts.values())
        self._code = list(dict.fromkeys(code))
        self._context: object = None
        self._generators = 0  # of the freezer's, those that have been borrowed or passed over
        self._enter()
        surroundings = findings.surroundings
        self._carried = [*dict.fromkeys([*surroundings.holding(parts), *surroundings.changed])]
        for variable in self._carried:
            size = self.freezer.size_of(str(variable), variable.get())
            if size > _SLOW_BYTES and variable in surroundings.changed:
                warnings.warn(_SLOW.format(variable), GameWarning, stacklevel=1)
        self._has_twin = depth is not None and self._may_have_twin(env)
        generators.exits().push(self._review)
        if depth is not None and self._has_twin:
            CopyGroup._free_twin(is_wanted=True)
            self.twin = Twin(env, depth, self.freezer, findings.made_twin)

    def _freezer_for(self, env: Any, can_save: bool) -> Freezer:
        findings = self._findings
        if findings.made_twin is None:
            try:
                return Freezer(env, findings.constants, findings.engines)
            except BadGame:
                if not can_save:
                    raise
            findings.made_twin = maker_of(layers_of(env)[-1])()
        if findings.fault_in_saving:
            raise BadGame(findings.fault_in_saving)
        return Freezer(env, findings.constants, findings.engines, findings.made_twin)

    def _may_have_twin(self, env: Any) -> bool:
        """A wrapper that holds a part of the environment would lose its link to a twin's."""
        findings = self._findings
        if findings.fault_in_saving:
            self._warn_once(f"{findings.fault_in_saving}. The search uses copies instead")
            return False
        carried = [variable.get() for variable in self._carried]
        is_linked = self.freezer.links_into(layers_of(env)[-1], env, carried)
        if is_linked and findings.made_twin is not None:
            self._warn_once(_LINKED)
        return not is_linked or findings.made_twin is not None

    def _warn_once(self, message: str) -> None:
        if not self._findings.has_warned:
            self._findings.has_warned = True
            warnings.warn(message, GameWarning, stacklevel=1)

    def _review(self, kind: object, error: BaseException | None, traceback: object) -> None:
        """Adds to the findings what the copies have shown, as `copying` ends."""
        findings = self._findings
        CopyGroup._free_twin(is_wanted=False)
        CopyGroup.release()
        for engine in findings.engines.values():
            engine.review()
        has_failed = isinstance(error, Exception)
        if findings.constants.review(self.freezer.constants, has_failed) or not self._has_twin:
            return
        if self.twin is not None:
            self.audit_twin()
        elif has_failed:
            self._blame_saving(error)

    def _blame_saving(self, error: BaseException | None) -> None:
        fault = f"saving and restoring a state fails ({type(error).__name__}: {error})"
        self._findings.fault_in_saving = fault

    def take_twin_back(self) -> None:
        """After copies of another root have used it."""
        CopyGroup._free_twin(is_wanted=True)
        if self.twin:
            self.twin.take_attributes()

    def audit_twin(self) -> None:
        """Notes a fault if restoring the root does not undo all that the twin has been through."""
        assert self.twin is not None
        CopyGroup._free_twin(is_wanted=True)
        try:
            if names := self.twin.forgotten():
                listed = ", ".join(f"`{name}`" for name in names)
                self._findings.fault_in_saving = _FORGETS.format(listed)
        except FAULTS as error:
            self._blame_saving(error)

    @staticmethod
    def _free_twin(is_wanted: bool) -> None:
        """The copy that has a twin gives it up. It saves its state, if that may still be wanted."""
        reference, CopyGroup._leave_twin = CopyGroup._leave_twin, None
        if reference and (leave := reference()):
            leave(is_wanted)

    def restore(self, env: Any, saved: Any, leave: Callable[[bool], None]) -> None:
        """Gives the twin a copy's state. `leave` is called before it is given another."""
        assert self.twin is not None
        self.twin.restore(env, saved)
        CopyGroup._leave_twin = weakref.WeakMethod(leave)

    def _enter(self) -> None:
        findings = self._findings
        self._context, self._generators = generators.exits(), 0
        generators.exits().enter_context(findings.surroundings.kept(self._code))
        generators.exits().callback(CopyGroup.release)
        reach = findings.surroundings.reach
        is_alone = _is_alone()  # then borrowing too much harms nobody
        self._borrows_all = is_alone or reach.may_draw_globally or findings.draws_globally
        if self._borrows_all:
            generators.borrow_globals()
        self._borrow_new_generators()
        for generator in filter(generators.can_be_borrowed, reach.generators):
            generators.borrow(generator, shifts_stream=False)

    def _borrow_new_generators(self) -> None:
        reached = self._findings.surroundings.reach.generators
        for generator in self.freezer.generators[self._generators :]:
            if self._borrows_all or generator in reached:
                generators.borrow(generator, shifts_stream=True)
            else:
                generators.pass_over(generator)
            self._generators += 1

    def beside(self, env: Any) -> tuple[list[Any], Any]:
        """The rest of the state of the copy that is being played: the values that it carries, and
        what its twin saves."""
        saved = self.twin.save(env) if self.twin else None
        return [variable.get() for variable in self._carried], saved

    def freeze(self, env: Any, *parts: Any) -> bytes:
        """Those of the copy that is being played, and what is beside them."""
        beside, replaced = self.beside(env), self.freezer.replaced
        frozen = self.freezer.freeze(env, *parts, *beside)
        if self.twin:  # a generator that clone_state has copied is none that a step has made
            self.freezer.replaced = replaced
        if len(self.freezer.generators) > self._generators:
            self._borrow_new_generators()
        return frozen

    def thaw(self, frozen: bytes) -> tuple[Any, ...]:
        if self._context is not generators.exits():
            self._enter()
        if self.twin:
            CopyGroup._free_twin(is_wanted=True)
        return self.freezer.thaw(frozen)

    def hand_over(self, values: list[Any], put_aside: Callable[[list[Any]], None]) -> None:
        """Gives the variables a copy's values. `put_aside` gets them back when its turn ends."""
        CopyGroup.release()
        if self._context is not generators.exits():
            self._enter()
        CopyGroup._playing, self._put_aside = self, put_aside
        self._real = self._exchange(values)

    def _exchange(self, values: list[Any]) -> list[Any]:
        earlier = [variable.get() for variable in self._carried]
        for variable, value in zip(self._carried, values, strict=True):
            variable.set(value)
        return earlier

    @staticmethod
    def release() -> None:
        if group := CopyGroup._playing:
            CopyGroup._playing = None
            group._put_aside(group._exchange(group._real))
