"""What a network that self-play trains is told of a position, beyond the stones.

Trained networks depend on these planes, so a change needs a new format of their description.
"""

import numpy as np

from ....compiled.jit import Array, inline, kernel
from .chains import chain_at

# The mover's come first in each pair. Chains have a plane for one liberty and one for two, and
# so do the empty points, for the liberties that a stone there would have.
STONES, CHAINS, THREE_LIBERTIES, OPEN_TO_ENEMY, MOVES, LAST_MOVE, IS_WHITE = 0, 2, 6, 7, 8, 12, 13
FEATURES = 14
_EMPTY, _EDGE = 2, 3  # beside 0 for the mover's stones and 1 for the enemy's
_ENOUGH = 4  # liberties; more are not counted


@inline
def _note(liberties: Array, point: int) -> None:
    """`liberties` is a count and then so many points."""
    is_new = liberties[0] < _ENOUGH
    for place in range(1, 1 + liberties[0]):
        is_new &= liberties[place] != point
    if is_new:
        liberties[0] += 1
        liberties[liberties[0]] = point


@inline
def _find_chains(board: Array, width: int, chains: Array, liberties: Array, stack: Array) -> None:
    chains.fill(0)
    for first in range(len(board)):
        if board[first] >= _EMPTY or chains[first]:
            continue
        chains[first], liberties[first, 0], stack[0], depth = first, 0, first, 1
        while depth:
            depth -= 1
            stone = stack[depth]
            for beside in (stone - width, stone - 1, stone + 1, stone + width):
                if board[beside] == _EMPTY:
                    _note(liberties[first], beside)
                elif board[beside] == board[first] and not chains[beside]:
                    chains[beside], stack[depth] = first, beside
                    depth += 1


@inline
def _liberties_after(
    board: Array, width: int, chains: Array, liberties: Array, point: int, side: int, is_go: bool
) -> int:
    """Up to three, and 0 for an illegal move. Of captured stones, only those beside it count."""
    found = liberties[0]  # an edge's row, which no chain uses
    found[0], found[1] = 1, point
    for beside in (point - width, point - 1, point + 1, point + width):
        theirs = liberties[chains[beside]]
        if board[beside] == _EMPTY:
            _note(found, beside)
        elif board[beside] == side:
            for place in range(1, 1 + theirs[0]):
                _note(found, theirs[place])
        elif board[beside] != _EDGE and theirs[0] == 1:
            if not is_go:
                return 0
            _note(found, beside)
    return int(found[0] - 1)


@kernel
def _fill(planes: Array, is_go: bool, features: Array, work: Array, liberties: Array) -> None:
    size, width, board, chains = planes.shape[1], planes.shape[1] + 2, work[0], work[1]
    board.fill(_EDGE)
    for number in range(len(planes)):
        for row in range(size):
            for column in range(size):
                seen, point = planes[number, row, column], (row + 1) * width + column + 1
                board[point] = 0 if seen[1] else 1 if seen[0] else _EMPTY
        _find_chains(board, width, chains, liberties, work[2])
        for row in range(size):
            for column in range(size):
                seen, point = planes[number, row, column], (row + 1) * width + column + 1
                out = features[number, row, column]
                out[LAST_MOVE], out[IS_WHITE] = seen[0] and not seen[3], seen[-1]
                if board[point] != _EMPTY:
                    side, count = board[point], liberties[chains[point], 0]
                    out[STONES + side], out[THREE_LIBERTIES] = 1, count == 3
                    out[CHAINS + side], out[CHAINS + 2 + side] = count == 1, count == 2
                    continue
                empties = 0
                for beside in (point - width, point - 1, point + 1, point + width):
                    empties += board[beside] == _EMPTY
                if empties >= (3 if is_go else 4):  # neither side's stone would be short of any
                    out[OPEN_TO_ENEMY] = 1
                    continue
                for side in range(2):
                    count = _liberties_after(board, width, chains, liberties, point, side, is_go)
                    out[MOVES + side], out[MOVES + 2 + side] = count == 1, count == 2
                out[OPEN_TO_ENEMY] = count > 0


def features_of(planes: np.ndarray, is_go: bool) -> np.ndarray:
    """From (batch, size, size, PLANES) to float32 (batch, size, size, FEATURES)."""
    features = np.zeros((*planes.shape[:3], FEATURES), np.float32)
    points = (planes.shape[1] + 2) ** 2
    work, liberties = np.empty((3, points), np.int64), np.zeros((points, 1 + _ENOUGH), np.int64)
    _fill(np.require(planes, np.float32, ["C", "W"]), is_go, features, work, liberties)
    return features


def owners_of(planes: np.ndarray, is_go: bool) -> np.ndarray:
    """For each point, 1 if it is the mover's, -1 if it is the enemy's, and else 0. An empty point
    belongs in Go to the colour that surrounds it, and in NoGo to the only one that may play it."""
    stones = (planes[..., 1].astype(np.int8) - planes[..., 0]).ravel()
    if is_go:
        board, is_empty = stones.tolist(), (stones == 0).tolist()
        for point in np.flatnonzero(is_empty).tolist():
            border = chain_at(is_empty, len(planes), point)[1]
            stones[point] = sum({board[other] for other in border})
        return np.asarray(stones)
    turned = planes.copy()
    turned[..., :2] = planes[..., 1::-1]
    theirs, ours = features_of(np.array([planes, turned]), is_go)[..., OPEN_TO_ENEMY]
    return np.asarray(stones + (ours - theirs).ravel(), np.int8)
