"""How long a list of matches will take, from timing a few moves of each agent."""

import contextlib
import statistics
import time
from collections.abc import Sequence
from typing import Any

from ...agents.faults import blaming
from ...agents.protocol import Clocked, Counting, Resignation
from ...agents.searchers import UCT
from ...envs.core.interface import GameRules
from ..execution.revisions import Revisions
from ..execution.runner import Execution
from ..execution.workers import Workers
from ..playing.games import Match, play_game
from ..playing.players import Identity, Player, prepare
from ..storage.records import started_pairings
from ..storage.store import Store

SAMPLES = 6
SAMPLE_SECONDS = 0.02  # a larger search is cut short here, and its time scaled up


def _typical_game(rules: GameRules) -> list[Any]:
    """The observations of a game between weak searchers."""
    game, agent, observations = rules.new_game(), UCT(20), []
    agent.reset(0, rules)
    while not game.stopped:
        observations.append(game.observe(game.mover))
        game.play(agent.act(observations[-1]))
    return observations


def _move_seconds(agent: Any, budget: dict[str, Any], observation: Any) -> float:
    started, playouts, seconds = time.perf_counter(), budget.get("playouts"), budget.get("seconds")
    if not (isinstance(agent, Clocked) and isinstance(agent, Counting) and (playouts or seconds)):
        with contextlib.suppress(Resignation):
            agent.act(observation)
        return time.perf_counter() - started
    if not playouts:
        return float(seconds or 0)
    before = agent.playouts_since_reset()
    agent.act_within(observation, SAMPLE_SECONDS)
    made, elapsed = agent.playouts_since_reset() - before, time.perf_counter() - started
    whole = elapsed * playouts / max(made, 1) if elapsed >= SAMPLE_SECONDS else elapsed
    return float(min(whole, seconds or whole))


def _game_seconds(player: Player, rules: GameRules, observations: list[Any] | None) -> float:
    """The time that one player takes over its half of a game."""
    prepare(player, rules)
    if observations is None:  # a game's length may depend on who plays it, so one is played
        return play_game(Match(player, player, rules, 1), 0).seconds / 2
    stride = max(len(observations) // SAMPLES, 1)
    samples = observations[stride // 2 :: stride]
    where = f"{player.identity.label}, while being timed"
    with player.new_agent(0, rules) as agent, blaming(where):
        times = [_move_seconds(agent, player.identity.settings, seen) for seen in samples]
    return statistics.fmean(times) * len(observations) / 2


def _stored_counts(matches: Sequence[Match], execution: Execution) -> list[int]:
    if execution.store is None or not started_pairings(execution.store):
        return [0] * len(matches)
    with Store(execution.store, create=False) as store:
        ids = {pairing: key for key, pairing in store.pairings().items()}
        matches = Revisions(store, Workers()).current(matches)
        return [store.count(ids.get(match.pairing, 0), match.records) for match in matches]


def estimate(matches: Sequence[Match], execution: Execution) -> dict[str, Any]:
    stored = _stored_counts(matches, execution)
    typical = {r: _typical_game(r) for r in {match.rules for match in matches} if r.is_duel}
    costs: dict[tuple[Identity, GameRules], float] = {}
    seconds = 0.0
    for match, done in zip(matches, stored, strict=True):
        for player in (match.a, match.b) if done < match.records else ():
            key = player.identity, match.rules
            if key not in costs:
                costs[key] = _game_seconds(player, match.rules, typical.get(match.rules))
            seconds += costs[key] * (match.records - done)
    games = sum(match.records for match in matches)
    workers = execution.games_at_once([x for match in matches for x in (match.a, match.b)])
    return {
        "matches": len(matches),
        "games": games,
        "games_to_play": games - sum(stored),
        "core_seconds": seconds,
        "workers": workers,
        "seconds": seconds / workers,
    }
