"""What a search has found out about one move."""

import math
from dataclasses import dataclass, field, fields
from typing import Any


@dataclass(frozen=True)
class MoveStats:
    """One move of the tree, from the side of the player who makes it.

    `vertex` is its name; in an environment, an outcome is named by its observation. `mean` is NaN
    if the move was not visited. `value` is what a `backup` or `transpositions` make of the move,
    and is otherwise the mean. `bound` is what the next descent would compare: infinite if the move
    is tried first, and NaN under a rule that has `select`. Outside the games that have only a
    result, these three are in the game's own units, and count what is still to come from the root.
    With the solver, `proven` may be "win" or "loss".

    `children` are the visited moves that follow, with the best first. `player` is counted from
    the one to move at the root, who is 0. It is `CHANCE` for an outcome, whose mean is for the
    player who moved last. `prior` is None in a search that has no priors.
    """

    action: int
    vertex: str
    visits: int
    mean: float
    bound: float
    proven: str | None = None
    children: tuple["MoveStats", ...] = field(default=(), repr=False)
    player: int = field(default=0, repr=False)
    prior: float | None = field(default=None, repr=False, compare=False)
    value: float = field(default=math.nan, repr=False, compare=False)

    def __post_init__(self) -> None:
        if math.isnan(self.value):
            vars(self)["value"] = self.mean

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Pickles from before release 0.4 have no value."""
        vars(self).update({"value": state["mean"]} | state)

    def __repr__(self) -> str:
        names = [member.name for member in fields(self) if member.repr]
        names += ["value"] if has_own_value(self) else []
        shown = ", ".join(f"{name}={getattr(self, name)!r}" for name in names)
        return f"{type(self).__qualname__}({shown})"


def has_own_value(move: MoveStats) -> bool:
    """Whether its value differs from its mean by more than rounding."""
    return not (math.isnan(move.value) or math.isclose(move.value, move.mean))
