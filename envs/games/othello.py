"""Othello. An action is a cell, `8 * row + column`, and also its bit; 64 is the forced pass."""

import numpy as np

from ...compiled.bits import bit_count, only_highest
from ...compiled.jit import Array, as_int, inline
from ..core.pictures import Grid
from ..core.simulator import NO_MOVE
from ..core.symmetries import of_a_square
from .bitboards.board import Board
from .bitboards.playouts import only_random_bit, random_bit

ACTIONS, PASS = 65, 64
# Each direction's shift, and the cells that a line can flip in it. Leaving out the edges keeps a
# line from wrapping round, and drops the bits that a signed shift brings in.
_LINES = (
    (1, 0x7E7E7E7E7E7E7E7E),
    (7, 0x007E7E7E7E7E7E00),
    (8, 0x00FFFFFFFFFFFF00),
    (9, 0x007E7E7E7E7E7E00),
)


def _ray(cell: int, down: int, right: int) -> int:
    """The cells from the next one in a direction to the edge."""
    places = ((cell // 8 + down * far, cell % 8 + right * far) for far in range(1, 8))
    return sum(1 << 8 * row + column for row, column in places if 0 <= row < 8 and 0 <= column < 8)


_WAYS = (0, 1), (1, -1), (1, 0), (1, 1), (0, -1), (-1, 1), (-1, 0), (-1, -1)  # to higher bits first
_RAYS = np.array([[_ray(cell, *way) for way in _WAYS] for cell in range(PASS)], np.uint64)


@inline
def _runs(start: int, flippable: int, step: int) -> tuple[int, int]:
    """The unbroken runs of flippable discs next to `start`, in a direction and against it."""
    ahead, behind, before, after = start, start, flippable, flippable
    for doubling in range(3):  # Kogge and Stone's fill
        far = step << doubling
        ahead, behind = ahead | ahead << far & before, behind | behind >> far & after
        before, after = before & before << far, after & after >> far
    return ahead & flippable, behind & flippable


@inline
def _moves(own: int, other: int) -> int:
    ends = 0
    for line in range(4):
        step, inner = _LINES[line]
        ahead, behind = _runs(own, other & inner, step)
        ends |= ahead << step | behind >> step
    return ends & ~(own | other)


@inline
def placed(own: int, other: int, action: int) -> tuple[int, int]:
    """A ray flips up to its first cell that is not the other's, if that one is the mover's."""
    if action == PASS:
        return own, other
    rays, flipped = _RAYS[action & 63], 0
    for line in range(4):
        ahead, behind = as_int(rays[line]), as_int(rays[4 + line])
        stops = ahead & ~other
        end = stops & -stops & own
        flipped |= (end - (end != 0)) & ahead | -2 * (only_highest(behind & ~other) & own) & behind
    return own | flipped | 1 << action, other ^ flipped


@inline
def random_move(own: int, other: int, bits: int) -> int:
    moves = _moves(own, other)
    if moves:
        return random_bit(moves, bits)
    return PASS if _moves(other, own) else NO_MOVE


@inline
def random_turn(own: int, other: int, bits: int) -> tuple[int, int]:
    """What flips lies both in a run from the new disc and in a run towards it from an old one."""
    disc, flipped = only_random_bit(_moves(own, other), bits), 0
    for line in range(4):
        step, inner = _LINES[line]
        new, old = _runs(disc, other & inner, step), _runs(own, other & inner, step)
        flipped |= new[0] & old[1] | new[1] & old[0]
    return own | flipped | disc, other ^ flipped


def start() -> np.ndarray:
    return np.array([1 << 28 | 1 << 35, 1 << 27 | 1 << 36], np.int64)


@inline
def legal(state: Array, player: int, mask: Array) -> None:
    moves = _moves(state[player], state[1 - player])
    if not moves:
        mask[PASS] = _moves(state[1 - player], state[player]) != 0
    for cell in range(PASS):
        mask[cell] = moves >> cell & 1


@inline
def play(state: Array, player: int, action: int) -> int:
    state[player], state[1 - player] = placed(state[player], state[1 - player], action)
    return 1 - player


@inline
def result(state: Array, player: int) -> int:
    lead = bit_count(state[0]) - bit_count(state[1])
    return (lead > 0) - (lead < 0)


BOARD = Board(
    title="Othello",
    bits=np.arange(PASS).reshape(8, 8),
    grid=Grid("12345678", "abcdefgh", ("#2e8b57", "#2e8b57", "#151515", "#f7f7f2")),
    names=[*(column + row for row in "12345678" for column in "abcdefgh"), "pass"],
    targets=lambda cells: list(range(PASS)),
    is_possible=lambda own, other: bool((own | other)[3:5, 3:5].all()),
    symmetries=of_a_square,
    sides=("black", "white"),
)
