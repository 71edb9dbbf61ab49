"""Rules as a store holds them."""

from typing import Any

from .interface import GameRules


class StoredRules(GameRules):
    """Enough to report on their games, without the game's code."""

    stored_defaults: dict[str, Any] | None = None  # releases before 0.4 stored none

    def __init__(self, game: str, **record: Any) -> None:
        self.game, self._record = game, record

    def to_dict(self) -> dict[str, Any]:
        return {"game": self.game, **self._record}

    @property
    def defaults(self) -> dict[str, Any]:
        return self.stored_defaults or {}
