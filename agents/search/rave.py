"""RAVE (Gelly and Silver, 2011): a move's mean leans on all games in which it was played later."""

import numpy as np

from ...compiled.bits import add, discard, has
from ...compiled.jit import Array, as_int, inline
from .tree import Tree

# An all-moves-as-first mean starts from one imaginary draw, so that it is never undefined.
PRIOR_VISITS = 1.0


@inline
def blend(tree: Tree, first: int, own: Array, means: Array, visits: Array) -> None:
    """Writes the means and visits that the formula sees, for the edges from `first` on.

    `own` is a column of the tree, and `means` has an element for each edge of the node.
    """
    bias, end = 1 / tree.control[0].rave, first + len(means)
    own_means, own_visits = own[first:end], tree.visits[first:end]
    all_visits, all_points = tree.all_visits[first:end], tree.all_points[first:end]
    for slot in range(len(means)):
        n, m = own_visits[slot], all_visits[slot] + PRIOR_VISITS
        # The weight m / (n + m + nm/k) minimises the squared error of the blend.
        own_weight = n + n * m * bias
        wins = (all_points[slot] + PRIOR_VISITS) / 2
        means[slot] = (wins + own_weight * own_means[slot]) / (m + own_weight)
        visits[slot] = n + 1


@inline
def credit(tree: Tree, index: int, spot: int, result: float, ours: Array, theirs: Array) -> None:
    """Count a result for each move of the node that its mover was first to play from here on."""
    add(ours, spot)
    discard(theirs, spot)
    node = tree.nodes[index]
    first, end = as_int(node.first), as_int(node.first) + node.arms
    spots, visits, points = (
        tree.spots[first:end],
        tree.all_visits[first:end],
        tree.all_points[first:end],
    )
    gain = np.float32(result)
    if len(ours) == 3:  # up to 9×9. With the set in registers, the loop vectorises.
        low, middle, high = ours[0], ours[1], ours[2]
        for slot in range(len(spots)):
            at = np.uint32(spots[slot])
            word = low if at < 32 else middle if at < 64 else high
            played = np.float32(np.uint32(word & np.uint32(1 << (at & 31))) != 0)
            visits[slot] += played
            points[slot] += played * gain
    else:
        for slot in range(len(spots)):
            played = np.float32(has(ours, spots[slot]))
            visits[slot] += played
            points[slot] += played * gain
