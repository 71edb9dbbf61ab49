"""Finding hidden information, which a search would see.

A game has a secret if two histories that a player cannot tell apart have different futures under
the same actions and random numbers. Finding none proves nothing: two histories must first be found
that look alike, and observations of real numbers seldom do.
"""

import contextlib
import itertools
import math
import random
import zlib
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import NamedTuple, Protocol, Self

import numpy as np

from ..core.errors import FAULTS
from ..core.interface import GameRules
from .clock import Deadline

_LONGEST_FUTURE = 300  # moves
_SAME_STARTS = 12  # if so many are equal, all are taken to be
_PATIENCE = 400  # histories with no new one among them
_SAMPLES = 16, 64, 256  # of each of two futures, until their distributions are seen to differ
_EVIDENCE = 12  # n D² in Kolmogorov and Smirnov's test, which chance passes once in 80,000


class Observed(Protocol):
    """A state at a player's turn or at the end, and what the last move has shown the players."""

    def copy(self) -> Self: ...
    def mover(self) -> int | None: ...
    def moves(self) -> Sequence[int]: ...
    def scores(self) -> Sequence[float]: ...

    def play(self, move: int, seed: int) -> None:
        """The seed decides all chance up to the next player's turn."""

    def shown_to(self, player: int) -> np.ndarray: ...

    def key(self) -> Hashable:
        """Equal only for equal states."""


class Effort(NamedTuple):
    rounds: int  # each tries a start, and two moves from the next state of an episode
    steps: int  # to compare futures with
    seconds: float


BRIEF, THOROUGH = Effort(100, 3000, 0.25), Effort(2000, 50_000, 3.0)


def as_numbers(text: str) -> np.ndarray:
    return np.array([zlib.crc32(text.encode(errors="replace")) >> 8])


class _History(NamedTuple):
    state: Observed
    knowledge: tuple[int, ...]  # by player, a hash of its own moves and of all that it was shown
    length: int

    @classmethod
    def of(cls, state: Observed, earlier: Sequence[object], length: int = 0) -> "_History":
        knowledge = []
        for player, known in enumerate(earlier):
            score = state.scores()[player] if player == state.mover() else None
            knowledge.append(hash((known, state.shown_to(player).tobytes(), score)))
        return cls(state, tuple(knowledge), length)

    def after(self, move: int, seed: int) -> "_History":
        earlier: list[object] = list(self.knowledge)
        mover = self.state.mover() or 0
        earlier[mover] = earlier[mover], move, tuple(self.state.moves())
        state = self.state.copy()
        state.play(move, seed)
        return _History.of(state, earlier, self.length + 1)


def _differ(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Where two numbers differ by more than rounding."""
    return np.flatnonzero(~np.isclose(first, second, rtol=1e-4, atol=0, equal_nan=True))


def _distance(first: list[float], second: list[float]) -> float:
    """The largest gap between the distribution functions of two samples of one size."""
    points = np.array([*first, *second])
    points += 1e-4 * np.abs(np.nan_to_num(points, neginf=0))  # so that rounding makes no gap
    below = [np.searchsorted(np.sort(sample), points, "right") for sample in (first, second)]
    return float(np.abs(below[0] - below[1]).max() / len(first))


class _Hunt:
    def __init__(self, start: Callable[[int], Observed], players: int, effort: Effort) -> None:
        self._start, self._players, self._effort = start, players, effort
        self._steps, self._deadline = effort.steps, Deadline(effort.seconds)
        self._rng = random.Random(0)

    def _is_spent(self) -> bool:
        return self._steps <= 0 or self._deadline.has_passed()

    def _seed(self) -> int:
        return self._rng.getrandbits(31)

    def _new_episode(self) -> _History:
        return _History.of(self._start(self._seed()), [None] * self._players)

    def _histories(self) -> Iterator[_History]:
        """Starts, the states of whole episodes, and beside each a state that differs by one move
        or by its chance."""
        history, starts = self._new_episode(), set[Hashable]()
        for number in range(self._effort.rounds):
            if number < _SAME_STARTS or len(starts) > 1:
                yield (start := self._new_episode())
                starts.add(start.state.key())
            if history.state.mover() is None:
                history = self._new_episode()
            moves = history.state.moves()
            move, other = self._rng.choice(moves), self._rng.choice(moves)
            yield history.after(other if number % 2 else move, self._seed())
            yield (history := history.after(move, self._seed()))

    def _future(self, start: Observed, choices: int, chance: int) -> Iterator[np.ndarray]:
        """After each move: the mover, its legal moves, the rewards, and what the start's player
        is shown. The two seeds decide the moves and the chance."""
        player, state = start.mover() or 0, start.copy()
        choose, draw = random.Random(choices).random, random.Random(chance).getrandbits
        while state.mover() is not None:
            moves, before = state.moves(), np.array(state.scores())
            state.play(moves[int(choose() * len(moves))], draw(31))
            self._steps -= 1
            turn = "end" if state.mover() is None else f"{state.mover()} {list(state.moves())}"
            yield np.concatenate(
                [as_numbers(turn), state.scores() - before, state.shown_to(player)]
            )

    def _first_difference(self, pair: list[Observed], choices: int) -> tuple[int, int] | None:
        """The move after which two futures differ, and the place in what `_future` gives."""
        chance = self._seed()
        futures = zip(*(self._future(state, choices, chance) for state in pair), strict=False)
        for move, (first, second) in enumerate(itertools.islice(futures, _LONGEST_FUTURE)):
            common = min(len(first), len(second))
            if len(places := _differ(first[:common], second[:common])):
                return move, int(places[0])
            if self._is_spent():
                break
        return None

    def _sample(self, state: Observed, choices: int, move: int, place: int) -> float:
        future = self._future(state, choices, self._seed())
        numbers = next(itertools.islice(future, move, None), ())
        return float(numbers[place]) if place < len(numbers) else -math.inf

    def _have_other_futures(self, pair: list[Observed]) -> bool:
        """One random number may pick different cards from two orders of one deck, which is no
        secret. So the odds must differ too."""
        choices = self._seed()
        if (difference := self._first_difference(pair, choices)) is None:
            return False
        for count in _SAMPLES:
            samples = [[self._sample(x, choices, *difference) for _ in range(count)] for x in pair]
            evidence = count * _distance(*samples) ** 2
            if evidence >= _EVIDENCE or evidence < 2 or self._is_spent():
                break
        return evidence >= _EVIDENCE

    def find(self) -> _History | None:
        known: dict[tuple[int, int], Observed] = {}
        last_news = 0
        for number, history in enumerate(self._histories()):
            state = history.state
            if (mover := state.mover()) is not None:
                twin = known.setdefault((mover, history.knowledge[mover]), state)
                if twin.key() != state.key() and self._have_other_futures([twin, state]):
                    return history
                last_news = number if twin is state else last_news
            if self._is_spent() or number - last_news > _PATIENCE:
                break
        return None


def doubts_about_secrets(
    rules: GameRules, start: Callable[[int], Observed], effort: Effort, remedy: str
) -> list[str]:
    """`start` gives the first state for a seed. A game that fails is left to the other checks."""
    found = None
    with contextlib.suppress(*FAULTS):
        found = _Hunt(start, len(rules.players), effort).find()
    if found is None:
        return []
    player = rules.sides[found.state.mover() or 0]
    when = (
        f"after {found.length} move{'s' * (found.length > 1)}" if found.length else "at the start"
    )
    return [
        f"there is hidden information, which a search sees, so its results are those of a cheat: "
        f"{when}, two games that look the same to {player} go on differently under the same "
        f"actions and random numbers. If a secret is drawn ahead, such as a shuffled deck, draw "
        f"each card only when it is shown. If nothing is meant to be hidden, {remedy}"
    ]
