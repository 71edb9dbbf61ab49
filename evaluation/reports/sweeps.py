"""Finding the numeric settings that a run varied, and the curves over them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from ..output.plotting import games_text, literal, literals, measure_label, percents
from ..output.wording import told_apart
from ..playing.players import Identity
from ..results.match_results import MatchResult
from ..results.standings import Standings
from ..statistics.tally import Tally
from .field import MAX_SETTING, Field, budget_text, has_own_label, label_without, shared_budget

# From this size, a round robin's sweeps show ratings, rather than a curve for each opponent.
LARGE_ROUND_ROBIN = 5
_VARIED = {(0,): "{}", (1,): "The opponent's {}", (0, 1): "{}, on both sides"}
Along = dict[float, Identity]  # one side of a curve, by the value of the swept setting


@dataclass(frozen=True)
class Curve:
    name: tuple[str, ...]  # in parts, so that what curves share can go into a title
    points: dict[float, tuple[float, float, float]]  # a value, and the ends of its interval
    own_labels: dict[float, str]  # where the user gave each point's agent another


@dataclass(frozen=True)
class Sweep:
    title: str
    x_label: str
    y_label: str
    even: float  # the value of equal strength
    curves: list[Curve]


def _numbers(agent: Identity) -> dict[str, float]:
    return {key: value for key, value in agent.settings.items() if type(value) in (int, float)}


def _rest(agent: Identity, key: str) -> tuple[Any, ...]:
    """What identifies an agent, but for one setting."""
    return agent.name, *sorted((k, repr(v)) for k, v in agent.settings.items() if k != key)


def _own_labels(side: Along) -> dict[float, str]:
    agents = side.values()
    if len({agent.label for agent in agents}) > 1 and any(map(has_own_label, agents)):
        return dict(zip(side, literals((agent.label for agent in agents), 20), strict=True))
    return {}


def _names(sides: Sequence[Along], hidden: Sequence[set[str]]) -> list[str]:
    """For each curve, a name that is true of all the agents on one side of it."""
    entries = []
    for side, keys in zip(sides, hidden, strict=True):
        first = next(iter(side.values()))
        label = first.name if _own_labels(side) else label_without(first, keys)
        entries.append((label, {k: v for k, v in first.settings.items() if k not in keys}))
    distinct = {repr(entry): entry for entry in entries}
    labels, settings = zip(*distinct.values(), strict=True)
    names = dict(zip(distinct, literals(told_apart(labels, settings)), strict=True))
    return [names[repr(entry)] for entry in entries]


def _rate_sweep(
    setting: str, key: str, varied: tuple[int, ...], found: list[dict[float, list[MatchResult]]]
) -> Sweep:
    sides = [
        [{x: getattr(results[0].pairing, side) for x, results in c.items()} for c in found]
        for side in "ab"
    ]
    budgets = [shared_budget([*a.values(), *b.values()]) for a, b in zip(*sides, strict=True)]
    if not all(budgets):  # then an opponent keeps one name, even where the budgets coincide
        budgets = [{}] * len(found)
    names = [
        _names(side, [{*budget, key * (index in varied)} for budget in budgets])
        for index, side in enumerate(sides)
    ]
    curves = []
    tallies: list[Tally] = []
    for index, matches in enumerate(found):
        pooled = {x: results[0].empty() for x, results in matches.items()}
        for x, results in matches.items():
            for result in results:
                pooled[x].merge(result)
        name = names[0][index], f"against {names[1][index]}", budget_text(budgets[index])
        points = {x: percents(tally) for x, tally in pooled.items()}
        curves.append(Curve(name, points, _own_labels(sides[varied[0]][index])))
        tallies += pooled.values()
    title = f"{literal(setting, MAX_SETTING)}; {games_text(tallies, 'a point')}"
    x_label = _VARIED[varied].format(key)
    first = next(iter(found[0].values()))[0]
    return Sweep(title, literal(x_label), measure_label(first), first.scale * first.even, curves)


def _rate_sweeps(
    setting: str, results: Sequence[MatchResult], rated: Sequence[set[Identity]]
) -> Iterator[Sweep]:
    """Series of matches that differ in one number, except those among agents `rated` together."""
    found: dict[Any, dict[Any, dict[float, list[MatchResult]]]] = {}
    for result in results:
        agents = result.pairing.a, result.pairing.b
        numbers = [_numbers(agent) for agent in agents]
        for key in sorted({*numbers[0], *numbers[1]}):
            for varied in _VARIED:
                value = numbers[varied[0]].get(key)
                if value is not None and numbers[varied[-1]].get(key) == value:
                    fixed = tuple(_rest(a, key * (s in varied)) for s, a in enumerate(agents))
                    curve = found.setdefault((key, varied), {}).setdefault(fixed, {})
                    curve.setdefault(value, []).append(result)

    def is_wanted(curve: dict[float, list[MatchResult]]) -> bool:
        firsts = {results[0].pairing.a for results in curve.values()}
        return len(curve) > 1 and not any(firsts <= agents for agents in rated)

    for (key, varied), curves in found.items():
        if wanted := list(filter(is_wanted, curves.values())):
            yield _rate_sweep(setting, key, varied, wanted)


def _rating_sweeps(field: Field) -> Iterator[Sweep]:
    ratings = {field.identities[rating.agent]: rating for rating in field.group.ratings}
    found: dict[str, dict[Any, Along]] = {}
    for agent in sorted(ratings, key=lambda agent: (agent.name, sorted(_numbers(agent).items()))):
        for key, value in _numbers(agent).items():
            found.setdefault(key, {}).setdefault(_rest(agent, key), {})[value] = agent
    anchor = field.names[field.group.ratings[0].anchor]
    title = f"{field.title}; {field.games_text()}; ratings relative to {anchor}"
    for key, alike in found.items():
        sides, curves = [side for side in alike.values() if len(side) > 1], []
        if sides:
            names = _names(sides, [{key, *shared_budget(ratings)}] * len(sides))
            for name, side in zip(names, sides, strict=True):
                rated = {x: ratings[agent] for x, agent in side.items()}
                points = {x: (r.elo, r.elo_low, r.elo_high) for x, r in rated.items()}
                curves.append(Curve((name,), points, _own_labels(side)))
            yield Sweep(title, literal(key), "Elo (95% interval)", 0, curves)


def _is_large_round_robin(field: Field) -> bool:
    count, sides = len(field.names), sum(len(field.opponents(agent)) for agent in field.names)
    return sides / count >= LARGE_ROUND_ROBIN - 1 and not field.gauntlet_opponents()


def sweeps_of(standings: Standings, fields: Sequence[Field]) -> Iterator[Sweep]:
    for setting, results in standings.by_setting.items():
        large = [f for f in fields if f.group.setting == setting and _is_large_round_robin(f)]
        for field in large:
            yield from _rating_sweeps(field)
        yield from _rate_sweeps(setting, results, [set(f.identities.values()) for f in large])
