"""The planner in Gymnasium's tasks. It resumes, and takes some hours on two cores.

python docs/results/planning.py [--workers N] [--task NAME] [tasks] [rules] [parts]

It plays what planning.csv lacks of the named experiments. planning_tables.py reads that file.
"""

import argparse
import csv
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from counts import HERE
from miuct.evaluation import load_games, play_match
from planning_tasks import game_of

CSV, STORES = HERE / "planning.csv", Path("results/planning")
SEEDS = {"tasks": 2027, "rules": 2028, "parts": 7}  # the planner was developed on none but the last
TABLES = "CliffWalking-v1", "Taxi-v4", "FrozenLake-v1", "FrozenLake8x8-v1"
SHORT_PENDULUM = "InvertedPendulum-v5(max_episode_steps=200)"
LONGER_PENDULUM = "InvertedPendulum-v5(max_episode_steps=400)"
ATARI = "ALE/Breakout-v5(max_episode_steps=200)"
STICKY = "CartPole-v1, with sticky actions"
EPISODES = {
    "MountainCar-v0": 20,
    "MountainCarContinuous-v0": 20,
    "Acrobot-v1": 20,
    "Pendulum-v1": 20,
    "CartPole-v1": 20,
    "Reacher-v5": 20,
    "InvertedPendulum-v5": 20,
    "LunarLander-v3": 20,
    "MiniGrid Empty-8x8": 20,
    "MiniGrid DoorKey-5x5": 20,
    "MiniGrid DoorKey-8x8": 20,
    "CliffWalking-v1": 20,
    "CliffWalking-v1, on copies": 20,
    "Taxi-v4": 200,
    "Taxi-v4, on copies": 40,
    "FrozenLake-v1": 1000,
    "FrozenLake-v1, on copies": 300,
    "FrozenLake8x8-v1": 400,
    "FrozenLake8x8-v1, on copies": 100,
    "Hopper-v5": 4,
    ATARI: 2,
}
FEWER_STEPS = 4000  # for the rules and the parts
PLAIN = f"planner:steps={FEWER_STEPS}"
_REAL = "Pendulum-v1", "MountainCarContinuous-v0", "Reacher-v5", SHORT_PENDULUM
_CERTAIN = "MountainCar-v0", "Acrobot-v1", "MiniGrid DoorKey-5x5", *_REAL
_QUICK_TO_FAIL = tuple(task for task in _CERTAIN if task != "Acrobot-v1")
_COPIED = "Taxi-v4, on copies", "FrozenLake-v1, on copies"
PARTS = dict.fromkeys(("rivals", "further", "home"), _CERTAIN)
PARTS |= dict.fromkeys(("keeping", "seeking", "holding"), _QUICK_TO_FAIL)
PARTS |= {"nudging": _REAL, "odds": _COPIED, "futures": (STICKY,)}
PARTS["home"] += (LONGER_PENDULUM,)
MORE_EPISODES = {"FrozenLake-v1, on copies": 60, STICKY: 40, LONGER_PENDULUM: 16}  # the rest have 8


class Cell(NamedTuple):
    experiment: str
    task: str
    agent: str
    episodes: int


class Episode(NamedTuple):
    experiment: str
    task: str
    agent: str
    number: int
    score: float
    moves: int
    seconds: float


def without(part: str) -> str:
    return f"planning_tasks.Without:part={part},steps={FEWER_STEPS}"


def cells() -> Iterator[Cell]:
    for task, episodes in EPISODES.items():
        yield Cell("tasks", task, "planner", episodes)
    for task in _CERTAIN[:-1]:
        yield from (Cell("rules", task, agent, 20) for agent in (PLAIN, f"{PLAIN},bound=mi-uct"))
    pairs = [(task, without(part)) for part, tasks in PARTS.items() for task in tasks]
    for task, agent in [*{task: PLAIN for task, _ in pairs}.items(), *pairs]:
        yield Cell("parts", task, agent, MORE_EPISODES.get(task, 8))


def _opponent(cell: Cell) -> tuple[str, str]:
    """A name for it, and its agent string."""
    task = cell.task.removesuffix(", on copies") if cell.experiment == "tasks" else None
    if task in TABLES:
        return "best", f"planning_tasks.Best:task={task}"
    return ("mppi", "planning_tasks.Mppi") if task == "Pendulum-v1" else ("random", "random")


def play(cell: Cell, workers: int | None) -> list[Episode]:
    """One match, in which both agents play the same episodes."""
    name = "-".join("".join(filter(str.isalnum, word)) for word in cell[:3])
    other, opponent = _opponent(cell)
    store = STORES / f"{name}.db"
    STORES.mkdir(parents=True, exist_ok=True)
    settings = {"games": cell.episodes, "seed": SEEDS[cell.experiment], "paired": True}
    play_match(
        cell.agent, opponent, game=game_of(cell.task), **settings, store=store, workers=workers
    )
    episodes = []
    for game in load_games(store):
        (seat,) = game["seats"]
        agent = cell.agent if seat == "a" else other
        figures = round(game["scores"][0], 4), len(game["moves"]), round(game[f"{seat}_seconds"], 3)
        if agent != "random":
            episodes.append(Episode(*cell[:2], agent, game["number"] // 2, *figures))
    return sorted(episodes)


def read() -> list[Episode]:
    if not CSV.exists():
        return []
    with open(CSV, newline="", encoding="utf-8") as file:
        kinds = Episode.__annotations__.items()
        return [Episode(*(kind(row[x]) for x, kind in kinds)) for row in csv.DictReader(file)]


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("experiments", nargs="*")
    parser.add_argument("--workers", type=int)
    parser.add_argument("--task")
    options = parser.parse_args()
    for cell in (cell for cell in cells() if options.task in (None, cell.task)):
        if cell.experiment in options.experiments and all(x[:3] != cell[:3] for x in read()):
            new = play(cell, options.workers)
            episodes = read() + new  # another run may have added some meanwhile
            with open(CSV, "w", newline="", encoding="utf-8") as file:
                csv.writer(file, lineterminator="\n").writerows([Episode._fields, *episodes])
            own = [x.score for x in new if x.agent == cell.agent]
            print(*cell, f"{sum(own) / len(own):.3f}", flush=True)


if __name__ == "__main__":
    main()
