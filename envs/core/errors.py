"""The errors and warnings about a user's game, and the one place where they are worded."""

import contextlib
import traceback
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path

from ...inputs.user_code import Place, is_installed

FAULTS = Exception, SystemExit  # a user's sys.exit(0) must not pass for success
START = "the start"
MAX_LISTED, MOVES_SHOWN = 2000, 60  # a list is whole, to be pasted, or else only its start
NO_CHANCE = "a game must have no chance"
ONLY_CHANCE = "leave that to CHANCE, whose outcome comes to play as its action"
OURS = str(Path(__file__).parents[1]), contextlib.__file__


class IllegalMove(ValueError):
    """A move that the rules forbid."""


class BadGame(ValueError):
    """A user's game has failed, or has broken a rule that all games must keep."""


class GameWarning(UserWarning):
    """A game does something that is probably a mistake."""


def listed(moves: Iterable[int]) -> str:
    shown = list(map(str, moves))
    return f"[{', '.join(shown if len(shown) <= MAX_LISTED else [*shown[:MOVES_SHOWN], '…'])}]"


def _after(moves: Iterable[int] | None, origin: str) -> str:
    return "" if moves is None else f", after the moves {listed(moves)} from {origin}"


def bad_game(game: str, what: str, moves: Iterable[int] | None, origin: str = START) -> BadGame:
    """For a rule that the game has broken, after these moves from the origin."""
    return BadGame(f"in {game}, {what}{_after(moves, origin)}")


def users_lines(error: BaseException, ours: tuple[str, ...] = OURS) -> list[Place]:
    """The user's lines in a traceback, innermost last; if it has none, those of libraries."""
    frames = traceback.extract_tb(error.__traceback__)
    places = [Place(f.filename, f.lineno or 0) for f in frames if not f.filename.startswith(ours)]
    return [place for place in places if not is_installed(place.file)] or places


def _with_users_line(error: BaseException) -> str:
    if isinstance(error, SyntaxError) and error.filename and error.lineno:
        return f"{type(error).__name__}: {error.msg} ({Place(error.filename, error.lineno)})"
    own = users_lines(error)
    return f"{type(error).__name__}: {error}" + (f" ({own[-1]})" if own else "")


def blamed(
    error: BaseException, doing: str, moves: Iterable[int] | None = None, origin: str = START
) -> BadGame:
    """For what a user's code has raised. `doing` begins the message, as "in nim" does."""
    what = f", {error}" if isinstance(error, BadGame) else f": {_with_users_line(error)}"
    what = what if moves is None else f"{' '.join(what.split()):.1000}"
    return BadGame(f"{doing}{what}{_after(moves, origin)}")


@contextlib.contextmanager
def blaming(doing: str, moves: Iterable[int] | None = None, origin: str = START) -> Iterator[None]:
    """Around a user's code. The moves are read only if it raises."""
    try:
        yield
    except FAULTS as error:
        raise blamed(error, doing, moves, origin) from error


def warn_of(game: str, doubts: Iterable[str]) -> tuple[str, ...]:
    messages = tuple(f"in {game}, {doubt}" for doubt in dict.fromkeys(doubts))
    for message in messages:
        warnings.warn(message, GameWarning, stacklevel=3)
    return messages
