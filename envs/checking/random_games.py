"""Random games, and the rules that they must keep in any game."""

import itertools
from collections import Counter
from collections.abc import Iterator

import numpy as np

from ..core.interface import CHANCE_SIDE, FIRST, MAX_MOVES, SECOND, Game, GameRules
from ..core.random_moves import fault, random_move
from .clock import Deadline

_ENOUGH_WINS = 10  # one side wins so many games and the other none: once in 500 for even sides
_ENOUGH_SWEEP = 50  # games that one side all wins
USE_THE_SEED = (
    "reset must seed all its chance: in Gymnasium, call super().reset(seed=seed) and draw only "
    "from self.np_random"
)
_ENOUGH_TURNS = 25  # for each player, before it is odd that one has had none


def dice_for(seed: int, count: int) -> range:
    """The seeds of the dice in so many random games."""
    return range(seed + 1, seed + 1 + count)


def turns_of(game: Game) -> list[int]:
    """The actions without the outcomes of chance."""
    return [action for side, action in game.moves if side != CHANCE_SIDE]


def is_endless(game: Game) -> bool:
    is_long = game.at_limit or len(turns_of(game)) >= MAX_MOVES
    return not game.rules.must_end and not game.over and is_long


def random_games(rules: GameRules, count: int, seed: int, seconds: float = np.inf) -> list[Game]:
    """There are fewer, and the last is unfinished, if it has no end or the time runs out."""
    generator, deadline, games = np.random.default_rng(seed), Deadline(seconds), []
    for dice in dice_for(seed, count):
        games.append(game := rules.start(dice))
        for _ in itertools.count() if rules.must_end else range(MAX_MOVES):
            if game.stopped:
                break
            game.play(random_move(game, generator))
            if deadline.has_passed():
                return games
        if is_endless(game):
            break
    return games


def positions_of(played: Game, dice: int | None = None) -> Iterator[Game]:
    """One new game, at the start and after each move. Given the dice, it skips chance's turns."""
    yield (game := played.rules.new_game() if dice is None else played.rules.start(dice))
    for action in played.history if dice is None else turns_of(played):
        game.play(action)
        yield game


def _doubts_about_turns(games: list[Game]) -> list[str]:
    players = len(games[0].rules.players)
    movers = {side - FIRST for game in games for side, _ in game.moves}
    is_enough = sum(len(turns_of(game)) for game in games) >= _ENOUGH_TURNS * players
    return [
        f"player {player} never moved in random games, though there are {players} players; check "
        "PLAYERS, which is 2 unless you set it, and who moves next"
        for player in sorted({*range(players * is_enough)} - movers)[:1]
    ]


def doubts_about(games: list[Game]) -> list[str]:
    """What a sound game could show, but a mistaken one is far more likely to."""
    if games[0].rules.has_scores:
        return _doubts_about_turns(games)
    doubts, longest = [], max(len(game.moves) for game in games)
    results = Counter(game.result for game in games if game.stopped)
    for winner, loser in ((1, SECOND), (-1, FIRST)):
        if results[winner] >= _ENOUGH_WINS and results[0] and not results[-winner]:
            doubts.append(
                f"player {loser - FIRST} won none of {results.total()} random games, though "
                f"{results[0]} were draws; result must return 1 if player 0 has won, -1 if player "
                "1 has, and 0 for a draw, not True or False or the winner's number"
            )
    movers = {side for game in games for side, _ in game.moves[1:]}
    for side, needed, when in ((SECOND, 2, "never moved"), (FIRST, 3, "never moved again")):
        if longest >= needed and side not in movers:
            doubts.append(
                f"player {side - FIRST} {when} in random games; play must return who moves "
                "next, 0 or 1, which is usually 1 - player"
            )
    for winner, loser in () if doubts else ((1, SECOND), (-1, FIRST)):
        if results[winner] == results.total() >= _ENOUGH_SWEEP:
            doubts.append(
                f"player {loser - FIRST} lost all of {results.total()} random games; result must "
                "judge the game for player 0, whoever is to move"
            )
    return doubts


def check_observations(played: Game, dice: int) -> None:
    space, players = played.rules.observation_space(), len(played.rules.players)
    for game in positions_of(played, dice):
        for side in () if game.rules.is_environment else range(FIRST, FIRST + players):
            for name, part in game.observe(side).items():
                if not np.isfinite(part).all():
                    raise fault(game, f"observation[{name!r}] holds NaN or infinity")
                if part not in space[name]:
                    raise fault(game, f"observation[{name!r}] is outside its space")


def doubts_about_display(played: Game, dice: int) -> list[str]:
    """Raises if a position cannot be shown."""
    doubts, shapes, last = [], set(), len(turns_of(played))
    for number, game in enumerate(positions_of(played, dice)):
        game.text()
        if number in (0, last // 2, last):
            shapes.add(game.image().shape)
        names = Counter(game.name_of(int(action)) for action in game.mask.nonzero()[0])
        shared = [name for name, count in names.items() if count > 1]
        doubts += [f"two legal moves have one name, {name!r}" for name in shared]
    if len(shapes) > 1:
        doubts.append("its picture changes size during a game, which spoils a video")
    return doubts[:1]
