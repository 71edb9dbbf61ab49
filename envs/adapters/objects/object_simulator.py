"""A game of Python objects for the search, whose kernels call back into Python.

A position holds only the number of a `Place`, which knows the move that led to it. Its state is
had by copying that of the nearest place above that keeps one, and playing the moves again. One
such copy, the *cursor*, goes on down the tree and into the playout, so an iteration makes one copy.
"""

import ctypes
import functools
import math
import struct
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ....compiled.jit import Record, inline, kernel
from ....compiled.pointers import Address, array_at, call_python, copy_bytes
from ...core.errors import FAULTS, START, BadGame, blamed
from ...core.interface import CHANCE, GameRules
from ...core.observation import Seen
from ...core.simulator import NO_LIMIT, NO_MOVE, UNDECIDED, Leaves, Root
from ...core.single_lane import HEADER_WORDS, PLAYER, SingleLane, header_of, work_in
from .state import ONE, OVER, Odds, State, Trail
from .walk import ObjectWalk

MOST_OUTCOMES = 1024  # that the search tells apart after one random action
# A workspace's `own`: the id of the function that answers, and the address and size of an answer.
CALLBACK, ANSWER, SCORE_BYTES = range(3)
_ADVANCE, _ROLL, _PLAY_OUT = range(3)
UNREPEATABLE = (
    "the same moves have led to two different states, so the game draws random numbers that the "
    "search is not told of, or a copy of it shares something with its original"
)


@inline
def _ask(work: Record, what: int, position: Address, numbers: tuple[int, ...]) -> Any:
    """An answer is a place's number or an outcome, a count of moves, a player, and the scores."""
    place = array_at(position + 4 * HEADER_WORDS, 1, np.int64)[0]
    call_python(work.own[CALLBACK], (np.int64(what), place) + numbers)  # noqa: RUF005
    return work.own[ANSWER]


@kernel
def _advance(
    workspace: Address, position: Address, action: int, successor: Address, scores: Address
) -> tuple[int, int]:
    work = work_in(workspace)
    place, moves, player = array_at(_ask(work, _ADVANCE, position, (action,)), 3, np.int64)
    array_at(successor + 4 * HEADER_WORDS, 1, np.int64)[0] = place
    header_of(successor).player, header_of(successor).is_root = player, False
    copy_bytes(scores, work.own[ANSWER] + 24, work.own[SCORE_BYTES])
    return moves, player


@kernel
def _roll(workspace: Address, position: Address, uniform: float) -> int:
    answer = _ask(work_in(workspace), _ROLL, position, (int(uniform * ONE),))
    return int(array_at(answer, 1, np.int64)[0])


@kernel
def _play_out(
    workspace: Address,
    position: Address,
    action: int,
    key: int,
    limit: int,
    discount: float,
    scores: Address,
    firsts: Address,
) -> int:
    work = work_in(workspace)
    answer = _ask(work, _PLAY_OUT, position, (action, key, limit, int(discount * ONE), firsts))
    copy_bytes(scores, answer + 24, work.own[SCORE_BYTES])
    return 0


@dataclass(slots=True, eq=False)
class Place:
    """A node of the tree. A random action makes two: an afterstate, where it has been chosen but
    not played, and below that an outcome, where it has been played from a seed."""

    parent: "Place | None"
    move: int  # NO_MOVE at an afterstate
    line: int | None  # a hash of the moves from the start, if they are known
    seed: int | None = None  # at an outcome
    mark: tuple[float, ...] | None = None  # the player and the scores, which a replay must give
    moves: int = 0
    state: State | None = None
    replays: int = 0
    odds: Odds | None = None
    action: int = NO_MOVE  # at an afterstate
    outcomes: dict[Hashable, tuple[int, "Place"]] | None = None  # likewise, each with its action


def line_of(history: Sequence[int]) -> int:
    return functools.reduce(lambda line, move: hash((line, move)), history, 0)


def _numbers_in(positions: np.ndarray) -> list[int]:
    return positions[:, HEADER_WORDS:].copy().view(np.int64).ravel().tolist()


class ObjectSimulator(SingleLane):
    def __init__(self, rules: GameRules, policy: str, most_outcomes: int = MOST_OUTCOMES) -> None:
        self.advance, self.play_out = _advance, _play_out
        super().__init__(rules, policy, state_bytes=8)
        if rules.has_chance:
            self.roll, self.most_moves = _roll, max(rules.actions, most_outcomes)
        self.key_words = np.arange(0)  # a position does not show the state
        self.places: dict[int, Place] = {}
        self._odds: dict[Odds, Odds] = {}  # shared, as there may be thousands of outcomes
        self._count = 0  # of the places ever made
        self._cursor: Any = None  # a State
        self._at: Place | None = None  # where the cursor is, unless it is spent
        self._history: Sequence[int] | None = None  # of the root
        self._shown = Place(None, NO_MOVE, None)  # what was last read
        self._rolled = Place(None, NO_MOVE, None)  # the outcome of the last ROLL
        self._newest: tuple[Place | None, Sequence[int]] = None, ()  # with its moves
        self._flags = self.mask.view(np.uint8).data  # quicker than NumPy for a few moves
        self._trail: Trail = []  # the moves beyond the place that was asked about
        self._answer, self._is_duel = np.zeros(3 + self.players, np.int64), rules.is_duel
        layout = struct.Struct(f"3q{self.players}d")
        self.tell = functools.partial(layout.pack_into, self._answer.data, 0)
        self._jobs, self._callback = (self._step, self._draw, self.finish), self._serve
        self.work["own"][:3] = id(self._callback), self._answer.ctypes.data, 8 * self.players

    def state_shown(self, seen: Seen) -> State:
        """The root, where a player is to move. The search only copies it."""
        raise NotImplementedError

    def walk(self) -> ObjectWalk:
        return ObjectWalk(self)

    def _serve(self, job: int, number: int, *more: int) -> None:
        try:
            self._jobs[job](self.places[number], *more)
        except FAULTS as error:
            raise self.failure(error, self.places[number]) from error

    def place_at(self, position: Address) -> Place:
        return self.places[ctypes.c_int64.from_address(position + 4 * HEADER_WORDS).value]

    def failure(self, error: BaseException, place: Place, beyond: Sequence[int] = ()) -> BadGame:
        line = [place.action]  # from the place up to the root
        while place.parent:
            line.append(place.move)
            place = place.parent
        trail = [move for _, move in self._trail]
        moves = [*(self._history or ()), *(m for m in line[::-1] if m != NO_MOVE), *trail, *beyond]
        origin = "the position that was searched" if self._history is None else START
        return blamed(error, f"in {self.rules.game}", moves, origin)

    def explained(self, error: Exception, path: Sequence[int]) -> Exception | None:
        return error if isinstance(error, BadGame) else None

    def cursor_at(self, place: Place) -> State:
        """The state there, which the caller may change. It must then say where the cursor is."""
        at, self._at, state = self._at, None, self._cursor
        if place is at:
            return state
        if place.state is not None:
            self._cursor = state = place.state.copy(state)
            return state
        way, top = [], place
        while top is not at and top.state is None:
            way.append(top)
            top = top.parent  # type: ignore[assignment]
        if top is not at:
            state = self._cursor = top.state.copy(state)  # type: ignore[union-attr]
        for step in reversed(way):
            if step.move != NO_MOVE:
                if step.seed is not None:
                    state.reseed(step.seed)
                state.play(step.move)
                step.replays += 1
                if step.replays >= state.keep_after:
                    self._check(step, state)
                    step.state = state.copy(None)
        self._check(place, state)
        return state

    def _check(self, place: Place, state: State) -> None:
        if place.mark and place.mark != (state.player(), *state.scores()):
            raise BadGame(UNREPEATABLE)

    def _look_at(self, place: Place) -> State:
        """The state there, which the caller must not change."""
        if place.state is not None:
            return place.state
        state, self._at = self.cursor_at(place), place
        return state

    def _say(self, number: int, moves: int, player: int, scores: Sequence[float]) -> None:
        if self._is_duel:
            scores = UNDECIDED * (1 + scores[0]), UNDECIDED * (1 - scores[0])
        elif not math.isfinite(sum(scores)):
            raise BadGame(f"the scores are {list(scores)}, but each must be a finite number")
        self.tell(number, moves, player, *scores)

    def _list_moves(self, place: Place) -> None:
        newest, moves = self._newest
        if place is not newest and len(moves := self._look_at(place).moves()) != place.moves:
            raise BadGame(UNREPEATABLE)
        self.mask.fill(False)
        flags = self._flags
        for move in moves:
            flags[move] = 1

    def _step(self, parent: Place, action: int) -> None:
        if action == NO_MOVE:
            return self._list_moves(parent)
        if parent.outcomes is not None:
            state = self._look_at(place := self._rolled)
        else:
            line = None if parent.line is None else hash((parent.line, action))
            state, place = self.cursor_at(parent), Place(parent, action, line)
            self._trail.append((0, action))
            if not (is_afterstate := parent.odds is None and state.is_random(action)):
                state.play(action)
                if is_afterstate := state.has_drawn():
                    state = self.cursor_at(parent)
            if is_afterstate:
                place.move, place.action, place.outcomes = NO_MOVE, action, {}
        player, scores = state.player(), state.scores()
        place.mark = player, *scores
        if place.outcomes is not None:
            player, place.moves = CHANCE, self.most_moves
        elif player >= 0:
            self._newest = place, (moves := state.moves())
            place.moves = len(moves)
        elif player == CHANCE:
            place.odds = self._odds.setdefault(odds := state.odds(), odds)
            place.moves = len(odds.outcomes)
        else:  # the search wants a player even at the end
            mover = int(parent.mark[0]) if parent.mark else 0
            player = 1 - mover if self._is_duel else max(mover, 0)
        if place.moves > self.most_moves:
            raise BadGame(f"there are more moves or outcomes than the limit, {self.most_moves:,}")
        self._count = number = self._count + 1
        self.places[number] = place
        if state.keep_after or place.outcomes is not None:
            self._at = place
        else:
            place.state, self._cursor, self._at = state, None, None
        self._say(number, place.moves, player, scores)
        return self._trail.clear()

    def _draw(self, place: Place, uniform: int) -> None:
        if place.odds:
            self._answer[0] = place.odds.drawn(uniform / ONE)
            return
        assert place.outcomes is not None
        state = self.cursor_at(place)
        state.reseed(uniform)
        state.play(place.action)
        new = len(place.outcomes), Place(place, place.action, None, uniform)
        key = state.key(), state.player(), *state.scores()
        self._answer[0], self._rolled = place.outcomes.setdefault(key, new)
        self._at = self._rolled

    def finish(
        self, place: Place, action: int, key: int, limit: int, fraction: int, firsts: Address
    ) -> None:
        """PLAY_OUT, with the discount as a fraction of ONE."""
        state, discount, trail = self.cursor_at(place), fraction / ONE, self._trail
        is_open_ended = limit > NO_LIMIT // 2
        limit = state.longest if is_open_ended else limit
        state.reseed(key & ONE - 1)
        first = place.action
        if action != NO_MOVE and limit:
            first, limit = action, limit - 1
            trail.append((state.player(), action))
        if first != NO_MOVE:
            state.play(first)
        if first != NO_MOVE and discount != 1:  # what follows that first move is worth less
            now = tuple(state.scores())
            later = state.play_out(key, limit, discount, trail, bool(firsts))
            pairs = zip(now, later, strict=True)
            scores: Sequence[float] = [a + discount * (b - a) for a, b in pairs]
        else:
            scores = state.play_out(key, limit, discount, trail, bool(firsts))
        if is_open_ended and state.player() != OVER:
            raise BadGame(
                f"a game has not ended within the limit of {state.longest:,} moves; if it need "
                "not end, give the search a horizon"
            )
        self._say(0, 0, 0, scores)
        if firsts:
            self._note_firsts(firsts)
        trail.clear()

    def _note_firsts(self, firsts: Address) -> None:
        player_of = {move: player for player, move in reversed(self._trail) if player != CHANCE}
        width = 4 * -(-len(self.actions) // 32)
        bits = bytearray(self.players * width)
        for move, player in player_of.items():
            bits[player * width + (move >> 3)] |= 1 << (move & 7)
        ctypes.memmove(firsts, bytes(bits), len(bits))

    def read(self, seen: Seen) -> Root:
        state, self._cursor, self._at = self.state_shown(seen), None, None
        self._history, self._count = state.history, self._count + 1
        self._trail.clear()
        number, line = self._count, None if self._history is None else line_of(self._history)
        self.places[number] = self._shown = root = Place(None, NO_MOVE, line, state=state)
        self.mask.fill(False)
        try:
            player, scores = state.player(), state.scores()
            moves = state.moves() if player >= 0 else []
            self._say(0, 0, 0, scores)
        except FAULTS as error:
            raise self.failure(error, root) from error
        root.mark, root.moves = (player, *scores), len(moves)
        self.mask.put(moves, True)
        position = np.zeros(self.words, np.uint32)
        position[PLAYER], position[HEADER_WORDS:].view(np.int64)[0] = max(player, 0), number
        self.scores[:] = scores
        return self.root_at(position, seen)

    def observe(self, leaves: Leaves) -> np.ndarray:
        planes = np.empty((len(leaves.lines), *leaves.root_planes.shape), np.float32)
        for row, number in enumerate(_numbers_in(leaves.positions[leaves.lines[:, 0]])):
            try:
                state = self._look_at(self.places[number])
                planes[row] = state.planes(state.player())
            except FAULTS as error:
                raise self.failure(error, self.places[number]) from error
        return planes

    def has_same_moves(self, known: np.ndarray, shuffled: np.ndarray, root: Root) -> bool:
        """Here it must also tell whether the states are equal: by the moves, or else in full."""
        place, shown = self.places[_numbers_in(known[None])[0]], self._shown
        if place.line is not None and shown.line is not None:
            return place.line == shown.line
        try:
            return place.mark == shown.mark and self._look_at(shown).is_same(self._look_at(place))
        except FAULTS:  # a fresh search will tell of any fault in the game
            return False

    def keep_only(self, positions: np.ndarray) -> None:
        self._odds.clear()
        self.places = {number: self.places[number] for number in _numbers_in(positions)}
        top = next(iter(self.places.values()))
        top.parent, top.state, self._at = None, self._shown.state, None

    def saved(self) -> Any:
        """Without the states, which the next search's root gives again."""
        bare: dict[Place | None, Place] = {}
        for place in self.places.values():  # a parent comes before its children
            bare[place] = replace(place, parent=bare.get(place.parent), state=None, outcomes=None)
        return self._count, dict(zip(self.places, bare.values(), strict=True))

    def restore(self, saved: Any) -> None:
        self._count, self.places = saved
