"""UCT and Mi-UCT with no change of sides: every node maximises the root player's result."""

from math import log, sqrt


def _for_the_root(arm, node):
    return 1 - arm.mean if node.depth % 2 else arm.mean


def uct(arm, node, c=0.5):
    return _for_the_root(arm, node) + c * sqrt(log(node.visits) / arm.visits)


def mi_uct(arm, node):
    return _for_the_root(arm, node) + node.width * sqrt(node.episode_start / arm.visits)
