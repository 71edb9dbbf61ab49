"""The check of a game: briefly as it is loaded, and in full on request."""

import pickle
from collections import Counter

import cloudpickle
import numpy as np

from ...inputs.user_code import heading_of, uses_of_parameter
from ..adapters.classes.class_rules import ClassRules
from ..adapters.environments.env_rules import LiveRules
from ..adapters.environments.named import NamedRules
from ..adapters.functions.own_rules import OwnRules
from ..adapters.functions.symmetries import untested_symmetries
from ..core.errors import NO_CHANCE, warn_of
from ..core.interface import MAX_MOVES, Game, GameRules
from ..core.random_moves import fault
from .classes import prove, secrets_of_class
from .environments import examine_in_full
from .functions import brief_doubts, secrets_of_functions
from .named import brief_doubts_about_name, full_doubts_about_name
from .plain_python import NotCompared, compare_with_python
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

_SECONDS = 10.0  # for one call of a function as plain Python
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


def _doubts_about_scores(rules: GameRules, last: Game) -> list[str]:
    doubts = []
    if is_endless(last):
        doubts.append(
            f"a random game has not ended within {MAX_MOVES:,} moves, so a search needs a horizon"
        )
    score = rules.functions.score if isinstance(rules, OwnRules) else None
    if score and len(rules.players) > 1 and "LOAD" not in uses_of_parameter(score, 1):
        doubts.append(f"{heading_of(score)} ignores the player, so all players have one score")
    return doubts


def _compare(rules: OwnRules, games: list[Game]) -> tuple[int, list[str]]:
    """How many positions agree, and the doubts."""
    count, doubts = 0, []
    try:
        for game in games:
            for doubt in compare_with_python(rules, game, _SECONDS):
                count += 1
                doubts += [doubt] if doubt else []
    except NotCompared as reason:
        doubts.append(f"the comparison with plain Python stopped early: {reason}")
    return count, doubts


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


def _check_live(rules: LiveRules, games: int, seed: int) -> CheckResult:
    """The environment itself is never reset or stepped, so only its copies are played."""
    episodes, doubts = examine_in_full(rules, rules.state_of(rules.env), dice_for(seed, games))
    scores = np.array([episode.scores for episode in episodes])
    results = Counter(int(np.sign(first - max(others, default=0))) for first, *others in scores)
    return CheckResult(
        game=str(rules),
        games=len(episodes),
        moves=sum(episode.moves for episode in episodes),
        results=(results[1], results[0], results[-1]),
        compared=0,
        warnings=warn_of(rules.game, doubts),
        scores=tuple(scores.mean(0).tolist()),
    )


def _doubts_about_searching(rules: GameRules, games: int, seed: int) -> list[str]:
    """Whether a search would play this game as it is, and see no more than its player."""
    if isinstance(rules, NamedRules):
        return full_doubts_about_name(rules, dice_for(seed, games))
    if isinstance(rules, ClassRules):
        return secrets_of_class(rules, THOROUGH)
    return secrets_of_functions(rules, THOROUGH) if isinstance(rules, OwnRules) else []


def check_in_full(rules: GameRules, games: int, seed: int) -> CheckResult:
    if isinstance(rules, LiveRules):
        return _check_live(rules, games, seed)
    doubts = prove(rules, games) if isinstance(rules, ClassRules) else []
    played = random_games(rules, games, seed)
    compared, doubts = _compare(rules, played) if isinstance(rules, OwnRules) else (0, doubts)
    dice = dice_for(seed, len(played))
    _check_replays(played, dice)
    doubts += [*doubts_about(played), *doubts_about_display(played[0], dice[0])]
    doubts += _doubts_about_searching(rules, games, seed)
    if rules.is_duel:
        symmetries = rules.declared_symmetries if isinstance(rules, OwnRules) else rules.symmetries
        doubts += untested_symmetries(rules, symmetries).values()
    else:
        doubts += _doubts_about_scores(rules, played[-1])
    means = np.mean([one.scores for one in played], axis=0).tolist()
    results = Counter(one.result for one in played)
    return CheckResult(
        game=str(rules),
        games=len(played),
        moves=sum(len(one.moves) for one in played),
        results=(results[1], results[0], results[-1]),
        compared=compared,
        warnings=warn_of(rules.game, doubts),
        scores=() if rules.is_duel else tuple(means),
    )
