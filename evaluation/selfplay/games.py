"""A worker's task: many games side by side, whose searches share each call of the network."""

import functools
from collections.abc import Callable, Generator, Sequence
from typing import Any

import numpy as np

from ...agents.faults import blaming
from ...agents.making import close_agent, make_agent
from ...agents.networks.answers import Answer
from ...agents.networks.network import Network
from ...agents.protocol import Resignation
from ...agents.search.core.parts import Question
from ...envs.adapters.functions.function_rules import FunctionRules
from ...envs.core.errors import BadGame
from ...envs.core.interface import FIRST, Game, GameRules
from ..statistics.tally import Tally
from .endings import Endings
from .lessons import Examples, joined, own_games
from .teachers import Teacher, own_teacher, rave_teacher

GAMES_A_TASK = 16


def _side_by_side(network: Network, games: Sequence[Generator[Question, Any, Any]]) -> list[Any]:
    results: list[Any] = [None] * len(games)
    answers: dict[int, Any] = dict.fromkeys(range(len(games)))
    while True:
        questions = {}
        for number, answer in answers.items():
            try:
                questions[number] = games[number].send(answer)
            except StopIteration as end:
                results[number] = end.value
        if not questions:
            return results
        weights, values = network.evaluate(
            *map(np.concatenate, zip(*questions.values(), strict=True))
        )
        answers, start = {}, 0
        for number, (_, masks, _) in questions.items():
            rows = slice(start, start := start + len(masks))
            answers[number] = Answer(weights[rows], values[rows])


def _seeds(seed: Sequence[int]) -> list[list[int]]:
    return np.random.SeedSequence(seed).generate_state(2 * GAMES_A_TASK).reshape(-1, 2).tolist()


def _taught(
    rules: GameRules, network: Network, teacher: Callable[[int], Teacher], seed: Sequence[int]
) -> Examples:
    endings = Endings(rules) if isinstance(rules, FunctionRules) else None
    games = [own_games(rules, teacher(a), endings, b) for a, b in _seeds(seed)]
    return joined(_side_by_side(network, games))


def play_itself(rules: GameRules, network: Network, playouts: int, seed: Sequence[int]) -> Examples:
    return _taught(rules, network, functools.partial(own_teacher, rules, network, playouts), seed)


def play_rave(rules: GameRules, seed: Sequence[int]) -> Examples:
    return _taught(rules, Network(), functools.partial(rave_teacher, rules), seed)


def _check_game(
    game: Game, learner: Teacher, spec: str, seed: int, side: int
) -> Generator[Question, Any, float]:
    opponent = make_agent(spec, seed=seed, rules=game.rules)
    try:
        while not game.stopped:
            if game.mover == side:
                game.play((yield from learner(game.observe(side), 1)).action)
            else:
                with blaming(f"the opponent, at move {len(game.moves) + 1}", BadGame):
                    game.play(opponent.act(game.observe(game.mover)))
    except Resignation:
        return 1.0
    finally:
        close_agent(opponent)
    return (1 + (game.result if side == FIRST else -game.result)) / 2


def play_opponent(
    rules: GameRules, network: Network, playouts: int, opponent: str, seed: Sequence[int]
) -> Tally:
    """The learner's games, from either side in turn."""
    games, tally = [rules.new_game() for _ in range(GAMES_A_TASK)], Tally()
    checks = [
        _check_game(games[n], own_teacher(rules, network, playouts, a), opponent, b, FIRST + n % 2)
        for n, (a, b) in enumerate(_seeds(seed))
    ]
    for number, score in enumerate(_side_by_side(network, checks)):
        tally.count(score)
        tally.add_digests([hash(tuple(games[number].moves)) & ~1 | (number % 2 == 0)])
    return tally
