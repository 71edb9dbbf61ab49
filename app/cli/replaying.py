"""The commands that go through games again: to show their searches, or to check their rules."""

import mimetypes
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from .. import envs
from ..inputs.checks import whole
from .options import RULES, add_command, given, note_written, show


def page_writer(file: str) -> Callable[[str], None]:
    """It refuses a bad name before any search, and any but a page's, lest a store be replaced."""
    from ..evaluation.output.files import folder_at, write_atomically

    path = Path(file).expanduser()
    is_page = path.suffix.lower() in (".html", ".htm")
    if path.is_dir() or (path.exists() and not is_page):
        raise ValueError(f"{path} exists and is no page; give --html a name such as game.html")
    kind = mimetypes.guess_type(path.name)[0] or ""
    if kind.startswith(("image/", "video/", "application/pdf")):
        raise ValueError(
            f"--html writes a web page, which {path} would not be taken for; give it a name such "
            f"as {path.stem}.html. For a picture of one position, use miuct analyse --picture"
        )
    if not is_page:
        warnings.warn(f"a browser may not open {path} unless its name ends in .html", stacklevel=2)
    folder_at(path.parent)

    def write(page: str) -> None:
        write_atomically(path, page.encode())
        note_written(path)

    return write


def replay(options: Any) -> None:
    """run the searches of a stored game again, and show them in a page"""
    from ..evaluation.replays.rerun import Rerun
    from ..evaluation.storage.records import stored_game

    stored = stored_game(options.file, options.match, whole("--number", options.number, 0, 2**62))
    file = options.html or (None if options.json else f"results/game-{options.number}.html")
    write = page_writer(file) if file else None

    def run() -> Rerun:
        rerun = Rerun(*stored, options.game, options.agent, options.playouts)
        if write:
            write(rerun.html())
        return rerun

    show(options, run)


def check(options: Any) -> None:
    """play random games, and check a game's rules and its compiled code"""
    show(options, lambda: envs.check(**given(options)))


def add_commands(commands: Any) -> None:
    parser = add_command(commands, "replay", replay)
    parser.add("file STORE")
    parser.add("--number N", "the game, from 0 (default: 0)", default=0)
    parser.add("--match N", "which one, from 1, if the store has several")
    parser.add("--html FILE", "(default: results/game-N.html, or none with --json)")
    parser.add(
        "--agent",
        "an agent of the match that cannot be found, or any other for a second opinion",
        nargs="+",
        action="extend",
        default=[],
    )
    parser.add_shared("game", help="a game of your own, if it is not in the current folder")
    parser.add_shared("playouts", help="a move, for a second opinion (default: 1000)")
    parser.add_shared("json")

    parser = add_command(commands, "check", check)
    parser.add("game GAME", "a file such as nim.py, a built-in game, or openspiel:NAME")
    parser.add_shared(*RULES[1:], "seed", "json")
    parser.add_shared("games", help="random games to play (default: 100)")
