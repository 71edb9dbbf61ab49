"""Signs, in a finished search, that it has not done what its user meant."""

import contextlib
import time
from collections.abc import Iterator

import numpy as np
from numba.core.event import install_timer

from ....envs.core.interface import GameRules
from ..settings import Settings
from .tree import DECIDED, ROOT, Tree

# A search is late if it takes so many times its seconds, and then so many seconds more.
LATE_FACTOR, LATE_SECONDS = 1.5, 0.1
LARGEST_RESULT = 1.1  # of a game that is won with 1, allowing for a network's error


class Stopwatch:
    """It leaves out the time that numba takes to compile code, or to load it."""

    seconds = 0.0

    def _leave_out(self, seconds: float) -> None:
        self.seconds -= seconds

    @contextlib.contextmanager
    def running(self) -> Iterator[None]:
        started = time.perf_counter()
        with install_timer("numba:compiler_lock", self._leave_out):
            yield
        self.seconds += time.perf_counter() - started


def lateness(taken: float, rules: GameRules, settings: Settings) -> list[str]:
    """It goes by the agent's own budget, and not by a shorter one that a caller has imposed."""
    if settings.seconds is None or taken < LATE_FACTOR * settings.seconds + LATE_SECONDS:
        return []
    unit, advice = "a playout", "a cutoff" if rules.go.available else "a horizon"
    advice = f"shorten the playouts with {advice}"
    if settings.guide:
        unit, advice = "a batch", f"give a smaller batch, or {advice}"
    return [
        f"a search took far longer than seconds={settings.seconds:g}, since it cannot stop in the "
        f"middle of {unit}; {advice}"
    ]


def _pays_only_results(tree: Tree) -> bool:
    """Whether the tree shows no reward on the way, and the largest at an end is 1 or -1."""
    nodes = tree.nodes[: tree.node_count]
    gains = np.abs(tree.scores[: tree.node_count] - tree.origins[:]).max(1)
    on_the_way = (nodes["status"] != DECIDED) & ~nodes["is_chance"]
    on_the_way[ROOT] = False
    is_won_with_one = gains[nodes["arms"] == 0].max(initial=0) == 1
    return bool(is_won_with_one and on_the_way.any() and not gains[on_the_way].any())


def overestimates(source: str, largest: float, tree: Tree, rules: GameRules) -> list[str]:
    """`largest` is the largest size of a value that the source gave in this search."""
    if not rules.has_scores:  # where it is an error
        return []
    advice = "give values in the game's own units"
    if rules.score_range is not None:
        low, high = rules.score_range
        if largest <= high - low:
            return []
        return [f"{source} gave a value that RANGE = {rules.score_range} rules out; {advice}"]
    if largest <= LARGEST_RESULT or not _pays_only_results(tree):
        return []
    return [
        f"{source} gave a value beyond ±1, but {rules} seems to pay only a result from -1 to 1, so "
        f"the search may prefer that value to a win; {advice}, or state the game's RANGE"
    ]
