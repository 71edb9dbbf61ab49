"""The tasks and the agents of planning.py. Workers import them from here."""

import contextlib
import functools
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any
from unittest import mock

import gymnasium
import numpy as np
from miuct.agents import Planner
from miuct.agents.planning import census, courses, effort, planning, plans, variations
from miuct.envs.adapters.environments.states.env_state import EnvState


def _copied(name: str) -> gymnasium.Env:
    """The wrapper changes nothing, but keeps the planner from reading the table."""
    return gymnasium.wrappers.TransformReward(gymnasium.make(name), float)


def _fully_observed(name: str) -> gymnasium.Env:
    from minigrid.wrappers import FullyObsWrapper

    return FullyObsWrapper(gymnasium.make(f"MiniGrid-{name}-v0"))


def _sticky(name: str) -> gymnasium.Env:
    """Half of the time, the last action is repeated in place of the chosen one."""
    return gymnasium.wrappers.StickyAction(gymnasium.make(name, max_episode_steps=100), 0.5)


def game_of(task: str) -> str | Callable[[], gymnasium.Env]:
    if task.endswith(", with sticky actions"):
        return functools.partial(_sticky, task.removesuffix(", with sticky actions"))
    if task.endswith(", on copies"):
        return functools.partial(_copied, task.removesuffix(", on copies"))
    if task.startswith("MiniGrid "):
        return functools.partial(_fully_observed, task.removeprefix("MiniGrid "))
    return f"gym:ale_py:{task}" if task.startswith("ALE/") else f"gym:{task}"


@functools.cache
def _best_actions(name: str) -> list[np.ndarray]:
    """By the steps that are left, and by state."""
    env = gymnasium.make(name)
    table, values, found = env.unwrapped.P, np.zeros(env.observation_space.n), [np.zeros(0)]
    for _ in range(env.spec.max_episode_steps or 200):
        worths = np.array(
            [
                [
                    sum(p * (r + values[s] * (not ends)) for p, s, r, ends in row)
                    for row in x.values()
                ]
                for x in table.values()
            ]
        )
        values = worths.max(1)
        found.append(worths.argmax(1))
    return found


class Best:
    """The best policy in a toy-text task, by value iteration on its table."""

    def __init__(self, task: str) -> None:
        self.task, self.moves = task, 0

    def act(self, observation: int) -> int:
        self.moves += 1
        return int(_best_actions(self.task)[-self.moves][observation])


class Mppi:
    """pytorch-mppi in Pendulum, with about as many steps as the planner has on average."""

    def reset(self, seed: int) -> None:
        sys.path.append(str(Path(__file__).parents[2] / "benchmarks"))
        from continuous import new_mppi

        self.controller = new_mppi(128, seed)

    def act(self, observation: np.ndarray) -> np.ndarray:
        cosine, sine, speed = observation.astype(float)
        return self.controller.command(np.array([np.arctan2(sine, cosine), speed])).numpy()


def _finish_and_forget(self: Any, finish: Any = planning.Planning.finish) -> Any:
    move = finish(self)
    if self.plan:
        self.plan.moves.clear()
    return move


def _never_hold(
    self: Any, simulation: Any, state: Any, plan: Any, go_on: Any = courses.Course.go_on
) -> Any:
    if plan[len(self.moves)] is variations.Open.AGAIN:
        plan[len(self.moves)] = variations.Open.ANY
    return go_on(self, simulation, state, plan)


# For each part, what takes it out: an owner, a name, and the new value.
PARTS: dict[str, list[tuple[Any, str, Any]]] = {
    "keeping": [(planning.Planning, "finish", _finish_and_forget)],
    "seeking": [(effort.Effort, "seeking", lambda *_: 0.0)],
    "holding": [(courses.Course, "go_on", _never_hold)],
    "further": [(plans.Plan, "look_further", lambda self: None)],
    "home": [(plans.Plan, "_distance_from_home", lambda *_: 0.0)],
    "rivals": [(planning, "RIVALS", 10**9)],
    "nudging": [(EnvState, "reals_in", lambda *_: np.zeros(0))],
    "futures": [(effort, "MOST_FUTURES", 1)],
    "odds": [(census, "MOST_CHOICES", 0)],
}


class Without:
    """The planner without one of its parts."""

    def __init__(self, part: str, steps: int) -> None:
        self.part, self.planner = part, Planner(steps)

    def reset(self, seed: int, rules: Any) -> None:
        self.planner.reset(seed, rules)

    def act(self, observation: Any) -> Any:
        with contextlib.ExitStack() as patches:
            for patch in PARTS[self.part]:
                patches.enter_context(mock.patch.object(*patch))
            return self.planner.act(observation)
