"""The part of an environment's state that can be copied, and that knows when a step draws."""

import random
import sys
from collections.abc import Callable, Hashable
from typing import Any, ClassVar, Self, TypeVar

from ...objects.state import OVER, State
from . import generators
from .copy_group import CopyGroup, Findings

STEPS_TO_JUDGE = 20  # if so many have all drawn random numbers, the rest are taken to


class Copyable(State):
    """A subclass steps `env`, and then sets `_frozen` to None."""

    env: Any
    observation: Any
    info_mask: Any
    mover: int
    findings: Findings
    group: CopyGroup
    keep_after: int
    _frozen: bytes | None = None
    _aside: tuple[Any, ...] | None = None  # what was thawed, while another copy is played
    _THAWED: ClassVar = ("env", "observation", "info_mask")

    def __getattr__(self, name: str) -> Any:
        """A copy is thawed only when it is used, so one that a node keeps is only bytes."""
        if name not in self._THAWED or not (self._frozen or self._aside):
            raise AttributeError(name)
        aside = self._aside
        thawed = aside or self.group.thaw(self._frozen or b"")
        self.env, self.observation, self.info_mask, carried, saved = thawed
        if carried:
            self._aside = None
            self.group.hand_over(carried, self._put_aside)
        if self.group.twin and not aside:
            self.group.restore(self.env, saved, self._leave_twin)
        return self.__dict__[name]

    def _leave_twin(self, is_wanted: bool) -> None:
        if is_wanted and self._frozen is None:
            self._frozen = self.group.freeze(self.env, self.observation, self.info_mask)
        self._drop_thawed()

    def _drop_thawed(self) -> None:
        self.group.release()
        self._aside = None
        for name in self._THAWED:
            vars(self).pop(name, None)

    def _put_aside(self, carried: list[Any]) -> None:
        self._aside = *map(vars(self).pop, self._THAWED), carried, None

    def copy(self, spare: Self | None = None) -> Self:
        self._freeze()
        other = object.__new__(type(self))
        other.__dict__ = state = self.__dict__.copy()
        if "env" in state:
            del state["env"], state["observation"], state["info_mask"]
        other._aside = None
        return other

    def as_root(self) -> Self:
        """A copy of the real state, with a group of its own. This state is left as it is."""
        root = object.__new__(type(self))
        vars(root).update(vars(self), group=CopyGroup(self.env, self.findings), _frozen=None)
        root = root.copy()
        # A large state is slow to freeze and takes room, so fewer nodes keep one.
        root.keep_after = State.keep_after + len(root._frozen or b"") // 100
        if not self.findings.are_copies_exact:  # moves repeat only if all start from the root
            root.keep_after = sys.maxsize
        return root

    def _freeze(self) -> None:
        if self._frozen is None and self.mover != OVER:
            self._frozen = self.group.freeze(self.env, self.observation, self.info_mask)

    def _renew(self) -> None:
        """Puts stand-ins in the place of any generators that a copy's last step has made."""
        if hasattr(self, "group") and self.mover != OVER:
            self._freeze()
            self._drop_thawed()

    def key(self) -> Hashable:
        """Of all the state, since equal observations may hide different futures."""
        self._freeze()
        return hash(None if self.mover == OVER else self._frozen)

    def has_exact_copies(self) -> bool:
        return self.findings.are_copies_exact

    def own(self) -> object:
        return self.env

    def is_random(self, action: int) -> bool:
        if self.group.steps == self.group.draws == STEPS_TO_JUDGE:
            return True
        self.watch_draws()
        return False

    def watch_draws(self) -> None:
        self.group.mark = generators.mark()

    def has_drawn(self) -> bool:
        has_drawn = generators.has_drawn(self.group.mark)
        self.group.steps += 1
        self.group.draws += has_drawn
        return has_drawn

    def seed_steps(self, seed: int) -> None:
        generators.reseed(seed)

    def reseed(self, seed: int) -> None:
        """Until a step has drawn, only playouts ask for this, and one seed serves them all."""
        if self.group.draws or self.group.choose is None:
            self.group.choose = self.group.choose or random.Random(seed).random
            generators.reseed(seed)


Kind = TypeVar("Kind", bound=Copyable)
Result = TypeVar("Result")


def on_copies(real: Kind, use: Callable[[Kind], Result]) -> Result:
    """Gives `use` a root. It does so again if the copies turn out to have been untrue."""
    findings = real.findings
    while True:
        known = findings.lessons
        try:
            with generators.copying():
                result = use(real.as_root())
        except Exception:
            if findings.lessons > known:
                continue
            raise
        if findings.lessons == known:
            return result
