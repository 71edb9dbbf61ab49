"""What a match asks of a player. Only `act` is needed; a user's class may add the rest."""

from typing import Any, Protocol, runtime_checkable

from ..envs.core.interface import GameRules
from .analysis import Analysis


@runtime_checkable
class Agent(Protocol):
    """Anything with `act`.

    An agent may also have `reset(seed, rules)`, which a match calls before each game with
    whichever of the two it accepts, and `close()`, which a match calls after it.
    """

    def act(self, observation: Any) -> int: ...


@runtime_checkable
class Identified(Protocol):
    """An agent with `store_identity()`. A store knows it by that, and not by its attributes."""

    def store_identity(self) -> tuple[str, dict[str, Any]]:
        """A name, and every setting that can change its play, as JSON can hold them."""


@runtime_checkable
class Clocked(Protocol):
    """An agent with `act_within(observation, seconds)`, which can play under a time control."""

    def act_within(self, observation: Any, seconds: float) -> int:
        """Like `act`, but in at most this time."""


@runtime_checkable
class Counting(Protocol):
    """An agent with `playouts_since_reset()`. A match records its playouts and gives its speed."""

    def playouts_since_reset(self) -> int: ...


@runtime_checkable
class Analysing(Protocol):
    """An agent with `analyse(observation)`, whose search `miuct analyse` can show."""

    def analyse(self, observation: Any) -> Analysis: ...


# The protocols below serve the built-in agents, and are not public.


@runtime_checkable
class Labelled(Protocol):
    def table_label(self) -> str: ...


@runtime_checkable
class Budgeted(Protocol):
    def with_default_playouts(self, playouts: int) -> Agent:
        """A copy with these playouts, unless the agent was given a budget of its own."""


@runtime_checkable
class Particular(Protocol):
    def check_rules(self, rules: GameRules) -> None:
        """Raises ValueError if the agent was made for other rules."""


@runtime_checkable
class SelfContained(Protocol):
    """The stored games of any other agent are checked before they are used."""

    def is_self_contained(self) -> bool:
        """Whether it plays with no engine, network or knowledge from outside miuct."""


@runtime_checkable
class Compiling(Protocol):
    def compile_for(self, rules: GameRules) -> None:
        """Compile now, and fail now, rather than on every worker or on the clock."""


class Resignation(Exception):
    """Raised from `act` to give up the game."""
