"""Go, registered as `miuct/go-v0`."""

from .core.go_only import DEFAULT_KOMI
from .farama.aec import BoardEnv
from .registry import Rules

__all__ = ["env", "raw_env"]


def env(
    board_size: int = 9,
    komi: float = DEFAULT_KOMI,
    render_mode: str | None = None,
    *,
    ko: str = "simple",
    max_moves: int | None = None,
) -> BoardEnv:
    """Go in which an illegal move loses.

    Args:
        board_size: From 2 to 19.
        komi: The points that White is given.
        render_mode: "ansi", "rgb_array" or "human".
        ko: "simple" or "positional".
        max_moves: After these it is scored; by default 3 for each point, and at least 100.
    """
    return BoardEnv(Rules("go", board_size, komi, ko, max_moves), render_mode, illegal_loses=True)


def raw_env(
    board_size: int = 9,
    komi: float = DEFAULT_KOMI,
    render_mode: str | None = None,
    *,
    ko: str = "simple",
    max_moves: int | None = None,
) -> BoardEnv:
    """Go in which an illegal move raises ValueError and changes nothing.

    Args:
        board_size: From 2 to 19.
        komi: The points that White is given.
        render_mode: "ansi", "rgb_array" or "human".
        ko: "simple" or "positional".
        max_moves: After these it is scored; by default 3 for each point, and at least 100.
    """
    return BoardEnv(Rules("go", board_size, komi, ko, max_moves), render_mode, illegal_loses=False)
