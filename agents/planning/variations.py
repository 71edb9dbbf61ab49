"""Random changes to a stretch of a plan, at every scale from one move to all of them.

Each change is given the rest of the plan from some move on, and returns a new rest.
"""

import enum
import functools
import math
from collections.abc import Callable

import numpy as np

from ...envs.core.actions import Move, Proposal
from .simulation import Simulation

NUDGES = 0.6, 0.2, 0.06, 0.02, 0.006  # where a range is from -1 to 1
HALF_WAVES = 0, 1, 1, 2
Change = Callable[[Simulation, list[Move]], list[Move]]
RealChange = Callable[[Simulation, np.ndarray], np.ndarray]  # (moves, real numbers of an action)


class Open(enum.Enum):
    """It stands in a plan for a move that is chosen when its turn comes."""

    ANY = enum.auto()
    AGAIN = enum.auto()  # the move before it
    ADVISED = enum.auto()  # drawn by the priors


def random_moves(simulation: Simulation, count: int) -> list[Move]:
    """Each is held for a while, or not at all."""
    moves: list[Move] = []
    longest = simulation.some(count)
    while len(moves) < count:
        moves += [Open.ANY] + [Open.AGAIN] * simulation.random.randrange(longest)
    return moves[:count]


def _stretch(simulation: Simulation, rest: list[Move]) -> int:
    return min(simulation.some(2 * len(rest)), len(rest))


def replaced(simulation: Simulation, rest: list[Move]) -> list[Move]:
    return [Open.ANY, *rest[1:]]


def held(simulation: Simulation, rest: list[Move]) -> list[Move]:
    length = simulation.some(len(rest))
    return [Open.ANY, *[Open.AGAIN] * (length - 1), *rest[length:]]


def delayed(simulation: Simulation, rest: list[Move]) -> list[Move]:
    return [Open.ANY, *[Open.AGAIN] * (simulation.some(len(rest) // 4 + 1) - 1), *rest]


def redrawn(simulation: Simulation, rest: list[Move]) -> list[Move]:
    length = _stretch(simulation, rest)
    return random_moves(simulation, length) + rest[length:]


def advised(simulation: Simulation, rest: list[Move]) -> list[Move]:
    return [Open.ANY] + [Open.ADVISED] * (len(rest) - 1)


def hastened(simulation: Simulation, rest: list[Move]) -> list[Move]:
    return rest[simulation.some(len(rest) // 4 + 1) :]


def prolonged(simulation: Simulation, rest: list[Move]) -> list[Move]:
    length = _stretch(simulation, rest)
    return [rest[0]] * (length + 1) + rest[length + 1 :]


def swapped(simulation: Simulation, rest: list[Move]) -> list[Move]:
    first = simulation.some(len(rest) // 2 + 1)
    both = first + simulation.some(first)
    return rest[first:both] + rest[:first] + rest[both:]


def _damped(simulation: Simulation, reals: np.ndarray) -> np.ndarray:
    """Towards the middles of their ranges, which often cost least."""
    return reals * max(simulation.random.uniform(-0.25, 1), 0)


def _smoothed(simulation: Simulation, reals: np.ndarray) -> np.ndarray:
    """Each becomes the mean of a few neighbours, so their sum stays."""
    firsts = np.arange(0, len(reals), 1 + simulation.some(len(reals)))
    counts = np.diff(firsts, append=len(reals))
    return np.repeat(np.add.reduceat(reals, firsts) / counts[:, None], counts, 0)


def _one_set(simulation: Simulation, reals: np.ndarray) -> np.ndarray:
    """Just one of an action's numbers gets a new value."""
    reals[:, simulation.random.randrange(reals.shape[1])] = simulation.random.uniform(-1.25, 1.25)
    return reals


def _nudged(size: float, simulation: Simulation, reals: np.ndarray) -> np.ndarray:
    """By a constant, or by a wave that takes back what it has added."""
    wave = np.cos(np.linspace(0, simulation.random.choice(HALF_WAVES) * math.pi, len(reals)))
    return reals + np.outer(wave, simulation.rng.normal(0, size, reals.shape[1]))


def _in_reals(change: RealChange, simulation: Simulation, rest: list[Move]) -> list[Move]:
    root, length = simulation.root, _stretch(simulation, rest)
    reals = change(simulation, np.array([root.reals_in(move) for move in rest[:length]]))
    return [*map(root.from_reals, reals), *rest[length:]]


_REAL_CHANGES: list[RealChange] = [_damped, _smoothed, _one_set]
_REAL_CHANGES += [functools.partial(_nudged, size) for size in NUDGES]
_OF_REALS: list[Change] = [functools.partial(_in_reals, change) for change in _REAL_CHANGES]


def openings(simulation: Simulation) -> list[Change]:
    """Those that begin with any move."""
    return [replaced, held, delayed, redrawn, *[advised] * simulation.advice.has_priors]


def any_change(simulation: Simulation, move: Move) -> Change:
    """For a plan with moves like this one."""
    has_reals = type(move) is Proposal and simulation.root.reals_in(move).size > 0
    changes = [*openings(simulation), hastened, prolonged, swapped, *_OF_REALS * has_reals]
    return simulation.random.choice(changes)
