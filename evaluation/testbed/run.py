"""The K-armed testbed: many algorithms on the same tasks, with the same noise."""

import functools
import pickle
from collections.abc import Callable, Iterable, Mapping
from typing import Any, cast

import cloudpickle
import numpy as np

from ...agents.bandits.agents import BANDITS, BanditAgent, shuffle_of, start_task
from ...agents.faults import REFUSALS, blaming, described
from ...agents.making import accepted, check_agent, check_settings, find_factory
from ...agents.specs.declared import as_declared
from ...agents.specs.syntax import format_spec, parse_spec
from ...bandit_envs.family import Family, reward_of
from ...compiled.jit import Array, kernel
from ...compiled.random import fill_normal, new_key
from ...envs.core.errors import FAULTS
from ...inputs.checks import whole
from ..execution.workers import local_workers
from ..output.files import PathLike, folder_if_given
from ..output.progress import progress_bar
from ..playing.seeding import seeded_globals
from .results import TestbedResult, write_testbed

PAPER_ALGORITHMS = {
    "UCB": "ucb",
    "I-UCB": "improved-ucb",
    "I-UCB (episodic)": "improved-ucb:horizon=none",
    "Modified I-UCB (no r)": "modified-improved-ucb:r=none",
    "Modified I-UCB (no r, episodic)": "modified-improved-ucb:r=none,horizon=none",
    "Modified I-UCB": "modified-improved-ucb",
    "Modified I-UCB (episodic)": "modified-improved-ucb:horizon=none",
}
MAX_HORIZON = 10_000_000
BLOCK = 10  # tasks in a unit of work; fixed, so that the sums round alike for any workers

Maker = Callable[[int], Any]  # from a seed to an agent


def _construct(factory: Any, settings: dict[str, Any], seed: int) -> Any:
    with blaming(f"making {getattr(factory, '__name__', factory)}", *REFUSALS):
        return factory(**settings | accepted(factory, seed=seed))


def _copy(pickled: bytes, seed: int) -> Any:
    agent = pickle.loads(pickled)
    if callable(getattr(agent, "reset", None)):
        agent.reset(**accepted(agent.reset, seed=seed))
    return agent


def _maker(algorithm: Any, family: Family) -> tuple[str, Maker]:
    """A label and a maker for an agent string, a class or an agent."""
    if isinstance(algorithm, str):
        name, settings = parse_spec(algorithm)
        label, factory = settings.pop("label", None), find_factory(name, BANDITS)
        label = label or format_spec(name, settings)
        settings = as_declared(factory, settings)
        if "seed" in settings:
            raise ValueError(f"{name}: each task seeds its agents anew; set the testbed's seed")
    elif isinstance(algorithm, type) or not hasattr(algorithm, "act"):
        factory, settings = algorithm, {}
        name = label = getattr(algorithm, "__name__", type(algorithm).__name__)
        if not callable(factory):
            raise TypeError(f"{algorithm!r} is not an agent, an agent's class or an agent string")
    else:
        return type(algorithm).__name__, functools.partial(_copy, cloudpickle.dumps(algorithm))
    task = {key: getattr(family, key) for key in ("k", "horizon", "rewards", "sigma")}
    settings = accepted(factory, **task) | settings
    check_settings(name, factory, settings | accepted(factory, seed=0))
    return label, functools.partial(_construct, factory, settings)


def step_through(
    agent: Any, means: np.ndarray, noise: np.ndarray, is_bernoulli: bool
) -> np.ndarray:
    """The arms that any agent pulls on a task, one call at a time."""
    pulls, values = np.empty(len(noise), np.int32), means.tolist()
    for play, sample in enumerate(noise.tolist()):
        try:
            pulls[play] = arm = whole("the arm", agent.act(0), 0, len(values) - 1)
            agent.update(arm, reward_of(values[arm], sample, is_bernoulli))
        except FAULTS as cause:
            where = f"{type(agent).__name__}, at play {play + 1}"
            raise RuntimeError(f"{where}: {described(cause)}") from cause
    return pulls


def _reusable(agent: Any, family: Family) -> BanditAgent | None:
    """One of our own agents serves again after a reset; a user's is made anew for each task."""
    if type(agent) not in BANDITS.values():
        if not callable(getattr(check_agent(agent), "update", None)):
            raise TypeError(f"{type(agent).__name__} has no update(action, reward)")
        return None
    if agent.k != family.k:
        raise ValueError(f"{type(agent).__name__} has k={agent.k}, but the testbed has {family.k}")
    return cast(BanditAgent, agent)


@kernel
def _add_curves(pulls: Array, means: Array, plays: Array, sums: Array) -> None:
    """At each recorded play: the regret so far, and the share of optimal pulls since the last."""
    regret, start, best = 0.0, 0, means[0]
    for mean in means:
        best = max(best, mean)
    for point in range(len(plays)):
        optimal = 0
        for play in range(start, plays[point]):
            gap = best - means[np.uint32(pulls[play])]
            regret += gap
            optimal += gap == 0
        share, start = optimal / (plays[point] - start), plays[point]
        for measure, value in enumerate((regret, share)):
            sums[measure, 0, point] += value
            sums[measure, 1, point] += value * value


def _run_block(
    players: list[BanditAgent | Maker], family: Family, plays: np.ndarray, seed: int, tasks: range
) -> np.ndarray:
    """Sums by algorithm, measure, power (1 and 2) and recorded play."""
    sums = np.zeros((len(players), 2, 2, len(plays)))
    noise = np.empty(family.horizon)
    # Each step is taken for all tasks in turn, which is quicker than a task at a time.
    seeds = [np.random.SeedSequence(seed, spawn_key=(task,)) for task in tasks]
    generators = [np.random.Generator(np.random.PCG64(sequence)) for sequence in seeds]
    truths = [family.next_means(generator) for generator in generators]
    agent_seeds = [int(generator.integers(2**32)) for generator in generators]
    shuffles = [shuffle_of(agent_seed, family.k) for agent_seed in agent_seeds]
    drawn = zip(generators, truths, agent_seeds, shuffles, strict=True)
    for generator, means, agent_seed, shuffle in drawn:
        if family.is_bernoulli:
            noise[:] = family.noise(generator, family.horizon)
        else:  # NumPy's normal draws would take as long as the pulls
            fill_normal(np.array([new_key(generator), 0]), family.sigma, noise)
        for player, totals in zip(players, sums, strict=True):
            if isinstance(player, BanditAgent):
                start_task(player, shuffle)
                pulls = player.play_task(means, noise, family.is_bernoulli)
            else:
                with seeded_globals(agent_seed):
                    pulls = step_through(player(agent_seed), means, noise, family.is_bernoulli)
            _add_curves(pulls, means, plays, totals)
    return sums


def _recorded_plays(horizon: int) -> np.ndarray:
    """Enough points for a linear axis and for a logarithmic one."""
    even = np.linspace(0, horizon, 501)[1:]
    early = np.geomspace(1, horizon, 200)
    plays = np.concatenate([early[early < horizon / 30], even[even >= horizon / 30]])
    return np.unique(np.ceil(plays).astype(np.int64))


def run_testbed(
    algorithms: Mapping[str, Any] | Iterable[Any] | None = None,
    *,
    k: int = 60,
    tasks: int = 2000,
    horizon: int = 50_000,
    rewards: str = "gaussian",
    sigma: float = 1.0,
    seed: int = 0,
    out: PathLike | None = None,
    workers: int | None = None,
    progress: bool = False,
) -> TestbedResult:
    """Run bandit algorithms on the same tasks; by default, the paper's seven.

    Args:
        algorithms: Agent strings, agents or classes, or a mapping from labels to them. A class is
            given whichever of `k`, `horizon`, `rewards`, `sigma` and `seed` it takes.
        k: The number of arms.
        tasks: The number of bandits, each with its own random means.
        horizon: The plays in each task.
        rewards: "gaussian" or "bernoulli".
        sigma: The standard deviation of Gaussian rewards.
        seed: It decides all chance, whatever the number of workers.
        out: A folder for the tables and figures.
        workers: The number of processes; by default one for each core.
        progress: Whether to show a progress bar.

    Example:
        >>> list(run_testbed(["ucb", "moss"], k=5, tasks=10, horizon=100, workers=1).regret)
        ['ucb', 'moss']
    """
    family = Family(rewards, k, whole("horizon", horizon, 1, MAX_HORIZON), sigma=sigma)
    tasks, seed = whole("tasks", tasks, 1), whole("seed", seed, 0)
    algorithms = PAPER_ALGORITHMS if algorithms is None else algorithms
    if isinstance(algorithms, Mapping):
        entries = [(str(label), _maker(entry, family)[1]) for label, entry in algorithms.items()]
    else:
        listed = [algorithms] if isinstance(algorithms, str | type) else algorithms
        entries = [_maker(entry, family) for entry in listed]
    labels, makers = [label for label, _ in entries], [make for _, make in entries]
    if not labels or len(set(labels)) < len(labels):
        raise ValueError(f"give one or more algorithms, with different labels, not {labels}")
    folder = folder_if_given(out)

    plays, blocks = _recorded_plays(family.horizon), range(0, tasks, BLOCK)
    samples = [make(0) for make in makers]
    players = [_reusable(one, family) or make for one, make in zip(samples, makers, strict=True)]
    run = functools.partial(_run_block, players, family, plays, seed)
    with local_workers(workers, len(blocks)) as pool:
        pool.start()
        # One play of each, to compile here and to fail early.
        total = 0 * _run_block(players, Family(rewards, k, 1), plays[:1], seed, range(1))
        work = (functools.partial(run, range(start, min(start + BLOCK, tasks))) for start in blocks)
        with progress_bar(tasks, "task", progress) as bar:
            for start, sums in zip(blocks, pool.in_order(work), strict=True):
                total = total + sums
                bar.update(min(BLOCK, tasks - start))
    episodic = any(isinstance(agent, BanditAgent) and agent.is_episodic for agent in samples)
    result = TestbedResult(labels, family, tasks, seed, plays, total, episodic)
    if folder:
        write_testbed(result, folder)
    return result
