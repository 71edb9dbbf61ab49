"""From a tournament's description, in arguments or in TOML, to its list of matches."""

import contextlib
import functools
import itertools
import math
import warnings
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from ...envs.core.go_only import GO_SETTINGS, GO_SETTINGS_OF
from ...envs.core.interface import GameRules
from ...envs.games.catalogue import BUILT_IN
from ...envs.registry import rules_of
from ...inputs.checks import flag, one_of, whole
from ..playing.games import MAX_GAMES, Match, Pairing, opening_or_default
from ..playing.players import Player, player_of
from .match import DEFAULT_GAMES

MAX_MATCHES = 10_000
MAX_WITH_OVERLAP = 3 * MAX_MATCHES  # sections may name the same match again
MAX_SETTINGS = 100  # in an agent's table
_GRID_KEYS = ("game", *GO_SETTINGS, "playouts", "opening", "paired", "seed")
KEYS = ("agents", "against", "games", *_GRID_KEYS)


class _Wanted(NamedTuple):
    """A match before its agents are made, which is slow. They are places among the entrants."""

    a: int
    b: int
    rules: GameRules
    playouts: int | None
    seed: int
    opening: int
    paired: bool


def _check_size(count: int, limit: int = MAX_MATCHES) -> None:
    if count > limit:
        raise ValueError(
            f"a tournament may have {MAX_MATCHES:,} matches, and this one has more; "
            "split it into several that share a store"
        )


def _listed(value: Any) -> list[Any]:
    if isinstance(value, str | Mapping) or not isinstance(value, Iterable) or hasattr(value, "act"):
        return [value]
    values = list(itertools.islice(value, MAX_MATCHES + 1))
    _check_size(len(values))
    return values


def _grid(axes: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    """Every combination of the values that are lists."""
    lists = {key: _listed(value) for key, value in axes.items()}
    for key, values in lists.items():
        if not values:
            raise ValueError(f"{key} is an empty list")
    _check_size(math.prod(map(len, lists.values())))
    return (dict(zip(lists, values, strict=True)) for values in itertools.product(*lists.values()))


def _as_meant(key: str, value: Any) -> Any:
    """A value as it may be typed: "GO" is "go", "5" is 5, and 1e4 is 10000."""
    if key == "game":  # which may be a file
        is_built_in = isinstance(value, str) and value.strip().lower() in BUILT_IN
        return value.strip().lower() if is_built_in else value
    if isinstance(value, str):
        value = value.strip().lower()
        if value in ("true", "false"):
            return value == "true"
        with contextlib.suppress(ValueError):
            return int(value)
        with contextlib.suppress(ValueError):
            value = float(value)
    if not (isinstance(value, float) and value.is_integer()):
        return value
    # `games = 1.000` may well mean a thousand, so it stays a float, and is refused.
    return int(value) if value >= 1000 or key in ("board_size", "opening") else value


class _Entrants:
    """Every agent that a plan names, once."""

    def __init__(self) -> None:
        self.agents: list[Any] = []
        self._places: dict[Any, int] = {}
        self._lists: dict[int, list[int]] = {}  # by id, since sections inherit the same list

    def places(self, entries: Any) -> list[int]:
        if id(entries) not in self._lists:
            agents = (agent for entry in _listed(entries) for agent in self._swept(entry))
            self._lists[id(entries)] = [self._place(agent) for agent in _listed(agents)]
        return self._lists[id(entries)]

    @staticmethod
    def _swept(entry: Any) -> Iterable[Any]:
        if not isinstance(entry, Mapping):
            return [entry]
        if len(entry) > MAX_SETTINGS:
            raise ValueError(f"an agent may have {MAX_SETTINGS} settings, not {len(entry):,}")
        return _grid(entry)

    def _place(self, agent: Any) -> int:
        def key(value: Any) -> Any:
            return (type(value), value) if isinstance(value, str | int | float) else id(value)

        same = tuple((k, key(v)) for k, v in agent.items()) if type(agent) is dict else key(agent)
        if same not in self._places:
            self._places[same] = len(self.agents)
            self.agents.append(agent)
        return self._places[same]


class RulesMaker:
    """Makes each game's rules once, since a user's game is slow to load."""

    def __init__(self, games: list[Any]) -> None:
        distinct = {id(game): game for game in games}.values()
        self._had_by_some = {key for game in distinct for key in self._had_by(game)}
        self._made: dict[Any, GameRules] = {}

    @staticmethod
    def _had_by(game: Any) -> tuple[str, ...]:
        return GO_SETTINGS_OF.get(game, ()) if isinstance(game, str) else ()

    def __call__(self, game: Any, settings: dict[str, Any]) -> GameRules:
        """In a plan of several games, a setting is for those that have it."""
        others = self._had_by_some.difference(self._had_by(game))
        settings = {key: value for key, value in settings.items() if key not in others}
        key = game if isinstance(game, str) else id(game), repr(settings)
        if key not in self._made:
            self._made[key] = rules_of(game, **settings)
        return self._made[key]


def _sections(plan: Mapping[str, Any]) -> list[dict[str, Any]]:
    sections = _listed(plan.get("section", {}))
    if any(not isinstance(section, Mapping) or "section" in section for section in sections):
        raise ValueError("write each section as a [[section]] table, with no section inside")
    for key in itertools.chain(plan, *sections):
        one_of("key", key, (*KEYS, "section"))
    return [{**plan, **section} for section in sections]


def _wanted(sections: list[dict[str, Any]], entrants: _Entrants) -> dict[_Wanted, int]:
    """Each match with its number of games. An oversized plan ends here, and quickly."""
    cells, written = [], 0
    for section in sections:
        agents, against = (entrants.places(section.get(key, ())) for key in ("agents", "against"))
        if len(agents) + bool(against) < 2:
            raise ValueError(
                "a tournament needs two agents, or agents and something to play against"
            )
        games = _as_meant("games", section.get("games", DEFAULT_GAMES))
        games = whole("games", games, 1, MAX_GAMES)
        for cell in _grid({key: section[key] for key in _GRID_KEYS if key in section}):
            written += len(agents) * len(against) or math.comb(len(agents), 2)
            _check_size(written, MAX_WITH_OVERLAP)
            cells.append((agents, against, games, {k: _as_meant(k, v) for k, v in cell.items()}))
    rules_in = RulesMaker([cell.get("game", "go") for *_, cell in cells])
    wanted: dict[_Wanted, int] = {}
    for agents, against, games, cell in cells:
        budget = cell.pop("playouts", None)
        playouts = None if budget is None else whole("playouts", budget, 1)
        seed = whole("seed", cell.pop("seed", 0), 0)
        paired = flag("paired", cell.pop("paired", False))
        moves = cell.pop("opening", None)
        rules = rules_in(cell.pop("game", "go"), cell)
        opening = whole("opening", opening_or_default(moves, paired, rules), 0)
        pairs = itertools.product(agents, against) if against else itertools.combinations(agents, 2)
        for a, b in pairs:
            match = _Wanted(a, b, rules, playouts, seed, opening, paired)
            wanted[match] = max(games, wanted.get(match, 0))
        _check_size(len(wanted))
    return wanted


def matches_of(plan: Mapping[str, Any]) -> list[Match]:
    """Each `section` of a plan inherits the top-level keys. A pairing is played only once."""
    entrants = _Entrants()

    @functools.cache
    def player(place: int, rules: GameRules, playouts: int | None) -> Player:
        return player_of(entrants.agents[place], rules, playouts)

    matches: dict[Pairing, Match] = {}
    for wanted, games in _wanted(_sections(plan), entrants).items():
        a, b = (player(place, wanted.rules, wanted.playouts) for place in (wanted.a, wanted.b))
        if a.identity != b.identity:
            match = Match(a, b, wanted.rules, games, wanted.seed, wanted.opening, wanted.paired)
            if games > getattr(matches.get(match.pairing), "games", 0):
                matches[match.pairing] = match
        elif a.identity.label != b.identity.label:
            names = f"{a.identity.label} and {b.identity.label}"
            warnings.warn(f"{names} are the same agent, and count as one", stacklevel=1)
    if not matches:
        raise ValueError("the tournament has no two different agents")
    return list(matches.values())
