"""Games that repeat an earlier one move for move, and so may tell nothing new."""

import warnings
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ..playing.games import PAIRED_OPENING
from .match_results import MatchResult


def _by_setting(results: Iterable[MatchResult]) -> Iterable[list[MatchResult]]:
    settings: dict[Any, list[MatchResult]] = {}
    for result in results:
        setting = result.rules, result.pairing.opening, result.paired
        settings.setdefault(setting, []).append(result)
    return settings.values()


def _by_pair(results: Iterable[MatchResult]) -> Iterable[list[MatchResult]]:
    pairs: dict[Any, list[MatchResult]] = {}
    for result in results:
        pairs.setdefault(frozenset((result.pairing.a, result.pairing.b)), []).append(result)
    return pairs.values()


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


def warn_of_repeats(results: Sequence[MatchResult], stacklevel: int) -> None:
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
            advice = (
                ". Intervals allow for shared seeds, but a new seed for each match gives narrower "
                "ones"
            )
            warnings.warn(
                f"some games of {setting[0].rules} repeat those of another pair of agents, and "
                f"{distinct} of {sum(r.games for r in setting)} are distinct"
                + advice
                * _share_a_seed(setting),
                stacklevel=stacklevel + 1,
            )
