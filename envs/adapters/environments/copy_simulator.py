"""The search's view of an environment by its copies."""

from collections.abc import Iterator
from contextlib import contextmanager

from ...checking.environments import blaming, verify
from ...core.interface import Rules
from ...core.observation import Seen
from ..objects.object_simulator import ObjectSimulator
from . import generators as luck
from .states import EnvState


class BoundRules(Rules):
    """What the simulators need of rules that are bound to an environment."""

    present: EnvState  # holds the environment itself, and what `read` was last given


class CopySimulator(ObjectSimulator):
    rules: BoundRules

    def __init__(self, rules: BoundRules, policy: str) -> None:
        super().__init__(rules, policy)
        self._has_hooks, self._changed = policy == "hooks", 0
        if not rules.present.findings.is_verified:
            with blaming(rules, [], ""):
                verify(rules.present)

    @contextmanager
    def searching(self) -> Iterator[None]:
        self._changed = len(self.rules.present.findings.surroundings.changed)
        self._at = None  # only a copy that is thawed anew is kept apart from the real one
        with luck.copying():
            if self._has_hooks:  # their draws follow from the agent's seed too
                luck.borrow_globals()
            yield

    def was_misled(self) -> bool:
        return len(self.rules.present.findings.surroundings.changed) > self._changed

    def state_shown(self, seen: Seen) -> EnvState:
        with blaming(self.rules, [], ""):
            return self.rules.present.as_root()
