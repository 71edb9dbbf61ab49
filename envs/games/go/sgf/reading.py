"""From an SGF record to a game."""

import os
import warnings
from collections.abc import Callable

from .....inputs.checks import whole
from ..constants import BLACK, MAX_MOVES, PLANES, WHITE
from ..game import GoGame
from ..handicap import fixed_stones, most_fixed_stones
from ..settings import GoSettings
from .header import HEADER_KEYS, Header, simple_text
from .parsing import GAME_START, MAX_BYTES, Node, main_line
from .points import PASSES, SET_UP_KEYS, action_at, set_up_stones

Source = str | bytes | os.PathLike[str]
Moves = list[tuple[int, list[str]]]  # a colour, and the values of its property
_MOVERS = {"B": BLACK, "W": WHITE}
_PLAYERS = {**_MOVERS, "BLACK": BLACK, "WHITE": WHITE, "1": BLACK, "2": WHITE}
_KEYS = HEADER_KEYS | SET_UP_KEYS | {*_MOVERS, "PL"}


def _split(nodes: list[Node], up_to: int | None) -> tuple[list[Node], Moves, list[str]]:
    """The nodes that set up stones, the moves, and the values of a PL after the last move."""
    set_up: list[Node] = []
    moves: Moves = []
    turn: list[str] = []
    for node in nodes:
        turn = node.get("PL", turn)
        if not SET_UP_KEYS.isdisjoint(node):
            if not moves:
                set_up.append(node)
            elif up_to is None or len(moves) < up_to:
                raise ValueError(f"stones are set up after move {len(moves)}; stop before them")
        if "B" in node or "W" in node:
            moves += [(_MOVERS[key], node[key]) for key in node if key in _MOVERS]
            turn = []
            if len(moves) > MAX_MOVES:
                raise ValueError(f"it has more than the limit of {MAX_MOVES:,} moves")
    return set_up, moves, turn


def _named_mover(values: list[str], doubts: list[str]) -> int | None:
    mover = _PLAYERS.get(simple_text(values[0]).upper()) if values else None
    if values and (mover is None or len(set(values)) > 1):
        shown = "][".join(simple_text(value)[:20] for value in values[:2])
        doubts.append(f"the record's PL[{shown}] does not name one colour; leaving it out")
        return None
    return mover


def _handicap_stones(count: int, size: int) -> list[int]:
    if count > most_fixed_stones(size):
        raise ValueError(
            f"HA[{count}] has no fixed points on a {size}x{size} board; list the stones with AB"
        )
    return fixed_stones(count, size)


def _start(
    rules: GoSettings,
    set_up: list[Node],
    handicap: int,
    moves: Moves,
    named: int | None,
    doubts: list[str],
) -> GoGame:
    stones = set_up_stones(set_up, rules.board_size, doubts)
    black, white = stones[BLACK], stones[WHITE]
    mover = moves[0][0] if moves else named
    if handicap > 1 and not (black and white):  # with both, it is a position from later on
        placed = next((n for n, move in enumerate(moves) if move[0] == WHITE), None)
        if not black and not white and mover != BLACK:
            black = _handicap_stones(handicap, rules.board_size)
            if mover is None:
                doubts.append(f"the record's HA[{handicap}] lists no stones; taking the fixed ones")
        elif (black or placed is not None) and handicap not in (
            len(black),
            len(black) + (len(moves) if placed is None else placed),
        ):
            doubts.append(f"the record's HA[{handicap}] does not match its stones; taking those")
    return GoGame(rules, black, white, mover or (WHITE if len(black) > 1 and not white else BLACK))


def _replay(game: GoGame, moves: Moves, up_to: int | None) -> None:
    rules, wanted = game.rules, moves[:up_to]
    is_pass = [values[0].strip().lower() in PASSES for _, values in wanted]
    for number, (colour, values) in enumerate(wanted, 1):
        try:
            action = action_at(values[0], rules.board_size)
            if len(values) > 1 and len(set(values)) > 1:
                raise ValueError("it names several points; each move needs a ; of its own")
            if action == rules.pass_action and not rules.is_go:
                if number == len(moves):  # the loser's way to give up
                    break
                raise ValueError("NoGo has no pass")
            if sum(is_pass[number - 1 : number + PLANES]) > PLANES:
                game.moves.append((colour, action))  # the passes to come will leave no trace of it
                continue
            game.turn_to(colour)
            game.play(action)
        except ValueError as error:
            raise ValueError(f"move {number}: {error}") from None


def _content(source: Source) -> tuple[str, bytes]:
    """A name for messages, and the bytes."""
    if isinstance(source, str) and GAME_START.search(source):
        source = source.encode(errors="replace")
    if isinstance(source, bytes):
        return "the SGF record", source
    with open(os.path.expanduser(source), "rb") as file:
        return os.fspath(source), file.read(MAX_BYTES + 1)


def game_of_record(
    source: Source,
    like: GoSettings | Callable[[str], GoSettings],
    *,
    rules: GoSettings | None = None,
    up_to: int | None = None,
    clip: bool = False,
    index: int = 0,
) -> GoGame:
    """The main line of a record (a path, or SGF itself) after `up_to` moves, or after all.

    The rules are the record's unless given; `like` supplies the game, the ko and a missing komi.
    `clip` lets `up_to` go past the end, and `index` picks a game of a collection. Whatever is only
    partly understood gets a warning.
    """
    up_to = None if up_to is None else whole("the move number", up_to, 0)
    name, content = _content(source)
    doubts: list[str] = []
    try:
        nodes = main_line(content, whole("index", index, 0), _KEYS, doubts)
        header = Header(nodes, doubts)
        rules = header.rules(like, rules)
        set_up, moves, turn = _split(nodes, up_to)
        if up_to is not None and up_to > len(moves) and not clip:
            raise ValueError(f"it has only {len(moves)} move{'s' * (len(moves) != 1)}, not {up_to}")
        named = _named_mover(turn, doubts)
        played = _start(rules, set_up, header.handicap(), moves, named, doubts)
        _replay(played, moves, up_to)
    except ValueError as error:
        raise ValueError(f"cannot read {name}: {error}") from None
    has_more = up_to is not None and up_to < len(moves)
    played.turn_to(moves[up_to or 0][0] if has_more else named or played.mover)
    for doubt in doubts:
        warnings.warn(doubt, stacklevel=5)  # the caller of an environment's reset
    return played
