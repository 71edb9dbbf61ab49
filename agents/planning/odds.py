"""The odds of a game with few states, and the best play that follows from them."""

import time
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from ...envs.adapters.environments.tables.table import Table

END = -1  # in place of the next state's row
LONGEST = 1000  # steps that it looks ahead
# A reward is worth a little less if it comes later, or it might be put off for ever.
PATIENCE = 1 - 1e-9
# A *choice* is a state with one of its moves.
OUTCOME = np.dtype([("choice", "i8"), ("next", "i8"), ("odds", "f8"), ("reward", "f8")])


class Odds:
    """It is solved by value iteration, for each number of steps that may be left."""

    def __init__(
        self,
        rows: Mapping[Any, int],
        moves: Sequence[Sequence[int]],
        outcomes: np.ndarray,
        discount: float,
    ) -> None:
        """`rows` numbers the states by their appearance. The choices are numbered row by row."""
        self._rows, self._moves, self._discount = rows, moves, min(discount, PATIENCE)
        self._starts = np.cumsum([0, *map(len, moves)])
        self._choices, self._next = outcomes["choice"].copy(), outcomes["next"].copy()
        self._odds = outcomes["odds"].copy()
        self._rewards = np.bincount(self._choices, self._odds * outcomes["reward"])
        self._values = [np.zeros(len(moves) + 1)]  # by the steps left; END has the last, of 0

    def _worths(self, values: np.ndarray) -> np.ndarray:
        """Of all choices, given the values of the states after them."""
        later = np.bincount(self._choices, self._odds * values[self._next])
        return self._rewards + self._discount * later

    def worths_at(self, look: Hashable, steps: int | None, deadline: float) -> dict[int, float]:
        """Of a state's moves, with so many steps left. Time may allow it to look only less far."""
        if (row := self._rows.get(look)) is None:
            return {}
        steps = min(steps or LONGEST, LONGEST)
        while len(self._values) < steps and time.perf_counter() < deadline:
            best = np.maximum.reduceat(self._worths(self._values[-1]), self._starts[:-1])
            self._values.append(np.append(best, 0.0))
        worths = self._worths(self._values[min(steps, len(self._values)) - 1])
        return dict(zip(self._moves[row], worths[self._starts[row] :].tolist(), strict=False))


def odds_in(table: Table, discount: float) -> Odds:
    """Those of a toy-text environment, whose observation is its state's number."""
    is_legal = table.counts > 0
    listed = table.outcomes[is_legal]
    is_used = np.arange(listed.shape[1]) < table.counts[is_legal][:, None]
    outcomes = np.zeros(is_used.sum(), OUTCOME)
    outcomes["choice"], outcomes["reward"] = is_used.nonzero()[0], listed["reward"][is_used]
    outcomes["next"] = np.where(listed["ends"], END, listed["state"])[is_used]
    outcomes["odds"] = np.diff(np.minimum(listed["total"], 1), prepend=0)[is_used]
    moves = [row.nonzero()[0].tolist() for row in is_legal]
    return Odds({row: row for row in range(len(moves))}, moves, outcomes, discount)


def certain_odds(edges: Sequence[Mapping[int, tuple[int, float]]], discount: float) -> Odds:
    """From each state's moves, each with the row that it leads to and its reward. A state with no
    moves is taken to last for ever, with the worst reward."""
    worst = min((reward for known in edges for _, reward in known.values()), default=0.0)
    edges = [known or {0: (row, worst)} for row, known in enumerate(edges)]
    listed = (edge for known in edges for edge in known.values())
    outcomes = [(choice, row, 1.0, reward) for choice, (row, reward) in enumerate(listed)]
    rows = {row: row for row in range(len(edges))}
    return Odds(rows, [[*known] for known in edges], np.array(outcomes, OUTCOME), discount)
