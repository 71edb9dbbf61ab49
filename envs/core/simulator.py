"""A game as the search sees it: kernels that it calls by address.

A *position* is a row of 32-bit words whose meaning only the game knows. The kernels know a *move*
by the game's own number: its action, except in Go, where it is a cell of a padded board. Actions
that have no numbers are counted anew in each position.

Players are counted from 0, and *scores* are float64 (players,). Each kernel takes the address of
the simulator's *workspace* first.
"""

import ctypes
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import Any, NamedTuple

import numba
import numpy as np

from ...compiled.bits import add, has
from ...compiled.jit import Kernel, Socket, inline
from ...compiled.pointers import Address, array_at
from .observation import Seen

UNDECIDED = 0.5  # both scores in a duel, until it is won or lost
NO_MOVE = -1
NO_LIMIT = 1 << 62  # on a playout's moves. A game that does not end is then an error.

_ADDRESS = _NUMBER = numba.int64
# (workspace, position, move, successor, scores): writes the position after a move or an outcome,
# and the scores there. Returns the number of moves there, which is 0 if the game is over, and the
# player to move. Where that is CHANCE, the number is the most outcomes that it can have.
ADVANCE = Socket(
    _ADDRESS, _ADDRESS, _NUMBER, _ADDRESS, _ADDRESS, returns=numba.types.UniTuple(_NUMBER, 2)
)
# (workspace, position, key, count, known, room, order): puts a player's `count` moves in the random
# order that the key decides. `order` is int32 (room,), and its first `known` are there already.
# Writes one more at least, and returns how many are known now.
SHUFFLE = Socket(_ADDRESS, _ADDRESS, _NUMBER, _NUMBER, _NUMBER, _NUMBER, _ADDRESS)
# (workspace, position, uniform): where CHANCE is to move, the outcome that this number from 0 to 1
# draws. Equal outcomes have equal numbers, from 0 to 2³¹ - 1. If the odds are known, the outcomes
# should share that range in order, as the search spreads its numbers evenly over it.
ROLL = Socket(_ADDRESS, _ADDRESS, numba.float64)
# (workspace, position, count): where actions are sampled, a position begins with one move. This
# samples one more for a position that has `count`, and returns 0 if it finds only the known ones.
PROPOSE = Socket(_ADDRESS, _ADDRESS, _NUMBER)
# (workspace, position, move, key, limit, discount, scores, firsts): plays random moves, which the
# key alone decides. In a duel the first is `move`; in any other game `move` is NO_MOVE, and the
# position is not the end. It stops at the end, or where a player would make more than `limit`
# moves of the players; the outcomes of chance do not count. It writes the position's scores plus
# the rewards, each times `discount` for every earlier move of a player. If chance is to move in
# the position, the move that led there counts as an earlier one for all later moves.
# Unless `firsts` is 0, it is uint32 (players, words of a set of actions) and all 0, and gets a bit
# for each move that a player was the first to play.
PLAY_OUT = Socket(_ADDRESS, _ADDRESS, _NUMBER, _NUMBER, _NUMBER, numba.float64, _ADDRESS, _ADDRESS)
# (workspace, position, count, moves, keys, results): a duel's playouts after up to SIBLINGS moves
# of one position, each as PLAY_OUT's with no limit. The arrays are int32, int64 and int8 (count,),
# and a result is 1, 0 or -1 for the player to move.
PLAY_SIBLINGS, SIBLINGS = Socket(_ADDRESS, _ADDRESS, _NUMBER, _ADDRESS, _ADDRESS, _ADDRESS), 8
# (workspace, lane, position, move, key): loads a lane with such a playout.
START = Socket(_ADDRESS, _NUMBER, _ADDRESS, _NUMBER, _NUMBER)
# (workspace, lane, whether to record `firsts`): plays until that lane has finished at least.
# Returns a bit for each lane still in play; the others have their `results`.
RUN = Socket(_ADDRESS, _NUMBER, numba.boolean)
# A game for one tells of its last playout: PLAY_OUT's score, and the address and the number of its
# moves, which are int32. The number is UNFINISHED if the game did not end.
PLAYOUT = np.dtype([("is_wanted", "i8"), ("score", "f8"), ("moves", "i8"), ("length", "i8")])
UNFINISHED = -1
Way = list[tuple[np.ndarray, int]]  # from the root: each position, with the move made there


@inline
def note_playout(at: Address, is_whole: bool, score: float, moves: Address, length: int) -> None:
    playout = array_at(at, 1, PLAYOUT)[0]
    playout.score, playout.moves = score, moves
    playout.length = length if is_whole else UNFINISHED


@inline
def score_result(scores: Address, player: int, result: float) -> None:
    """Writes two players' scores, from 0 to 1, given one's result from -1 to 1."""
    both = array_at(scores, 2, np.float64)
    both[player], both[1 - player] = UNDECIDED * (1 + result), UNDECIDED * (1 - result)


@inline
def note_first(firsts: Address, players: int, set_words: int, player: int, move: int) -> None:
    """Adds a move to PLAY_OUT's `firsts`, unless that is 0 or the move has been played before."""
    if firsts:
        sets, known = array_at(firsts, (players, set_words), np.uint32), 0
        for earlier in range(players):
            known |= has(sets[earlier], move)
        if not known:
            add(sets[player], move)


class Root(NamedTuple):
    """The position that an observation shows."""

    position: np.ndarray  # uint32 (words,)
    moves: int  # how many the search may choose from
    endings: dict[int, int]  # the mover's result, 1, 0 or -1, after actions known to end the game
    scores: float | np.ndarray = UNDECIDED


class Leaves(NamedTuple):
    """Nodes of a tree that a network is to see. Node 0 is the root, and is not among them."""

    lines: np.ndarray  # int32 (leaves, 1 + history): each leaf, the nodes above it, and then zeros
    masks: np.ndarray  # bool (leaves, actions)
    positions: np.ndarray  # uint32 (all nodes, words)
    root_planes: np.ndarray  # float32


class Pool(NamedTuple):
    """Playouts of a game for two that run side by side, one in each *lane*."""

    start: Kernel
    run: Kernel
    lanes: int
    results: np.ndarray  # int32 (lanes,): 1, 0 or -1 for the player who made the first move
    firsts: np.ndarray  # uint32 (2 * words of a set, lanes): that player's, then the opponent's


class Simulator:
    """A game's kernels, and their workspace for one search at a time."""

    advance: Kernel
    shuffle: Kernel
    roll: Kernel | None = None  # if the game has chance
    propose: Kernel | None = None  # if its actions are sampled
    play_out: Kernel  # unless it has a pool
    play_siblings: Kernel | None = None  # if that is quicker
    pool: Pool | None = None
    workspace: np.ndarray
    playout: np.ndarray | None = None  # PLAYOUT (1,), in a game for one
    players = 2
    words: int  # in a position
    key_words: np.ndarray  # the indices of those in which equal positions agree
    actions: np.ndarray  # int32 (moves,): each move's action
    most_moves: int  # or outcomes, in any position
    can_be_saved = True  # whether a pickle can hold its tree
    history = 0  # the earlier positions that planes show

    def searching(self) -> AbstractContextManager[object]:
        """A context around each search, from before `read` until the last playout."""
        return nullcontext()

    def walk(self) -> Any:
        """A new `Walk`, which shares this simulator's workspace."""
        raise NotImplementedError

    def compare_states(self, shares: bool) -> None:
        """Is called for `reuse` and `transpositions`. With `shares`, equal states at one depth must
        have equal positions from now on, as they always do in compiled games."""

    def seed(self, key: int) -> None:
        """Before each search, if it samples actions or draws hidden states."""

    def sample_root_by(self, key: int) -> None:
        """After `seed`, where several searches must sample the same actions at their roots."""

    def moves_at_root(self, position: np.ndarray, numbers: list[int]) -> list[Any]:
        """What another search knows these moves of the root by."""
        return numbers

    def numbers_at_root(self, position: np.ndarray, moves: list[Any]) -> list[int]:
        """The reverse. A sampled action that is new here gets the next number."""
        return moves

    def pack(self, seen: Seen) -> bytes:
        """The root, for a worker's process. Only a game of Python objects needs these three."""
        raise NotImplementedError

    def unpack(self, content: bytes) -> Seen:
        raise NotImplementedError

    def probe(self, steps: int) -> list[list[float]]:
        """After a search: figures of its root, and of the states after so many random moves."""
        raise NotImplementedError

    def action_at(self, position: np.ndarray, number: int) -> Any:
        """What the game's owner takes for one of `actions`, in a position of the tree."""
        return number

    def trace_playouts(self, is_wanted: bool) -> None:
        """Says whether the playouts of the next search must fill `playout`."""
        if self.playout is not None:
            self.playout["is_wanted"] = is_wanted

    def playout_moves(self) -> list[Any]:
        """Those of the last playout, which has ended the game."""
        assert self.playout is not None
        _, _, address, length = self.playout.item()
        return list((ctypes.c_int32 * length).from_address(address))

    def episode(self, way: Way, rest: list[Any]) -> tuple[Any, ...] | None:
        """The owner's actions for a way down the tree and a playout; None if chance has a say."""
        return (*(move for _, move in way), *rest)

    def doubts(self) -> list[str]:
        """Warnings for the user, after a search."""
        return []

    def was_misled(self) -> bool:
        """Whether the last search has shown that it played the game wrongly, and so how to play it
        rightly. That search must be made again."""
        return False

    def player_in(self, position: np.ndarray) -> int:
        """The player to move."""
        raise NotImplementedError

    def read(self, seen: Seen) -> Root:
        """Checks the observation in full, since the kernels trust what comes of it."""
        raise NotImplementedError

    def observe(self, leaves: Leaves) -> np.ndarray:
        """The planes that the environment would show each leaf's mover: float32 (leaves, ...).

        It adds to the masks any legal action that the search leaves out.
        """
        raise NotImplementedError

    def has_same_moves(self, known: np.ndarray, shuffled: np.ndarray, root: Root) -> bool:
        """For a position of the tree that equals the root and has as many moves, some shuffled."""
        return True

    def keep_only(self, positions: np.ndarray) -> None:
        """Is told the positions, uint32 (nodes, words), with which a search starts.

        A node comes after all its parents. A shared node may have lost the parent that made it.
        """

    def saved(self) -> Any:
        """What a pickle needs beside the positions; `restore` gets it."""

    def restore(self, saved: Any) -> None:
        pass

    def failed_at(self) -> int:
        """The address of the position from which a kernel was working when it raised."""
        return 0

    def explained(self, error: Exception, path: Sequence[int]) -> Exception | None:
        """An error for the user, if the game is to blame. `path` leads from the root to there."""
        return None
