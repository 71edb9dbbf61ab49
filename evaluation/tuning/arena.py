"""Where the members of a family play: a game, its options, and the seeds of each stage."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ...envs.core.interface import GameRules
from ...inputs.checks import one_of, whole
from ..execution.runner import Session
from ..playing.games import MAX_SEED, Match, game_seed
from ..playing.players import Player, player_of, prepare
from ..results.match_results import MatchResult
from ..results.repeats import count_repeats
from ..statistics.returns import OwnScores, Returns
from ..statistics.tally import Tally
from .objective import OBJECTIVES, WINS, raised
from .ranges import Family
from .rounds import Points, Rungs, Search, run_search

# Each has seeds of its own, so no game that is reported has helped to choose a setting.
_CHOOSING, _TRIALS, _FINAL = range(3)


def _points(tally: Tally) -> Points:
    return (tally.points, tally.squares) if isinstance(tally, Returns | OwnScores) else tally.points


@dataclass(frozen=True)
class Arena:
    rules: GameRules
    playouts: int | None
    seed: int
    opening: int
    paired: bool
    objective: str = WINS

    def __post_init__(self) -> None:
        one_of("objective", self.objective, OBJECTIVES)

    @property
    def seats(self) -> int:
        return len(self.rules.players)

    def _seed_of(self, stage: int) -> int:
        return game_seed(whole("seed", self.seed, 0, MAX_SEED), stage)

    def player(self, family: Family, rungs: Sequence[int] = ()) -> Player:
        return player_of(family.member(rungs), self.rules, self.playouts)

    def checked_middle(self, family: Family) -> Player:
        """The member in the middle, once the agent has accepted the extremes of every range."""
        middle = self.player(family, family.middle)
        prepare(middle, self.rules)
        # The second value too, since 0 often means "off" and is followed by a gap.
        for (setting, span), end in itertools.product(enumerate(family.ranges), (0, 1, -1)):
            rungs = list(family.middle)
            rungs[setting] = end
            try:
                prepare(self.player(family, rungs), self.rules)
            except (ValueError, TypeError, RuntimeError) as error:
                raise ValueError(
                    f"the agent refuses {span.name}={span.values[end]:.15g}, which is in its "
                    f"range: {error}"
                ) from error
        return middle

    def _match(self, a: Player, b: Player, games: int, seed: int) -> Match:
        return Match(a, b, self.rules, games, seed, self.opening, self.paired)

    def final(self, a: Player, b: Player, games: int) -> Match:
        return self._match(a, b, games, self._seed_of(_FINAL))

    def search(self, family: Family, games: int, session: Session, rival: Player | None) -> Search:
        """With no rival, the family plays a member of its own."""
        seeds = (game_seed(self._seed_of(_TRIALS), number) for number in itertools.count())
        played: list[MatchResult] = []

        def play(opponent: Rungs | None, trials: list[tuple[Rungs, int]]) -> list[Points]:
            other = rival or self.player(family, opponent or ())
            matches = [
                self._match(self.player(family, rungs), other, count, next(seeds))
                for rungs, count in trials
            ]
            results = session.results(matches, alike=True)
            played.extend(results)
            return [_points(raised(result, self.objective)) for result in results]

        ladders = [span.ladder for span in family.ranges]
        first = None if rival else family.middle
        search = run_search(ladders, games, self._seed_of(_CHOOSING), play, first, self.seats)
        count_repeats(played)
        pairs = zip(search.trials, played, strict=True)
        trials = [replace(trial, duplicates=result.duplicates) for trial, result in pairs]
        return replace(search, trials=trials, kind=raised(played[0], self.objective))
