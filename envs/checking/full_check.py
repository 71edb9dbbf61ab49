"""Every step of the check of a game, in order."""

import pickle
import warnings
from collections import Counter
from typing import Any

import cloudpickle
import numpy as np

from ...inputs.user_code import heading_of, uses_of_parameter
from ..adapters.classes.class_rules import ClassRules
from ..adapters.environments.env_rules import LiveRules
from ..adapters.environments.named import NamedRules
from ..adapters.functions.own_rules import OwnRules
from ..adapters.functions.symmetries import untested_symmetries
from ..core.interface import MAX_MOVES, Game, Rules
from ..registry import rules_of
from .environments import examine_in_full
from .functions import doubts_about_planes
from .plain_python import NotCompared, compare_with_python
from .random_games import (
    GameWarning,
    check_observations,
    dice_for,
    doubts_about,
    doubts_about_display,
    fault,
    is_endless,
    random_games,
    turns_of,
    warn_of,
)
from .result import CheckResult
from .secrets import THOROUGH

_SECONDS = 10.0  # for one call of a function as plain Python


def _check_pickling(played: Game, dice: int) -> None:
    """A match sends the rules to its workers in a pickle."""
    rules = pickle.loads(cloudpickle.dumps(played.rules))
    if rules != played.rules or rules.start(dice).after(turns_of(played)).scores != played.scores:
        raise fault(played, "a pickled copy of the game plays differently")


def _doubts_about_scores(rules: Rules, last: Game) -> list[str]:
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


def full_check(game: Any, settings: dict[str, Any], games: int, seed: int) -> CheckResult:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", GameWarning)  # the quick check's findings come again below
        rules = rules_of(game, **settings)
    if isinstance(rules, LiveRules):
        return _check_live(rules, games, seed)
    return _check_games(rules, games, seed)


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
        warnings=warn_of(rules, doubts),
        scores=tuple(scores.mean(0).tolist()),
    )


def _doubts_about_searching(rules: Rules, games: int, seed: int) -> list[str]:
    """Whether a search would play this game as it is, and see no more than its player."""
    if isinstance(rules, NamedRules):
        return rules.doubts_in_full(dice_for(seed, games))
    if isinstance(rules, ClassRules):
        return rules.doubts_about_secrets(THOROUGH)
    return doubts_about_planes(rules, THOROUGH) if isinstance(rules, OwnRules) else []


def _check_games(rules: Rules, games: int, seed: int) -> CheckResult:
    if isinstance(rules, ClassRules):
        rules.prove(games)
    played = random_games(rules, games, seed)
    compared, doubts = _compare(rules, played) if isinstance(rules, OwnRules) else (0, [])
    dice = dice_for(seed, len(played))
    for one, its_dice in zip(played, dice, strict=True):
        check_observations(one, its_dice)
    _check_pickling(played[0], dice[0])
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
        warnings=warn_of(rules, doubts),
        scores=() if rules.is_duel else tuple(means),
    )
