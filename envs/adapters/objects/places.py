"""The nodes of a search in a game of Python objects, as the game sees them."""

import functools
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

from ...core.actions import Move, Proposal
from ...core.simulator import NO_MOVE
from .state import Odds, State


@dataclass(slots=True, eq=False)
class Place:
    """A node of the tree. A random action makes two: an afterstate, where it has been chosen but
    not played, and below that an outcome, where it has been played from a seed."""

    parent: "Place | None"
    move: Move  # NO_MOVE at an afterstate
    line: int | None  # a hash of the moves from the start, if they are known
    seed: int | None = None  # at an outcome
    mark: tuple[float, ...] | None = None  # the player and the scores, which a replay must give
    moves: int = 0
    state: State | None = None
    replays: int = 0
    odds: Odds | None = None
    action: Move = NO_MOVE  # at an afterstate
    outcomes: dict[Hashable, tuple[int, "Place"]] | None = None  # likewise, each with its action
    proposals: dict[Hashable, Proposal] | None = (
        None  # by their keys, in the order of their numbers
    )
    # The rest is only for a search in which equal states share a place.
    number: int = 0
    depth: int = 0  # the players' moves from some earlier root
    key: Hashable = None
    other_ways: tuple[tuple[int, Move, int | None], ...] = ()  # a parent's number, move and seed

    def __setstate__(self, state: tuple[None, dict[str, Any]]) -> None:
        """Older pickles lack the last fields."""
        self.__init__(**state[1])  # type: ignore[misc]

    def steps(self) -> list[tuple[Move, int | None]]:
        """The moves from the root to here, each with its seed if it has one."""
        steps, place = [], self
        while place.parent:
            if place.move != NO_MOVE:
                steps.append((place.move, place.seed))
            place = place.parent
        return steps[::-1]


def line_of(history: Sequence[int]) -> int:
    return functools.reduce(lambda line, move: hash((line, move)), history, 0)
