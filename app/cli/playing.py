"""The commands for people and programs that play, or look at, single games."""

import argparse
import functools
import random
import shlex
import sys
from pathlib import Path
from typing import Any

from ..envs.core.interface import FIRST, SECOND, Game, GameRules
from ..envs.core.moves import play_typed
from ..envs.core.names import GYM, PETTINGZOO
from ..envs.games.go.settings import go_rules
from ..envs.registry import rules_of
from ..inputs.checks import one_of, whole
from .options import AGENT_HELP, RULES, add_command, given, note_written, stdout_reserved
from .replaying import page_writer

_GTP_RULES = tuple(name for name in RULES if name != "max-moves")  # the client ends a game
_PICTURES = (".png", ".svg", ".pdf", ".jpg", ".jpeg")
_USUAL_PICTURE = "results/analysis.png"
_MOVES_HELP = "play these first, with the outcomes of any dice: names, or [action numbers]"


def _resigning(options: Any) -> str:
    """The agent's string, with the setting that --resign or --no-resign stands for."""
    from ..agents.specs.syntax import format_spec, parse_spec

    if options.resign is None:
        return str(options.agent)
    name, settings = parse_spec(options.agent)
    own = settings.pop("resign", None)
    return format_spec(name, {**settings, "resign": own or True} if options.resign else settings)


def gtp(options: Any) -> None:
    """be a GTP engine"""
    from ..gtp.engine import GTPEngine

    with stdout_reserved() as replies:
        rules = go_rules(rules_of(**given(options, *_GTP_RULES)), "GTP")
        engine = GTPEngine(_resigning(options), rules, options.playouts, options.seed)
        engine.serve(sys.stdin.buffer, replies)


def _dice_seed(options: Any) -> int:
    """Not --seed itself, from which the agent draws."""
    return random.Random(options.seed).getrandbits(32)


def _not_a_record(record: str, rules: GameRules, reason: Exception) -> ValueError:
    game = rules.new_game()
    example = shlex.quote(game.name_of(int(game.mask.argmax())))
    return ValueError(
        f"{record} was taken for a record of a game, which miuct reads only as SGF: {reason}. To "
        f"give a position, name the game with --game, and list the moves from its start, as in "
        f"--moves {example}"
    )


def _read_record(options: Any, record: str, rules: GameRules, **choice: Any) -> Game:
    from ..envs.games.go.rules import read_sgf

    try:
        rules.go.require("SGF")
    except ValueError as error:
        raise _not_a_record(record, rules, error) from None
    if given(options, *RULES[1:]):
        raise ValueError("miuct takes the rules from the record; leave out all but --game")
    try:
        return read_sgf(Path(record), go_rules(rules, "SGF") if options.game else None, **choice)
    except ValueError as error:
        if record.lower().endswith(".sgf"):
            raise
        raise _not_a_record(record, rules, error) from None


def _position(options: Any, record: str | None, dice: int, **choice: Any) -> Any:
    """The game after a record, if there is one, and then after --moves. Then it rolls its dice."""
    rules = rules_of(**given(options, *RULES))
    if record is None:
        types_dice = options.moves and not rules.game.startswith((GYM, PETTINGZOO))
        game = rules.new_game() if types_dice else rules.start(dice)
    else:
        game = _read_record(options, record, rules, **choice)
    play_typed(game, options.moves or ())
    return game.with_dice(dice) if options.moves else game


def play(options: Any) -> None:
    """play against an agent in the terminal"""
    from ..agents.making import close_agent, make_agent
    from ..terminal_game import TerminalGame

    start = functools.partial(_position, options, options.load, _dice_seed(options))
    game = start()
    options.agent = options.agent or ("rave" if game.rules.is_duel else "uct")
    person = FIRST if options.colour in ("black", "first") else SECOND
    agent = make_agent(_resigning(options), rules=game.rules, **given(options, "playouts", "seed"))
    try:
        TerminalGame(game, agent, options.agent, person, start).run()
    finally:
        close_agent(agent)


def _record_and_agents(options: Any) -> tuple[str | None, list[str]]:
    """Without a record, the first word is an agent too, as are those that end --moves."""
    from ..agents.making import BUILT_IN

    def is_agent(word: str) -> bool:
        return word.partition(":")[0] in BUILT_IN

    words, trailing = [*filter(None, [options.file]), *options.agents], list[str]()
    while options.moves and is_agent(options.moves[-1]):
        trailing.insert(0, options.moves.pop())
    is_file = bool(words) and (Path(words[0]).is_file() or words[0].lower().endswith(".sgf"))
    if is_file or (words and options.moves is None and not options.game and not is_agent(words[0])):
        return words[0], words[1:] + trailing
    if options.move is not None or options.index != 1:
        raise ValueError("--move and --index choose a place in a record; give one, or use --moves")
    return None, words + trailing


def analyse(options: Any) -> None:
    """show how agents search a position, from a list of moves or an SGF file"""
    from ..agents.analysis import searched
    from ..agents.asking import deep_analysis
    from ..agents.making import make_agent
    from ..agents.protocol import Analysing
    from ..agents.specs.syntax import parse_spec
    from ..agents.viewer.page import moves_for_each, position_page
    from ..evaluation.reports.search_picture import draw_searches, search_table

    index, top = whole("--index", options.index, 1) - 1, whole("--top", options.top, 1)
    picture = options.picture or (None if options.html else _USUAL_PICTURE)
    one_of("type of picture", Path(picture or _USUAL_PICTURE).suffix.lower(), _PICTURES)
    write_page = page_writer(options.html) if options.html else None
    record, specs = _record_and_agents(options)
    game = _position(options, record, _dice_seed(options), up_to=options.move, index=index)
    if game.over or (game.stopped and not game.rules.must_end):
        raise ValueError(f"the game is over at move {len(game.moves)}; choose an earlier one")
    analyses, specs = {}, specs or ["mi-uct", "uct"]
    most = moves_for_each(len(specs)) if write_page else 1
    for spec in specs:
        agent = make_agent(spec, rules=game.rules, **given(options, "playouts", "seed"))
        if not isinstance(agent, Analysing):
            raise ValueError(f"{spec} has no search to show; try uct, mi-uct, rave or shot")
        label = parse_spec(spec)[1].get("label", spec)
        if label in analyses:
            raise ValueError(f"two agents are called {label}; give one another label=")
        analyses[label] = deep_analysis(agent, game.observe_mover(), most)
    print(game.text(), *(search_table(*item, game, top) for item in analyses.items()), sep="\n\n")
    if write_page:
        write_page(position_page(game, [searched(found, name) for name, found in analyses.items()]))
    if picture:
        draw_searches(game, analyses, Path(picture))
        note_written(picture)


def add_commands(commands: Any) -> None:
    for name, run, rules in (("gtp", gtp, _GTP_RULES), ("play", play, RULES)):
        parser = add_command(commands, name, run)
        parser.add(
            "agent AGENT",
            f"{AGENT_HELP} (default: rave, or uct in a game with dice or scores)",
            nargs="?",
            default="rave" if name == "gtp" else None,
        )
        parser.add_shared(*rules, "playouts")
        parser.add_shared("seed", help="makes the agent repeatable (default: unseeded)")
        parser.add(
            "--resign",
            "whether a searching agent gives up below a 5%% chance of winning (default: no)",
            action=argparse.BooleanOptionalAction,
        )
    parser.add(
        "--colour",
        "yours; in a game for one, second watches the agent play",
        choices=("first", "second", "black", "white"),
        default="first",
    )
    parser.add("--moves MOVE", _MOVES_HELP, nargs="*")
    parser.add("--load FILE", "go on from an SGF file")

    parser = add_command(commands, "analyse", analyse)
    parser.add("file GAME.sgf", "a record of Go or NoGo", nargs="?")
    parser.add("agents AGENT", "(default: mi-uct uct)", nargs="*")
    parser.add("--move N", "after so many moves (default: all)")
    parser.add("--index N", "game of a collection", default=1)
    parser.add("--top N", "moves to list (default: 8)", default=8)
    parser.add("--html FILE", "write a page with the whole tree")
    parser.add("--picture FILE", f"(default: {_USUAL_PICTURE}, or none with --html)")
    parser.add("--moves MOVE", _MOVES_HELP, nargs="*")
    parser.add_shared(*RULES, "playouts")
    parser.add_shared("seed", default=0)
