"""Kocsis and Szepesvári's random game trees."""

import numpy as np
import pytest
from miuct import envs
from miuct.agents import UCT
from miuct.envs import Rules
from miuct.envs.games import random_tree


def worths(tree, moves):
    game = Rules("random_tree", branching=3, depth=len(moves), tree=tree).new_game()
    sums = [0, *(game.after([move]).state[random_tree.SUM] for move in moves)]
    assert game.over and game.scores == (np.sign(sums[-1]), -np.sign(sums[-1]))
    return np.diff(sums)


def test_worths_are_uniform_and_independent_and_belong_to_the_tree():
    paths = [[0, 0], [0, 1], [1, 0]]
    found = np.array([[worths(tree, path) for path in paths] for tree in range(600)])
    assert (found[:, 0, 0] == found[:, 1, 0]).all()  # the same move
    distinct = np.c_[found[:, [0, 2], 0], -found[:, :, 1]]
    assert set(distinct.ravel()) == set(range(128))
    assert abs(distinct.mean(0) - 63.5).max() < 5
    assert abs(np.corrcoef(distinct.T) - np.eye(5)).max() < 0.15


def test_an_agent_recognises_it_and_it_passes_the_check():
    game = Rules("random_tree(branching=3,depth=2,tree=5)").new_game().after([1])
    ends = [game.before_move(1).after([move]).scores[1] for move in range(3)]
    assert ends[UCT(30, seed=0).act(game.observe_mover())] == max(ends)
    assert not envs.check("random_tree", games=5).warnings
    with pytest.raises(ValueError, match="branching must be an integer from 2 to 16"):
        Rules("random_tree", branching=17)
