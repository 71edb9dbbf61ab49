"""The built-in board games' own playouts against the one that serves any game of functions."""

import functools
from unittest import mock

import numpy as np
import pytest
from miuct.agents import make_agent
from miuct.agents.search.evaluators.siblings import SiblingPlayouts
from miuct.envs import Rules
from miuct.envs.adapters.functions.kernels import kernels_for
from miuct.envs.core.simulator import NO_LIMIT, SIBLINGS
from miuct.envs.games import othello
from miuct.envs.games.bitboards import playouts as bitboard_playouts
from miuct.envs.games.board_rules import BuiltInRules
from support import seen


def random_moves(simulator, generator, games):
    """Every position of some random games, each with a legal action."""
    for _ in range(games):
        position, moves = simulator.step(simulator.position_of(simulator.rules.first_state, 0))
        while moves:
            action = int(generator.choice(np.flatnonzero(simulator.mask)))
            yield position, action
            position, moves = simulator.step(position, action)


@pytest.mark.parametrize("game", ["connect_four", "tictactoe", "othello"])
def test_each_playout_has_the_scores_and_the_first_plays_of_the_general_one(game):
    rules, generator, results = Rules(game), np.random.default_rng(0), set()
    simulator, module = rules.simulator("uniform"), rules.functions
    functions = [module.legal, module.play, module.result]
    general = kernels_for(functions, functions, module.start(), module.ACTIONS).play_out

    def played(kernel, position, *arguments, records):
        scores, firsts = np.full(2, np.nan), np.zeros((2, -(-rules.actions // 32)), np.uint32)
        start = simulator.workspace.ctypes.data, position.ctypes.data
        kernel(*start, *arguments, scores.ctypes.data, records * firsts.ctypes.data)
        return scores.tolist(), firsts.tolist()

    for position, action in random_moves(simulator, generator, 25):
        key, horizon = int(generator.integers(-(2**63), 2**63)), int(generator.integers(30))
        for limit, discount, records in (horizon, 0.9, 1), (NO_LIMIT, 1.0, 1), (NO_LIMIT, 1.0, 0):
            arguments = position, action, key, limit, discount
            ours = played(simulator.play_out, *arguments, records=records)
            assert ours == played(general, *arguments, records=records)
        results.add(ours[0][0])
    assert results == {0, 0.5, 1}


@functools.cache
def play_siblings():
    """On any processor, although most are quicker without it."""
    with mock.patch.object(bitboard_playouts, "FEATURES", "+avx512vpopcntdq"):
        return bitboard_playouts.play_siblings_for(othello)


def test_siblings_end_together_as_they_would_one_by_one():
    simulator, generator = Rules("othello").simulator("uniform"), np.random.default_rng(1)
    scores, counts, played = np.zeros(2), set(), set()
    for position, _ in random_moves(simulator, generator, 25):
        moves = generator.permutation(np.flatnonzero(simulator.mask))[:SIBLINGS].astype(np.int32)
        keys, results = generator.integers(-(2**63), 2**63, len(moves)), np.full(9, 7, np.int8)
        start = simulator.workspace.ctypes.data, position.ctypes.data
        play_siblings()(*start, len(moves), *(a.ctypes.data for a in (moves, keys, results)))
        for move, key, result in zip(moves.tolist(), keys.tolist(), results, strict=False):
            simulator.play_out(*start, move, key, NO_LIMIT, 1.0, scores.ctypes.data, 0)
            assert result == 2 * scores[simulator.player_in(position)] - 1
        assert (results[len(moves) :] == 7).all()
        counts.add(len(moves))
        played.update(moves.tolist())
    assert counts == set(range(1, SIBLINGS + 1)) and othello.PASS in played


TOGETHER = ["uct:reuse=true,solver=true", "shot", "minimax", "uct:transpositions=true"]
ALONE = ["rave", "fpu", "uct:horizon=20", "uct:discount=0.9", "uct:policy=mast"]


@pytest.mark.parametrize("spec", TOGETHER + ALONE)
def test_playing_siblings_together_changes_no_search(spec, monkeypatch):
    def whole_game(kernel):
        monkeypatch.setattr(BuiltInRules, "kernels", kernels._replace(play_siblings=kernel))
        game, found = Rules("othello").new_game(), []
        agent = make_agent(spec, playouts=150, seed=3)
        while not game.stopped:
            found.append(repr(analysis := agent.analyse(seen(game))))
            game.play(analysis.action)
        return found, any(isinstance(part, SiblingPlayouts) for part in agent._search.parts)

    kernels = Rules("othello").kernels
    found, has_siblings = whole_game(play_siblings())
    assert whole_game(None) == (found, False)
    assert has_siblings == (spec in TOGETHER)
