"""A table of transitions for the search, with nothing left to Python."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .....compiled.bits import add
from .....compiled.jit import Record, as_int, inline, kernel
from .....compiled.pointers import Address, array_at
from .....compiled.random import below, draw
from ....core.errors import BadGame
from ....core.interface import CHANCE, GameRules
from ....core.observation import Seen
from ....core.simulator import NO_LIMIT, NO_MOVE, PLAYOUT, Leaves, Root, Way, note_playout
from ....core.single_lane import HEADER_WORDS, PLAYER, SingleLane, header_of, work_in
from ....core.walk import Walk
from ..layers import steps_left
from .table import MOST_OUTCOMES, OUTCOME

OUTCOMES, COUNTS, ACTIONS, TRAIL = range(4)  # a workspace's `own`: a number, amid addresses
LONGEST = 1_000_000  # steps of a playout, where there is neither a time limit nor a horizon
# `left` counts the steps before the time limit, and is 0 at the end. Where chance is to move,
# `action` has been chosen.
_PLACE = np.dtype([("score", "f8"), ("left", "i8"), ("state", "i4"), ("action", "i4")])
_FINE, _OUTCOME_BYTES = 1 << 30, OUTCOME.itemsize


class Endless(Exception):
    """A playout went past LONGEST."""


@inline
def _place_of(position: Address) -> Record:
    return array_at(position + 4 * HEADER_WORDS, 1, _PLACE)[0]


@inline
def _count(work: Record, state: int, action: int) -> int:
    index = state * work.own[ACTIONS] + action
    return as_int(array_at(work.own[COUNTS] + 4 * index, 1, np.int32)[0])


@inline
def _outcome(work: Record, state: int, action: int, index: int) -> Record:
    row = (state * work.own[ACTIONS] + action) * MOST_OUTCOMES + index
    return array_at(work.own[OUTCOMES] + _OUTCOME_BYTES * row, 1, OUTCOME)[0]


@inline
def _drawn(work: Record, state: int, action: int, uniform: float) -> int:
    index = 0
    while _outcome(work, state, action, index).total <= uniform:
        index += 1
    return index


@kernel
def _advance(
    workspace: Address, position: Address, move: int, successor: Address, scores: Address
) -> tuple[int, int]:
    work, old, new = work_in(workspace), _place_of(position), _place_of(successor)
    new.score, new.left, new.state, new.action = old.score, old.left, old.state, old.action
    if move != NO_MOVE:
        is_choice = old.action == NO_MOVE
        new.action = move if is_choice else old.action
        if not is_choice or _count(work, old.state, move) == 1:
            outcome = _outcome(work, old.state, new.action, 0 if is_choice else move)
            new.score, new.state, new.action = old.score + outcome.reward, outcome.state, NO_MOVE
            new.left = 0 if outcome.ends else old.left - (old.left < NO_LIMIT)
    player = 0 if new.action == NO_MOVE else CHANCE
    header_of(successor).player, header_of(successor).is_root = player, False
    array_at(scores, 1, np.float64)[0] = new.score
    if player == CHANCE:
        return _count(work, new.state, new.action), player
    mask, moves = array_at(work.mask, work.own[ACTIONS], np.bool_), 0
    for action in range(len(mask)):
        mask[action] = new.left > 0 and _count(work, new.state, action) > 0
        moves += mask[action]
    return moves, player


@kernel
def _roll(workspace: Address, position: Address, uniform: float) -> int:
    place = _place_of(position)
    return _drawn(work_in(workspace), place.state, place.action, uniform)


@inline
def _walk_on(
    work: Record, place: Record, key: int, limit: int, discount: float, firsts: Address, room: int
) -> float:
    """It tells of the playout, unless the trail's `room` is 0."""
    state, action, score = as_int(place.state), as_int(place.action), place.score
    steps, weight, draws = min(place.left, limit + (action != NO_MOVE)), 1.0, 0
    is_open_ended, is_whole = steps > NO_LIMIT // 2, steps == place.left
    for number in range(steps):
        while action == NO_MOVE or not _count(work, state, action):
            action, draws = below(draw(key, draws), work.own[ACTIONS]), draws + 1
        if firsts and (number or place.action == NO_MOVE):
            add(array_at(firsts, 1 + action // 32, np.uint32), action)
        if room and number < room:
            array_at(work.own[TRAIL], room, np.int32)[number] = action
        uniform = below(draw(key, draws), _FINE) / _FINE
        outcome = _outcome(work, state, action, _drawn(work, state, action, uniform))
        score, weight, draws = score + weight * outcome.reward, weight * discount, draws + 1
        state, action = as_int(outcome.state), NO_MOVE
        if outcome.ends:
            steps, is_whole = number + 1, True
            break
        if is_open_ended and number == LONGEST:
            raise Endless
    if room:
        note_playout(work.playout, is_whole and steps <= room, score, work.own[TRAIL], steps)
    return float(score)


@kernel
def _play_out(
    workspace: Address,
    position: Address,
    move: int,
    key: int,
    limit: int,
    discount: float,
    scores: Address,
    firsts: Address,
) -> int:
    """The loop is compiled twice, so that a search that wants no trail pays nothing for it."""
    work, place = work_in(workspace), _place_of(position)
    if array_at(work.playout, 1, PLAYOUT)[0].is_wanted:
        score = _walk_on(work, place, key, limit, discount, firsts, LONGEST)
    else:
        score = _walk_on(work, place, key, limit, discount, firsts, 0)
    array_at(scores, 1, np.float64)[0] = score
    return 0


class TableSimulator(SingleLane):
    def __init__(self, rules: GameRules, policy: str, real: Callable[[], tuple[Any, Any]]) -> None:
        """`real` gives the state of the environment itself as it was last read, and its table."""
        self._real = real
        self.advance, self.roll, self.play_out = _advance, _roll, _play_out
        super().__init__(rules, policy, _PLACE.itemsize)
        self.most_moves = max(rules.actions, MOST_OUTCOMES)
        # The score, in the first two words, has no bearing on what follows.
        self.key_words = np.array([PLAYER, *range(HEADER_WORDS + 2, self.words)])
        self._trail = np.empty(LONGEST, np.int32)
        self.work["own"][TRAIL] = self._trail.ctypes.data
        self._source: Any = None  # of the table that the tree was grown from

    def walk(self) -> Walk:
        return Walk(self, self.mask, LONGEST)

    def read(self, seen: Seen) -> Root:
        real, self._table = self._real()
        state, left, score = real.env.unwrapped.s, steps_left(real.env), real.earned[0]
        outcomes, counts = self._table[:2]
        self.work["own"][:3] = outcomes.ctypes.data, counts.ctypes.data, self.rules.actions
        position = np.zeros(self.words, np.uint32)
        left = NO_LIMIT if left is None else min(left, NO_LIMIT)
        position[HEADER_WORDS:].view(_PLACE)[0] = score, left, state, NO_MOVE
        self.mask[:] = counts[state] > 0
        return self.root_at(position, seen)._replace(scores=np.array([score]))

    def has_same_moves(self, known: np.ndarray, shuffled: np.ndarray, root: Root) -> bool:
        return self._source is self._table.source or self._source == self._table.source

    def keep_only(self, positions: np.ndarray) -> None:
        self._source = self._table.source

    def saved(self) -> Any:
        return self._source

    def restore(self, saved: Any) -> None:
        self._source = saved

    def episode(self, way: Way, rest: list[Any]) -> tuple[Any, ...] | None:
        return super().episode(way, rest) if self._table.counts.max() == 1 else None

    def observe(self, leaves: Leaves) -> np.ndarray:
        places = leaves.positions[leaves.lines[:, 0], HEADER_WORDS:].copy().view(_PLACE)
        return places["state"].astype(np.float32)

    def explained(self, error: Exception, path: Sequence[int]) -> Exception | None:
        if not isinstance(error, Endless):
            return None
        return BadGame(
            f"in {self.rules}, an episode has not ended within the limit of {LONGEST:,} steps; if "
            "it need not end, give the search a horizon"
        )
