"""Games that say little of the agents: repeats of earlier ones, and those that openings decide."""

import warnings
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from ..output.wording import counted, grouped
from ..playing.games import PAIRED_OPENING
from .match_results import MatchResult

_LEAST_PAIRS, _SPLIT_SHARE = 20, 0.85  # of those that split, before the opening is blamed


def _by_setting(results: Iterable[MatchResult]) -> Iterable[list[MatchResult]]:
    return grouped(results, lambda r: (r.rules, r.pairing.opening, r.paired)).values()


def _by_pair(results: Iterable[MatchResult]) -> Iterable[list[MatchResult]]:
    return grouped(results, lambda r: frozenset((r.pairing.a, r.pairing.b))).values()


def count_repeats(results: Sequence[MatchResult]) -> None:
    """Make each `duplicates` cover the earlier matches of the same two agents too."""
    for pool in (pool for setting in _by_setting(results) for pool in _by_pair(setting)):
        digests = [np.array(r.digests) ^ (r.pairing.a != pool[0].pairing.a) for r in pool]
        owners = np.repeat(np.arange(len(pool)), list(map(len, digests)))
        firsts = np.unique(np.concatenate(digests), return_index=True)[1]
        for result, new in zip(pool, np.bincount(owners[firsts], minlength=len(pool)), strict=True):
            if result.digests:
                result.duplicates = len(result.digests) - int(new)


def _share_a_seed(results: Sequence[MatchResult]) -> bool:
    return len({result.pairing.seed for result in results}) < len(results)


def _cure(pool: Sequence[MatchResult]) -> str:
    opening, short = pool[0].pairing.opening, min(result.short_opening for result in pool)
    if pool[0].paired and pool[0].pairing.turn == 2 and _share_a_seed(pool):
        return "a paired match of B against A repeats A against B, unless it has another seed"
    if not opening:
        moves = min(short, PAIRED_OPENING)
        return f"use random openings (opening={moves}, --opening {moves})"
    if any(result.ended_in_opening for result in pool):
        return "some games end within the opening, so a longer one may not help"
    if opening >= short:
        return "the games are short, so a longer opening might decide them"
    return f"use an opening of more moves than {opening}"


def _warn_of_repeats(results: Sequence[MatchResult], stacklevel: int) -> None:
    """Once for each pair of agents, and once for what different pairs have in common."""
    count_repeats(results)
    for setting in _by_setting(results):
        pools = list(_by_pair(setting))
        for pool in pools:
            if repeats := sum(result.duplicates for result in pool):
                warnings.warn(
                    f"some games of {pool[0].a} against {pool[0].b} repeat an earlier one "
                    f"({repeats} of {sum(r.games for r in pool)}), so they count for less, and "
                    f"intervals are wider; {_cure(pool)}",
                    stacklevel=stacklevel + 1,
                )
        moves = [np.unique(np.concatenate([r.digests for r in pool]) >> 1) for pool in pools]
        distinct = len(np.unique(np.concatenate(moves)))
        if distinct < sum(map(len, moves)):
            message = (
                f"some games of {setting[0].rules} repeat those of another pair of agents, and "
                f"{distinct} of {sum(r.games for r in setting)} are distinct"
            )
            if _share_a_seed(setting):
                message += ". Intervals allow for shared seeds, but a new seed for each match "
                message += "gives narrower ones"
            warnings.warn(message, stacklevel=stacklevel + 1)


def _warn_of_split_pairs(result: MatchResult, stacklevel: int) -> None:
    pairs, opening = sum(result.pairs), result.pairing.opening
    could_differ = result.pairing.a != result.pairing.b and pairs >= _LEAST_PAIRS
    if could_differ and opening > result.short_opening and result.pairs[2] > _SPLIT_SHARE * pairs:
        warnings.warn(
            f"{result.pairs[2]} of {pairs} pairs of {result.rules} were split evenly. Its games "
            f"are so short that {opening} random moves may decide them, which makes agents seem "
            f"equal; try opening={result.short_opening} (--opening {result.short_opening})",
            stacklevel=stacklevel + 1,
        )


def _warn_of_long_openings(results: Iterable[MatchResult], stacklevel: int) -> None:
    """A game that its opening ends or decides says nothing of the agents. A few do little harm."""
    ended, games = Counter[str](), Counter[str]()
    for result in results:
        if result.pairing.opening:
            _warn_of_split_pairs(result, stacklevel + 1)
            setting = f"{result.rules} with {counted(result.pairing.opening, 'random move')}"
            ended[setting] += result.ended_in_opening
            games[setting] += result.games
    for setting, count in ended.items():
        if count > games[setting] / 10:
            warnings.warn(
                f"{count} of {games[setting]} games of {setting} were over before an agent moved, "
                "which makes agents seem equal; use a shorter opening (opening=, --opening)",
                stacklevel=stacklevel + 1,
            )


def warn_of_weak_evidence(results: Sequence[MatchResult], stacklevel: int) -> None:
    _warn_of_repeats(results, stacklevel + 1)
    _warn_of_long_openings(results, stacklevel + 1)
