"""What tuning and comparing give back: as text, as tables in a notebook, and as JSON."""

import warnings
from dataclasses import dataclass
from typing import Any

from ...envs.core.interface import GameRules
from ..output.tables import TextTable, finite
from ..output.wording import counted, with_repeats
from ..playing.players import AgentLike
from ..results.defaults import game_record
from ..results.match_results import MatchResult, ScoredResult, elo_text, repeats_text
from ..results.score_notes import (
    are_opposed,
    html_with_notes,
    mean_texts,
    summary_html,
    summary_text,
)
from ..results.standings import scores_of
from ..statistics.returns import Returns
from ..statistics.stats import FALSE_ALARMS
from ..statistics.tally import Tally
from .objective import SCORE, WINS, judged, raised
from .ranges import Family
from .rounds import Search


def _headline(match: MatchResult) -> dict[str, Any]:
    return {**match.headline(), **match.means(), "duplicates": match.duplicates}


def measure_text(tally: Tally) -> str:
    """What it measures, and what equal agents would get."""
    return f"{tally.measure}, against {tally.text_of(tally.even)}"


def _notes(match: MatchResult, objective: str) -> list[str]:
    notes = match.notes()
    if objective == WINS and isinstance(match, ScoredResult) and are_opposed(match, match.scores):
        notes[0] += f' To aim at the mean score, give --objective {SCORE} (objective="{SCORE}").'
    return notes


@dataclass(frozen=True)
class Tuned:
    """One family's search in one game."""

    family: Family
    rules: GameRules
    search: Search

    @property
    def settings(self) -> dict[str, float]:
        return self.family.settings_at(self.search.fit.best())

    @property
    def games(self) -> int:
        return sum(trial.games for trial in self.search.trials)

    @property
    def duplicates(self) -> int:
        return sum(trial.duplicates for trial in self.search.trials)

    @property
    def at_end(self) -> list[str]:
        spans = enumerate(self.family.ranges)
        return [span.name for setting, span in spans if self.search.fit.is_at_an_end(setting)]

    def warn_of_ends(self) -> None:
        for span, rung in zip(self.family.ranges, self.search.fit.best(), strict=True):
            if span.name in self.at_end:
                end = "upper" if span.ladder[rung] > 0 else "lower"
                where = "at" if abs(span.ladder[rung]) == 1 else "near"
                warnings.warn(
                    f"in {self.rules}, the best {span.name} of {self.family.label}, "
                    f"{span.values[rung]:.15g}, lies {where} the {end} end of its range; a better "
                    "value may lie beyond it, so widen the range",
                    stacklevel=3,
                )

    def __str__(self) -> str:
        return self.family.values_text(self.search.fit.best())

    def to_dict(self) -> dict[str, Any]:
        record = {"settings": self.settings, "at_end": self.at_end, "search_games": self.games}
        return record | {"search_duplicates": self.duplicates}


class TuneResult:
    """The best agent found. Its win rate and interval are those of `match`, on fresh seeds.

    `best` and `against` are agent strings. `agent` is the best in the form that `tune` was given.
    In a game for one, `mean_a`, `mean_b` and `difference` take the place of `win_rate`.
    Any other game with scores has them beside it.
    """

    objective = WINS  # for the pickles of earlier releases

    def __init__(
        self, tuned: Tuned, against: str, match: MatchResult, objective: str = WINS
    ) -> None:
        self.tuned, self.against, self.match, self.objective = tuned, against, match, objective
        rungs = tuned.search.fit.best()
        self.best, self.settings = str(tuned.family.text(rungs)), tuned.settings
        self.agent: AgentLike = tuned.family.member(rungs)
        self.ci_low, self.ci_high = match.interval
        if isinstance(match, Returns | ScoredResult):
            self.mean_a, self.mean_b, self.difference = match.mean_a, match.mean_b, match.difference
        if not isinstance(match, Returns):
            self.win_rate = match.win_rate
        self.games = tuned.games + match.games

    @property
    def raised(self) -> Tally:
        """What the search raised, as the final games measure it."""
        return raised(self.match, self.objective)

    def __repr__(self) -> str:
        rate = self.raised.rate_text()
        return f"<{self.best} against {self.against}: {rate} of {self.match.games}>"

    def to_dict(self) -> dict[str, Any]:
        """Fit for JSON. `games` counts all that were played, and `match` has the final ones."""
        record = {"best": self.best, "against": self.against, **_headline(self.match)}
        record |= {"games": self.games, "final_games": self.match.games, **self.tuned.to_dict()}
        return record | {"objective": self.objective, "match": self.match.to_dict()}

    def _rows(self) -> dict[str, str]:
        opponents, match = self.tuned.search.opponents, self.match
        rows = {"Best": self.best}
        for span in self.tuned.family.ranges:
            rows[f"  {span.name}"] = f"{self.settings[span.name]:.15g} (searched {span})"
        why = ", the middle of the ranges" if len(opponents) == 1 else ", an early best of its own"
        rows["Against"] = self.against if opponents[0] is None else self.against + why
        searched = f"{self.tuned.games:,} of {match.rules} to search"
        rows["Games"] = f"{searched}, then {match.games:,} on fresh seeds"
        if match.duplicates:
            rows["Repeats"] = repeats_text(match)
        if scores := match.score_rows():
            rows["Aimed at"] = f"the {self.raised.measure}"
        estimate = f"{match.rate_text()}, 95% interval, in the {match.games:,} fresh games"
        if isinstance(match, Returns):
            means = f"{match.mean_a:.5g}, against {match.mean_b:.5g}"
            return rows | {"Mean return": means, "Lead": estimate}
        if len(match.rules.players) == 2:
            return rows | {"Win rate": estimate, "Elo": elo_text(match), **scores}
        return rows | {"Win rate": estimate, "Equal agents": match.text_of(match.even), **scores}

    def __str__(self) -> str:
        return summary_text(self._rows(), _notes(self.match, self.objective))

    def _repr_html_(self) -> str:
        return summary_html("Tuning", self._rows(), _notes(self.match, self.objective))


@dataclass(frozen=True)
class Outcome:
    """The best of A against the best of B, in one of `comparisons` games."""

    a: str
    b: str
    match: MatchResult
    comparisons: int
    tuned_a: Tuned | None = None
    tuned_b: Tuned | None = None
    objective: str = WINS

    @property
    def judged(self) -> Tally:
        """What the verdict goes by."""
        return judged(self.match, self.objective)

    @property
    def tunings(self) -> dict[str, Tuned]:
        sides = {"a": self.tuned_a, "b": self.tuned_b}
        return {side: tuned for side, tuned in sides.items() if tuned is not None}

    @property
    def joint_interval(self) -> tuple[float, float]:
        """Widened after Bonferroni, so that those of all the games hold together at 95%."""
        return self.judged.joint_interval(self.comparisons)

    @property
    def verdict(self) -> str:
        """What A is: "better", "worse" or "not separated"."""
        (low, high), even = self.joint_interval, self.judged.even
        return "better" if low > even else "worse" if high < even else "not separated"

    def to_dict(self) -> dict[str, Any]:
        record = {**game_record(self.match.rules), "verdict": self.verdict}
        record |= {"a": self.a, "b": self.b, "games": self.match.games, **_headline(self.match)}
        low, high = map(finite, self.joint_interval)
        return record | {"joint_low": low, "joint_high": high, "objective": self.objective}


@dataclass(frozen=True, repr=False)
class CompareResult:
    """What `compare` returns, from A's side. Print it for the tables.

    `verdicts` maps each game's name to "better", "worse" or "not separated". Each of the `outcomes`
    has a game's final `match`, and the agent strings `a` and `b` that played it.
    """

    a: str
    b: str
    outcomes: list[Outcome]

    def __repr__(self) -> str:
        return f"<{self.a} against {self.b}: {self.verdicts}>"

    @property
    def verdicts(self) -> dict[str, str]:
        return {str(outcome.match.rules): outcome.verdict for outcome in self.outcomes}

    @property
    def has_elo(self) -> bool:
        return all(o.judged is o.match and len(o.match.rules.players) == 2 for o in self.outcomes)

    @property
    def level(self) -> str:
        """Of each of the intervals that hold together."""
        return f"{100 - 100 * FALSE_ALARMS / len(self.outcomes):.3g}%"

    def to_dict(self) -> dict[str, Any]:
        outcomes = [
            outcome.to_dict()
            | {f"tuned_{side}": tuned.to_dict() for side, tuned in outcome.tunings.items()}
            | {"match": outcome.match.to_dict()}
            for outcome in self.outcomes
        ]
        return {"a": self.a, "b": self.b, "outcomes": outcomes}

    def tables(self) -> list[TextTable]:
        """The tuned settings, if a side had ranges, then the verdicts, and any mean scores."""
        tables, several = [], len(self.outcomes) > 1
        if tunings := self.outcomes[0].tunings:
            games = counted(next(iter(tunings.values())).games, "game")
            rows = [[str(o.match.rules), *map(str, o.tunings.values())] for o in self.outcomes]
            header = ["Game", *(f"Best {side.upper()}" for side in tunings)]
            tables.append(TextTable(f"Tuned, each with {games}", header, rows, len(header)))
        header = ["Game", "A is", "Games"]
        header += ["A's win rate (95%)", "Elo (95%)"] if self.has_elo else ["A (95%)", "Measure"]
        rows = [
            [str(o.match.rules), o.verdict, with_repeats(o.match.games, o.match.duplicates)]
            + [o.judged.rate_text(), (elo_text if self.has_elo else measure_text)(o.judged)]
            + [" to ".join(map(o.judged.text_of, o.joint_interval))] * several
            for o in self.outcomes
        ]
        header += [f"{self.level} interval"] * several
        title = f"A, {self.a}, against B, {self.b}" + ", on fresh seeds" * bool(tunings)
        return [*tables, TextTable(title, header, rows, left=2), *self._score_tables()]

    def _score_tables(self) -> list[TextTable]:
        rows = [
            [str(match.rules), match.rate_text(), *mean_texts(scores), scores.rate_text()]
            for match, scores in scores_of(outcome.match for outcome in self.outcomes)
            if scores is not match
        ]
        header = ["Game", "A's win rate", "A's mean", "B's mean", "A's lead"]
        return [TextTable("Wins and scores, with 95% intervals", header, rows)] if rows else []

    def summary(self) -> str:
        """The verdicts in plain words."""
        phrases = {"better": "better than", "worse": "worse than"}
        phrases["not separated"] = "not separated from"
        lines = [f"{game}: A is {phrases[word]} B." for game, word in self.verdicts.items()]
        return "\n".join([*self.cautions(), *lines])

    def cautions(self) -> list[str]:
        cautions, count, tuned = [], len(self.outcomes), list(self.outcomes[0].tunings)
        if len(tuned) == 1:
            cautions.append(f"Only {tuned[0].upper()} had ranges, so the other side is untuned.")
        if count > 1:
            even = "50%" if self.has_elo else "a tie"
            cautions.append(
                f"With {count} comparisons, a verdict needs the {self.level} interval to exclude "
                f"{even}, so that equal agents get a false one in about 1 run of 20."
            )
        if any(outcome.match.duplicates for outcome in self.outcomes):
            cautions.append("Games that repeat an earlier one do not narrow an interval.")
        for number, outcome in enumerate(self.outcomes, 1):
            place = f"Comparison {number}: " * (count > 1)
            cautions += [place + note for note in _notes(outcome.match, outcome.objective)]
        return cautions

    def __str__(self) -> str:
        return "\n\n".join([*map(str, self.tables()), self.summary()])

    def _repr_html_(self) -> str:
        return html_with_notes("\n".join(table.html() for table in self.tables()), self.cautions())
