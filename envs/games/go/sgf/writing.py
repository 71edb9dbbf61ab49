"""Writing SGF."""

from collections.abc import Iterable, Mapping, Sequence

from sgfmill import sgf

from .....version import __version__
from ....core.interface import other
from ..constants import BLACK, WHITE
from ..settings import GoSettings

NOGO_RULES = "NoGo"  # SGF has no game number for NoGo, so the rules property marks it
APPLICATION = "miuct"
_LETTERS = {BLACK: "b", WHITE: "w"}


def sgf_bytes(
    rules: GoSettings,
    moves: Iterable[tuple[int, int]],
    *,
    setup: Mapping[int, Sequence[int]] | None = None,
    mover: int | None = None,
    names: Sequence[str] = (),
    result: str | None = None,
) -> bytes:
    """A record of (colour, action) moves, after which it is `mover`'s turn.

    The names are Black's, then White's.
    """
    size = rules.board_size

    def point(action: int) -> tuple[int, int] | None:
        return None if action == rules.pass_action else (size - 1 - action // size, action % size)

    record = sgf.Sgf_game(size)
    root = record.get_root()
    root.set("AP", (APPLICATION, __version__))
    root.set("RU", "Chinese" if rules.is_go else NOGO_RULES)
    if rules.is_go:
        root.set("KM", rules.komi)
    for key, text in (*zip(("PB", "PW"), names, strict=False), ("RE", result)):
        if text is not None:
            root.set(key, text.encode(errors="replace").decode())
    expected: int | None = BLACK  # to move, for a reader who is not told
    if setup and any(setup.values()):
        expected = None
        root.set_setup_stones(*({point(a) for a in setup[colour]} for colour in (BLACK, WHITE)))
    for colour, action in moves:
        node, key = record.extend_main_sequence(), _LETTERS[colour].upper()
        expected = other(colour)
        if action == rules.pass_action:
            node.set_raw(key, b"")
        else:
            node.set(key, point(action))
    if mover is not None and mover != expected:
        # SGF lets no node hold both a move and whose turn it is.
        node = root if record.get_last_node() is root else record.extend_main_sequence()
        node.set("PL", _LETTERS[mover])
    return bytes(record.serialise())
