"""The command that shows a stored game with its searches, and the writing of pages."""

import mimetypes
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..inputs.checks import whole
from .options import add_command, add_options, note_written, show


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
    from ..evaluation.replays.choosing import stored_game
    from ..evaluation.replays.rerun import Rerun

    number = whole("--number", options.number, 0, 2**62)
    stored = stored_game(options.file, options.match, number)
    file = options.html or (None if options.json else f"results/game-{number}.html")
    write = page_writer(file) if file else None

    def run() -> Rerun:
        rerun = Rerun(*stored, options.game, options.agent, options.playouts)
        if write:
            write(rerun.html())
        return rerun

    show(options, run)


def add_commands(commands: Any) -> None:
    parser = add_command(commands, "replay", replay)
    parser.add_argument("file", metavar="STORE")
    parser.add_argument(
        "--number", type=int, default=0, metavar="N", help="the game, from 0 (default: 0)"
    )
    parser.add_argument(
        "--match", type=int, metavar="N", help="which one, from 1, if the store has several"
    )
    parser.add_argument(
        "--html", metavar="FILE", help="(default: results/game-N.html, or none with --json)"
    )
    parser.add_argument(
        "--agent",
        nargs="+",
        action="extend",
        default=[],
        help="an agent of the match that cannot be found, or any other for a second opinion",
    )
    add_options(parser, "game", help="a game of your own, if it is not in the current folder")
    add_options(parser, "playouts", help="a move, for a second opinion (default: 1000)")
    add_options(parser, "json")
