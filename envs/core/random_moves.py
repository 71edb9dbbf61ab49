"""A random move in any game, and the error for a game that has gone wrong."""

import numpy as np

from .errors import BadGame, bad_game
from .interface import Game


def fault(game: Game, what: str) -> BadGame:
    return bad_game(game.rules.game, what, game.history)


def random_move(game: Game, generator: np.random.Generator) -> int:
    legal = game.mask.nonzero()[0]
    if not len(legal):
        raise fault(game, "there is no legal move, though the game is not over")
    return int(legal[int(generator.random() * len(legal))])
