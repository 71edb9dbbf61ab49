"""The game that `reset(options=...)` asks for."""

from collections.abc import Iterable
from typing import Any

from .game import Game
from .rules import Rules, action_of

START_OPTIONS = ("moves",)


def starting_game(rules: Rules, options: dict[str, Any]) -> Game:
    game = Game(rules)
    moves = options.get("moves", ())
    if isinstance(moves, str) or not isinstance(moves, Iterable):
        raise TypeError(f"moves must be a list of actions or of points like 'E5', not {moves!r}")
    for number, move in enumerate(moves, len(game.moves) + 1):
        try:
            if game.over or number > (rules.max_moves or 0):
                raise ValueError("the game is already over")
            game.play(action_of(move, rules.board_size) if isinstance(move, str) else move)
        except (TypeError, ValueError) as error:
            raise type(error)(f"move {number}: {error}") from None
    return game
