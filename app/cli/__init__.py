"""The command line. Commands import what they need when they run, so that `--help` is quick."""

import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any

from ..version import __version__
from . import experiments, improving, playing, replaying
from .options import Parser

USAGE_ERROR, FAILURE, INTERRUPTED = 2, 1, 130


def _parser() -> Parser:
    parser = Parser(prog="miuct", description="Bandit rules in tree search, with error bars.")
    parser.add_argument("--version", action="version", version=f"miuct {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for group in (experiments, improving, playing, replaying):
        group.add_commands(commands)
    return parser


def _show_warning(message: Any, *_: Any, **__: Any) -> None:
    print(f"miuct: warning: {message}", file=sys.stderr)


def _fail(error: BaseException, status: int) -> int:
    text = str(error)
    if isinstance(error, OSError) and error.filename:
        text = f"{error.filename}: {error.strerror}"
    print(f"miuct: error: {' '.join(text.split())}", file=sys.stderr)
    return status


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    if hasattr(sys.stdout, "reconfigure"):  # a name that the terminal cannot show is no failure
        sys.stdout.reconfigure(errors="replace")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            options.run(options)
            sys.stdout.flush()
    except KeyboardInterrupt:
        kept = "; run the same command to go on" if getattr(options, "store", None) else ""
        print(f"\nmiuct: interrupted{kept}", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:  # the reader, such as head, has had enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILURE
    except (ValueError, TypeError, ImportError, FileNotFoundError, IsADirectoryError) as error:
        return _fail(error, USAGE_ERROR)
    except (RuntimeError, OSError, MemoryError) as error:
        return _fail(error, FAILURE)
    return 0
