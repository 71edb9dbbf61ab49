"""The commands that tune agents and compare them."""

from typing import Any

from .options import (
    AGENT_HELP,
    EXECUTION,
    RULES,
    add_command,
    add_options,
    add_out,
    given,
    note_written,
    show,
)

_SHARED = (*RULES[1:], "playouts", "opening", "paired", "objective", "seed", *EXECUTION)
_RANGES = "with one to four ranges, as in uct:c=0.05..2"


def tune(options: Any) -> None:
    """find an agent's best settings, and measure them on fresh seeds"""
    from ..evaluation import tune

    settings = given(options, "against", "game", "games", "out", *_SHARED)
    show(options, lambda: tune(options.agent, progress=True, **settings))
    note_written(options.out)


def compare(options: Any) -> None:
    """tune two agents alike, and say in each of several games whether A is better"""
    from ..evaluation import compare

    settings = given(options, "game", "games", "tune-games", "out", *_SHARED)
    show(options, lambda: compare(options.a, options.b, progress=True, **settings))
    note_written(options.out)


def add_commands(commands: Any) -> None:
    parser = add_command(commands, "tune", tune)
    parser.add_argument("agent", metavar="AGENT", help=f"{AGENT_HELP}; {_RANGES}")
    parser.add_argument(
        "--against", metavar="AGENT", help="the opponent (default: a version of the agent itself)"
    )
    add_options(parser, "games", help="in all; the last quarter test the best (default: 2000)")
    add_options(parser, "game", *(name for name in _SHARED if name != "paired"))
    add_options(parser, "paired", help="play each opening from both sides, and count pairs")
    add_out(parser, "results/tune")
    add_options(parser, "json")

    parser = add_command(commands, "compare", compare)
    parser.add_argument("a", metavar="A", help=f"{AGENT_HELP}; as it is, or {_RANGES}")
    parser.add_argument("b", metavar="B", help="likewise")
    add_options(
        parser,
        "game",
        nargs="+",
        action="extend",
        help="one or more, as for match (default: nogo connect_four othello)",
    )
    add_options(parser, "games", help="of best against best, in each game (default: 1000)")
    parser.add_argument(
        "--tune-games",
        type=int,
        metavar="N",
        help="to tune each side that has ranges, in each game (default: as many as --games)",
    )
    add_options(parser, *_SHARED)
    add_out(parser, "results/compare")
    add_options(parser, "json")
