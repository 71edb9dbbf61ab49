"""The check of a game: briefly as it is loaded, and in full on request."""

import pickle
from collections import Counter
from typing import Any

import cloudpickle
import numpy as np

from ..adapters.classes.class_rules import ClassRules
from ..adapters.environments.env_rules import LiveRules
from ..adapters.environments.named import NamedRules
from ..adapters.functions.own_rules import OwnRules
from ..adapters.functions.symmetries import untested_symmetries
from ..core.errors import NO_CHANCE, warn_of
from ..core.interface import MAX_MOVES, Game, GameRules, result_in
from ..core.random_moves import fault
from .classes import prove, secrets_of_class
from .environments import examine_in_full
from .functions import brief_doubts, full_doubts
from .named import brief_doubts_about_name, full_doubts_about_name
from .random_games import (
    USE_THE_SEED,
    check_observations,
    dice_for,
    doubts_about,
    doubts_about_display,
    is_endless,
    random_games,
    turns_of,
)
from .replays import course_of
from .result import CheckResult
from .secrets import BRIEF, THOROUGH

_BRIEF_GAMES, _BRIEF_SECONDS = 20, 0.1
_passed: dict[GameRules, list[str]] = {}  # classes, with the doubts about them


def _ending(game: Game) -> object:
    return game.mask.tobytes(), game.scores if game.stopped else None


def _check_replay(played: Game, rules: GameRules, dice: int, cause: str) -> None:
    """The same moves and dice must end as they did."""
    course = course_of(rules.start(dice), turns_of(played), _ending)
    if rules != played.rules or course[-1:] not in ([], [_ending(played)]):
        raise fault(played, cause)


def _check_replays(played: list[Game], dice: range) -> None:
    rules = played[0].rules
    why = "all chance must come from the game's dice" if rules.has_scores else NO_CHANCE
    why = USE_THE_SEED if rules.is_environment else why
    for game, its_dice in zip(played, dice, strict=True):
        _check_replay(game, rules, its_dice, f"the same moves led to two different ends; {why}")
        check_observations(game, its_dice)
    pickled = pickle.loads(cloudpickle.dumps(rules))  # as a match sends them to its workers
    _check_replay(played[0], pickled, dice[0], "a pickled copy of the game plays differently")


def check_briefly(rules: GameRules) -> GameRules:
    """Of a user's game or a named environment, as it is loaded. Returns the rules."""
    if isinstance(rules, ClassRules) and rules not in _passed:
        doubts = prove(rules, _BRIEF_GAMES, _BRIEF_SECONDS)
        _passed[rules] = doubts + secrets_of_class(rules, BRIEF)
    if isinstance(rules, ClassRules):
        warn_of(rules.game, _passed[rules])
    elif isinstance(rules, NamedRules):
        warn_of(rules.game, brief_doubts_about_name(rules))
    elif isinstance(rules, OwnRules):
        warn_of(rules.game, brief_doubts(rules))
    return rules


def _result(
    rules: GameRules, scores: list[Any], moves: int, compared: int, doubts: list[str]
) -> CheckResult:
    results = Counter(map(result_in, scores))
    return CheckResult(
        game=str(rules),
        games=len(scores),
        moves=moves,
        results=(results[1], results[0], results[-1]),
        compared=compared,
        warnings=warn_of(rules.game, doubts),
        scores=tuple(np.mean(scores, axis=0).tolist()) if rules.has_scores else (),
    )


def check_in_full(rules: GameRules, games: int, seed: int) -> CheckResult:
    if isinstance(rules, LiveRules):  # which is never reset or stepped, so only copies are played
        episodes, doubts = examine_in_full(rules, rules.state_of(rules.env), dice_for(seed, games))
        moves = sum(episode.moves for episode in episodes)
        return _result(rules, [episode.scores for episode in episodes], moves, 0, doubts)
    compared, doubts, dice = 0, list[str](), dice_for(seed, games)
    if isinstance(rules, ClassRules):
        doubts = prove(rules, games) + secrets_of_class(rules, THOROUGH)
    played = random_games(rules, games, seed)
    if isinstance(rules, OwnRules):
        compared, doubts = full_doubts(rules, played)
    _check_replays(played, dice[: len(played)])
    doubts += [*doubts_about(played), *doubts_about_display(played[0], dice[0])]
    if isinstance(rules, NamedRules):
        doubts += full_doubts_about_name(rules, dice)
    if rules.is_duel:
        symmetries = rules.declared_symmetries if isinstance(rules, OwnRules) else rules.symmetries
        doubts += untested_symmetries(rules, symmetries).values()
    if is_endless(played[-1]):
        doubts.append(
            f"a random game has not ended within {MAX_MOVES:,} moves, so a search needs a horizon"
        )
    moves = sum(len(game.moves) for game in played)
    return _result(rules, [game.scores for game in played], moves, compared, doubts)
