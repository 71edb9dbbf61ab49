"""Canadian and Japanese byo-yomi, and how much of the time to spend on a move."""

import time

from ..agents.protocol import Agent, Clocked
from ..envs.games.go.constants import BLACK, WHITE
from ..envs.games.go.game import GoGame

SHARE_SPENT, LAG_SECONDS = 0.9, 0.05  # margins for the client and the network
FEWEST_MOVES_LEFT = 15


class Clock:
    """The default has no limit. It runs by itself, and `time_left` corrects it."""

    _counts_periods = False  # whether `time_left` gives the periods left in place of the stones

    def __init__(self, main_time: float = 0, period: float = 1, period_stones: int = 0) -> None:
        self._main_time, self._period = main_time, (period, period_stones)
        self._unlimited = not period_stones and (period > 0 or not main_time)
        self.restart()

    @classmethod
    def japanese(cls, main_time: float, period: float, periods: int) -> "Clock":
        """A period for each move. The spare periods are never spent."""
        clock = cls(main_time, period, 1) if period and periods else cls(main_time, 0, 0)
        clock._counts_periods = True
        return clock

    def restart(self) -> None:
        self._left: dict[int, tuple[float, int]] = {}  # seconds, and stones if in byo-yomi
        for colour in () if self._unlimited else (BLACK, WHITE):
            self.set_left(colour, self._main_time, 0)

    def set_left(self, colour: int, seconds: float, stones: int) -> None:
        stones = min(stones, 1) if self._counts_periods else stones
        if seconds <= 0 and not stones and self._period[1]:
            self._left[colour] = self._period
        elif seconds > 0 or not self._unlimited:  # some clients send zeros in untimed games
            self._left[colour] = seconds, stones

    def charge(self, colour: int, seconds: float) -> None:
        """Count time that the coming move has already taken."""
        if colour in self._left:
            left, stones = self._left[colour]
            self._left[colour] = left - seconds, stones

    def allowance(self, game: GoGame) -> float | None:
        if game.mover not in self._left:
            return None
        seconds, stones = self._left[game.mover]
        share = seconds / (stones or max(int((game.stones == 0).sum()) / 2, FEWEST_MOVES_LEFT))
        if not stones and self._period[1]:
            share = max(share, self._period[0] / self._period[1])
        return max(SHARE_SPENT * share - LAG_SECONDS, 0.001)

    def timed_move(self, agent: Agent, game: GoGame) -> int:
        seconds, started = self.allowance(game), time.monotonic()
        if seconds is None or not isinstance(agent, Clocked):
            return agent.act(game.observe_mover())
        action = agent.act_within(game.observe_mover(), seconds)
        left, stones = self._left[game.mover]
        left -= time.monotonic() - started
        if not stones and left < 0 and self._period[1]:  # main time ran out during this move
            left, stones = left + self._period[0], self._period[1]
        self._left[game.mover] = self._period if stones == 1 else (left, max(stones - 1, 0))
        return action
