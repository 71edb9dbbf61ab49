"""What the searches of a game expected as it went on, and where a loser's value fell most."""

import itertools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from ...agents.viewer.page import Turn
from ...agents.viewer.positions import Json, cut, number
from ...agents.viewer.trace import Reach
from ...envs.adapters.environments.layers import steps_left
from ...envs.core.interface import Game
from ..output.wording import counted


class Curve(NamedTuple):
    seat: int
    label: str
    is_other: bool  # whether it is a second opinion
    reach: Reach | None
    values: dict[int, float]  # by turn: what the search expected from there on


class Fall(NamedTuple):
    size: float
    start: int  # turns
    end: int
    before: float
    after: float
    curve: Curve


class Curves:
    """A curve for each seat and each agent that searched for it. It ends in what really came.

    It shows the expected final score. But a search with a horizon or a discount has no view of
    that, so if there is one, all curves show only what is still to come.
    """

    def __init__(self, turns: Sequence[Turn], end: Game, results: Sequence[float]) -> None:
        self._turns, self._rules, self._results = turns, end.rules, results
        curves: dict[tuple[int, str, str], Curve] = {}
        for index, turn in enumerate(turns):
            for search in turn.searches:
                if (seat := turn.position.mover) is not None and search.value is not None:
                    new = Curve(seat, search.label, search.role == "other", search.trace.reach, {})
                    curve = curves.setdefault((seat, search.label, search.role), new)
                    curve.values[index] = search.value
        self._curves = sorted(curves.values(), key=lambda curve: (curve.seat, curve.is_other))
        self._is_to_come = any(curve.reach for curve in self._curves)
        rules: Any = end.rules
        self._is_out_of_time = rules.is_environment and steps_left(rules.real.env) == 0

    def _points(self, curve: Curve) -> dict[int, float]:
        last, result = len(self._turns) - 1, self._results[curve.seat]
        if self._is_to_come:
            return curve.values | {last: result - self._turns[max(curve.values)].earned}
        totals = {turn: self._turns[turn].earned + value for turn, value in curve.values.items()}
        return totals | {last: result}

    def _title(self) -> str:
        if not self._rules.has_scores:
            return "Each side's own chance of winning"
        whose = "Each side's own expected" if self._rules.players[1:] else "Expected"
        if not self._is_to_come:
            return f"{whose} final score"
        reach, *others = {curve.reach for curve in self._curves}
        if others or reach is None or (reach.horizon is None and reach.discount == 1):
            return f"{whose} reward, as far ahead as the search looks"
        span = f"in the next {counted(reach.horizon, 'move')}" if reach.horizon else "still to come"
        return f"{whose} {'discounted ' * (reach.discount < 1)}reward {span}"

    def data(self) -> Json:
        """As charts.js reads it."""
        lines = [
            {
                "mover": curve.seat,
                "label": cut(curve.label),
                "isOther": curve.is_other,
                "points": [(turn, number(y)) for turn, y in sorted(self._points(curve).items())],
            }
            for curve in self._curves
        ]
        return {"title": self._title(), "lines": lines, "isToCome": self._is_to_come}

    def _got_all_it_expected(self, curve: Curve) -> bool:
        """For an environment's only player, who moves at every turn."""
        horizon, discount = curve.reach or Reach(None, 1.0)
        to_come = [0.0]
        for later, earlier in itertools.pairwise(reversed(self._turns)):
            to_come.append(later.earned - earlier.earned + discount * to_come[-1])
        to_come.reverse()
        for turn, value in curve.values.items():
            end = min(turn + (horizon or len(to_come)), len(to_come) - 1)
            got = to_come[turn] - discount ** (end - turn) * to_come[end]
            if got < value and not math.isclose(got, value):
                return False
        return True

    def _falls(self, curve: Curve) -> list[Fall]:
        points = sorted(self._points(curve).items())
        if self._is_out_of_time:
            if self._got_all_it_expected(curve):
                return []
            if curve.reach:  # once the time limit is in sight, less is to come whatever it plays
                horizon, discount = curve.reach
                sight = horizon or (1 / (1 - discount) if discount < 1 else 0)
                points = [point for point in points if point[0] + sight < len(self._turns)]
        pairs = itertools.pairwise(points)
        return [Fall(a - b, i, j, a, b, curve) for (i, a), (j, b) in pairs if a > b]

    def largest_fall(self, losers: Sequence[int]) -> Json | None:
        """From one of a loser's turns to its next or to the end, by its own search if it can."""
        own = {curve.seat: curve for curve in reversed(self._curves) if curve.seat in losers}
        falls = [fall for curve in own.values() for fall in self._falls(curve)]
        if not falls:
            return None
        fall = max(falls, key=lambda fall: (fall.size, -fall.start))
        form = ".3g" if self._rules.has_scores else ".0%"
        whose = f", as {fall.curve.label} sees it," * fall.curve.is_other
        text = (
            f"The value for {self._rules.sides[fall.curve.seat]}{whose} fell most after move "
            f"{fall.start + 1}: from {fall.before:{form}} to {fall.after:{form}}"
        )
        return {"turns": [fall.start, fall.end], "text": cut(text, 400)}
