"""The one probe of copies and replays: the same moves, played in two ways, must look the same.

A search replays moves on copies, a match makes its games anew from seeds, and a worker gets its
rules in a pickle. If any of these changed the game, the results would be those of another game.
"""

import contextlib
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

from ..core.errors import FAULTS


class Raised(NamedTuple):
    """It ends a course."""

    error: str


@contextlib.contextmanager
def recording() -> Iterator[list[Any]]:
    """An empty course, which a fault of the game's ends."""
    course: list[Any] = []
    try:
        yield course
    except FAULTS as error:
        course.append(Raised(f"{type(error).__name__}: {error}"))


def course_of(
    state: Any, moves: Iterable[int], view: Callable[[Any], Any], fork: Callable | None = None
) -> list[Any]:
    """What `view` shows after each move. Before each, `fork` may give a copy to go on with."""
    with recording() as course:
        for move in moves:
            state = fork(state) if fork else state
            state.play(move)
            course.append(view(state))
    return course
