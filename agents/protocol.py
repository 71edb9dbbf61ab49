"""What a match asks of a player."""

from typing import Any, Protocol, runtime_checkable


@runtime_checkable
class Agent(Protocol):
    """Anything with `act`.

    An agent may also have `reset(seed, rules)`, which a match calls before each game with
    whichever of the two it accepts, and `close()`, which a match calls after it.
    """

    def act(self, observation: Any) -> int: ...


class Resignation(Exception):
    """Raised from `act` to give up the game."""
