"""How often each seat came first, whichever agent had it."""

import math
from collections import Counter
from collections.abc import Sequence

from .stats import interval
from .tally import Tally


class Seats:
    """Each round is one observation: a game, or the games that share their opening and dice."""

    def __init__(self, count: int) -> None:
        self.rounds = Tally()  # for its digests, by which repeated rounds count for less
        self._counts = [Counter[float]() for _ in range(count)]

    def count_round(self, games: Sequence[Sequence[float]], digest: int) -> None:
        """Each game gives the shares of first place, by seat."""
        for counts, shares in zip(self._counts, zip(*games, strict=True), strict=True):
            counts[math.fsum(shares) / len(shares)] += 1
        self.rounds.add_digests([digest])

    def shares(self) -> list[tuple[float, float, float]]:
        """For each seat, its share and the ends of its interval; empty before any round."""
        found, worth = [], self.rounds.worth
        for counts in filter(None, self._counts):
            mean = math.fsum(share * count for share, count in counts.items()) / counts.total()
            weighted = {share: count * worth for share, count in sorted(counts.items())}
            found.append((mean, *interval(weighted)))
        return found
