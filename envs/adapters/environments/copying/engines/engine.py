"""What the freezer asks of the code that copies one library's objects."""

from collections.abc import Callable, Hashable
from typing import Any

from ..reducers import Reduced, Reducer

# Keeps a function beside the frozen bytes, to be called at each thaw. Only the first argument goes
# into the bytes, so it must be equal only where the functions give equal things.
Hold = Callable[[Hashable, Callable[[], Any]], Reduced]


class Engine:
    """It serves one environment, from search to search."""

    is_exact = True  # whether a copy goes on precisely as its original does
    lessons = 0  # how often it has found that copies shared what they must not

    def reducer_for(self, kind: type, hold: Hold | None) -> Reducer | None:
        """None for a kind that is copied as any other. There is no `hold` for another process."""
        raise NotImplementedError

    def start(self) -> None:
        """Called before a root is frozen. The real environment may have moved on."""

    def review(self) -> None:
        """Called when the copies have been played."""
