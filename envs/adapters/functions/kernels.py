"""The steps of any game of functions, and a duel's kernels: one move, and one uniform playout."""

from typing import Any, NamedTuple

import numpy as np

from ....compiled.bits import bit_count
from ....compiled.jit import Array, Kernel, Record, as_int, inline, specialised
from ....compiled.pointers import Address, address_of, array_at
from ....compiled.random import below, draw
from ...core.interface import MAX_MOVES
from ...core.simulator import NO_MOVE, note_first, score_result
from ...core.single_lane import HEADER_WORDS, MASK_STEP, header_of, work_in

# A workspace's `own`: the address of the moves made from the origin, int32 (MAX_MOVES,), how many
# there are, the number that a function was wrong to give, and the address of the outcomes' weights.
TRAIL, LENGTH, WRONG, WEIGHTS = range(4)
_ONES, _SIGNS = 0x0101010101010101, -0x7F7F7F7F7F7F7F80  # a bit in each byte


class Mistake(Exception):
    """Its argument is the function that gave the WRONG number, or else what went past MAX_MOVES."""


class Kernels(NamedTuple):
    advance: Kernel
    play_out: Kernel
    roll: Kernel | None = None
    play_siblings: Kernel | None = None


@inline
def nth_legal(words: Array, rank: int) -> int:
    """Free of branches, which a random rank would defeat. A mask has a byte for each action."""
    index = before = running = 0
    for word in range(len(words) - 1):
        running += bit_count(words[word])
        index += running <= rank
        before = running if running <= rank else before
    # Multiplying sums the bytes up to each one; a sign survives where that is at most the rank.
    passed = ((rank - before) * _ONES | _SIGNS) - words[index] * _ONES & _SIGNS
    return MASK_STEP * index + bit_count(passed)


@inline
def note_wrong(work: Record, value: Any) -> None:
    array_at(address_of(work.own, WRONG), 1, np.float64)[0] = value


def steps_for(legal: Any, play: Any, start: np.ndarray, actions: int, movers: range) -> Any:
    """`copy`, `move`, `mark_legal`, `count_legal` and `random_action`, for kernels to call."""
    words, mask_words = HEADER_WORDS // 2 + -(-start.nbytes // 8), -(-actions // MASK_STEP)
    lowest, highest = movers[0], movers[-1]

    @inline
    def copy(position: Address, target: Address) -> Address:
        """Returns the address of the copy's state."""
        old = array_at(position, words, np.int64)
        new = array_at(target, words, np.int64)
        for word in range(words):
            new[word] = old[word]
        return target + 4 * HEADER_WORDS

    @inline
    def move(work: Record, state: Array, player: int, action: int, number: int) -> int:
        array_at(work.own[TRAIL], MAX_MOVES, np.int32)[number] = action
        work.own[LENGTH] = number + 1
        follower = play(state, player, action)
        if not lowest <= follower <= highest or follower != as_int(follower):
            note_wrong(work, follower)
            raise Mistake("play")
        return as_int(follower)

    @inline
    def mark_legal(mask: Address, state: Array, player: int) -> None:
        whole = array_at(mask, mask_words, np.int64)
        for word in range(mask_words):
            whole[word] = 0
        legal(state, player, array_at(mask, actions, np.bool_))

    @inline
    def count_legal(mask: Address) -> int:
        whole, count = array_at(mask, mask_words, np.int64), 0
        for word in range(mask_words):
            count += bit_count(whole[word])
        return count

    @inline
    def random_action(mask: Address, moves: int, bits: int) -> int:
        return nth_legal(array_at(mask, mask_words, np.int64), below(bits, moves))

    return copy, move, mark_legal, count_legal, random_action


def kernels_for(functions: Any, originals: list[Any], start: np.ndarray, actions: int) -> Kernels:
    """`functions` are `legal`, `play` and `result` as compiled code may call them."""
    legal, play, result = functions
    steps = steps_for(legal, play, start, actions, range(2))
    copy, move, mark_legal, count_legal, random_action = steps
    shape, dtype, set_words = start.shape, start.dtype, -(-actions // 32)

    @inline
    def result_of(work: Record, state: Array, player: int) -> int:
        outcome = result(state, player)
        if outcome != 1 and outcome != 0 and outcome != -1:
            note_wrong(work, outcome)
            raise Mistake("result")
        return as_int(outcome)

    def advance(
        workspace: Address, position: Address, chosen: int, successor: Address, scores: Address
    ) -> tuple[int, int]:
        work, state = work_in(workspace), array_at(copy(position, successor), shape, dtype)
        work.origin, work.own[LENGTH] = position, 0
        mover = as_int(header_of(position).player)
        player = mover if chosen == NO_MOVE else move(work, state, mover, chosen, 0)
        header_of(successor).player, header_of(successor).is_root = player, False
        mark_legal(work.mask, state, player)
        moves = count_legal(work.mask)
        score_result(scores, as_int(0), 0.0 if moves else result_of(work, state, player))
        return moves, player

    def play_out(
        workspace: Address,
        at: Address,
        action: int,
        key: int,
        limit: int,
        discount: float,
        scores: Address,
        record: Address,
    ) -> int:
        work = work_in(workspace)
        work.origin, state = at, array_at(copy(at, work.scratch), shape, dtype)
        mask, player = work.mask, as_int(header_of(at).player)
        for number in range(min(limit, MAX_MOVES)):
            note_first(record, as_int(2), as_int(set_words), player, action)
            player = move(work, state, player, action, number)
            mark_legal(mask, state, player)
            moves = count_legal(mask)
            if not moves:
                weight = 1.0 if discount == 1 else discount**number
                score_result(scores, as_int(0), weight * result_of(work, state, player))
                return 0
            action = random_action(mask, moves, draw(key, number))
        if limit > MAX_MOVES:
            raise Mistake("endless game")
        score_result(scores, as_int(0), 0.0)
        return 0

    return Kernels(specialised(advance, originals), specialised(play_out, originals))
