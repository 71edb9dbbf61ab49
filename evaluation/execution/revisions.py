"""The guard against stored games of an agent or a game that has changed since.

No digest can see all that code depends on, so a few stored games are played again. An agent that
plays them otherwise becomes a new *revision*, which to the store and to reports is another agent.
"""

import hashlib
import itertools
import time
import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ...envs.core.interface import GameRules
from ...envs.games.catalogue import BUILT_IN
from ..playing.games import Match, Pairing
from ..playing.players import Identity, Player, prepare
from ..playing.replay import Moves, Replay, obeys
from ..storage.store import Store
from .workers import Workers

# Places among a match's games, with both colours. They stay the same as a match grows, so that a
# game which has told two revisions apart does so in every later run.
SAMPLE = (0, 1, 2, 3, *(4**power + power % 2 for power in range(2, 15)))
REPLAYED_MOVES_OF = 1000  # so many games of each match, without their agents
# Before an agent counts as changed, so many of its differing games must come out alike again.
# Otherwise one that makes a random move now and then would often pass for a changed one.
CONFIRMATIONS = 6
CLOCK_SEED_SECONDS = 1.1  # outside engines often take their seed from the clock's second

_CHANGED = (
    "in {rules}, {agents} no longer played the stored games move for move, so the code, a file or "
    "the game has changed. Those games stay in the store, apart, and new ones are played"
)
_UNCHECKED = (
    "in {rules}, the stored games of {agents} are used, but could not be checked by playing them "
    "again: the moves do not repeat from a seed, as with a budget of time. If the agent or the "
    "game has changed, use another store"
)


class _Seat(NamedTuple):
    """One side of a stored match."""

    match_id: int
    side: int
    pairing: Pairing
    opponent: Identity


_Entrant = tuple[Identity, GameRules]
_Differences = list[tuple[Replay, Moves]]  # with no moves where the game's rules differ


def _is_our_game(rules: GameRules) -> bool:
    return rules.game in BUILT_IN and "code" not in rules.to_dict()


def _is_timed(agent: Identity) -> bool:
    settings = agent.settings
    is_counted = settings.get("playouts") or settings.get("steps")
    return agent.is_built_in and bool(settings.get("seconds")) and not is_counted


class Revisions:
    """Finds which revision each agent is, in the store as it was when a run first needed it."""

    def __init__(self, store: Store, workers: Workers) -> None:
        self._store, self._workers = store, workers
        self._seats: dict[_Entrant, dict[str, list[_Seat]]] | None = None
        self._checked: dict[_Seat, _Differences] = {}
        self._holding: dict[int, bool] = {}  # by match
        self._settled: dict[_Entrant, str] = {}  # those that fit no stored revision
        self._told: set[tuple[str, str, GameRules]] = set()

    def current(self, matches: Sequence[Match]) -> list[Match]:
        """The same matches, with each agent under the revision whose games it may use."""
        wanted = {match.pairing.unrevised: match for match in matches}
        revisions: dict[_Entrant, str] = {}
        news: dict[tuple[str, GameRules], list[Identity]] = {}

        def revised(player: Player, rules: GameRules) -> Player:
            if player.is_all_ours and _is_our_game(rules):
                return player
            entrant = player.identity.revised(""), rules
            if entrant not in revisions:
                revisions[entrant], message = self._find(entrant, player, wanted)
                if message and (message, player.identity.name, rules) not in self._told:
                    news.setdefault((message, rules), []).append(player.identity)
            return replace(player, identity=player.identity.revised(revisions[entrant]))

        found = [replace(m, a=revised(m.a, m.rules), b=revised(m.b, m.rules)) for m in matches]
        for (message, rules), agents in news.items():
            self._told |= {(message, agent.name, rules) for agent in agents}
            names = " and ".join(agent.label for agent in agents[:2])
            names += f" and {len(agents) - 2} more" * (len(agents) > 2)
            warnings.warn(message.format(agents=names, rules=rules), stacklevel=5)
        return found

    def _stored(self, entrant: _Entrant) -> dict[str, list[_Seat]]:
        """Its seats under each revision, oldest first."""
        if self._seats is None:
            self._seats = {}
            for key, pairing in self._store.started().items():
                for side, agent, other in ((0, pairing.a, pairing.b), (1, pairing.b, pairing.a)):
                    own = self._seats.setdefault((agent.revised(""), pairing.rules), {})
                    own.setdefault(agent.revision, []).append(_Seat(key, side, pairing, other))
        return self._seats.get(entrant, {})

    def _find(
        self, entrant: _Entrant, player: Player, wanted: dict[Pairing, Match]
    ) -> tuple[str, str]:
        """An agent's revision, and what to tell the user."""
        if not (stored := self._stored(entrant)):
            return "", ""
        reused = {r: [s for s in stored[r] if s.pairing.unrevised in wanted] for r in stored}
        failed: dict[str, _Differences] = {}
        untried = [] if entrant in self._settled else stored
        for revision in sorted(untried, key=lambda revision: not reused[revision]):
            # With no games to reuse, one match is still checked: a report would pool it with ours.
            other = min(stored[revision], key=lambda seat: not seat.opponent.is_built_in)
            seats = reused[revision] or [other]
            self._check([s for s in seats if s not in self._checked], player, entrant[1], wanted)
            failed[revision] = [d for s in stored[revision] for d in self._checked.get(s, ())]
            if not failed[revision]:
                return revision, _UNCHECKED * (_is_timed(entrant[0]) and bool(reused[revision]))
        if failed:
            self._settled[entrant] = self._settle(failed)
        revision = self._settled[entrant]
        return revision, _UNCHECKED * bool(reused[revision]) if revision in stored else _CHANGED

    def _settle(self, failed: dict[str, _Differences]) -> str:
        """A new revision, unless the agent differs from itself too."""
        legal = [r for r, differences in failed.items() if all(moves for _, moves in differences)]
        if legal and not self._repeats(failed[legal[0]]):
            return legal[0]
        # Named by its play, so that two runs at once share a revision only if they play alike.
        play = [(r, [moves for _, moves in differences]) for r, differences in failed.items()]
        return hashlib.sha256(repr(play).encode()).hexdigest()[:8]

    def _check(
        self, seats: list[_Seat], player: Player, rules: GameRules, wanted: dict[Pairing, Match]
    ) -> None:
        replays: list[tuple[_Seat, Replay]] = []
        for seat in seats:
            match, self._checked[seat] = wanted.get(seat.pairing.unrevised), []
            opponent = None if match is None else (match.b, match.a)[seat.side]
            pairing = replace(seat.pairing, rules=rules)  # stored rules have no code
            if not _is_our_game(rules) and not self._still_holds(seat.match_id, pairing):
                record = next(self._store.games(seat.match_id))
                self._checked[seat].append((Replay(pairing, record, seat.side, player, None), ()))
                continue
            for record in self._store.sample(seat.match_id, SAMPLE):
                replay = Replay(pairing, record, seat.side, player, opponent)
                if not obeys(pairing, record):
                    self._checked[seat].append((replay, ()))
                elif not _is_timed(player.identity):
                    replays.append((seat, replay))
        if replays:
            self._workers.start()
            prepare(player, rules)
        answers = self._workers.in_order(replay for _, replay in replays)
        for (seat, replay), moves in zip(replays, answers, strict=True):
            if moves is not None:
                self._checked[seat].append((replay, moves))

    def _still_holds(self, match_id: int, pairing: Pairing) -> bool:
        """A change in a game may show in few of its games, and their moves are quick to replay."""
        if match_id not in self._holding:
            records = itertools.islice(self._store.games(match_id), REPLAYED_MOVES_OF)
            self._holding[match_id] = all(obeys(pairing, record) for record in records)
        return self._holding[match_id]

    def _repeats(self, differences: _Differences) -> bool:
        if differences[0][0].player.identity.name == "gtp":
            time.sleep(CLOCK_SEED_SECONDS)
        again = (differences * CONFIRMATIONS)[:CONFIRMATIONS]
        answers = self._workers.in_order(replay for replay, _ in again)
        return list(answers) == [moves for _, moves in again]
