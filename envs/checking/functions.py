"""What is checked of a user's functions, of which the quick part runs whenever it is loaded."""

import contextlib
import warnings
from collections.abc import Iterator

import numpy as np

from ...inputs.user_code import heading_of, uses_of_parameter
from ..adapters.functions.function_rules import FunctionRules
from ..adapters.functions.game import FunctionGame
from ..adapters.functions.own_rules import IN_PLACE, OwnRules, no_first_move
from ..core.errors import BadGame, GameWarning
from ..core.interface import FIRST, Game
from .clock import Deadline
from .open_chance import doubts_about_views
from .plain_python import NotCompared, compare_with_python
from .random_games import doubts_about, random_games
from .secrets import BRIEF, THOROUGH, Effort

_QUICK_GAMES, _QUICK_SECONDS = 60, 0.1  # the seconds are for each of two stages
_FULL_SECONDS = 10.0  # for one call of a function as plain Python


def _require_progress(rules: FunctionRules) -> None:
    """Tries moves until one changes the state or ends the game. Mostly the first does."""
    players = [0]
    for player in players:
        start = FunctionGame(rules, player=player)
        for action in np.flatnonzero(start.mask).tolist():
            game = FunctionGame(rules, player=player)
            try:
                game.play(action)
            except BadGame:  # the random games will report it
                return
            if game.over or not np.array_equal(game.state, start.state):
                return
            players += {game.mover - FIRST} - {*players}
    raise BadGame(
        f"{heading_of(rules.functions.play)} never changes the state, so no game ends; {IN_PLACE}, "
        "as in state[0] -= 1 or state[:] = new, since a new `state = ...` is lost"
    )


def secrets_of_functions(rules: FunctionRules, effort: Effort) -> list[str]:
    """Without `planes`, a player sees the whole state."""
    if not rules.functions.planes:
        return []
    remedy = "let `planes` show every move"
    return doubts_about_views(rules, lambda game, p: rules.planes(game.state, p), effort, remedy)


def brief_doubts(rules: FunctionRules) -> list[str]:
    """Refuses only a game that cannot be played at all, and warns of the rest.

    A fault on one path leaves the others playable, and it raises when its path is taken.
    """
    if rules.new_game().over:
        raise no_first_move(rules.functions.legal)
    if rules.is_duel:
        _require_progress(rules)
    try:
        games = random_games(rules, _QUICK_GAMES, 0, _QUICK_SECONDS)
        doubts = doubts_about(games)
        with contextlib.suppress(NotCompared):
            deadline = Deadline(_QUICK_SECONDS)
            for doubt in _comparisons(rules, games, _QUICK_SECONDS):
                doubts += [doubt] if doubt else []
                if deadline.has_passed():
                    break
    except BadGame as error:
        warnings.warn(str(error), GameWarning, stacklevel=2)
        return []
    return doubts or secrets_of_functions(rules, BRIEF)


def _comparisons(rules: FunctionRules, games: list[Game], seconds: float) -> Iterator[str | None]:
    for game in games:
        yield from compare_with_python(rules, game, seconds)


def full_doubts(rules: OwnRules, games: list[Game]) -> tuple[int, list[str]]:
    """In how many positions plain Python agrees with the compiled code, and the doubts."""
    found, doubts = list[str | None](), list[str]()
    try:
        found += _comparisons(rules, games, _FULL_SECONDS)
    except NotCompared as reason:
        doubts.append(f"the comparison with plain Python stopped early: {reason}")
    score = rules.functions.score if rules.has_scores else None
    if score and len(rules.players) > 1 and "LOAD" not in uses_of_parameter(score, 1):
        doubts.append(f"{heading_of(score)} ignores the player, so all players have one score")
    return len(found), [*filter(None, found), *doubts, *secrets_of_functions(rules, THOROUGH)]
