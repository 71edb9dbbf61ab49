"""From an observation of Go or NoGo to a position for the search, and back for a network."""

import numpy as np

from .....compiled.bits import add, discard, lowest_bit, size_of
from .....compiled.jit import Array, Record, as_int, inline, kernel
from .....compiled.pointers import Address, address_of, array_at, clear_bytes, copy_bytes
from ....core.observation import Seen, binary
from ..board import clear, is_eye, is_legal, is_possible, mover_result, other, place, point_at
from ..constants import BLACK, PLANES, WHITE
from ..settings import GoSettings
from .packing import pack, unpack
from .pool import board_in
from .position import COLOUR, ENEMY, HEADER, OWN, UNTRIED, cell_at, offer_pass

_NO_ENDING, _OVERLAP, _NO_LIBERTY, _BAD_MASK = 2, -2, -3, -4


def read_position(
    rules: GoSettings, seen: Seen, boards: np.ndarray, position: np.ndarray
) -> int | None:
    """Write the root position. Returns the mover's result if a pass would end the game."""
    status = _read_position(boards, binary("observation", seen.planes), seen.mask, position)
    if status == _OVERLAP:
        raise ValueError("the observation has stones of both colours on one point")
    if status == _NO_LIBERTY:
        raise ValueError("the observation has a chain with no liberty, so it is not Go or NoGo")
    if status <= _BAD_MASK:
        vertex = rules.name_of(_BAD_MASK - status)
        raise ValueError(f"the action mask allows {vertex}, which is illegal there in {rules.game}")
    return None if status == _NO_ENDING else int(status)


@kernel
def _read_position(boards: Array, planes: Array, mask: Array, position: Array) -> int:
    board = boards[0]
    size = board.size
    clear(board)
    board.mover = WHITE if planes[0, 0, PLANES - 1] else BLACK
    unchanged, started = True, board.mover == WHITE
    for row in range(size):
        for column in range(size):
            history = planes[row, column]
            if history[0] and history[1]:
                return _OVERLAP
            if history[0] or history[1]:
                colour = board.mover if history[1] else other(board.mover)
                place(board, point_at(row, column), colour)
                started = True
            unchanged &= history[0] == history[3] and history[1] == history[2]
    if not is_possible(board):
        return _NO_LIBERTY
    board.passes = board.is_go and unchanged and started
    pack(board, position)

    untried = position[UNTRIED]
    for action in range(size * size):
        if not mask[action]:
            discard(untried, cell_at(size, action // size, action % size))
        elif not is_legal(board, point_at(action // size, action % size)):
            return _BAD_MASK - action
    may_pass = board.is_go and mask[-1]
    if may_pass:
        offer_pass(position, size)
    if not size_of(untried):  # the mask leaves nothing but the mover's own eyes
        for action in range(size * size):
            if mask[action]:
                add(untried, cell_at(size, action // size, action % size))
    return mover_result(board) if may_pass and board.passes else _NO_ENDING


@inline
def _show_stones(stones: Array, actions: Array, points: Array, plane: int) -> None:
    for index in range(len(stones)):
        word = as_int(stones[index])
        while word:
            points[actions[32 * index + lowest_bit(word)], plane] = 1
            word &= word - 1


@inline
def _show_history(positions: Array, actions: Array, line: Array, root: Array, at: Address) -> None:
    """The positions on the way up from a leaf, and then those that the root's planes hold."""
    points, depth = array_at(at, (root.size // PLANES, PLANES), np.float32), 0
    while depth < PLANES // 2 and line[depth]:
        depth += 1
    # This shifts each point's planes. What spills into the next point is written over.
    copy_bytes(address_of(points, 2 * depth), address_of(root, 0), 4 * (root.size - 2 * depth))
    is_white = positions[line[0], HEADER, COLOUR] == WHITE
    for point in range(len(points)):
        clear_bytes(address_of(points, point * PLANES), 8 * depth)
        points[point, PLANES - 1] = is_white
    for age in range(depth):
        _show_stones(positions[line[age], ENEMY], actions, points, 2 * age)
        _show_stones(positions[line[age], OWN], actions, points, 2 * age + 1)


@inline
def _allow_eyes(board: Record, mask: Array) -> None:
    for row in range(board.size):
        for column in range(board.size):
            point, action = point_at(row, column), row * board.size + column
            if not mask[action] and is_legal(board, point) and is_eye(board, point):
                mask[action] = True


@kernel
def show_leaves(
    workspace: Address,
    actions: Array,
    lines: Array,
    masks: Array,
    positions: Array,
    root_planes: Array,
    planes: Array,
) -> None:
    """Takes the fields of `Leaves`. `planes` is float32 (leaves, size, size, PLANES)."""
    board = board_in(workspace)
    for leaf, node in enumerate(lines[:, 0]):
        _show_history(positions, actions, lines[leaf], root_planes, address_of(planes[leaf], 0))
        if board.is_go:
            own, enemy, mask = positions[node, OWN], positions[node, ENEMY], masks[leaf]
            mask[-1], known = True, size_of(own) + size_of(enemy)
            for action in range(len(mask)):
                known += mask[action]
            if known < len(mask):  # some empty point is left out
                unpack(board, own, enemy, as_int(positions[node, HEADER, COLOUR]), 0)
                _allow_eyes(board, mask)
