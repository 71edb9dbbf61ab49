"""Playing copies of one root, within a move's budget of steps and of time."""

import contextlib
import math
import random
import time
from collections.abc import Iterator, Sequence

import numpy as np

from ...envs.adapters.objects.state import ENDLESS_CHANCE, State
from ...envs.core.actions import Move
from ...envs.core.errors import BadGame
from ...envs.core.interface import CHANCE, MAX_MOVES
from .advice import Advice

MOST_FEATURES = 32
Future = int | None  # a number that decides all chance, step by step; None if there is no chance


class OutOfSteps(Exception):
    """The steps or the seconds have run out."""


def play_in(future: Future, state: State, move: Move, depth: int) -> bool:
    """Plays up to the next turn. Returns whether chance had a turn of its own on the way."""
    if future is not None:
        state.seed_steps(future + depth)
    state.play(move)
    if state.player() != CHANCE:
        return False
    roll = random.Random((future or 0) + depth).random
    for _ in range(MAX_MOVES):
        state.play(state.odds().drawn(roll()))
        if state.player() != CHANCE:
            return True
    raise BadGame(ENDLESS_CHANCE)


def features_of(state: State) -> np.ndarray:
    """The numbers of its observation. A large one is summed in blocks."""
    numbers = state.planes(0).ravel().astype(float)
    if len(numbers) <= MOST_FEATURES:
        return numbers
    return np.add.reduceat(numbers, np.arange(MOST_FEATURES) * len(numbers) // MOST_FEATURES)


class Simulation:
    def __init__(
        self, root: State, first_moves: Sequence[int], advice: Advice, discount: float, key: int
    ) -> None:
        self.root, self.advice, self.discount = root, advice, discount
        self.first_moves = first_moves  # a caller's mask may allow fewer than the root does
        self.random, self.rng = random.Random(key), np.random.default_rng(key % 2**63)
        self.steps, self.most_steps, self.deadline = 0, math.inf, math.inf
        self.has_met_chance = False
        self.line: Sequence[Move] = ()  # for an error: the moves being played from the root,
        self.depth = 0  # and how many of them have been

    @contextlib.contextmanager
    def within(self, share: float) -> Iterator[None]:
        """Allows only this share of the steps and of the time that is left."""
        limits, now = (self.most_steps, self.deadline), time.perf_counter()
        self.most_steps, self.deadline = (
            share * self.most_steps,
            now + share * (self.deadline - now),
        )
        try:
            yield
        finally:
            self.most_steps, self.deadline = limits

    @contextlib.contextmanager
    def watching(self, state: State, future: Future) -> Iterator[None]:
        """Notes whether steps that are taken to be certain draw random numbers."""
        if future is None:
            state.watch_draws()
        try:
            yield
        finally:
            self.has_met_chance |= future is None and state.has_drawn()

    def new_future(self) -> int:
        return self.random.getrandbits(60)

    def some(self, most: int) -> int:
        """From 1 to `most`. Each doubling is about as likely as another."""
        return int((most + 1) ** self.random.random())

    def choose(self, state: State, depth: int, is_advised: bool = False) -> Move:
        """A random move."""
        if state.samples:
            return state.sample(self.rng)
        legal = state.moves() if depth else self.first_moves
        if is_advised and self.advice.has_priors:
            return self.random.choices(legal, self.advice.priors(state, legal).tolist())[0]
        return legal[int(self.random.random() * len(legal))]

    def legal(self, state: State, depth: int, move: Move) -> Move:
        """The move, or else one to play in its place."""
        if state.samples:
            return move if state.allows(move) else state.sample(self.rng)
        legal = state.moves() if depth else self.first_moves
        return move if move in legal else legal[move % len(legal)]

    def step(self, state: State, move: Move, depth: int, future: Future) -> float:
        """Returns the reward."""
        if self.steps >= self.most_steps or time.perf_counter() > self.deadline:
            raise OutOfSteps
        self.steps, self.depth = self.steps + 1, depth + 1
        before = state.scores()[0]
        self.has_met_chance |= play_in(future, state, move, depth)
        return state.scores()[0] - before
