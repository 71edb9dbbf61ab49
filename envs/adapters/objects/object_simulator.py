"""A game of Python objects for the search, whose kernels call back into Python.

A position holds only the number of a `Place`, which knows the move that led to it. Its state is
had by copying that of the nearest place above that keeps one, and playing the moves again. One
such copy, the *cursor*, goes on down the tree and into the playout, so an iteration makes one copy.
"""

import ctypes
import functools
import math
import struct
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ....compiled.pointers import Address
from ...core.actions import Move
from ...core.errors import FAULTS, START, BadGame, blamed
from ...core.interface import CHANCE, GameRules
from ...core.observation import Seen
from ...core.simulator import NO_LIMIT, NO_MOVE, UNDECIDED, UNFINISHED, Leaves, Root, Way
from ...core.single_lane import HEADER_WORDS, PLAYER, SingleLane
from . import callbacks
from .graph import Graph
from .places import Place, line_of
from .probe import probe_of
from .state import ONE, OVER, Odds, State, Trail
from .walk import ObjectWalk

MOST_OUTCOMES = 1024  # that the search tells apart after one random action
MOST_REPEATS = 10  # samples in a row that a node has already, before it does without a new one
UNREPEATABLE = (
    "the same moves have led to two different states, so the game draws random numbers that the "
    "search is not told of, or a copy of it shares something with its original"
)


def _numbers_in(positions: np.ndarray) -> list[int]:
    return positions[:, HEADER_WORDS:].copy().view(np.int64).ravel().tolist()


def _replay(steps: list[tuple[Move, int | None]], state: State) -> None:
    for move, seed in steps:
        if seed is not None:
            state.seed_steps(seed)
        state.play(move)


class ObjectSimulator(SingleLane):
    def __init__(self, rules: GameRules, policy: str, most_outcomes: int = MOST_OUTCOMES) -> None:
        self.advance, self.play_out = callbacks.advance, callbacks.play_out
        super().__init__(rules, policy, state_bytes=8)
        if rules.has_chance:
            self.roll, self.most_moves = callbacks.roll, max(self.most_moves, most_outcomes)
        if not rules.numbers_actions:
            self.shuffle, self.mask[:] = callbacks.shuffle_listed, True
        if rules.samples_actions:
            self.shuffle, self.propose = callbacks.shuffle_sampled, callbacks.propose
        self.key_words = np.arange(0)  # a position does not show the state
        self.places: dict[int, Place] = {}
        self._odds: dict[Odds, Odds] = {}  # shared, as there may be thousands of outcomes
        self._graph = Graph(self._copy_at, rules.is_environment)
        self._count = 0  # of the places ever made
        self._cursor: Any = None  # a State
        self._at: Place | None = None  # where the cursor is, unless it is spent
        self._history: Sequence[int] | None = None  # of the root
        self._shown = Place(None, NO_MOVE, None)  # what was last read
        self._rolled = Place(None, NO_MOVE, None)  # the outcome of the last ROLL
        self._newest: tuple[Place | None, Sequence[int]] = None, ()  # with its moves
        self._flags = self.mask.view(np.uint8).data  # quicker than NumPy for a few moves
        self._trail: Trail = []  # the moves beyond the place that was asked about
        self._is_traced = self._has_keys = False
        self.last_playout: list[Move] = []  # its moves, if it was traced or was a walk
        self.playout_steps = 0  # in an environment, at least as many as playouts have made
        self._answer, self._is_duel = np.zeros(3 + self.players, np.int64), rules.is_duel
        layout = struct.Struct(f"3q{self.players}d")
        self.tell = functools.partial(layout.pack_into, self._answer.data, 0)
        self._jobs = self._step, self._draw, self.finish, self._propose
        self._callback = self._serve
        self.work["own"][:3] = id(self._callback), self._answer.ctypes.data, 8 * self.players

    def state_shown(self, seen: Seen) -> State:
        """The root, where a player is to move. The search only copies it."""
        raise NotImplementedError

    def compare_states(self, shares: bool) -> None:
        self._graph.shares, self._has_keys = shares, True

    def doubts(self) -> list[str]:
        return self._graph.doubts()

    def walk(self) -> ObjectWalk:
        return ObjectWalk(self)

    def _serve(self, job: int, number: int, *more: int) -> None:
        try:
            self._jobs[job](self.places[number], *more)
        except FAULTS as error:
            raise self.failure(error, self.places[number]) from error

    def place_at(self, position: Address) -> Place:
        return self.places[ctypes.c_int64.from_address(position + 4 * HEADER_WORDS).value]

    def place_in(self, position: np.ndarray) -> Place:
        return self.place_at(position.ctypes.data)

    def way_to(self, place: Place) -> Callable[[State], None]:
        """A function that takes a copy of the root there. It serves after the search too."""
        return functools.partial(_replay, place.steps())

    def move_at(self, place: Place, number: int) -> Move:
        """What a state there plays for one of the tree's moves."""
        if place.proposals is None:
            return number
        if not place.proposals:
            self._propose(place, 0)
        return list(place.proposals.values())[number]

    def rename_move(self, place: Place, number: int, proposal: Move) -> None:
        """Lets one of the tree's moves stand for another sampled action."""
        self.move_at(place, number)
        assert place.proposals is not None
        place.proposals[list(place.proposals)[number]] = proposal

    def seed(self, key: int) -> None:
        self._rng = self._root_rng = np.random.default_rng(key & ONE - 1)

    def sample_root_by(self, key: int) -> None:
        self._root_rng = np.random.default_rng(key & ONE - 1)

    def moves_at_root(self, position: np.ndarray, numbers: list[int]) -> list[Move]:
        return [self.move_at(self.place_in(position), number) for number in numbers]

    def numbers_at_root(self, position: np.ndarray, moves: list[Move]) -> list[int]:
        if (proposals := self.place_in(position).proposals) is None:
            return moves
        for move in moves:
            proposals.setdefault(move.key(), move)
        numbers = {key: number for number, key in enumerate(proposals)}
        return [numbers[move.key()] for move in moves]

    def probe(self, steps: int) -> list[list[float]]:
        assert self._shown.state is not None
        return probe_of(self._shown.state.copy(None), steps)

    def _propose(self, place: Place, count: int) -> None:
        """Nodes that share a place may each have asked for more or fewer."""
        assert place.proposals is not None
        state, self._at = self.cursor_at(place), place
        for _ in range(MOST_REPEATS):
            if len(place.proposals) > count:
                break
            proposal = state.sample(self._rng if place.parent else self._root_rng)
            place.proposals.setdefault(proposal.key(), proposal)
        self._answer[0] = len(place.proposals) > count

    def shown(self, moves: list[Move]) -> list[Any]:
        """Moves from the root, as an error lists them."""
        return [*(self._history or ()), *moves]

    def failure(self, error: BaseException, place: Place, beyond: Sequence[Move] = ()) -> BadGame:
        moves = [move for move, _ in place.steps()]
        moves += [] if place.action == NO_MOVE else [place.action]
        moves += [*(move for _, move in self._trail), *beyond]
        origin = "the position that was searched" if self._history is None else START
        return blamed(error, f"in {self.rules.game}", self.shown(moves), origin)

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
                    state.seed_steps(step.seed)
                state.play(step.move)
                step.replays += 1
                if step.replays >= state.keep_after:
                    self._check(step, state)
                    step.state = state.copy(None)
        self._check(place, state)
        return state

    def _copy_at(self, place: Place) -> State:
        """It leaves the cursor alone."""
        cursor, at, self._cursor, self._at = self._cursor, self._at, None, None
        state = self.cursor_at(place)
        self._cursor, self._at = cursor, at
        return state

    def _check(self, place: Place, state: State) -> None:
        if place.mark and place.mark != (state.player(), *state.scores()):
            raise BadGame(UNREPEATABLE)

    def look_at(self, place: Place) -> State:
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
        if place is not newest and len(moves := self.look_at(place).moves()) != place.moves:
            raise BadGame(UNREPEATABLE)
        self.mask.fill(False)
        flags = self._flags
        for move in moves:
            flags[move] = 1

    def _step(self, parent: Place, action: Move) -> None:
        if action == NO_MOVE:
            return self._list_moves(parent)
        if parent.outcomes is not None:
            state = self.look_at(place := self._rolled)
        else:
            if parent.proposals is not None:
                action = self.move_at(parent, action)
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
            if state.samples:
                place.proposals = {}
        elif player == CHANCE:
            place.odds = self._odds.setdefault(odds := state.odds(), odds)
            place.moves = len(odds.outcomes)
        else:  # the search wants a player even at the end
            mover = int(parent.mark[0]) if parent.mark else 0
            player = 1 - mover if self._is_duel else max(mover, 0)
        if place.moves > self.most_moves:
            raise BadGame(f"there are more moves or outcomes than the limit, {self.most_moves:,}")
        if self._graph.shares and (twin := self._graph.twin_of(place, state)):
            self._at = None
            self._say(twin.number, twin.moves, player, scores)
            return self._trail.clear()
        self._count = place.number = number = self._count + 1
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
        state.seed_steps(uniform)
        state.play(place.action)
        new = len(place.outcomes), Place(place, place.action, None, uniform)
        is_keyed = self._has_keys and state.player() != OVER
        key = state.state_key() if is_keyed else state.key(), state.player(), *state.scores()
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
        first, is_traced = place.action, bool(firsts) or self._is_traced
        if action != NO_MOVE and limit:
            first, limit = action, limit - 1
            trail.append((state.player(), action))
        if first != NO_MOVE:
            state.play(first)
        if first != NO_MOVE and discount != 1:  # what follows that first move is worth less
            now = tuple(state.scores())
            later = state.play_out(key, limit, discount, trail, is_traced)
            pairs = zip(now, later, strict=True)
            scores: Sequence[float] = [a + discount * (b - a) for a, b in pairs]
        else:
            scores = state.play_out(key, limit, discount, trail, is_traced)
        if is_open_ended and state.player() != OVER:
            raise BadGame(
                f"a game has not ended within the limit of {state.longest:,} moves; if it need "
                "not end, give the search a horizon"
            )
        self._say(0, 0, 0, scores)
        self.playout_steps += len(trail) + 1
        if firsts:
            self._note_firsts(firsts)
        if self._is_traced and self.playout is not None:
            self.last_playout = [move for _, move in trail]
            self.playout["score"] = scores[0]
            self.playout["length"] = len(trail) if state.player() == OVER else UNFINISHED
        trail.clear()

    def trace_playouts(self, is_wanted: bool) -> None:
        super().trace_playouts(is_wanted)
        self._is_traced = is_wanted and self.players == 1

    def playout_moves(self) -> list[Move]:
        return self.last_playout.copy()

    def episode(self, way: Way, rest: list[Move]) -> tuple[Any, ...] | None:
        """It is played again, since a playout does not look whether its steps draw."""
        moves = [*(self.move_at(self.place_in(position), move) for position, move in way), *rest]
        # A new root counts its draws apart from those of the tree, which may be kept.
        root = self.state_shown(self._seen) if self.rules.has_chance else self.look_at(self._shown)
        state, actions = root.copy(None), []
        for move in moves:
            if state.is_random(move):
                return None
            actions.append(self.action_in(state, move))
            state.play(move)
            if state.has_drawn():
                return None
        return tuple(actions)

    def action_in(self, state: State, move: Move) -> Any:
        """What the game's owner takes for a move."""
        return state.action_for(move)

    def _note_firsts(self, firsts: Address) -> None:
        player_of = {move: player for player, move in reversed(self._trail) if player != CHANCE}
        width = 4 * -(-len(self.actions) // 32)
        bits = bytearray(self.players * width)
        for move, player in player_of.items():
            bits[player * width + (move >> 3)] |= 1 << (move & 7)
        ctypes.memmove(firsts, bytes(bits), len(bits))

    def read(self, seen: Seen) -> Root:
        state, self._cursor, self._at = self.state_shown(seen), None, None
        self._seen, self._history, self._count = seen, state.history, self._count + 1
        self._trail.clear()
        number, line = self._count, None if self._history is None else line_of(self._history)
        self.places[number] = self._shown = root = Place(None, NO_MOVE, line, state=state)
        root.number = number
        try:
            player, scores = state.player(), state.scores()
            moves = state.moves() if player >= 0 else []
            self._say(0, 0, 0, scores)
        except FAULTS as error:
            raise self.failure(error, root) from error
        root.mark, root.moves = (player, *scores), len(moves)
        root.proposals = {} if state.samples else None
        position = np.zeros(self.words, np.uint32)
        position[PLAYER], position[HEADER_WORDS:].view(np.int64)[0] = max(player, 0), number
        if not self.rules.numbers_actions:
            return Root(position, root.moves, {}, np.array(scores))
        self.mask.fill(False)
        self.mask.put(moves, True)
        self.scores[:] = scores
        return self.root_at(position, seen)

    def observe(self, leaves: Leaves) -> np.ndarray:
        planes = np.empty((len(leaves.lines), *leaves.root_planes.shape), np.float32)
        for row, number in enumerate(_numbers_in(leaves.positions[leaves.lines[:, 0]])):
            try:
                state = self.look_at(self.places[number])
                planes[row] = state.planes(state.player())
            except FAULTS as error:
                raise self.failure(error, self.places[number]) from error
        return planes

    def has_same_moves(self, known: np.ndarray, shuffled: np.ndarray, root: Root) -> bool:
        """Here it must also tell whether the states are equal: by the moves, or else in full."""
        try:
            return self._graph.stands_for(self.place_in(known), self._shown)
        except FAULTS as error:
            raise self.failure(error, self._shown) from error

    def keep_only(self, positions: np.ndarray) -> None:
        self._odds.clear()
        self.places = {number: self.places[number] for number in _numbers_in(positions)}
        self._graph.keep_only(self.places, self._shown)
        self._at = None

    def saved(self) -> Any:
        """Without the states, which the next search's root gives again."""
        bare = {place: replace(place, state=None, outcomes=None) for place in self.places.values()}
        for place in bare.values():
            place.parent = place.parent and bare.get(place.parent)
        return self._count, dict(zip(self.places, bare.values(), strict=True))

    def restore(self, saved: Any) -> None:
        self._count, self.places = saved
