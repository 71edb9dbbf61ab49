"""Has Mi-UCT less simple regret than tuned UCT? Prints the table of docs/reproduction.md.

It reads regret.csv, and draws the figure. Given a folder, it first runs the experiment, which needs
the package `bitbully`, and writes regret.csv and regret-tuning.csv. It keeps its work in that
folder, so it resumes. A number after the folder is the seconds after which it pauses.
"""

import csv
import functools
import itertools
import math
import pickle
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from counts import HERE, markdown
from miuct.agents import make_agent
from miuct.envs import Rules
from miuct.evaluation.output import plotting
from miuct.evaluation.output.files import folder_at, write_atomically, write_csv
from miuct.evaluation.output.tables import ends_in
from miuct.evaluation.regret.results import summary
from miuct.evaluation.regret.solver import Position, Solution, draw_position, regrets_of
from miuct.evaluation.statistics.returns import difference_interval

BUDGETS = (50, 200, 1000, 5000)
TUNING, TESTING, PIECE = 300, 1000, 25  # positions
CONSTANTS = [2.0**power for power in range(-7, 3)]
TUNED = {"Tuned UCT": "uct:c={}", "Tuned Mi-UCT": "mi-uct:scale={}"}
AGENTS = [*TUNED, "Mi-UCT as published"]
Record = dict[str, Any]


@functools.cache
def solution(rules: Rules, *moves: int) -> Solution:
    return Solution(rules.new_game().after(moves))


@functools.cache
def bitbully() -> tuple[Any, Any]:
    from bitbully import BitBully, Board

    return BitBully(), Board


def position_in(game: Any, regrets: dict[int, float]) -> Position | None:
    moves = tuple(move for _, move in game.moves)
    return Position(game.rules, None, moves, regrets) if any(regrets.values()) else None


def random_tree(seed: int) -> Position | None:
    game = Rules("random_tree", branching=8, depth=6, tree=seed).new_game()
    return position_in(game, Solution(game).regrets(game))


def sailing(seed: int) -> Position | None:
    return draw_position(rules := Rules("sailing", size=5), seed, 0, solution(rules))


def nogo(seed: int) -> Position | None:
    """The whole game is past the solver's limit, but what follows its first move is not."""
    generator, game, found = np.random.default_rng(seed), Rules("nogo", 4).new_game(), []
    game.play(first := int(generator.choice([0, 1, 1, 5])))  # the others mirror these
    while not game.over:
        if position := position_in(game, solution(game.rules, first).regrets(game)):
            found.append(position)
        game.play(int(generator.choice(np.flatnonzero(game.mask))))
    return found[generator.integers(len(found))] if found else None


def connect_four(seed: int) -> Position | None:
    generator, game = np.random.default_rng(seed), Rules("connect_four").new_game()
    for _ in range(generator.integers(14, 25)):
        game.play(int(generator.choice(np.flatnonzero(game.mask))))
        if game.over:
            return None
    solver, board = bitbully()
    scores = solver.score_all_moves(board([move for _, move in game.moves]))
    return position_in(game, regrets_of({m: float(np.sign(s)) for m, s in scores.items()}, 0))


PROBLEMS = {
    "Random trees": random_tree,
    "Sailing": sailing,
    "4×4 NoGo": nogo,
    "Connect Four": connect_four,
}


def searched(entries: list[tuple[str, int]], positions: list[Position], seed: int) -> np.ndarray:
    """Regrets by agent and position. An agent serves for them all, which saves making it anew."""
    agents = [make_agent(agent, playouts=budget, seed=seed) for agent, budget in entries]
    shown = [(position.regrets, position.game().observe_mover()) for position in positions]
    return np.array([[regrets[agent.act(seen)] for regrets, seen in shown] for agent in agents])


class Study:
    def __init__(self, folder: Path, seconds: float) -> None:
        self.folder, self.pause = folder, time.monotonic() + seconds

    def kept(self, name: str, make: Callable[..., Any], *arguments: Any) -> Any:
        if not (path := self.folder / name).exists():
            if time.monotonic() > self.pause:
                sys.exit(f"paused before {name}; run the same command to go on")
            write_atomically(path, pickle.dumps(make(*arguments)))
        return pickle.loads(path.read_bytes())

    def positions(self, draw: Callable[[int], Position | None]) -> list[Position]:
        def piece(start: int) -> list[Position]:
            return [*filter(None, map(draw, range(start, start + PIECE)))]

        pieces = (self.kept(f"{draw.__name__}-{s}", piece, s) for s in itertools.count(0, PIECE))
        return [*itertools.islice(itertools.chain.from_iterable(pieces), TUNING + TESTING)]

    def regrets(self, name: str, agents: Any, positions: list[Position], part: range) -> Any:
        """By agent, budget and position. An agent is a string for each budget."""
        entries = [entry for agent in agents for entry in zip(agent, BUDGETS, strict=True)]
        pieces = [
            self.kept(f"{name}-regrets-{s}", searched, entries, positions[s : s + PIECE], s)
            for s in part[::PIECE]
        ]
        return np.hstack(pieces).reshape(len(agents), len(BUDGETS), -1)

    def run(self, problem: str) -> tuple[list[Record], list[Record]]:
        name, positions = PROBLEMS[problem].__name__, self.positions(PROBLEMS[problem])
        tried = [agent.format(constant) for agent in TUNED.values() for constant in CONSTANTS]
        means = self.regrets(name, [[a] * len(BUDGETS) for a in tried], positions, range(TUNING))
        means = means.mean(-1)
        tuning = [
            {"problem": problem, "agent": agent, **dict(zip(map(str, BUDGETS), row, strict=True))}
            for agent, row in zip(tried, means.round(5).tolist(), strict=True)
        ]
        chosen = [
            [agent.format(best_constant(curve)) for curve in curves.T]
            for agent, curves in zip(TUNED.values(), np.split(means, 2), strict=True)
        ] + [["mi-uct:scale=1.0"] * len(BUDGETS)]
        regrets = self.regrets(name, chosen, positions, range(TUNING, TUNING + TESTING))
        worst, rows = max(max(p.regrets.values()) for p in positions[TUNING:]), []
        misses = 0.05 / (len(PROBLEMS) * len(BUDGETS) * (len(AGENTS) - 1))
        for (agent, label), (at, budget) in itertools.product(*map(enumerate, (AGENTS, BUDGETS))):
            own, baseline = regrets[agent, at], regrets[0, at]
            low, high = difference_interval(own, baseline, (0, worst), misses=misses)
            figures = summary(own, baseline if agent else own, worst)
            row = {"problem": problem, "agent": label, "setting": chosen[agent][at]}
            row |= {"playouts": budget, "positions": TESTING, "differs": int(low > 0 or high < 0)}
            rows.append(row | {key: round(value, 5) for key, value in figures.items()})
        return tuning, rows


def best_constant(regrets: np.ndarray) -> float:
    """Each counts twice, and its neighbours once, so that luck decides less."""
    return CONSTANTS[np.convolve(np.pad(regrets, 1, "edge"), [1, 2, 1], "valid").argmin()]


def read_rows() -> dict[tuple[str, str, int], Record]:
    with open(HERE / "regret.csv", newline="", encoding="utf-8") as file:
        return {
            (row.pop("problem"), row.pop("agent"), int(row["playouts"])): {
                key: value if key == "setting" else float(value) for key, value in row.items()
            }
            for row in csv.DictReader(file)
        }


def table() -> str:
    rows, lines = read_rows(), []
    for problem, budget in itertools.product(PROBLEMS, BUDGETS):
        baseline, *others = (rows[problem, agent, budget] for agent in AGENTS)
        lines.append([problem, str(budget), f"{baseline['regret']:.3f}"])
        for row in others:
            mark, (lead, low, high) = "**" * int(row["differs"]), ends_in(row, "difference")
            lines[-1].append(f"{mark}{lead:+.3f}{mark} ({low:+.3f} to {high:+.3f})")
    header = ["Problem", "Playouts", "Tuned UCT's regret"]
    return markdown([*header, *(f"{agent}, minus that" for agent in AGENTS[1:])], lines)


def plot() -> None:
    rows, (figure, panels) = read_rows(), plotting.new_figure(plotting.PAGE_WIDTH, 5, 2, 2)
    for axes, problem in zip(panels, PROBLEMS, strict=True):
        for series, agent in enumerate(AGENTS):
            points = [ends_in(rows[problem, agent, budget], "regret") for budget in BUDGETS]
            plotting.plot_intervals(axes, BUDGETS, points, agent, series)
        plotting.log_ticks(axes, BUDGETS)
        unit = "minutes" if problem == "Sailing" else "a lost win is 2"
        axes.set(xlabel="Playouts", ylabel=f"Regret ({unit})", ylim=(0, None))
        axes.set_title(problem, fontsize=10)
        axes.margins(x=0.1)
    figure.suptitle(f"Simple regret in {TESTING} positions each, with 95% intervals", fontsize=11)
    plotting.legend_below(figure, panels[0])
    plotting.save(figure, HERE.parent / "images" / "simple-regret", ["png"], dpi=150)


if __name__ == "__main__":
    if sys.argv[1:]:
        study = Study(folder_at(sys.argv[1]), float(sys.argv[2]) if sys.argv[2:] else math.inf)
        tunings, results = zip(*map(study.run, PROBLEMS), strict=True)
        write_csv(HERE / "regret-tuning.csv", itertools.chain(*tunings))
        write_csv(HERE / "regret.csv", itertools.chain(*results))
    print(table())
    plot()
