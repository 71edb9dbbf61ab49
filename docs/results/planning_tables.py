"""The tables and the figure of docs/planning.md, from planning.csv."""

import functools

import gymnasium
import numpy as np
from counts import HERE, markdown
from miuct.evaluation.output.plotting import COLOURS, new_figure, save
from planning import (
    ATARI,
    EPISODES,
    LONGER_PENDULUM,
    PARTS,
    PLAIN,
    SHORT_PENDULUM,
    TABLES,
    Episode,
    read,
    without,
)
from scipy import stats

# The best mean return among the trained agents in benchmark.md of RL Baselines3 Zoo. It has
# LunarLander-v2 and Hopper-v3, and only whole games of Atari.
ZOO = {
    "CartPole-v1": (500.0, "PPO"),
    "MountainCar-v0": (-100.8, "DQN"),
    "MountainCarContinuous-v0": (96.7, "ARS"),
    "Acrobot-v1": (-69.1, "QR-DQN"),
    "Pendulum-v1": (-151.9, "TD3"),
    "LunarLander-v3": (242.1, "PPO"),
    "Hopper-v5": (3754.2, "TQC"),
}
TITLES = {ATARI: "Breakout-v5, first 200 steps", SHORT_PENDULUM: "InvertedPendulum-v5, 200 steps"}
TITLES[LONGER_PENDULUM] = "InvertedPendulum-v5, 400 steps"


@functools.cache
def _all() -> list[Episode]:
    return read()


def played(experiment: str, task: str, agent: str) -> list[Episode]:
    return [x for x in _all() if x[:3] == (experiment, task, agent)]


def scores(experiment: str, task: str, agent: str) -> np.ndarray:
    return np.array([x.score for x in played(experiment, task, agent)])


def measured() -> list[str]:
    return [task for task in EPISODES if played("tasks", task, "planner")]


def interval(values: np.ndarray) -> tuple[float, float]:
    """Student's, at 95%."""
    margin = stats.t.ppf(0.975, len(values) - 1) * values.std(ddof=1) / np.sqrt(len(values))
    return values.mean() - margin, values.mean() + margin


def _digits(task: str) -> int:
    return (
        3
        if "Lake" in task or "MiniGrid" in task
        else 2
        if "Taxi" in task or "Reacher" in task
        else 1
    )


def cell(task: str, values: np.ndarray, sign: str = "") -> str:
    mean, low, high = (
        f"{x + 0.0:{sign}.{_digits(task)}f}" for x in (values.mean(), *interval(values))
    )
    return f"{mean} ({low} to {high})" if np.ptp(values) else mean


def threshold(task: str) -> float | None:
    spec = gymnasium.registry.get(task.removesuffix(", on copies"))
    return spec and spec.reward_threshold


def seconds_a_move(task: str) -> float:
    episodes = played("tasks", task, "planner")
    return sum(x.seconds for x in episodes) / sum(x.moves for x in episodes)


def _start_of_row(task: str) -> list[str]:
    own = scores("tasks", task, "planner")
    return [TITLES.get(task, task), str(len(own)), cell(task, own)]


def _is_toy(task: str) -> bool:
    return task.removesuffix(", on copies") in TABLES


def tasks_table() -> str:
    header = ["Task", "Episodes", "Planner", "Best of the zoo", "Threshold", "Seconds a move"]
    lines = [
        [
            *_start_of_row(task),
            "{:g} ({})".format(*ZOO[task]) if task in ZOO else "",
            f"{threshold(task):g}" if threshold(task) else "",
            f"{seconds_a_move(task):.2g}",
        ]
        for task in measured()
        if not _is_toy(task)
    ]
    return markdown(header, lines)


def _lead(experiment: str, task: str, agent: str, other: str) -> np.ndarray:
    return scores(experiment, task, agent) - scores(experiment, task, other)


def toys_table() -> str:
    header = ["Task", "Episodes", "Planner", "Its lead over the best policy", "Seconds a move"]
    lines = [
        [
            *_start_of_row(task),
            cell(task, _lead("tasks", task, "planner", "best"), "+"),
            f"{seconds_a_move(task):.2g}",
        ]
        for task in filter(_is_toy, measured())
    ]
    return markdown(header, lines)


def mppi_text() -> str:
    task = "Pendulum-v1"
    lead = cell(task, _lead("tasks", task, "planner", "mppi"), "+")
    own = cell(task, scores("tasks", task, "mppi"))
    return f"MPPI earned {own}, and the planner's lead was {lead}"


def rules_table() -> str:
    tasks = dict.fromkeys(x.task for x in _all() if x.experiment == "rules")
    lines = [
        [
            TITLES.get(task, task),
            cell(task, scores("rules", task, PLAIN)),
            cell(task, _lead("rules", task, f"{PLAIN},bound=mi-uct", PLAIN), "+"),
        ]
        for task in tasks
    ]
    return markdown(["Task", "With UCT's rule", "Lead of Mi-UCT's rule"], lines)


def parts_table() -> str:
    """For each part, the tasks in which the planner was clearly worse or better without it."""
    lines = []
    for part, tasks in PARTS.items():
        agent = without(part)
        if not all(played("parts", task, agent) for task in tasks):
            continue
        changes = {task: _lead("parts", task, agent, PLAIN) for task in tasks}

        def listed(side: int, changes: dict[str, np.ndarray] = changes) -> str:
            clear = (x for x in changes if min(side * end for end in interval(changes[x])) > 0)
            names = ((TITLES.get(x, x), cell(x, changes[x], "+")) for x in clear)
            return "; ".join(f"{name} {change}" for name, change in names)

        lines.append([f"`{part}`", str(len(tasks)), listed(-1), listed(1)])
    return markdown(["Part", "Tasks", "Worse without it", "Better without it"], lines)


def draw() -> None:
    tasks = [x for x in measured() if (x in ZOO or threshold(x)) and "copies" not in x]
    figure, panels = new_figure(10, 6.5, rows=-(-len(tasks) // 3), columns=3)
    for panel, task in zip(panels, tasks, strict=False):
        own = scores("tasks", task, "planner")
        margin = own.mean() - interval(own)[0]
        panel.errorbar(
            own.mean(),
            1,
            xerr=margin,
            fmt="o",
            color=COLOURS[0],
            label="The planner, with its 95% interval",
        )
        if task in ZOO:
            panel.plot(ZOO[task][0], 0, "D", color=COLOURS[1], label="The zoo's best trained agent")
        if threshold(task):
            panel.axvline(
                threshold(task), color="0.4", linestyle="--", label="Gymnasium's threshold"
            )
        panel.set_title(f"{task}: {seconds_a_move(task):.2g} s a move", fontsize="medium")
        panel.set(ylim=(-0.8, 1.8), yticks=[])
        panel.margins(x=0.15)
        panel.locator_params(axis="x", nbins=5)
    for panel in panels[len(tasks) :]:
        panel.remove()
    figure.supxlabel("Mean return; further right is better", fontsize="medium")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    save(figure, HERE.parent / "images" / "planner", ["png"], dpi=150)


def texts() -> list[str]:
    found = tasks_table(), mppi_text(), toys_table(), rules_table(), parts_table()
    return [text for text in found if text.count("\n") != 1]  # a table may have no rows


if __name__ == "__main__":
    print(*texts(), sep="\n\n")
    draw()
