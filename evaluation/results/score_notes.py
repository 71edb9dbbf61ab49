"""Mean scores as text, and what a reader must be told lest they mislead."""

import math
import textwrap
from collections.abc import Iterable, Mapping

from ..output.tables import TextTable
from ..output.wording import counted
from ..statistics.returns import Returns
from ..statistics.tally import Tally

WIDE = 1.5  # times the width of Student's t interval, from which a reader would wonder
_MULTIPLES = (2, 3, 4, 6, 10, 20, 50, 100)  # of the games so far, that advice may name
_MOSTLY_REPEATS = 0.5  # below this worth of a game, more games are no cure


def mean_texts(returns: Returns) -> list[str]:
    """A's and B's, each with its interval if it has one."""
    means = zip((returns.mean_a, returns.mean_b), returns.mean_intervals, strict=True)
    return [
        f"{mean:.5g}" + f" ({low:.4g} to {high:.4g})" * math.isfinite(high)
        for mean, (low, high) in means
    ]


def are_opposed(wins: Tally, scores: Returns) -> bool:
    """Whether the win rate favours one agent, and the mean score the other."""
    is_level = math.isclose(wins.estimate, wins.even)
    return not is_level and (wins.estimate - wins.even) * scores.difference < 0


def _is_clear(tally: Tally) -> bool:
    low, high = tally.interval
    return not low <= tally.even <= high


def opposition_note(wins: Tally, scores: Returns) -> list[str]:
    if not are_opposed(wins, scores):
        return []
    often, size = ("less", "higher") if scores.difference > 0 else ("more", "lower")
    note = (
        f"The win rate and the mean score point in opposite directions: A won {often} often than "
        f"an equal agent would, but its mean score is {size} than B's."
    )
    if not (_is_clear(wins) and _is_clear(scores)):
        note += " The intervals allow that this is chance."
    return [note]


def is_wide(returns: Returns) -> bool:
    """Whether outcomes that have not come up yet make most of the interval of A's lead."""
    if returns.worth < _MOSTLY_REPEATS:
        return False
    low, high = returns.interval
    return WIDE * returns.student_width < high - low < math.inf


def _multiple_to_advise(returns: Returns) -> int:
    """The least that would tell the agents apart, if that is still to do and within reach."""
    for multiple in () if _is_clear(returns) else _MULTIPLES:
        low, high = returns.interval_after(multiple)
        if not low <= 0 <= high:
            return multiple
    return 4


def width_note(returns: Returns) -> list[str]:
    if not is_wide(returns):
        return []
    unit, multiple = returns.unit, _multiple_to_advise(returns)
    low, high = map(returns.text_of, returns.interval_after(multiple))
    if returns.score_range:
        how_far = "anywhere in the game's range, {:.4g} to {:.4g}".format(*returns.score_range)
    else:
        how_far = "at least as far apart as the best and the worst so far"
    return [
        f"The interval of A's lead is wide because {counted(returns.games, unit)} cannot rule out "
        f"a rare one that goes very differently, with the agents' results {how_far}. "
        f"More {unit}s narrow it: {multiple * returns.games:,} like these (--games) would give "
        f"about {low} to {high}."
    ]


def summary_text(rows: Mapping[str, str], notes: Iterable[str]) -> str:
    table = "\n".join(f"{name:<13} {text}" for name, text in rows.items())
    return "\n\n".join([table, *(textwrap.fill(note, 100) for note in notes)])


def summary_html(title: str, rows: Mapping[str, str], notes: Iterable[str]) -> str:
    header, *body = map(list, rows.items())
    return html_with_notes(TextTable(title, header, body, left=2).html(), notes)


def html_with_notes(html: str, notes: Iterable[str]) -> str:
    """The notes must hold none of a user's text."""
    return "\n".join([html, *(f"<p>{note}</p>" for note in notes)])
