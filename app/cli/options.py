"""Options that several commands share, so that each means the same everywhere."""

import argparse
import contextlib
import difflib
import json
import os
import re
import sys
from collections.abc import Callable, Iterator
from typing import Any, BinaryIO, NoReturn

from ..envs.games.catalogue import BUILT_IN

AGENT_HELP = (
    "name[:key=value,...]: mi-uct, uct, rave, grave, shot, h-mcts, kl-ucb, thompson, ucb1-tuned, "
    "ucb-v, moss, fpu, ucb-sqrt, asymmetric, power-mean, minimax, ments, tree, puct, gumbel, "
    "zero, random, sb3, gtp, openspiel-mcts, or my_module.MyAgent"
)
_OPTIONS: dict[str, dict[str, Any]] = {
    "game": {
        "metavar": "GAME",
        "help": f"{', '.join(BUILT_IN)}, a file such as nim.py, openspiel:NAME, gym:ID or "
        "pettingzoo:ID (default: go)",
    },
    "board-size": {"type": int, "metavar": "N", "help": "in Go and NoGo, 2 to 19 (default: 9)"},
    "komi": {"type": float, "help": "in Go (default: 7.5)"},
    "ko": {"choices": ("simple", "positional"), "help": "in Go (default: simple)"},
    "max-moves": {"type": int, "metavar": "N", "help": "in Go (default: 3 a point, at least 100)"},
    "games": {"type": int, "metavar": "N", "help": "games in each match (default: 100)"},
    "playouts": {
        "type": int,
        "metavar": "N",
        "help": "a move, for agents that set no budget of their own (default: 1000)",
    },
    "opening": {
        "type": int,
        "metavar": "N",
        "help": "random moves to start each game (default: 0, or 4 with --paired and no dice)",
    },
    "paired": {
        "action": "store_true",
        "default": None,  # so that a tournament's file decides
        "help": "play each opening from every seat, with the same dice; rounds --games up to suit",
    },
    "objective": {
        "choices": ("wins", "score"),
        "help": "in a game with scores: aim at winning often, or at the mean score (default: wins)",
    },
    "seed": {"type": int, "metavar": "N", "help": "decides all chance (default: 0)"},
    "workers": {"type": int, "metavar": "N", "help": "processes (default: one for each core)"},
    "store": {"metavar": "FILE", "help": "keep the games in this file, and play only missing ones"},
    "scheduler": {"metavar": "ADDRESS", "help": "play on a Dask cluster"},
    "sgf": {"metavar": "DIR", "help": "write each game there as SGF"},
    "out": {"metavar": "DIR", "help": "write tables and plots there"},
    "dry-run": {"action": "store_true", "help": "count the games and estimate the time"},
    "json": {"action": "store_true", "help": "print one JSON object instead of text"},
}
RULES = ("game", "board-size", "komi", "ko", "max-moves")
EXECUTION = ("workers", "store", "scheduler")


class Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        # An abbreviation that works today would break when an option is added.
        super().__init__(allow_abbrev=False, **settings)
        self._negative_number_matcher = re.compile(r"-\.?\d")  # so that --sprt -5,5 is a value

    @property
    def _list_of_agents(self) -> str | None:
        lists = [action for action in self._get_positional_actions() if action.nargs in ("*", "+")]
        return lists[0].dest if lists else None

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        options, unknown = super().parse_known_args(args, namespace)
        # argparse takes a list of agents only in one piece, and options may stand in between.
        while unknown and self._list_of_agents and not unknown[0].startswith("-"):
            getattr(options, self._list_of_agents).append(unknown.pop(0))
        if unknown:
            near = difflib.get_close_matches(unknown[0], self._option_string_actions, n=1)
            self.error(
                f"unknown argument {unknown[0]}" + (f"; did you mean {near[0]}?" if near else "")
            )
        return options, unknown

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"miuct: error: {' '.join(message.split())} (see {self.prog} --help)\n")


def add_command(commands: Any, name: str, run: Callable[[Any], None]) -> Any:
    """The function's docstring is the command's help."""
    parser = commands.add_parser(name, help=run.__doc__, description=run.__doc__)
    parser.set_defaults(run=run)
    return parser


def add_options(parser: Any, *names: str, **changes: Any) -> None:
    for name in names:
        parser.add_argument(f"--{name}", **_OPTIONS[name] | changes)


def add_out(parser: Any, default: str) -> None:
    add_options(
        parser, "out", default=default, help=f"{_OPTIONS['out']['help']} (default: {default})"
    )


def given(options: Any, *names: str) -> dict[str, Any]:
    """The options that the user set, as keywords. The library holds the defaults."""
    values = {key: getattr(options, key) for key in (name.replace("-", "_") for name in names)}
    return {key: value for key, value in values.items() if value is not None}


@contextlib.contextmanager
def stdout_reserved() -> Iterator[BinaryIO]:
    """Yields the real stdout, while whatever agents and workers print goes to stderr."""
    sys.stdout.flush()
    with os.fdopen(os.dup(1), "wb") as real:
        os.dup2(2, 1)
        try:
            with contextlib.redirect_stdout(sys.stderr):
                yield real
        finally:
            os.dup2(real.fileno(), 1)


def note_written(path: Any) -> None:
    print(f"miuct: wrote {path}", file=sys.stderr)


def show(options: Any, compute: Callable[[], Any]) -> None:
    """Print a result, and nothing else, on stdout."""
    with stdout_reserved():
        result = compute()
    print(json.dumps(result.to_dict(), allow_nan=False) if options.json else result)
