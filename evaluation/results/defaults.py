"""The settings that an identity leaves out because they have their defaults.

A record needs them all the same, or grouping by a setting would drop the default's matches.
"""

import math
from collections import defaultdict
from typing import Any

from ...agents.search.settings import IF_CHANGED, setting_defaults
from ...envs.core.interface import GameRules

NOT_GIVEN = "not given"  # the value of a game's setting whose default is unknown, or no plain value


def _is_plain(value: Any) -> bool:
    return type(value) in (bool, int, str) or (type(value) is float and math.isfinite(value))


def defaults_of(rules: GameRules) -> dict[str, Any]:
    """Those that are numbers or text."""
    return {name: value for name, value in rules.defaults.items() if _is_plain(value)}


def game_record(rules: GameRules) -> dict[str, Any]:
    record = rules.to_dict()
    for name, value in defaults_of(rules).items():
        record.setdefault(f"game.{name}", value)
    return record


def _fill_games(records: list[dict[str, Any]]) -> None:
    keys: dict[str, dict[str, None]] = defaultdict(dict)
    for record in records:
        keys[record["game"]] |= {key: None for key in record if key.startswith("game.")}
    for record in records:
        for key in keys[record["game"]]:
            record.setdefault(key, NOT_GIVEN)


def _fill_agents(records: list[dict[str, Any]], side: str) -> None:
    ours = [record for record in records if f"{side}.code" not in record]
    for name, default in setting_defaults(IF_CHANGED).items():
        key = f"{side}.{name}"
        agents = {record[f"{side}.name"] for record in ours if key in record}
        for record in ours if agents else ():
            if record[f"{side}.name"] in agents:
                record.setdefault(key, default)


def filled(records: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Gives each record the settings that others of the same game or agent have."""
    _fill_games(records)
    for side in "ab":
        _fill_agents(records, side)
    return records
