"""Readings of the paper that need a bound of their own. Each changes both UCT and Mi-UCT."""

from math import log, sqrt


def _for_the_root(arm, node):
    """With no change of sides, every node maximises the root player's result."""
    return 1 - arm.mean if node.depth % 2 else arm.mean


def one_sided_uct(arm, node, c=0.5):
    return _for_the_root(arm, node) + c * sqrt(log(node.visits) / arm.visits)


def one_sided_mi_uct(arm, node):
    return _for_the_root(arm, node) + node.width * sqrt(node.episode_start / arm.visits)


# With moves in the board's order, an untried move scores highest and the last of equals is taken.
def ordered_uct(arm, node, c=0.5):
    if arm.visits == 0:
        return 1e6 + arm.action
    return arm.mean + c * sqrt(log(node.visits) / arm.visits) + 1e-12 * arm.action


def ordered_mi_uct(arm, node):
    if arm.visits == 0:
        return 1e6 + arm.action
    return arm.mean + node.width * sqrt(node.episode_start / arm.visits) + 1e-12 * arm.action


def last_most_visited(arm, node):
    return arm.visits + 1e-3 * arm.action
