"""Go's colours, limits and defaults. Any module may import this one."""

from ....inputs.checks import real

BLACK, WHITE = 1, 2  # as FIRST and SECOND are
COLOUR_NAMES = {BLACK: "black", WHITE: "white"}
MAX_KOMI = 1000
MAX_SIZE = 19
MAX_LANE_SIZE = 9  # larger boards have no SIMD playouts, and no informed ones
MAX_MOVES = 100_000
COLUMNS = "ABCDEFGHJKLMNOPQRST"  # Go leaves out I
PLANES = 17  # eight positions of two planes, newest first, then the observer's colour
POLICIES = ("uniform", "informed")  # of playouts


def check_komi(komi: object) -> float:
    return real("komi", komi, -MAX_KOMI, MAX_KOMI)
