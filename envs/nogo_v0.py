"""NoGo, registered as `miuct/nogo-v0`."""

from .farama.aec import BoardEnv
from .registry import Rules

__all__ = ["env", "raw_env"]


def env(board_size: int = 9, render_mode: str | None = None) -> BoardEnv:
    """NoGo in which an illegal move loses.

    Args:
        board_size: From 2 to 19.
        render_mode: "ansi", "rgb_array" or "human".
    """
    return BoardEnv(Rules("nogo", board_size), render_mode, illegal_loses=True)


def raw_env(board_size: int = 9, render_mode: str | None = None) -> BoardEnv:
    """NoGo in which an illegal move raises ValueError and changes nothing.

    Args:
        board_size: From 2 to 19.
        render_mode: "ansi", "rgb_array" or "human".
    """
    return BoardEnv(Rules("nogo", board_size), render_mode, illegal_loses=False)
