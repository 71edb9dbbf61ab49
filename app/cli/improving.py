"""The commands that make an agent stronger, and that measure how strong it is."""

import re
from typing import Any

from .options import AGENT_HELP, EXECUTION, RULES, add_command, calling, given

_TUNING = (*RULES[1:], "playouts", "opening", "paired", "objective", "seed", *EXECUTION)
_RANGES = "with one to four ranges, as in uct:c=0.05..2"


def train(options: Any) -> None:
    """train a policy with MaskablePPO or a network by self-play, or go on training"""
    from ..evaluation import train

    name = re.sub(r"\W+", "-", re.sub(r".*[/\\]|\.py", "", options.game or "go")).strip("-")
    kind = "self-play" if options.method == "self-play" else "policy"
    options.out = options.out or f"results/{name}-{kind}"
    print(train(progress=True, **given(options)))


def add_commands(commands: Any) -> None:
    purpose = "find an agent's best settings, and measure them on fresh seeds"
    parser = add_command(commands, "tune", calling("tune"), purpose)
    parser.add("agent AGENT", f"{AGENT_HELP}; {_RANGES}")
    parser.add("--against AGENT", "the opponent (default: a version of the agent itself)")
    parser.add_shared("games", help="in all; the last quarter test the best (default: 2000)")
    parser.add_shared("game", *(name for name in _TUNING if name != "paired"))
    parser.add_shared("paired", help="play each opening from both sides, and count pairs")
    parser.add_out("results/tune")
    parser.add_shared("json")

    purpose = "tune two agents alike, and say in each of several games whether A is better"
    parser = add_command(commands, "compare", calling("compare"), purpose)
    parser.add("a A", f"{AGENT_HELP}; as it is, or {_RANGES}")
    parser.add("b B", "likewise")
    help = "one or more, as for match (default: nogo connect_four othello)"
    parser.add_shared("game", nargs="+", action="extend", help=help)
    parser.add_shared("games", help="of best against best, in each game (default: 1000)")
    help = "to tune each side that has ranges, in each game (default: as many as --games)"
    parser.add("--tune-games N", help)
    parser.add_shared(*_TUNING)
    parser.add_out("results/compare")
    parser.add_shared("json")

    purpose = "solve a small game, and measure how far each agent's moves fall short of the best"
    parser = add_command(commands, "regret", calling("measure_regret"), purpose)
    parser.add("agents AGENT", AGENT_HELP, nargs="+")
    parser.add_shared("game", help="a small game, as for match (default: tictactoe)")
    parser.add_shared(*RULES[1:])
    parser.add_shared("playouts", nargs="+", help="the budgets (default: 10 100 1000)")
    parser.add("--positions N", "to sample (default: 200, or all of --solved)")
    parser.add_shared("opening", help="solve only what follows N random moves (default: 0)")
    parser.add("--solved FILE", "a CSV file of positions, with the value of each move")
    parser.add_out("results/regret")
    parser.add_shared("seed", "workers", "json")

    parser = add_command(commands, "train", train)
    parser.add_shared(*RULES)
    parser.add("--method", choices=("ppo", "self-play"), default="ppo")
    parser.add(
        "--opponent AGENT",
        "an agent, or self for its snapshots (default: random); "
        "self-play only measures itself against it (default: uct:playouts=200)",
    )
    parser.add("--steps N", "moves in all (default: 500000)")
    parser.add("--minutes", "training time in all", type=float)
    parser.add_shared("out", help="the run's folder (default: results/GAME-policy or -self-play)")
    parser.add_shared("seed")
    parser.section = parser.add_argument_group("for self-play")
    parser.add_shared("playouts", help="for each move (default: 32)")
    parser.add("--warm-up N", "take the first N steps from games of rave")
    parser.add("--channels N", "of the network (default: 32)")
    parser.add("--blocks N", "of two layers each (default: 3)")
    parser.add_shared("workers", "scheduler")

    purpose = "find how many playouts an agent is worth"
    parser = add_command(commands, "ladder", calling("play_ladder"), purpose)
    parser.add("agent AGENT", AGENT_HELP)
    parser.add("--against AGENT", "(default: uct mi-uct)", nargs="+")
    parser.add("--budgets N", "(default: 1 10 30 100 300 1000 3000)", nargs="+")
    parser.add_out("results/ladder")
    parser.add_shared(*RULES, "games", "opening", "paired", "seed", *EXECUTION, "sgf", "json")
