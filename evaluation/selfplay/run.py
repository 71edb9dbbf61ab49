"""Generations of self-play: the workers play, and then the network learns from their games."""

import contextlib
import functools
import itertools
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ...agents.search.settings import MAX_PLAYOUTS, MAX_WORKERS
from ...envs.core.interface import GameRules
from ...inputs.checks import optional, whole
from ..execution.runner import Execution
from ..execution.workers import Workers, worker_count
from ..output.plotting import literals
from ..output.progress import progress_bar
from ..playing.players import player_of, prepare
from ..runs.curve import CHECK_DUE, CURVE_FILES, counts_of, write_curve
from ..runs.folder import Budget, run_folder
from ..statistics.tally import Tally
from .games import play_itself, play_opponent, play_rave
from .lessons import Examples, joined

PLAYOUTS, OPPONENT = 32, "uct:playouts=200"
TASKS_A_GENERATION, TASKS_A_CHECK, CHECKS = 8, 4, 10
GROWTH = 1 / 8  # a generation adds about this share at most, since a young network changes fast
_PLAYING, _CHECKING, _SAMPLING = range(3)  # their seeds are apart
Seed = tuple[int, ...]
_LIMITS = {"channels": 512, "blocks": 40}


def _generation(
    workers: Workers, task: Callable[[Seed], Any], seed: Seed, is_enough: Callable[[int], bool]
) -> Examples:
    """Tasks are added until the first is back, so with several workers their number varies."""
    parts: list[Examples] = []

    def tasks() -> Iterator[Any]:
        for number in itertools.count():
            positions = sum(len(part.values) for part in parts)
            if parts and (number >= TASKS_A_GENERATION or is_enough(positions)):
                return
            yield functools.partial(task, (*seed, number))

    for part in workers.in_order(tasks()):
        parts.append(part)
    return joined(parts)


def self_play(
    out: Any,
    rules: GameRules,
    opponent: str | None,
    budget: Budget,
    seed: int,
    progress: bool,
    *,
    playouts: int = PLAYOUTS,
    warm_up: int = 0,
    workers: int | None = None,
    scheduler: Any = None,
    **size: int,
) -> Path:
    for module in ("torch", "onnxscript"):
        optional(module, "selfplay")
    from .learner import NETWORK_FILE, STATE_FILE, Learner
    from .replay import Replay

    playouts = whole("playouts", playouts, 2, MAX_PLAYOUTS)
    warm_up = whole("warm_up", warm_up, 0)
    size = {name: whole(name, value, 1, _LIMITS[name]) for name, value in size.items()}
    execution = Execution(workers, scheduler=scheduler)
    if opponent == "self":
        raise ValueError("self-play's opponent only measures its progress; name a fixed agent")
    opponent = opponent or OPPONENT
    threads, rival = worker_count(workers), player_of(opponent, rules)

    def draw() -> None:
        rivals = ", then ".join(literals(dict.fromkeys(row["opponent"] for row in run["curve"])))
        lines = {"check": f"{playouts} playouts against {rivals}"}
        write_curve(folder, run["curve"], str(rules), lines)

    def check() -> None:
        task = functools.partial(play_opponent, rules, learner.network(), playouts, opponent)
        seeds = [(seed, _CHECKING, run["generations"], n) for n in range(TASKS_A_CHECK)]
        tally = Tally()
        for part in pool.in_order(functools.partial(task, own) for own in seeds):
            tally.merge(part)
        row = {"steps": run["steps"], "seconds": run["seconds"]} | counts_of("check", tally)
        run["curve"].append(row | {"opponent": opponent})
        run.pop(CHECK_DUE, None)
        learner.save()
        draw()
        low, high = tally.interval
        bar.set_postfix_str(
            f"{tally.win_rate:.0%} of {tally.games} ({low:.0%} to {high:.0%}) against {opponent}"
        )

    def next_generation(done: float) -> None:
        number = run["generations"]
        task = functools.partial(play_rave, rules)
        if run["steps"] >= warm_up:
            task = functools.partial(play_itself, rules, learner.network(), playouts)
        halfway = (budget.elapsed() + budget.seconds) / 2  # the rest of the time is for learning
        wanted = min(GROWTH * run["steps"], budget.steps - run["steps"])
        examples = _generation(
            pool,
            task,
            (seed, _PLAYING, number),
            lambda n: n >= wanted or budget.elapsed() >= halfway,
        )
        new, rng = len(examples.values), np.random.default_rng([seed, _SAMPLING, number])
        replay.add(number, examples, run["steps"] + new)
        learner.learn(replay, new, done, rng, threads, lambda: budget.elapsed() >= budget.seconds)
        run.update(generations=number + 1, steps=run["steps"] + new, seconds=budget.elapsed())
        bar.update(new)

    with contextlib.ExitStack() as stack:
        products = NETWORK_FILE, *CURVE_FILES, "positions-*.npz"
        folder = stack.enter_context(run_folder(out, STATE_FILE, *products))
        learner = Learner(folder, rules, size, seed)
        run = learner.run
        replay = Replay(folder, rules, run["generations"], learner.takes_movers)
        pool = stack.enter_context(execution.workers_for([rival], MAX_WORKERS))
        bar = stack.enter_context(progress_bar(budget.steps, "move", progress, run["steps"]))
        pool.start()
        prepare(rival, rules)
        prepare(player_of({"name": "gumbel", "network": learner.network()}, rules), rules)
        if not run["curve"] or run.get(CHECK_DUE):
            check()
        else:  # a kill may have come between the state and the other files
            learner.save()
            draw()
        budget.start_clock(run["seconds"])  # compiling must not use up a short run
        checked = budget.share_used(run["curve"][-1]["steps"], run["curve"][-1]["seconds"])
        while (done := budget.share_used(run["steps"])) < 1 or not run["generations"]:
            next_generation(done)
            if budget.share_used(run["steps"]) >= min(checked + 1 / CHECKS, 1):
                run[CHECK_DUE] = True
            learner.save()
            if run.get(CHECK_DUE):
                check()
                checked = budget.share_used(run["steps"])
        if run["curve"][-1]["steps"] != run["steps"]:
            check()
    return folder / NETWORK_FILE
