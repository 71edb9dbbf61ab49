"""The running count of a match."""

import functools
import math
from operator import attrgetter
from typing import Any

from ...envs.core.names import GYM, PETTINGZOO
from ..output.tables import finite, interval_text, signed, with_ends
from ..output.wording import counted
from ..playing.games import GameRecord, Pairing
from ..statistics.returns import Returns, Scores
from ..statistics.seats import Seats
from ..statistics.stats import SPRT, accepted, elo, likelihood_ratio
from ..statistics.tally import Shares, Tally
from .defaults import game_record
from .score_notes import (
    mean_texts,
    opposition_note,
    summary_html,
    summary_text,
    width_note,
)

_PAIR_KEYS = ("pairs_ll", "pairs_ld", "pairs_even", "pairs_wd", "pairs_ww")
_COUNTS = ("games", "wins", "losses", "draws")
_GAME_PER_OPENING = 4  # in moves


def _content(record: GameRecord) -> tuple[tuple[int, ...], tuple[float, ...]]:
    """What a repeat has in common with its game, fit for `hash`, to which -1 and -2 are alike."""
    return record.moves, tuple(math.inf if score == -1 else score for score in record.scores)


class MatchResult(Tally):
    """A match from A's side. Rates run from 0 to 1, and intervals are 95%.

    It has `games`, `wins`, `losses`, `draws`, `win_rate`, `ci_low`, `ci_high` and `elo`, and the
    same counts in `as_black` and `as_white`. A draw is half a win. Print it for a summary.
    In a paired match, a game counts only once the other game of its pair is there too.

    With three or more players, `win_rate` is A's share of first places, `even` is 1 in N, and
    `by_seat` has the counts for each seat. With one player, it has `mean_a`, `mean_b` and their
    `difference`, which is what `ci_low` and `ci_high` are of. `mean_intervals` has the
    interval of each mean, and `returns` each agent's returns. Neither kind has `elo`.

    Where two or more players have scores, it has the means, their intervals and `difference`
    beside the win rate, and `difference_interval`. B's mean is over all its seats. `seat_shares`
    has each seat's share of first places in all the games, with the ends of its interval.
    `mean_length` is that of a game, in moves.
    """

    ended_in_opening = 0  # games in which neither agent had a move
    moves_made = 0  # in all the games, with their openings

    def __init__(self, pairing: Pairing, sprt: SPRT | None = None) -> None:
        super().__init__()
        self.a, self.b, self.rules = pairing.a.label, pairing.b.label, pairing.rules
        self.as_black, self.as_white = Tally(), Tally()
        self.by_seat = [self.as_black, self.as_white]
        self.pairing, self._sprt = pairing, sprt
        self._seconds, self._playouts = [0.0, 0.0], [0, 0]
        self.waiting: dict[int, list[GameRecord]] = {}  # paired games, until their turn is whole
        self._first_digests: set[int] = set()

    def __repr__(self) -> str:
        return f"<{self.a} against {self.b}, {self.rules}: {self.rate_text()} of {self.games}>"

    @property
    def paired(self) -> bool:
        return self.pairing.paired

    @property
    def elo(self) -> float:
        return elo(self.win_rate)

    @property
    def decision(self) -> str | None:
        """What the sequential test accepted: "H0", "H1", or None if it did not decide."""
        return accepted(self._sprt, self.counts) if self._sprt else None

    @property
    def short_opening(self) -> int:
        """The most random moves that leave most of such a game to the agents."""
        return max(self.moves_made // max(self.games, 1) // _GAME_PER_OPENING, 1)

    @property
    def half_pairs(self) -> dict[int, GameRecord]:
        return {turn: records[0] for turn, records in self.waiting.items()}

    @functools.cached_property
    def _seats(self) -> Seats:
        return Seats(len(self.rules.players))

    @property
    def seat_shares(self) -> list[tuple[float, float, float]]:
        return self._seats.shares()

    @property
    def mean_length(self) -> float:
        played = self.games * (2 if len(self.rules.players) == 1 else 1)
        return self.moves_made / played if played else math.nan

    def _tallies(self) -> list[Tally]:
        """All that keep digests of games."""
        return [self, *self.by_seat, self._seats.rounds]

    def add(self, record: GameRecord) -> None:
        records, turn = [record], record.number // self.pairing.turn
        if self.paired:
            records = sorted([*self.waiting.pop(turn, ()), record], key=lambda r: r.number)
            if len(records) < self.pairing.turn:
                self.waiting[turn] = records
                return
        self._count_records(records)
        if len(self.rules.players) > 1:
            self._count_round(records)
        for record in records:
            self.moves_made += len(record.moves)
            self._seconds[0] += record.a_seconds
            self._seconds[1] += record.b_seconds
            self._playouts[0] += record.a_playouts
            self._playouts[1] += record.b_playouts
        # Where dice decide, games that happen to be alike are still independent evidence. They
        # are repeats only if nothing ever varies, so that the dice may play no part at all.
        seats = len(self.rules.players)
        if self.rules.has_chance or seats == 1:
            if len(self._first_digests) <= seats:
                self._first_digests.update(self.digests[-seats:])
            for tally in self._tallies() if len(self._first_digests) > seats else ():
                tally.forget_digests()

    def _count_records(self, records: list[GameRecord]) -> None:
        if self.paired:
            self.count_pair(records[0].score, records[1].score, records[0].seed)
        else:
            self.count(records[0].score, records[0].seed, records[0].a_is_black)
        for record in records:
            self._count_seat(record, hash(_content(record)) & ~1 | record.a_is_black)

    def _count_round(self, records: list[GameRecord]) -> None:
        """A game, or the paired games of one opening."""
        digest = hash(tuple(map(_content, records)))
        self._seats.count_round([record.shares for record in records], digest)

    def _count_seat(self, record: GameRecord, digest: int) -> None:
        seat = self.by_seat[record.number % self.pairing.turn]
        seat.count(record.score)
        self.ended_in_opening += self._was_over_at_once(record)
        for tally in (self, seat):
            tally.add_digests([digest])

    def _was_over_at_once(self, record: GameRecord) -> bool:
        if self.rules.has_chance:  # whose outcomes may be among the moves
            return not (record.a_seconds or record.b_seconds or record.resigned)
        return len(record.moves) <= self.pairing.opening and not record.resigned

    def _speed(self, side: int) -> float | None:
        return self._playouts[side] / self._seconds[side] if self._playouts[side] else None

    def headline(self) -> dict[str, float | None]:
        """What the match measures, fit for JSON."""
        rates = {"win_rate": self.win_rate, "ci_low": self.ci_low, "ci_high": self.ci_high}
        return {**rates, **with_ends("elo", *map(elo, rates.values()))}

    def means(self) -> dict[str, Any]:
        """The mean scores and their intervals, fit for JSON. A duel has none."""
        return {}

    def notes(self) -> list[str]:
        """What the figures need said of them, in sentences with none of a user's text."""
        return []

    def _details(self) -> dict[str, Any]:
        record: dict[str, Any] = dict(zip(_PAIR_KEYS, self.pairs, strict=False))
        for colour, tally in (("black", self.as_black), ("white", self.as_white)):
            record |= {f"{name}_as_{colour}": getattr(tally, name) for name in _COUNTS}
        return record

    def to_dict(self) -> dict[str, Any]:
        """A flat record, fit for JSON and pandas. Whatever is infinite is None."""
        record = {"a": self.a, "b": self.b, **game_record(self.rules)}
        record |= {name: getattr(self.pairing, name) for name in ("seed", "opening", "paired")}
        record |= {name: getattr(self, name) for name in _COUNTS}
        record |= self.headline() | self._details() | self.means()
        for seat, numbers in enumerate(self.seat_shares):
            record |= with_ends(f"share_of_seat_{seat}", *numbers)
        record["mean_length"] = finite(self.mean_length)
        record["duplicates"] = self.duplicates
        for side, (letter, agent) in enumerate((("a", self.pairing.a), ("b", self.pairing.b))):
            record[f"playouts_per_second_{letter}"] = self._speed(side)
            record |= {f"{letter}.{key}": value for key, value in agent.record.items()}
        if self._sprt is not None:
            record["decision"] = self.decision
            record["llr"] = likelihood_ratio(self._sprt, self.counts)
        return record

    def _games_text(self) -> str:
        return f"A won {self.wins}, lost {self.losses}, drew {self.draws}"

    def _findings(self) -> dict[str, str]:
        rows, method = {}, "score" if self.draws or self.paired else "Wilson"
        if self.pairs:
            counts = ", ".join(map(str, self.pairs))
            start = f"after {counted(self.pairing.opening, 'random move')}"
            if self.rules.has_chance:
                start = "with the same dice" + f", {start}" * bool(self.pairing.opening)
            rows["Pairs"] = f"{sum(self.pairs)} {start}: A scored 0, 0.5, 1, 1.5, 2 in {counts}"
        rows |= self._rate_rows(method, "pairs", "as")
        return rows | {"Elo": elo_text(self)}

    def _rate_rows(self, method: str, rounds: str, preposition: str) -> dict[str, str]:
        over = f" over {rounds}" if self.paired else ""
        rows = {"A's win rate": f"{self.rate_text()}, 95% {method} interval{over}"}
        for name, tally in zip(self._seat_names(), self.by_seat, strict=True):
            if tally.games:
                rows[f"  {preposition} {name}"] = f"{tally.rate_text()} of {tally.games}"
        return rows

    def _seat_names(self) -> list[str]:
        names = [side.split()[0].title() for side in self.rules.sides]
        return names if names[0] != names[1] else ["First", "Second"]

    def score_rows(self) -> dict[str, str]:
        return {}

    def _seat_rows(self) -> dict[str, str]:
        if not (shares := self.seat_shares):
            return {}
        rows = {"Seats": f"the share of all {counted(self.games, 'game')} that each won"}
        for name, numbers in zip(self._seat_names(), shares, strict=True):
            rows[f"  {name}"] = interval_text(numbers)
        length = f"{self.mean_length:,.1f} moves"
        if self.rules.has_chance and not self.rules.game.startswith((GYM, PETTINGZOO)):
            length += ", counting those of chance"
        return rows | {"Mean length": length}

    def _rows(self) -> dict[str, str]:
        speeds = [f"{self._speed(side):,.0f}" if self._speed(side) else "none" for side in (0, 1)]
        games = f"{self.games} of {self.rules}: {self._games_text()}"
        rows = {"A": self.a, "B": self.b, "Games": games}
        if self.duplicates:
            rows["Repeats"] = repeats_text(self)
        rows |= self._findings() | self.score_rows() | self._seat_rows()
        if any(self._playouts):
            rows["Playouts/s"] = f"A {speeds[0]}, B {speeds[1]}, on one core"
        if test := self._sprt:
            rows["SPRT"] = {
                "H1": f"accepts H1: A leads by {test.elo1:g} Elo rather than {test.elo0:g}",
                "H0": f"accepts H0: A leads by {test.elo0:g} Elo or less, not {test.elo1:g}",
                None: "undecided; "
                + ("too many games repeat" if self.worth < 0.5 else "raise the number of games"),
            }[self.decision]
        return rows

    def __str__(self) -> str:
        return summary_text(self._rows(), self.notes())

    def _repr_html_(self) -> str:
        return summary_html("Match", self._rows(), self.notes())


class SoloResult(MatchResult, Returns):
    """Of a game for one."""

    def __init__(self, pairing: Pairing) -> None:
        super().__init__(pairing)
        self.score_range = pairing.rules.score_range

    def _count_records(self, records: list[GameRecord]) -> None:
        self.count_episode(records[0].score, records[1].score)
        self.ended_in_opening += self._was_over_at_once(records[0])
        a, b = (hash(_content(record)) for record in records)
        self.add_digests([hash((min(a, b), max(a, b))) & ~1 | (a < b)])

    def headline(self) -> dict[str, float | None]:
        names = "mean_a", "mean_b", "difference", "ci_low", "ci_high"
        return {name: finite(getattr(self, name)) for name in names}

    def _details(self) -> dict[str, Any]:
        return {"players": 1}

    def means(self) -> dict[str, Any]:
        return _means_of(self)

    def notes(self) -> list[str]:
        return width_note(self)

    def _games_text(self) -> str:
        return f"A earned more in {self.wins}, less in {self.losses}, the same in {self.draws}"

    def _findings(self) -> dict[str, str]:
        flat = "returns that are all equal"
        return _mean_rows(self, "Mean return", "95% interval, over the same episodes", flat)


class ScoredResult(MatchResult):
    """Of a game in which two or more players have scores. A game that is resigned has none."""

    unscored = 0  # games that were resigned, or are paired with one that was
    mean_a = property(attrgetter("scores.mean_a"))
    mean_b = property(attrgetter("scores.mean_b"))
    mean_intervals = property(attrgetter("scores.mean_intervals"))
    difference = property(attrgetter("scores.difference"))
    difference_interval = property(attrgetter("scores.interval"))

    @functools.cached_property
    def scores(self) -> Scores:
        scores = Scores()
        scores.score_range = self.rules.score_range
        return scores

    def _tallies(self) -> list[Tally]:
        return [*super()._tallies(), self.scores]

    def _count_round(self, records: list[GameRecord]) -> None:
        super()._count_round(records)
        if any(record.resigned for record in records):
            self.unscored += len(records)
            return
        games, digests = [], []
        for record in records:
            seat, others = record.number % self.pairing.turn, list(record.scores)
            digests.append(hash((*_content(record), seat)))
            games.append((others.pop(seat), others))
        self.scores.count_round(games)
        self.scores.add_digests(digests)

    def means(self) -> dict[str, Any]:
        lead = with_ends("difference", self.difference, *self.difference_interval)
        return _means_of(self.scores) | lead | {"scored_games": self.scores.games}

    def score_rows(self) -> dict[str, str]:
        if not self.scores.games:
            return {}
        flat = "scores that never varied"
        return _mean_rows(self.scores, "Mean score", "in score, 95% interval", flat)

    def notes(self) -> list[str]:
        notes = [*opposition_note(self, self.scores), *width_note(self.scores)]
        if missing := self.unscored:
            notes.append(
                f"A game that is resigned has no scores, so the mean scores leave out {missing:,} "
                f"of the {counted(self.games, 'game')}. That flatters the agent that resigned."
            )
        return notes


class SharesResult(ScoredResult, Shares):
    """Of a game for three or more."""

    def __init__(self, pairing: Pairing) -> None:
        super().__init__(pairing)
        self.even, self.by_seat = 1 / pairing.turn, [Shares() for _ in range(pairing.turn)]
        self.as_black, self.as_white = self.by_seat[:2]

    @property
    def elo(self) -> float:
        raise AttributeError("Elo is for two players; set win_rate against even, which is 1 in N")

    def _count_records(self, records: list[GameRecord]) -> None:
        self.count_round([record.score for record in records])
        for record in records:
            seat = record.number % self.pairing.turn
            self._count_seat(record, hash((*_content(record), seat)) & ~1)

    def headline(self) -> dict[str, float | None]:
        return {name: getattr(self, name) for name in ("win_rate", "ci_low", "ci_high", "even")}

    def _details(self) -> dict[str, Any]:
        record: dict[str, Any] = {"players": len(self.by_seat)}
        for seat, tally in enumerate(self.by_seat):
            record[f"games_in_seat_{seat}"] = tally.games
            record[f"win_rate_in_seat_{seat}"] = finite(tally.win_rate)
        return record

    def _seat_names(self) -> list[str]:
        return [f"seat {seat}" for seat in range(len(self.by_seat))]

    def _games_text(self) -> str:
        return f"A came first in {self.wins}, shared it in {self.draws}, lost {self.losses}"

    def _findings(self) -> dict[str, str]:
        rows = self._rate_rows("score", f"rounds of {len(self.by_seat)} games", "in")
        others = len(self.by_seat) - 1
        return rows | {"Equal agents": f"{self.even:.1%}, as B has the other {others} seats"}


def new_result(pairing: Pairing, sprt: SPRT | None = None) -> MatchResult:
    if (seats := len(pairing.rules.players)) == 2:
        return (ScoredResult if pairing.rules.has_scores else MatchResult)(pairing, sprt)
    return SoloResult(pairing) if seats == 1 else SharesResult(pairing)


def _mean_rows(returns: Returns, name: str, how: str, flat: str) -> dict[str, str]:
    if math.isinf(returns.ci_high):
        how = f"as {flat} do not show how far others could differ"
    means = "A {}, B {}".format(*mean_texts(returns))
    return {name: means, "A's lead": f"{returns.rate_text()}, {how}"}


def _means_of(returns: Returns) -> dict[str, Any]:
    record = {name: finite(getattr(returns, name)) for name in ("mean_a", "mean_b", "difference")}
    for name, ends in zip(("mean_a", "mean_b"), returns.mean_intervals, strict=True):
        record |= with_ends(name, getattr(returns, name), *ends)
    return record


def repeats_text(tally: Tally) -> str:
    worth = counted(round(tally.games * tally.worth), "game")
    return f"{tally.duplicates:,} of the {tally.games:,}, so the interval is that of {worth}"


def elo_text(tally: Tally) -> str:
    return "{} ({} to {})".format(*(signed(elo(r)) for r in (tally.win_rate, *tally.interval)))
