"""Plays league.toml and writes league.csv. Run it from the top of the repository; it resumes.

Each row is one `miuct compare RULE BASELINE`. They share a store, so the baseline is tuned once.
"""

import itertools
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from counts import HERE, Row, write
from miuct.evaluation import compare

STORES = Path("results/league")
OPTIONS = ("games", "tune_games", "playouts", "seed", "opening")


def cells() -> Iterator[tuple[str, str, dict[str, Any]]]:
    """The game, the rule with its ranges, and the settings, of each row in turn."""
    plan = tomllib.loads((HERE / "league.toml").read_text(encoding="utf-8"))
    few = plan["few_moves"]
    instead = {
        (game, rule.partition(":")[0]): rule for game in few["game"] for rule in few["rules"]
    }
    for section in (plan | section for section in plan["section"]):
        for game, rule in itertools.product(section["game"], section["rules"]):
            yield game, instead.get((game, rule.partition(":")[0]), rule), section


def play(game: str, rule: str, settings: dict[str, Any]) -> Row:
    STORES.mkdir(parents=True, exist_ok=True)
    store = STORES / f"{Path(game).stem}-{settings['playouts']}.db"
    options = {name: settings[name] for name in OPTIONS}
    result = compare(rule, settings["baseline"], game=game, store=store, progress=True, **options)
    best, match = result.outcomes[0], result.outcomes[0].match.to_dict()
    counts = [match[name] for name in ("games", "wins", "draws", "seed", "opening")]
    return Row(game, settings["playouts"], best.a, best.b, *counts)


if __name__ == "__main__":
    write("league.csv", [play(*cell) for cell in cells()])
