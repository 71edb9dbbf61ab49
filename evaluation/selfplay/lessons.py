"""Games of self-play, and the targets that a network learns from them."""

from collections.abc import Generator
from typing import Any, NamedTuple

import numpy as np

from ...agents.search.core.parts import Question
from ...compiled.random import new_key
from ...envs.core.interface import FIRST, Game, GameRules
from .endings import LOSS, NO, WIN, YES, Ending, Endings
from .teachers import HURRY, Lesson, Teacher

LEAST_POSITIONS = 32  # a teacher plays on until it has so many, which repays making it
# Random openings show the network positions that it would avoid. In a compiled game they may be of
# any length: a random share of a whole game, to this power. In others they have so many moves.
OPENING_POWER, RANDOM_OPENING = 1.8, 4
# A position's target follows the later searches over about this share of the game, or of so many
# moves. The result alone would give every position of a game the same noise.
HORIZON, SHORT_GAME = 0.2, 30
LEAD_SHARE = 0.1  # of the final value, so that a won game still has better and worse moves
# After so many searches in a row with such a value, a game has little left to teach. Its searches
# are then cut to a quarter, and a quarter of its positions are kept.
DECIDED, DECIDED_TURNS = 0.85, 3
# The work on an exact result before each search, and after the game, from its end backwards.
QUICK_PROOF, LONG_PROOF = 10_000, 80_000
PROVEN_TURNS = 3  # in a row, after which a game is left


class Examples(NamedTuple):
    planes: np.ndarray  # (positions, *the game's features), as int8 if that loses nothing
    masks: np.ndarray  # bool (positions, actions)
    policies: np.ndarray  # float16 (positions, actions)
    values: np.ndarray  # float32 (positions,), from -1 to 1 for the mover
    owners: np.ndarray  # int8 (positions, cells), 1 for the mover; no cells without territory
    movers: np.ndarray  # bool (positions,): whether the second player is to move


def joined(parts: list[Examples]) -> Examples:
    return Examples(*map(np.concatenate, zip(*parts, strict=True)))


class _Turn(NamedTuple):
    seen: Any
    sign: int  # 1 for the first player, and else -1
    lesson: Lesson
    cut: int = 1
    is_proven: bool = False
    game: Game | None = None  # as it stood, if it may yet be proven


def _opened(rules: GameRules, endings: Endings | None, generator: np.random.Generator) -> Game:
    game = rules.new_game()
    if endings:
        moves = endings.careful_moves(game, new_key(generator))
        return game.after(moves[: int(generator.random() ** OPENING_POWER * (len(moves) + 1))])
    for _ in range(generator.integers(RANDOM_OPENING + 1)):
        game.play(int(generator.choice(np.flatnonzero(game.mask))))
        game = rules.new_game() if game.stopped else game
    return game


def _proven(ending: Ending, action: int, searched: Any = 0.0) -> Lesson:
    """Of the winning moves, it prefers those that are easy to prove. Where all moves lose, there
    is only the search's policy to learn, or none."""
    weights = (ending.keeps == YES) * float(ending.result != LOSS)
    if ending.result == WIN:
        weights /= np.sqrt(np.maximum(ending.efforts, 1))
    policy = weights / (weights.sum() or 1) + searched * (ending.keeps != NO)
    return Lesson(action, policy / (policy.sum() or 1), ending.result, ending.result)


def _play(
    game: Game, teacher: Teacher, endings: Endings | None, generator: np.random.Generator
) -> Generator[Question, Any, list[_Turn]]:
    turns, sure_turns, proven_turns = list[_Turn](), 0, 0
    while not game.stopped and proven_turns < PROVEN_TURNS:
        seen, sign = game.observe(game.mover), 1 if game.mover == FIRST else -1
        if endings and (ending := endings.of(game, QUICK_PROOF)):
            moves = np.flatnonzero(ending.keeps != NO)
            lesson = _proven(ending, int(moves[generator.integers(len(moves))]))
            turns.append(_Turn(seen, sign, lesson, is_proven=True))
        else:
            cut = HURRY if sure_turns >= DECIDED_TURNS else 1
            lesson = yield from teacher(seen, cut)
            sure_turns = sure_turns + 1 if abs(lesson.value) >= DECIDED else 0
            turns.append(_Turn(seen, sign, lesson, cut, game=game.branch() if endings else None))
        proven_turns = proven_turns + 1 if turns[-1].is_proven else 0
        game.play(lesson.action)
    return turns


def _prove_backwards(turns: list[_Turn], endings: Endings) -> None:
    """Each proof can use what the one after it has found."""
    for number, (seen, sign, lesson, _, _, game) in reversed(list(enumerate(turns))):
        if game is not None:
            if not (ending := endings.of(game, LONG_PROOF)):
                return
            lesson = _proven(ending, lesson.action, lesson.policy)
            turns[number] = _Turn(seen, sign, lesson, is_proven=True)


def _examples(game: Game, turns: list[_Turn], generator: np.random.Generator) -> Examples:
    owners, lead = game.rules.go.territory(game) or (np.zeros(0, np.int8), game.result)
    rows, target = [], (1 - LEAD_SHARE) * game.result + LEAD_SHARE * lead
    trust = 1 - 1 / (1 + HORIZON * max(len(game.moves), SHORT_GAME))
    for seen, sign, (_, policy, value, played), cut, is_proven, _ in reversed(turns):
        if is_proven:
            target = sign * value
        elif cut == 1:  # only the surprise counts, so an experiment is not held against a position
            target = min(max(sign * value + trust * (target - sign * played), -1), 1)
        if not generator.integers(cut):
            rows.append((*map(seen.get, ("observation", "action_mask")), policy, sign, target))
    planes, masks, policies, signs, targets = map(np.array, zip(*rows, strict=True))
    exact = game.rules.features(planes.astype(np.float32))
    small = exact.clip(-128, 127).astype(np.int8)
    return Examples(
        small if np.array_equal(small, exact) else exact,
        masks.astype(np.bool_),
        policies.astype(np.float16),
        (signs * targets).astype(np.float32),
        np.outer(signs, owners).astype(np.int8),
        signs < 0,
    )


def own_games(
    rules: GameRules, teacher: Teacher, endings: Endings | None, seed: int
) -> Generator[Question, Any, Examples]:
    generator, parts = np.random.default_rng(seed), list[Examples]()
    while sum(len(part.values) for part in parts) < LEAST_POSITIONS:
        game = _opened(rules, endings, generator)
        turns = yield from _play(game, teacher, endings, generator)
        if endings:
            _prove_backwards(turns, endings)
        parts.append(_examples(game, turns, generator))
    return joined(parts)
