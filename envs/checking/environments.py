"""All that is tested on the copies of an environment: briefly before a search, or in full."""

import functools
import time
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

import numpy as np

from ..adapters.environments import generators as luck
from ..adapters.environments.states import AecState, EnvState, GymState, numbers_in
from ..adapters.functions.loading import blaming_the_game
from ..adapters.objects.object_simulator import explained
from ..adapters.objects.state import OVER
from ..core.interface import MAX_MOVES, BadGame, Rules
from .agreement import Comparison, Failure, compare_episode
from .secrets import BRIEF, THOROUGH, Effort, as_numbers, doubts_about_secrets

Result = TypeVar("Result")
BRIEF_STEPS, BRIEF_SECONDS = 64, 0.25
FULL_SECONDS = 10.0


@contextmanager
def blaming(rules: Rules, moves: Iterable[int], origin: str) -> Iterator[None]:
    try:
        yield
    except (Exception, SystemExit) as error:
        if made := list(moves):
            raise explained(error, rules.game, made, origin) from error
        if isinstance(error, BadGame):
            raise BadGame(f"in {rules.game}, {error}") from error
        with blaming_the_game(f"in {rules.game}"):
            raise


def on_copies(real: EnvState, use: Callable[[EnvState], Result]) -> Result:
    """Gives `use` a root. It does so again if the copies turn out to have shared some state."""
    findings = real.findings
    while True:
        known = len(findings.surroundings.changed)
        try:
            with luck.copying():
                result = use(real.as_root())
        except Exception:
            if len(findings.surroundings.changed) > known:
                continue
            raise
        if len(findings.surroundings.changed) == known:
            return result


def start_from(root: EnvState, seed: int) -> EnvState:
    """A copy that has been reset."""
    start = root.copy()
    start.earned = (0.0,) * len(start.earned)
    luck.reseed(seed)
    start.reset(seed)
    if isinstance(start, GymState):  # so that equal states have equal keys
        vars(start.env.unwrapped)["_np_random_seed"] = 0
    return start.copy()


def _brief_doubts(root: EnvState) -> list[str]:
    """A fault of the environment's own is left to the search, which may never meet it."""
    doubts, left, seed = [], BRIEF_STEPS, 0
    deadline = time.thread_time() + BRIEF_SECONDS
    while left > 0 and time.thread_time() < deadline:
        try:
            comparison = compare_episode(root, seed, left)
        except Failure as failure:
            comparison = Comparison(len(failure.moves) or 1, (), [])
        doubts += comparison.doubts
        left, seed = left - comparison.moves, seed + 1
    return doubts[:1]


def verify(real: EnvState) -> list[str]:
    """Briefly compares the search with a user's loop. Returns the doubts, or raises BadGame."""
    try:
        doubts = on_copies(real, _brief_doubts)
    except BadGame:  # it may draw from a global generator where its code does not show that
        real.findings.draws_globally = True
        doubts = on_copies(real, _brief_doubts)
    real.findings.is_verified = True
    return doubts


def _whole_episodes(seeds: range, root: EnvState) -> list[Comparison]:
    """There are fewer if one does not end, or if they are slow."""
    found, deadline = list[Comparison](), time.thread_time() + FULL_SECONDS
    for seed in seeds:
        found.append(compare_episode(start_from(root, seed), seed, MAX_MOVES))
        if found[-1].moves == MAX_MOVES or time.thread_time() > deadline:
            break
    return found


def examine_in_full(
    rules: Rules, real: EnvState, seeds: range
) -> tuple[list[Comparison], list[str]]:
    """Whole episodes of copies, and the doubts about them. Raises BadGame."""
    real.findings.draws_globally, moves = True, list[int]()
    with blaming(rules, moves, "the start"):
        try:
            episodes = on_copies(real, functools.partial(_whole_episodes, seeds))
        except Failure as failure:
            moves += failure.moves
            raise failure.__cause__ or failure from None
    doubts = [doubt for episode in episodes for doubt in episode.doubts]
    return episodes, [*doubts[:1], *doubts_about_hiding(rules, real, THOROUGH)]


class _ObservedCopy:
    """At its own turns, a player is shown its observation and who is still playing."""

    def __init__(self, state: EnvState) -> None:
        self._state = state

    def copy(self) -> "_ObservedCopy":
        return _ObservedCopy(self._state.copy())

    def mover(self) -> int | None:
        return None if self._state.player() == OVER else self._state.player()

    def moves(self) -> Sequence[int]:
        return self._state.moves()

    def scores(self) -> Sequence[float]:
        return self._state.scores()

    def play(self, move: int, seed: int) -> None:
        luck.reseed(seed)
        self._state.play(move)

    def shown_to(self, player: int) -> np.ndarray:
        if player != self.mover():
            return np.zeros(0)
        state = self._state
        playing = as_numbers(str(getattr(state.env, "agents", "")) * isinstance(state, AecState))
        observation = numbers_in(state.seen(), is_whole=True)
        return np.concatenate([observation.ravel(), state.moves(), playing])

    def key(self) -> Hashable:
        return self._state.key()


def doubts_about_hiding(rules: Rules, real: EnvState, effort: Effort) -> list[str]:
    def hunt(root: EnvState) -> list[str]:
        start = functools.partial(start_from, root)
        remedy = "put all of the state in the observation"
        return doubts_about_secrets(rules, lambda seed: _ObservedCopy(start(seed)), effort, remedy)

    return on_copies(real, hunt)


def doubts_before_a_search(rules: Rules, real: EnvState) -> list[str]:
    """Raises BadGame if copies cannot be trusted."""
    return [*verify(real), *doubts_about_hiding(rules, real, BRIEF)]
