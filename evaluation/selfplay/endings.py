"""Exact results near the end of a compiled game, by a depth-first search of limited effort.

One call of a network costs as much as hundreds of compiled moves. And a young network misjudges
endings, on which all its earlier values rest.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...compiled.jit import inline
from ...compiled.pointers import Address, address_of
from ...compiled.random import below, draw
from ...compiled.structs import Column, Struct, method
from ...envs.adapters.functions.function_rules import FunctionRules
from ...envs.adapters.functions.function_simulator import FunctionSimulator
from ...envs.adapters.functions.game import FunctionGame
from ...envs.core.interface import FIRST, Game
from ...envs.core.simulator import ADVANCE, NO_MOVE

LOSS, DRAW, WIN = -1, 0, 1
NO, YES, UNKNOWN = 0, 1, 2
MOST_DEPTH, MOST_ROWS, TABLE, MARKS = 64, 1024, 1 << 18, 1 << 12
FEW_REPLIES = 16  # what each reply takes from a move's merit
EFFORT_ON_MOVES = 10_000  # to tell them apart, once the result is known
TRIES = 4  # for each move of a careful game, on average
_ODD = -0x40A7B892E31B1A47
_advance = ADVANCE.call


class Ending(NamedTuple):
    result: int  # for the mover
    keeps: np.ndarray  # int (actions,): whether each move keeps that result; NO if it is illegal
    efforts: np.ndarray  # int (actions,): the moves that it took to find that out


class Row(Struct):
    """A position on the search's stack."""

    action: int  # that led here
    player: int
    moves: int
    key: int  # a hash of the position
    mark: int  # and one of what the move changed, by which it is known in other positions
    is_done: bool  # known not to reach the goal
    has_failed: bool  # and that took a search


class Endings(Struct):
    """Its game must be a duel."""

    advance: Address
    workspace: Address
    mask: Column[bool]  # `advance` writes these two
    scores: Column[float]
    actions: int
    words: int  # of 64 bits, in a position
    positions: Column[int]  # by row
    rows: Column[Row]
    table: Column[int]  # what is proven: a question's hash, with the answer in its lowest bit
    merits: Column[int]  # by mark: how often such a move has succeeded where others failed
    line: Column[int]  # the moves to the position that is being searched
    depth: int
    effort: int  # the moves that may still be made
    keeps: Column[int]  # as in `Ending`
    efforts: Column[int]

    def __init__(self, rules: FunctionRules) -> None:
        super().__init__()
        self._game = game = FunctionSimulator(rules)
        self.advance, self.workspace = ADVANCE.address(game.advance), game.workspace.ctypes.data
        self.mask, self.scores = game.mask, game.scores
        self.actions, self.words = rules.actions, game.words // 2
        self.positions = np.zeros((MOST_ROWS, self.words), np.int64)
        self.rows, self.line = np.zeros(MOST_ROWS, Row.dtype), np.zeros(MOST_DEPTH, np.int64)
        self.table, self.merits = np.zeros(TABLE, np.int64), np.zeros(MARKS, np.int64)
        self.keeps, self.efforts = np.zeros((2, rules.actions), np.int64)
        # A move's cost goes by the game's size, since a clock would not let a run repeat.
        self._cost = self.words + rules.actions // 32

    def of(self, game: Game, work: int) -> Ending | None:
        """None if this is too little to prove the result. A unit is a move on 8 bytes of state."""
        result = self._run(self._judge, game, work // self._cost)
        if result == UNKNOWN:
            return None
        return Ending(result, self.keeps[:].copy(), self.efforts[:].copy())

    def careful_moves(self, game: Game, key: int) -> list[int]:
        """Random moves, for as long as it finds one that neither ends the game nor allows a win."""
        self._run(self._wander, game, key)
        return list(self.line[: self.depth].tolist())

    def _run(self, kernel: Callable[[int], int], game: Game, argument: int) -> int:
        assert isinstance(game, FunctionGame)
        self.positions[0] = self._game.position_of(game.state, game.mover - FIRST).view(np.int64)
        self.depth = 0
        try:
            return kernel(argument)
        except Exception as error:
            path = game.history + self.line[: self.depth].tolist()
            raise self._game.failure(error, path, "the start") or error from None

    @method
    def _wander(self, key: int) -> int:
        attempts = 0
        while self.depth < MOST_DEPTH and attempts <= TRIES * (self.depth + TRIES):
            _step(self, 0, NO_MOVE, 0)
            if not self.rows[0].moves:
                break
            rank, action = below(draw(key, attempts), self.rows[0].moves), -1
            while rank >= 0:
                action += 1
                rank -= self.mask[action]
            _step(self, 0, action, 1)
            self.line[self.depth] = action
            self.depth, attempts = self.depth + 1, attempts + 1
            if 0 < self.rows[1].moves < MOST_ROWS - 2 and not _ends_well(self, 1, 2, WIN):
                _step(self, 1, NO_MOVE, 0)
            else:
                self.depth -= 1
        return self.depth

    @method
    def _judge(self, effort: int) -> int:
        self.effort, result, answer = effort, LOSS, YES
        _step(self, 0, NO_MOVE, 0)
        _hash(self, 0, 0)
        for action in range(self.actions):
            self.keeps[action], self.efforts[action] = self.mask[action], 0
        while answer == YES and result < WIN:
            answer = self.gets(0, 1, result + 1)
            result += answer == YES
        if answer == UNKNOWN:
            return UNKNOWN
        for action in range(self.actions):
            if self.keeps[action] and result != LOSS:
                self.effort = share = min(effort, EFFORT_ON_MOVES) // self.rows[0].moves
                self.keeps[action] = _step(self, 0, action, 1) == result
                if self.rows[1].moves:
                    _hash(self, 0, 1)
                    self.keeps[action] = _gets_after(self, 0, 1, 2, result)
                self.efforts[action] = share - self.effort
        return result

    @method
    def gets(self, row: int, first: int, goal: int) -> int:
        """Whether a row's mover can force a WIN, or a DRAW at least. Rows from `first` are free."""
        end = first + self.rows[row].moves
        if self.effort < 0 or end >= MOST_ROWS or self.depth >= MOST_DEPTH:
            return UNKNOWN
        if _ends_well(self, row, first, goal):
            return YES
        for child in range(first, end):
            if not self.rows[child].is_done:
                _hash(self, row, child)
                known = _recalled(self, row, child, goal)
                if known == YES:
                    return _noted(self, row, goal, YES)
                self.rows[child].is_done = known == NO
        while True:
            best = _most_promising(self, first, end)
            if best < 0:
                return _noted(self, row, goal, NO)
            answer = _gets_after(self, row, best, end, goal)
            if answer == UNKNOWN:
                return UNKNOWN
            if answer == YES:
                for child in range(first, end):
                    self.merits[self.rows[child].mark] -= self.rows[child].has_failed
                    self.merits[self.rows[best].mark] += self.rows[child].has_failed
                return _noted(self, row, goal, YES)
            self.rows[best].is_done = self.rows[best].has_failed = True


@inline
def _step(endings: Endings, row: int, action: int, child: int) -> int:
    """Returns the result for the row's mover, which counts if the game is then over."""
    before = address_of(endings.positions, row * endings.words)
    after, new = address_of(endings.positions, child * endings.words), endings.rows[child]
    step = endings.workspace, before, action, after, address_of(endings.scores, 0)
    new.moves, new.player = _advance(endings.advance, step)
    new.action, endings.effort = action, endings.effort - 1
    return int(2 * endings.scores[endings.rows[row].player]) - 1


@inline
def _ends_well(endings: Endings, row: int, first: int, goal: int) -> bool:
    """Puts a row's children in the rows from `first`, until one ends the game with the goal."""
    _step(endings, row, NO_MOVE, first)
    end = first
    for action in range(endings.actions):
        endings.rows[end].action = action
        end += endings.mask[action]
    for child in range(first, end):
        after = endings.rows[child]
        result = _step(endings, row, after.action, child)
        after.is_done, after.has_failed = not after.moves, False
        if after.is_done and result >= goal:
            return True
    return False


@inline
def _most_promising(endings: Endings, first: int, end: int) -> int:
    best, most = -1, -(1 << 62)
    for child in range(first, end):
        after = endings.rows[child]
        merit = endings.merits[after.mark] - FEW_REPLIES * after.moves
        if merit > most and not after.is_done:
            best, most = child, merit
    return best


@inline
def _hash(endings: Endings, row: int, child: int) -> None:
    before = endings.positions + row * endings.words
    after = endings.positions + child * endings.words
    key = mark = 1
    for word in range(endings.words):
        key, mark = draw(key, after[word]), (mark + (before[word] ^ after[word])) * _ODD
    endings.rows[child].key, endings.rows[child].mark = key & ~3, mark >> 50 & MARKS - 1


@inline
def _recalled(endings: Endings, row: int, child: int, goal: int) -> int:
    is_same = endings.rows[child].player == endings.rows[row].player
    question = endings.rows[child].key | (goal if is_same else 1 - goal) << 1
    entry = endings.table[question >> 1 & TABLE - 1]
    return (entry & 1 ^ (not is_same)) if entry & ~1 == question else UNKNOWN


@inline
def _noted(endings: Endings, row: int, goal: int, answer: int) -> int:
    question = endings.rows[row].key | goal << 1
    endings.table[question >> 1 & TABLE - 1] = question | answer
    return answer


@inline
def _gets_after(endings: Endings, row: int, child: int, first: int, goal: int) -> int:
    """For the other player, a win is what denies a draw, and a draw is what denies a win."""
    is_same = endings.rows[child].player == endings.rows[row].player
    endings.line[endings.depth] = endings.rows[child].action
    endings.depth += 1
    answer = endings.gets(child, first, goal if is_same else 1 - goal)
    endings.depth -= 1
    return answer if is_same or answer == UNKNOWN else 1 - answer
