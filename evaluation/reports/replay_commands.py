"""A few of a store's games that are worth a look, with commands that can be pasted."""

import itertools
import os
import re
import shlex
import subprocess
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from ..output.files import PathLike
from ..output.tables import CommandTable
from ..output.wording import counted
from ..playing.games import GameRecord, Pairing
from ..results.match_results import MatchResult
from ..storage.store import Store

LISTED_MATCHES = 3
_MAX_STEM = 40  # letters of the store's name in that of a page


def _episodes(records: Iterable[GameRecord]) -> Iterator[tuple[str, int]]:
    """In a game for one, A plays the even games, and B has the same seed in the next."""
    scores = {record.number: record.score for record in records}
    leads = {n: a - scores[n + 1] for n, a in scores.items() if not n % 2 and n + 1 in scores}
    for side, sign in enumerate((1, -1)):
        worst = min(leads, key=lambda number: sign * leads[number], default=None)
        if worst is not None and sign * leads[worst] < 0:
            yield f"{'AB'[side]}'s worst episode, {abs(leads[worst]):.4g} behind", worst + side


def _games(pairing: Pairing, records: Iterable[GameRecord]) -> Iterator[tuple[str, int]]:
    games = [(len(r.moves), r.number, r.score) for r in records if len(r.moves) > pairing.opening]
    picked = {
        "A's quickest loss": min((game for game in games if game[2] == 0), default=None),
        "A's quickest win": min((game for game in games if game[2] == 1), default=None),
        "the longest game": max(games, default=None),
    }
    seen = set()
    for why, game in picked.items():
        if game and game not in seen:
            seen.add(game)
            yield f"{why}, in {counted(game[0], 'move')}", game[1]


def _can_be_shown(letter: str) -> bool:
    return letter.isprintable() or unicodedata.category(letter) == "Zs"


def _quoted(word: str) -> str:
    """For any POSIX shell. What a terminal would obey or hide is spelled out as bytes."""
    parts = []
    for can_be_shown, letters in itertools.groupby(word, _can_be_shown):
        text = "".join(letters)
        if can_be_shown:
            parts.append(shlex.quote(text))
            continue
        octal = "".join(f"\\{byte:03o}" for byte in os.fsencode(text))
        # $(…) drops a last newline. $'…' keeps it, but is newer than some shells.
        parts.append(f"$'{octal}'" if text.endswith("\n") else f"\"$(printf '{octal}')\"")
    return "".join(parts)


def _command(path: PathLike, match: int, number: int) -> str:
    file = os.path.join(".", path) if os.fspath(path).startswith("-") else os.fspath(path)
    stem = "-".join(re.findall(r"\w+", Path(file).stem))[:_MAX_STEM] or "store"
    page = f"{stem}-match-{match}-game-{number}.html"
    words = ["miuct", "replay", os.path.expanduser(file)]
    words += ["--match", str(match), "--number", str(number), "--html", page]
    return subprocess.list2cmdline(words) if os.name == "nt" else " ".join(map(_quoted, words))


def games_to_replay(path: PathLike, results: Sequence[MatchResult]) -> list[CommandTable]:
    """A few games of each of the largest matches, with the commands that replay them."""
    tables = []
    with Store(path, create=False) as store:
        keys = {pairing: key for key, pairing in store.started().items()}
        for result in sorted(results, key=lambda result: -result.games)[:LISTED_MATCHES]:
            pairing, records = result.pairing, store.games(keys[result.pairing])
            picked = _games(pairing, records) if pairing.rules.players[1:] else _episodes(records)
            if rows := [[why, _command(path, keys[pairing], number)] for why, number in picked]:
                title = f"Games to look at: {result.a} against {result.b} in {pairing.rules}"
                tables.append(CommandTable(title, ["Game", "Command"], rows, left=2))
    return tables
