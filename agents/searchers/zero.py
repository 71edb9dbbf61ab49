"""The preset whose networks come with the package."""

import functools
from pathlib import Path
from typing import Any, Unpack

from ...envs.core.go_only import DEFAULT_KOMI
from ...envs.core.interface import GameRules
from ...envs.registry import stored_rules
from ..networks.guide import Guide
from ..networks.onnx_network import OnnxNetwork
from ..networks.sb3_models import digest_of
from ..rules.bound import Bound
from ..rules.catalogue import puct
from ..rules.rule import Rule
from ..search.settings import TimedKeywords
from .kinds import PUCT
from .searcher import Searcher

FOLDER = Path(__file__).parent.parent / "networks" / "trained"
PARAMETERS, SETTINGS = {"c": 0.4, "reduction": 0.05}, {"solver": True, "reuse": True}
BATCH = 8
KOMI_TOLERANCE = 1  # beyond it a network's values are wrong, so playouts give them instead


@functools.cache
def _files() -> dict[str, bytes]:
    return {path.stem: path.read_bytes() for path in sorted(FOLDER.glob("*.onnx"))}


@functools.cache
def _network(game: str) -> OnnxNetwork:
    return OnnxNetwork("zero", _files()[game])


@functools.cache
def _digest() -> str:
    """Stores know `zero` by its first two networks. So it may gain a game, but no network may
    change."""
    return digest_of(_files()["go"] + _files()["nogo"])


def _checked_network(rules: GameRules) -> OnnxNetwork:
    try:
        network = _network(rules.to_dict()["game"])
        network.check(rules)
    except (KeyError, ValueError):
        *known, last = sorted(str(stored_rules(_network(g).description["rules"])) for g in _files())
        raise ValueError(
            f"zero has networks for {', '.join(known)} and {last}, not {rules}; use rave, or "
            "train one with miuct train --method self-play"
        ) from None
    return network


class Zero(PUCT, takes=TimedKeywords):
    """PUCT with a network that learnt 9×9 Go, NoGo or Connect Four from its own games.

    Args:
        playouts: The iterations for each move; 1000 if no budget is given.
        settings: Search settings, such as `seconds`, `resign` and `seed`.
    """

    def __init__(self, playouts: int | None = None, **settings: Unpack[TimedKeywords]) -> None:
        rule = Rule(Bound(puct, **PARAMETERS), scores_untried=True)
        Searcher.__init__(self, rule, self._read(playouts, settings, **SETTINGS))

    def _check_settings(self, rules: GameRules) -> None:
        _checked_network(rules)  # first, or another game would be refused for the preset's solver
        super()._check_settings(rules)

    def _check_network(self, rules: GameRules) -> None:
        """The guide may still be that of another game, until `_adapt` replaces it."""

    def _adapt(self, rules: GameRules) -> None:
        is_usual = abs(rules.go.komi_or(DEFAULT_KOMI) - DEFAULT_KOMI) <= KOMI_TOLERANCE
        self._settings.guide = Guide(_checked_network(rules), BATCH, float(is_usual))

    def is_self_contained(self) -> bool:
        return True

    def store_identity(self) -> tuple[str, dict[str, Any]]:
        budgets = self._values_of("playouts", "seconds", "resign")
        budgets |= self._settings.in_use(["workers"])
        return "zero", {**PARAMETERS, **SETTINGS, "batch": BATCH, "network": _digest(), **budgets}

    def table_label(self) -> str:
        return self._preset_label("zero")
