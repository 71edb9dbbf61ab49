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
    "ucb-v, moss, fpu, ucb-sqrt, asymmetric, power-mean, minimax, ments, exp3, "
    "regret-matching, tree, puct, gumbel, "
    "zero, planner, random, sb3, gtp, openspiel-mcts, or my_module.MyAgent"
)


# Each as `Parser.add` takes it.
_SHARED = {
    "--game GAME": f"{', '.join(BUILT_IN)}, a file with a game or with make_env(), "
    "openspiel:NAME, gym:ID or pettingzoo:ID (default: go)",
    "--board-size N": "in Go and NoGo, 2 to 19 (default: 9)",
    "--komi": "in Go (default: 7.5)",
    "--ko": "in Go (default: simple)",
    "--max-moves N": "in Go (default: 3 a point, at least 100)",
    "--games N": "games in each match (default: 100)",
    "--playouts N": "a move, for agents that set no budget of their own (default: 1000)",
    "--opening N": "random moves to start each game (default: 0, or 4 with --paired and no dice)",
    "--paired": "play each opening from every seat, with the same dice; rounds --games up to suit",
    "--objective": "in a game with scores: aim at winning often, or at the mean score "
    "(default: wins)",
    "--seed N": "decides all chance (default: 0)",
    "--workers N": "processes (default: one for each core)",
    "--store FILE": "keep the games in this file, and play only missing ones",
    "--scheduler ADDRESS": "play on a Dask cluster",
    "--sgf DIR": "write each game there as SGF",
    "--out DIR": "write tables and plots there",
    "--dry-run": "count the games and estimate the time",
    "--json": "print one JSON object instead of text",
}
_FORMS = {form.split()[0].removeprefix("--"): form for form in _SHARED}
_KINDS: dict[str, dict[str, Any]] = {
    "komi": {"type": float},
    "ko": {"choices": ("simple", "positional")},
    "paired": {"action": "store_true", "default": None},  # so that a tournament's file decides
    "objective": {"choices": ("wins", "score")},
    "dry-run": {"action": "store_true"},
    "json": {"action": "store_true"},
}
RULES = ("game", "board-size", "komi", "ko", "max-moves")
EXECUTION = ("workers", "store", "scheduler")
_FOR_THE_COMMAND = ("command", "run", "json")  # all other options are for the library


class Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        # An abbreviation that works today would break when an option is added.
        super().__init__(allow_abbrev=False, **settings)
        self._negative_number_matcher = re.compile(r"-\.?\d")  # so that --sprt -5,5 is a value
        self.section: Any = self  # of the help, where the next arguments go

    def add(self, form: str, help: str | None = None, **settings: Any) -> None:
        """`form` is a name and its placeholder, as in "--out DIR". N stands for a whole number."""
        name, _, placeholder = form.partition(" ")
        if placeholder == "N":
            settings["type"] = int
        if placeholder:
            settings["metavar"] = placeholder
        self.section.add_argument(name, help=help, **settings)

    def add_shared(self, *names: str, help: str = "", **changes: Any) -> None:
        for name in names:
            self.add(_FORMS[name], help or _SHARED[_FORMS[name]], **_KINDS.get(name, {}) | changes)

    def add_out(self, default: str) -> None:
        self.add("--out DIR", f"{_SHARED['--out DIR']} (default: {default})", default=default)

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


def add_command(commands: Any, name: str, run: Callable[[Any], None], purpose: str = "") -> Parser:
    """Without a purpose, the function's docstring is the command's help."""
    text = purpose or run.__doc__
    parser: Parser = commands.add_parser(name, help=text, description=text)
    parser.set_defaults(run=run)
    return parser


def given(options: Any, *names: str) -> dict[str, Any]:
    """Of these options, or of all, those that the user set. The library holds the defaults."""
    keys = [name.replace("-", "_") for name in names or vars(options)]
    values = {key: getattr(options, key) for key in keys if key not in _FOR_THE_COMMAND}
    return {key: value for key, value in values.items() if value not in (None, [])}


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


def calling(function: str) -> Callable[[Any], None]:
    """The command whose options are the arguments of that function of `miuct.evaluation`."""

    def run(options: Any) -> None:
        from .. import evaluation

        show(options, lambda: getattr(evaluation, function)(progress=True, **given(options)))
        if "out" in options:
            note_written(options.out)

    return run
