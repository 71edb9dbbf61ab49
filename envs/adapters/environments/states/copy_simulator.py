"""The search's view of an environment by its copies."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from ....core.actions import Move
from ....core.errors import blaming, warn_of
from ....core.interface import GameRules
from ....core.observation import Seen
from ....core.simulator import Root
from ...objects.hiding import Hiding
from ...objects.object_simulator import ObjectSimulator
from ...objects.state import State
from ..copying import generators
from ..copying.sending import packed, unpacked
from .env_state import EnvState


class CopySimulator(ObjectSimulator):
    rules: Any  # EnvRules, which make it
    can_be_saved = False

    def __init__(self, rules: GameRules, policy: str, real: Callable[[], EnvState]) -> None:
        """`real` gives the environment itself, as it was last read."""
        super().__init__(rules, policy)
        self._real = real
        self._has_hooks, self._lessons = policy == "hooks", 0
        self._lessons_of_tree = 0

    @contextmanager
    def searching(self) -> Iterator[None]:
        self._lessons = self._real().findings.lessons
        self._at = None  # only a copy that is thawed anew is kept apart from the real one
        with generators.copying():
            if self._has_hooks:  # their draws follow from the agent's seed too
                generators.borrow_globals()
            yield

    def pack(self, seen: Seen) -> bytes:
        return packed(self._real(), seen)

    def unpack(self, content: bytes) -> Seen:
        earlier = getattr(self.rules, "real", None)
        self.rules.real, seen = unpacked(content, earlier and earlier.findings)
        return seen

    def probe(self, steps: int) -> list[list[float]]:
        """Generators that stand beside its code give a worker's copies other random numbers."""
        root: Any = self._shown.state
        has_own = root.group.freezer.generators or root.findings.surroundings.reach.generators
        return super().probe(0 if has_own else steps)

    def was_misled(self) -> bool:
        return self._real().findings.lessons > self._lessons

    def has_same_moves(self, known: np.ndarray, shuffled: np.ndarray, root: Root) -> bool:
        """A tree is of no use if its copies have turned out untrue, or cannot be made again."""
        findings = self._real().findings
        if not findings.are_copies_exact:
            warn_of(self.rules.game, ["reuse has no effect, since Box2D's copies are not exact"])
        is_true = findings.are_copies_exact and findings.lessons == self._lessons_of_tree
        return is_true and super().has_same_moves(known, shuffled, root)

    def keep_only(self, positions: np.ndarray) -> None:
        self._lessons_of_tree = self._lessons
        super().keep_only(positions)

    def action_at(self, position: np.ndarray, number: int) -> Any:
        move = self.move_at(self.place_in(position), number)
        return self.rules.action_for(move, self.player_in(position))

    def action_in(self, state: State, move: Move) -> Any:
        return self.rules.action_for(move, state.player())

    def state_shown(self, seen: Seen) -> EnvState:
        with blaming(f"in {self.rules.game}"):
            return self._real().as_root()


class HidingCopySimulator(Hiding, CopySimulator):
    pass
