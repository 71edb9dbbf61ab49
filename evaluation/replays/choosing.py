"""Which of a store's games to look at."""

from ..output.files import PathLike
from ..output.wording import counted
from ..playing.games import GameRecord, Pairing
from ..storage.store import Store

LISTED_MATCHES = 8


def _title(pairing: Pairing) -> str:
    return f"{pairing.a.label} against {pairing.b.label} in {pairing.rules}"


def stored_game(path: PathLike, match: int | None, number: int) -> tuple[Pairing, GameRecord]:
    with Store(path, create=False) as store:
        if not (pairings := store.started()):
            raise ValueError(f"{path} has no finished games")
        match = min(pairings) if match is None and len(pairings) == 1 else match
        if match not in pairings:
            listed = [f"{key} for {_title(pairing)}" for key, pairing in pairings.items()]
            more = f"; or one of {len(listed) - LISTED_MATCHES:,} more, up to {max(pairings)}"
            raise ValueError(
                f"{path} has {counted(len(listed), 'match', 'matches')}; give --match "
                f"{'; '.join(listed[:LISTED_MATCHES])}{more * (len(listed) > LISTED_MATCHES)}"
            )
        for record in store.games(match, number, number + 1):
            return pairings[match], record
        games = counted(store.count(match, 2**62), "game")
        raise ValueError(f"match {match} of {path} has no game {number}: it has {games}, from 0")
