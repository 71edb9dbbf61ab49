"""Many matches put together: cross-tables and ratings."""

import dataclasses
import math
from collections.abc import Iterable, Sequence
from typing import Any

from ..output.tables import TextTable, interval_text, signed
from ..output.wording import counted, grouped, told_apart, with_repeats
from ..playing.players import Identity
from ..statistics.ratings import Rating, Table, bradley_terry, connected_groups
from ..statistics.returns import Returns
from ..statistics.tally import Shares, Tally
from .defaults import filled
from .match_results import MatchResult, ScoredResult
from .repeats import count_repeats
from .score_notes import are_opposed, is_wide, mean_texts

MAX_CROSS_TABLE = 16  # agents; beyond that the list of matches is easier to read
_REMARKS = {
    "opposite": "the win rate and the mean score point in opposite directions, so that one agent "
    "won more often and the other scored more. Ratings count only wins",
    "wide": "the interval of A's lead is wide because so few games cannot rule out a rare one "
    "that goes very differently. More games narrow it",
    "resigned": "the means leave out the games that were resigned, which have no scores. That "
    "flatters the agent that resigned",
}


@dataclasses.dataclass(frozen=True)
class Group:
    """Agents that can be rated together: under the same rules, and linked by their games."""

    setting: str
    table: Table
    ratings: list[Rating]

    @property
    def agents(self) -> list[str]:
        return [rating.agent for rating in self.ratings]

    def rating_table(self) -> TextTable:
        rows = [
            [
                f"{place}. {r.agent}",
                signed(r.elo),
                "anchor" if r.agent == r.anchor else f"{signed(r.elo_low)} to {signed(r.elo_high)}",
                with_repeats(r.games, r.duplicates),
            ]
            for place, r in enumerate(self.ratings, 1)
        ]
        header = ["Agent", "Elo", "95% interval", "Games"]
        return TextTable(f"{self.setting}: ratings", header, rows)

    def cross_table(self) -> TextTable:
        def cell(a: str, b: str) -> str:
            return f"{self.table[a, b].win_rate * 100:.1f}" if (a, b) in self.table else ""

        numbers = [str(place) for place in range(1, len(self.ratings) + 1)]
        rows = [
            [f"{number}. {a}", *(cell(a, b) for b in self.agents)]
            for number, a in zip(numbers, self.agents, strict=True)
        ]
        title = f"{self.setting}: the row's win rate against the column, %"
        return TextTable(title, ["Agent", *numbers], rows)


def _distinct_labels(agents: Iterable[Identity]) -> dict[Identity, str]:
    """Agents that share a label are told apart by the settings in which they differ."""
    distinct = list(dict.fromkeys(agents))
    labels = told_apart([agent.label for agent in distinct], [agent.record for agent in distinct])
    return dict(zip(distinct, labels, strict=True))


def setting_of(result: MatchResult) -> str:
    opening = result.pairing.opening
    start = f", {counted(opening, 'random move')}" if opening else ""
    return f"{result.rules}{start}" + ", paired" * (result.paired and len(result.rules.players) > 1)


def _groups(setting: str, results: Sequence[MatchResult]) -> list[Group]:
    labels = _distinct_labels(agent for r in results for agent in (r.pairing.a, r.pairing.b))
    table: dict[tuple[str, str], Tally] = {}
    for result in results:
        result.a, result.b = a, b = labels[result.pairing.a], labels[result.pairing.b]
        if a != b and len(result.rules.players) == 2:
            table.setdefault((a, b), Tally()).merge(result)
            table.setdefault((b, a), Tally()).merge(result.reversed())
    return [Group(setting, table, bradley_terry(table, group)) for group in connected_groups(table)]


def _match_table(setting: str, results: Sequence[MatchResult]) -> TextTable:
    first, title = results[0], f"{setting}: matches"
    rows = [[r.a, r.b, with_repeats(r.games, r.duplicates), r.rate_text()] for r in results]
    if isinstance(first, Shares):
        title += f", with B in all seats but one; equal agents get {first.even:.1%}"
    header = ["A", "B", "Games", f"A's {first.measure} (95% interval)"]
    return TextTable(title, header, rows, left=2)


def scores_of(results: Iterable[MatchResult]) -> list[tuple[MatchResult, Returns]]:
    """The matches that have scores, or the returns of a lone player, each with those."""
    found = [(r, r.scores if isinstance(r, ScoredResult) else r) for r in results]
    return [(r, scores) for r, scores in found if isinstance(scores, Returns) and scores.games]


def _remarks(result: MatchResult, scores: Returns) -> list[str]:
    """Among the keys of `_REMARKS`."""
    holds = {
        "opposite": are_opposed(result, scores),
        "wide": is_wide(scores),
        "resigned": scores.games < result.games,
    }
    return [remark for remark in holds if holds[remark]]


def _score_table(setting: str, scored: Sequence[tuple[MatchResult, Returns]]) -> TextTable:
    first, first_scores = scored[0]
    title = f"{setting}: {'matches' if first is first_scores else 'mean scores'}"
    header = ["A", "B", "Games", "A's mean", "B's mean"]
    header.append(f"A's {first_scores.measure} (95% interval)")
    rows = []
    for result, scores in scored:
        games = with_repeats(scores.games, min(result.duplicates, scores.games))
        rows.append([result.a, result.b, games, *mean_texts(scores), scores.rate_text()])
    remarks = [", ".join(_remarks(*item)) for item in scored]
    if any(remarks):
        header.append("Remark")
        rows = [[*row, remark] for row, remark in zip(rows, remarks, strict=True)]
    return TextTable(title, header, rows, left=2)


def _seat_table(setting: str, results: Sequence[MatchResult]) -> TextTable:
    seats = [f"Seat {seat}" for seat in range(len(results[0].rules.players))]
    rows = [
        [r.a, r.b, *map(interval_text, r.seat_shares), f"{r.mean_length:,.1f}"] for r in results
    ]
    title = f"{setting}: the share of all games that each seat won (95% interval)"
    return TextTable(title, ["A", "B", *seats, "Mean length"], rows, left=2)


def _setting_tables(setting: str, results: Sequence[MatchResult]) -> list[TextTable]:
    players = len(results[0].rules.players)
    tables = [_match_table(setting, results)] if players > 1 else []
    if scored := scores_of(results):
        tables.append(_score_table(setting, scored))
    # Among two, seats are the question only where an agent plays itself.
    seated = [r for r in results if r.seat_shares and (players > 2 or r.pairing.a == r.pairing.b)]
    if seated:
        tables.append(_seat_table(setting, seated))
    return tables


class Standings:
    """The outcome of a tournament, or of all that a store holds. Print it for the tables.

    `matches` has a `MatchResult` for each pairing. Each of the `groups` has the `ratings` of
    agents that played under one `setting`, best first, each with its `agent` and `elo`.
    """

    trials: Sequence[MatchResult] = ()  # of tuning, which the tables leave out
    telling: Sequence[TextTable] = ()  # games worth a replay, under the name that pickles use

    def __init__(self, matches: Sequence[MatchResult], trials: Sequence[MatchResult] = ()) -> None:
        self.matches, self.trials = list(matches), trials
        count_repeats(self.matches)
        self.by_setting: dict[str, list[MatchResult]] = grouped(self.matches, setting_of)
        self.groups = [g for item in self.by_setting.items() for g in _groups(*item)]

    def to_dict(self) -> dict[str, list[dict[str, Any]]]:
        """Flat records under "matches" and "ratings", fit for JSON and pandas.

        An infinite end of an interval is None.
        """
        ratings = [
            {"setting": group.setting}
            | {k: None if v in (-math.inf, math.inf) else v for k, v in vars(rating).items()}
            for group in self.groups
            for rating in group.ratings
        ]
        matches = filled([result.to_dict() for result in self.matches])
        return {"matches": matches, "ratings": ratings}

    def tables(self) -> list[TextTable]:
        tables = []
        for setting, results in self.by_setting.items():
            tables += _setting_tables(setting, results)
            for group in self.groups:
                if group.setting == setting:
                    tables.append(group.rating_table())
                    if len(group.ratings) <= MAX_CROSS_TABLE:
                        tables.append(group.cross_table())
        return tables

    def notes(self) -> list[str]:
        """Plain sentences, with none of a user's text."""
        notes = ["Ratings are only for games of two players."]
        notes *= any(len(result.rules.players) != 2 for result in self.matches)
        made = {remark for item in scores_of(self.matches) for remark in _remarks(*item)}
        notes += [f"The remark '{k}' means that {v}." for k, v in _REMARKS.items() if k in made]
        if not self.trials:
            return notes if self.matches else ["No finished games."]
        games = counted(sum(trial.games for trial in self.trials), "game")
        left_out = f"{games} in {len(self.trials):,} trials, which are left out"
        return [*notes, f"Tuning took another {left_out}."]

    def __str__(self) -> str:
        return "\n\n".join(map(str, [*self.tables(), *self.telling, *self.notes()]))

    def _repr_html_(self) -> str:
        tables = *self.tables(), *self.telling
        return "\n".join([*(table.html() for table in tables), *self.notes()])
