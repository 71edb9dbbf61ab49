"""Why a move is illegal, in words."""

import numpy as np

from .chains import captures, chain_at
from .constants import COLOUR_NAMES
from .settings import GoSettings


def why_illegal(rules: GoSettings, stones: np.ndarray, mover: int, action: int) -> str:
    """The reason for an action that the mask forbids."""
    board, size = stones.ravel().tolist(), rules.board_size
    if action == rules.pass_action:
        return "a pass is not allowed here"
    if board[action]:
        return f"a {COLOUR_NAMES[board[action]]} stone is already there"
    if not captures(board, size, action, mover):
        board[action] = mover
        if not chain_at(board, size, action)[1]:
            return "it would be suicide, leaving its own chain with no liberty"
    elif not rules.is_go:
        return "it would capture, which NoGo forbids"
    if rules.ko == "positional":
        return "it would repeat an earlier position (superko)"
    return "it would retake the ko at once; play elsewhere first"
