"""NoGo, registered as `miuct/nogo-v0`."""

from .core.interface import Rules
from .farama.aec import BoardEnv

__all__ = ["env", "raw_env"]


def env(board_size: int = 9, render_mode: str | None = None) -> BoardEnv:
    """NoGo in which an illegal move loses."""
    return BoardEnv(Rules("nogo", board_size), render_mode, illegal_loses=True)


def raw_env(board_size: int = 9, render_mode: str | None = None) -> BoardEnv:
    """NoGo in which an illegal move raises ValueError and changes nothing."""
    return BoardEnv(Rules("nogo", board_size), render_mode, illegal_loses=False)
