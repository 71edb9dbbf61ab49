"""A built-in board game's playout: that of any game of functions, with no mask or stored state.

It calls two functions of the game's module, which take the mover's bitboard and then the other's:
`placed(own, other, action)` gives both after a move, and `random_move(own, other, bits)` gives the
action that `random_action` would, or NO_MOVE at the end.

A game whose playouts are long and equally long may also have `random_turn(own, other, bits)`, which
does both with no branch and no table, and changes nothing where the mover has no cell to take. LLVM
then turns a loop over several playouts into vector instructions.
"""

from types import ModuleType

import numpy as np

from ....compiled.bits import bit_count, nth_bit, nth_by_counting
from ....compiled.jit import Kernel, as_int, inline, specialised
from ....compiled.lanes import FEATURES
from ....compiled.pointers import Address, array_at
from ....compiled.random import below, draw
from ...adapters.functions.kernels import TRAIL
from ...core.simulator import NO_MOVE, SIBLINGS, note_first, score_result
from ...core.single_lane import HEADER_WORDS, header_of, work_in

_OWN, _OTHER, _KEY = range(3)


@inline
def random_bit(word: int, bits: int) -> int:
    """The place of a uniformly random one of a word's set bits. It must have one."""
    return nth_bit(word, below(bits, bit_count(word)))


@inline
def only_random_bit(word: int, bits: int) -> int:
    """The bit that `random_bit` finds, or 0, by operations that vectors have."""
    return word & 1 << nth_by_counting(word, below(bits, bit_count(word)))


@inline
def _sides(position: Address) -> tuple[int, int]:
    state, player = array_at(position + 4 * HEADER_WORDS, 2, np.int64), header_of(position).player
    return state[player], state[1 - player]


def play_out_for(game: ModuleType) -> Kernel:
    placed, random_move, result = game.placed, game.random_move, game.result
    set_words = -(-game.ACTIONS // 32)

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
        (own, other), player, outcome = _sides(at), as_int(header_of(at).player), 0.0
        next_bits = draw(key, as_int(0))
        for number in range(limit):
            bits, next_bits = next_bits, draw(key, number + 1)  # or each choice would wait for it
            note_first(record, as_int(2), as_int(set_words), player, action)
            other, own = placed(own, other, action)
            player, action = 1 - player, random_move(own, other, bits)
            if action == NO_MOVE:
                outcome = (1.0 if discount == 1 else discount**number) * result((own, other), 0)
                break
        score_result(scores, player, outcome)
        return 0

    return specialised(play_out, [placed])


def play_siblings_for(game: ModuleType) -> Kernel | None:
    """None unless one vector holds all the siblings, and can count its bits."""
    if not hasattr(game, "random_turn") or "+avx512vpopcntdq" not in FEATURES:
        return None
    placed, random_turn, result = game.placed, game.random_turn, game.result

    def play_siblings(
        workspace: Address, at: Address, count: int, order: Address, keys: Address, results: Address
    ) -> int:
        # These games cannot fail, so the room for a trail is free. A row fills one cache line.
        rows = array_at(work_in(workspace).own[TRAIL] + 63 & -64, (3, SIBLINGS), np.int64)
        own, other = _sides(at)
        rows.fill(0)
        for lane in range(count):
            action = as_int(array_at(order, count, np.int32)[lane])
            rows[_OTHER, lane], rows[_OWN, lane] = placed(own, other, action)
            rows[_KEY, lane] = array_at(keys, count, np.int64)[lane]
        number = idle_turns = 0
        while idle_turns < 2:
            changes = 0
            for lane in range(SIBLINGS):
                own, bits = rows[_OWN, lane], draw(rows[_KEY, lane], number)
                rows[_OTHER, lane], rows[_OWN, lane] = random_turn(own, rows[_OTHER, lane], bits)
                changes |= own ^ rows[_OTHER, lane]
            number, idle_turns = number + 1, 0 if changes else idle_turns + 1
        for lane in range(count):
            lead = result((rows[_OWN, lane], rows[_OTHER, lane]), 0)
            array_at(results, count, np.int8)[lane] = lead if number & 1 else -lead
        return 0

    return specialised(play_siblings, [placed])
