"""The names of the built-in games, and where each is."""

import importlib
from types import ModuleType

# Each built-in game's module, imported when it is used, since it imports numba. It is a game of
# plain functions, as a user writes one, unless it names its own subclass of Rules as RULES.
BUILT_IN = {
    "go": ".go.rules",
    "nogo": ".go.rules",
    "connect_four": ".connect_four",
    "tictactoe": ".tictactoe",
    "othello": ".othello",
    "pig": ".pig",
    "sailing": ".sailing",
    "random_tree": ".random_tree",
}
WITH_SETTINGS = ("pig", "sailing", "random_tree")  # in the general form, with settings in brackets


def built_in_name(game: object) -> str | None:
    """`pig` for `pig` and for `pig(goal=20)`."""
    name = game.partition("(")[0].rstrip() if isinstance(game, str) else ""
    has_settings = name in WITH_SETTINGS and str(game).rstrip().endswith(")")
    return name if has_settings or (name in BUILT_IN and name == game) else None


def module_of(name: str) -> ModuleType:
    return importlib.import_module(BUILT_IN[name], __package__)
