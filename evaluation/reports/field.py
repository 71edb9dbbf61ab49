"""Agents that are rated together, and what figures call them."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from ...agents.specs.syntax import format_spec, parse_spec
from ..output.plotting import games_text, literal, literals
from ..output.wording import counted, grouped, told_apart
from ..playing.players import Identity
from ..results.standings import Group, Standings

MAX_SETTING = 120  # letters of a title that say where the games were played
_BUDGETS = {"playouts": "playout", "seconds": "second"}


def shared_budget(agents: Iterable[Identity]) -> dict[str, Any]:
    """The playouts or seconds, if all the agents that have a budget have the same."""
    budgets = [
        {key: s[key] for key in _BUDGETS if s.get(key)} for s in (a.settings for a in agents)
    ]
    first, *others = [budget for budget in budgets if budget] or [{}]
    numbers = all(type(value) in (int, float) for value in first.values())
    return first if numbers and all(other == first for other in others) else {}


def budget_text(budget: Mapping[str, Any]) -> str:
    return " or ".join(counted(value, _BUDGETS[key]) for key, value in budget.items())


def has_own_label(agent: Identity) -> bool:
    try:
        return parse_spec(agent.label)[0] != agent.name
    except ValueError:
        return True


def label_without(agent: Identity, hidden: Collection[str]) -> str:
    if has_own_label(agent):
        return agent.label
    name, shown = parse_spec(agent.label)
    return format_spec(name, {key: value for key, value in shown.items() if key not in hidden})


@dataclass(frozen=True)
class Field:
    """The mappings go from the group's name for an agent, best first."""

    group: Group
    title: str  # ready to draw
    identities: dict[str, Identity]
    names: dict[str, str]  # ready to draw, and without what the title says

    def opponents(self, agent: str) -> set[str]:
        return {other for other in self.names if (agent, other) in self.group.table}

    def games_text(self) -> str:
        table = self.group.table
        return games_text([table[a, b] for a, b in table if a in self.names and a < b], "a pairing")

    def gauntlet_opponents(self) -> list[str]:
        """A few agents of which every match has one; none if that takes over half of them."""
        left = {agent: self.opponents(agent) for agent in reversed(self.names)}
        chosen = set()
        while any(left.values()):
            busiest = max(left, key=lambda agent: len(left[agent]))
            chosen.add(busiest)
            left = {agent: rest - {busiest} for agent, rest in left.items() if agent != busiest}
        return [a for a in self.names if a in chosen] if 2 * len(chosen) <= len(self.names) else []


def fields_of(standings: Standings) -> list[Field]:
    known = {
        (setting, name): agent
        for setting, results in standings.by_setting.items()
        for result in results
        for name, agent in ((result.a, result.pairing.a), (result.b, result.pairing.b))
    }
    found = []
    for group in standings.groups:
        agents = {name: known[group.setting, name] for name in group.agents}
        budget = shared_budget(agents.values())
        bare = [label_without(agent, budget) for agent in agents.values()]
        labels = told_apart(bare, [agent.record for agent in agents.values()])
        title = literal(group.setting, MAX_SETTING)
        title += f", {budget_text(budget)} a move" if budget else ""
        found.append(Field(group, title, agents, dict(zip(agents, literals(labels), strict=True))))
    for title, places in grouped(range(len(found)), lambda place: found[place].title).items():
        for number, place in enumerate(places, 1) if len(places) > 1 else ():
            found[place] = replace(found[place], title=f"{title}, group {number} of {len(places)}")
    return found
