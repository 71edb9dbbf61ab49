"""Finding a tuner's trials among the other matches of a store, which does not mark them.

Trial n of a search has the seed `game_seed(root, n)`. NumPy mixes n in last, by steps that can be
undone. What is then left of two trials' seeds differs by an amount that depends on their numbers
and not on the root. So a search is known by its seeds, and a sweep is never mistaken for one.
"""

from collections.abc import Iterable

from ..playing.games import game_seed
from .ranges import MAX_RANGES
from .rounds import ROUNDS, TRIALS

_WORD = 2**32
_INIT, _MULTIPLIER = 0x8B51F9DD, 0x58F38DED  # of `SeedSequence.generate_state`
_PROOF = 3  # so many first trials show a search; two could agree by chance in a large store


def _unmixed(seed: int) -> int:
    word = seed >> 31
    word = (word ^ word >> 16) * pow(_INIT * _MULTIPLIER**2, -1, _WORD)
    word = (word ^ _INIT * _MULTIPLIER) % _WORD
    return word ^ word >> 16


def trial_seeds(seeds: Iterable[int]) -> set[int]:
    """Those of these matches' seeds that belong to a search."""
    known = {_unmixed(seed): seed for seed in seeds}
    model = [_unmixed(game_seed(0, number)) for number in range(ROUNDS * TRIALS * MAX_RANGES)]

    def series(first: int, count: int | None = None) -> list[int]:
        return [(first + word - model[0]) % _WORD for word in model[:count]]

    firsts = [first for first in known if all(word in known for word in series(first, _PROOF))]
    return {known[word] for first in firsts for word in series(first) if word in known}
