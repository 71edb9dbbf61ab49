"""The 3×3 shapes that MoGo's playouts answer with (hane, cut, edge), matched in all lanes."""

from collections import Counter
from typing import Any

from numba.extending import intrinsic

from .....compiled.jit import inline
from .....compiled.lanes import Lanes
from .bitboards import Points, beside, down, up

# Three rows, with the move in the centre. Each holds in every orientation and for both colours.
# X and O are stones, x and o anything but that stone, "." empty, "?" anything, "#" off the board.
SHAPES = (
    *("XOX .*. ???", "XO. .*. ?.?", "XO? X*. x.?", ".O. X*. ..."),  # hane and attachment
    *("XO? O*o ?o?", "XO? O*X ???", "?X? O*O ooo", "OX? o*O ???"),  # cuts
    *("X.? O*? ?#?", "OX? X*O ?#?", "?X? x*O ?#?", "?XO x*x ?#?", "?OX X*O ?#?"),  # the edge
)
_CLOCKWISE = (0, 1, 2, 6, 10, 9, 8, 4)  # where a shape's text has the ring, from the north-west
Test = tuple[int, str]  # a place on the ring, and what must be there


def _rings() -> list[str]:
    rings = ["".join(shape[place] for place in _CLOCKWISE) for shape in SHAPES]
    rings += [ring[0] + ring[:0:-1] for ring in rings]
    rings += [ring.translate(str.maketrans("XOxo", "OXox")) for ring in rings]
    return sorted({ring[turn:] + ring[:turn] for ring in rings for turn in (0, 2, 4, 6)})


@intrinsic
def _matches(_: Any, own: Any, enemy: Any, board: Any) -> Any:
    """Each argument has a word for each point of the ring. Unrolled into ANDs and ORs."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def tests(place: int) -> dict[str, Any]:
            x, o, on = (builder.extract_value(ring, place) for ring in values)
            not_x, not_o = builder.not_(x), builder.not_(o)
            empty = builder.and_(on, builder.and_(not_x, not_o))
            return {"X": x, "O": o, "x": not_x, "o": not_o, ".": empty, "#": builder.not_(on)}

        known = [tests(place) for place in range(8)]

        def any_of(terms: set[frozenset[Test]]) -> Any:
            """Takes out the commonest test as a factor, and does the same with what is left."""
            counts = Counter(test for term in terms for test in term)
            place, kind = test = max(sorted(counts), key=counts.__getitem__)
            having = {term - {test} for term in terms if test in term}
            found, rest = known[place][kind], {term for term in terms if test not in term}
            if all(having):
                found = builder.and_(found, any_of(having))
            return builder.or_(found, any_of(rest)) if rest else found

        return any_of({frozenset(t for t in enumerate(ring) if t[1] != "?") for ring in _rings()})

    return own.dtype(own, enemy, board), generate


@inline
def _fold(points: Points) -> Lanes:
    """A 3×3 patch in one word. Its rows lie in different words, and are set three bits apart."""
    return (points[0] >> 3 | points[0] << 29) | points[1] | (points[2] << 3 | points[2] >> 29)


@inline
def _ring(points: Points, patch: Points) -> Lanes:
    """For each direction, clockwise from the north-west: the patch's points that have one of
    `points` there."""
    north, south = down(points), up(points)
    return (
        _fold(north << 1 & patch),
        _fold(north & patch),
        _fold(north >> 1 & patch),
        _fold(points >> 1 & patch),
        _fold(south >> 1 & patch),
        _fold(south & patch),
        _fold(south << 1 & patch),
        _fold(points << 1 & patch),
    )


@inline
def shapely_replies(board: Points, own: Points, enemy: Points, last: Points) -> Points:
    """The empty points around the last move at which a shape matches."""
    column = (last | up(last) | down(last)) & board
    patch = (column | beside(column)) & board & ~(own | enemy)
    found = _matches(_ring(own, patch), _ring(enemy, patch), _ring(board, patch))
    return patch & (found << 3 | found >> 29, found, found >> 3 | found << 29)
