"""Go's colours, limits and defaults. Any module may import this one."""

from typing import Any

from ....inputs.checks import real

GO_SETTINGS = ("board_size", "komi", "ko", "max_moves")  # in the order in which `Rules` takes them
GO_SETTINGS_OF = {"go": GO_SETTINGS, "nogo": GO_SETTINGS[:1]}
BLACK, WHITE = 1, 2  # as FIRST and SECOND are
COLOUR_NAMES = {BLACK: "black", WHITE: "white"}
DEFAULT_KOMI, MAX_KOMI = 7.5, 1000
MAX_SIZE = 19
MAX_LANE_SIZE = 9  # larger boards have no SIMD playouts, and no informed ones
MAX_MOVES = 100_000
COLUMNS = "ABCDEFGHJKLMNOPQRST"  # Go leaves out I
PLANES = 17  # eight positions of two planes, newest first, then the observer's colour
POLICIES = ("uniform", "informed")  # of playouts


def check_komi(komi: object) -> float:
    return real("komi", komi, -MAX_KOMI, MAX_KOMI)


def by_name(go_settings: tuple[Any, ...], settings: dict[str, Any]) -> dict[str, Any]:
    """A game's settings, of which Go's may be given by position."""
    return dict(zip(GO_SETTINGS, go_settings, strict=False)) | settings
