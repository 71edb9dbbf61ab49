"""From what `game=` takes, or from an observation, to the rules of a game."""

import importlib
import os
from typing import Any

from ..inputs.checks import one_of
from .adapters.environments.layers import is_environment, own_rules
from .core.interface import Rules
from .core.observation import Seen
from .core.stored import StoredRules
from .games.catalogue import (
    BUILT_IN,
    GYM,
    OPENSPIEL,
    PETTINGZOO,
    WITH_SETTINGS,
    built_in_name,
    module_of,
)
from .games.go.constants import DEFAULT_KOMI, by_name


def class_for(game: Any) -> Any:
    """The subclass of Rules for a game. Each is imported late, since it imports numba."""
    if built_in_name(game) in WITH_SETTINGS:
        return importlib.import_module(".games.scored_rules", __package__).BuiltInScoredRules
    if isinstance(game, str) and game in BUILT_IN:
        from_functions = importlib.import_module(".games.board_rules", __package__).BuiltInRules
        return getattr(module_of(game), "RULES", from_functions)
    if isinstance(game, str) and game.lower().startswith(OPENSPIEL):
        return importlib.import_module(
            ".adapters.openspiel.spiel_rules", __package__
        ).OpenSpielRules
    if isinstance(game, str) and game.lower().startswith((GYM, PETTINGZOO)):
        return importlib.import_module(".adapters.environments.named", __package__).NamedRules
    if is_environment(game):
        return importlib.import_module(".adapters.environments.env_rules", __package__).LiveRules
    if isinstance(game, str) and ".py" not in game.lower() and not os.path.isfile(game):
        try:
            one_of("game", game, BUILT_IN)
        except ValueError as error:
            others = "a file such as nim.py, openspiel:NAME, gym:ID or pettingzoo:ID"
            raise ValueError(f"{error}; or give {others}") from None
    return importlib.import_module(".adapters.functions.own_rules", __package__).OwnRules


def _new(
    cls: type[Rules],
    game: Any = "go",
    board_size: Any = 9,
    komi: Any = DEFAULT_KOMI,
    ko: Any = "simple",
    max_moves: Any = None,
    **settings: Any,
) -> Rules:
    found = class_for(game) if cls is Rules else cls
    if cls is not Rules or found.__name__ != "OwnRules":
        return object.__new__(found)
    return importlib.import_module(".adapters.classes.class_rules", __package__).own_rules(
        game, found
    )


# `Rules(game)` is public, and gives a subclass. Set from here, the base class need know of none.
Rules.__new__ = staticmethod(_new)  # type: ignore[assignment]


def rules_of(game: Any = "go", *go_settings: Any, **settings: Any) -> Rules:
    """Like `Rules`, but a setting of None counts as not given, and `game` may be rules already."""
    game, settings = own_rules(game) or game, by_name(go_settings, settings)
    given = {key: value for key, value in settings.items() if value is not None}
    if not isinstance(game, Rules):
        return Rules(game, **given)
    if given:
        raise ValueError(f"the game is given as rules, {game}; leave out {min(given)}")
    return game


def recognise(seen: Seen) -> Rules:
    """The built-in game whose observations have this form."""
    for name in BUILT_IN:
        fits = (name in WITH_SETTINGS) == (seen.state is not None)
        if fits and (rules := class_for(name).shown_by(name, seen)) is not None:
            return rules
    raise ValueError(
        f"an observation with planes of shape {seen.planes.shape}, {len(seen.mask)} actions"
        f"{'' if seen.state is None else ' and a state'} fits no built-in game "
        f"({', '.join(BUILT_IN)}); for another game, make the agent with game=..., and the "
        "environment with miuct.envs.make"
    )


def stored_rules(record: dict[str, Any]) -> Rules:
    """The reverse of `Rules.to_dict`. It runs no code of a user's, and needs no extra."""
    is_built_in = record["game"] in BUILT_IN and "code" not in record
    settings = {key.removeprefix("game."): value for key, value in record.items()}
    return Rules(**settings) if is_built_in else StoredRules(**record)
