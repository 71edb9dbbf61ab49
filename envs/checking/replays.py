"""The one probe of copies and replays: the same moves, played in two ways, must look the same.

A search replays moves on copies, a match makes its games anew from seeds, and a worker gets its
rules in a pickle. If any of these changed the game, the results would be those of another game.
"""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple, TypeVar

from ..core.errors import FAULTS

Playable = TypeVar("Playable", bound=Any)  # it has play(move)


class Raised(NamedTuple):
    """It ends a course."""

    error: str


def course_of(
    state: Playable,
    moves: Iterable[int],
    view: Callable[[Playable], Any],
    fork: Callable[[Playable], Playable] | None = None,
) -> list[Any]:
    """What `view` shows after each move. Before each, `fork` may give a copy to go on with."""
    course = []
    try:
        for move in moves:
            state = fork(state) if fork else state
            state.play(move)
            course.append(view(state))
    except FAULTS as error:
        course.append(Raised(f"{type(error).__name__}: {error}"))
    return course
