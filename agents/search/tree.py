"""The tree: flat arrays, with the edges of a node side by side.

An edge's statistics are from the side of the player who chooses it, and a node's from the side of
the player to move there. Results are half-points, whole unless a network gave them.
Node 0 is the root.

A node draws its moves in random order only as they are needed, and moves its edges to a larger
block when it runs out of room: most nodes never try more than a few of their moves.
"""

from typing import NamedTuple

import numpy as np

from ...compiled.jit import Array, Record, as_int, inline, shared
from ...compiled.pointers import Address, address_of
from ...compiled.random import draw
from ...envs.simulator import ADVANCE, DEAL, ONGOING, WIN
from ..rules.schedule import FIELDS, FIRST_EPISODE, start_episode

ROOT = 0
NO_CHILD = ROOT  # the root is nobody's child
# A node's key gives each child's key at the move's spot, and its other draws at these counters.
PLAYOUT_DRAWS, FORMULA_DRAWS = 1 << 11, 1 << 32

NODE = np.dtype(
    [
        *FIELDS,
        ("key", "i8"),  # the source of every random choice at and below this node
        ("points", "f8"),
        ("value", "f8"),  # with a network: its own evaluation, from 0 to 1
        ("held", "i4"),  # with a network: the visits that still wait for their results
        ("parent", "i4"),
        ("depth", "i4"),
        ("first", "i4"),  # where its edges start
        ("slot", "i4"),  # which of the parent's edges leads here
        ("arms", "i4"),  # its moves
        ("room", "i4"),  # edges that its block can hold
        ("dealt", "i4"),  # of those, the ones whose spot is known
        ("drawn", "i4"),  # of those, the ones made
        ("tried", "i4"),  # of those, the ones visited; unless untried ones are scored, the first
        ("asked", "i4"),  # edges before this one need no first playout ordered
        ("refuted", "i4"),  # solver: edges proven to lose
        ("allotted", "i4"),  # halving: `visits` at which its budget ends
        ("target", "i4"),  # halving: visits that each survivor is to reach in this round
        ("granted", "i4"),  # halving: `visits` until which `current` is searched
        ("current", "i4"),
        ("survivors", "i4"),
        ("result", "i1"),  # if the game is over or proven, else ONGOING
        ("side", "i1"),  # 0 where the root's player moves, else 1
    ],
    align=True,
)
EDGE = np.dtype(
    [
        ("points", "f8"),
        ("child", "i4"),
        ("ticket", "i4"),  # of its first playout; 0 if none was ordered
        ("proof", "i1"),  # solver: WIN, LOSS or ONGOING
        ("dropped", "?"),  # halving
    ],
    align=True,
)
CONTROL = np.dtype(
    [
        ("choose", "i8"),  # addresses of the rule's functions; 0 for no backup
        ("backup", "i8"),
        ("advance", "i8"),  # of the game's kernels, and of their workspace
        ("deal", "i8"),
        ("start", "i8"),
        ("run", "i8"),
        ("workspace", "i8"),
        ("rave", "f8"),  # 0 for none
        ("halving_floor", "f8"),
        ("solver", "?"),
        ("halving", "?"),
        ("guided", "?"),  # by a network
        ("gumbel", "?"),
        ("selects", "?"),  # `choose` gives an index, and not a score for each edge
        ("scores_untried", "?"),
        ("draws_all", "?"),  # a node's edges are all made at once, since its rule reads them all
        ("keeps_variances", "?"),
        ("leaf_visits", "i8"),  # playouts from a leaf before it is expanded
        ("lanes", "i8"),
        ("spare_nodes", "i8"),  # the most that one iteration can add, with its guesses
        ("spare_edges", "i8"),
        ("node_count", "i8"),
        ("edge_count", "i8"),
        ("idle", "i8"),  # a bit for each lane
        ("next_ticket", "i8"),
        ("ordered", "i8"),  # playouts started, and playouts used, to tell the share wasted
        ("used", "i8"),
        ("wrong_answer", "f8"),  # of a rule's function, and the arms that it had
        ("wrong_arms", "i8"),
        ("lane_ticket", "i8", 32),
        ("stream", "i8", 2),  # for a formula's draws
    ],
    align=True,
)


class Tree(NamedTuple):
    """N is the room for nodes, and E for edges. An array that a search has no use for is empty."""

    control: Array  # CONTROL (1,)
    nodes: Array  # NODE (N,)
    positions: Array  # uint32 (N, words of a position)
    edges: Array  # EDGE (E,). The columns below stand apart from it so that scoring vectorises.
    spots: Array  # int32 (E,)
    means: Array  # float64 (E,), from 0 to 1
    visits: Array  # float64 (E,)
    variances: Array  # float64 (E,), if the rule may read them
    draws: Array  # float64 (E,), likewise: the sum of result * (WIN - result)
    priors: Array  # float64 (E,), with a network
    values: Array  # float64 (E,), with a backup
    all_visits: Array  # float32 (E,), with RAVE: the all-moves-as-first counts
    all_points: Array  # float32 (E,), likewise
    parameters: Array  # float64 (2, most parameters): of `choose`, and of `backup`
    scratch: Array  # float64 (SCRATCH_ROWS, most moves + PADDING)
    outcomes: Array  # uint32 (tickets, 1 + 2 * words of a set of spots with RAVE, else 1)
    decided: Array  # one such row, which stands in for an outcome where the game is over
    actions: Array  # these three are the simulator's
    results: Array
    firsts: Array


BY_NODE = ("nodes", "positions")
BY_EDGE = Tree._fields[Tree._fields.index("edges") : Tree._fields.index("parameters")]

_advance, _deal = ADVANCE.call, DEAL.call


@inline
def position_of(tree: Tree, index: int) -> Address:
    return address_of(tree.positions, index * tree.positions.shape[1])


@inline
def copy_edge(source: Tree, old: int, target: Tree, new: int) -> None:
    control = source.control[0]
    target.edges[new], target.spots[new] = source.edges[old], source.spots[old]
    target.means[new], target.visits[new] = source.means[old], source.visits[old]
    if control.keeps_variances:
        target.variances[new], target.draws[new] = source.variances[old], source.draws[old]
    if control.guided:
        target.priors[new] = source.priors[old]
    if control.backup:
        target.values[new] = source.values[old]
    if control.rave:
        target.all_visits[new], target.all_points[new] = (
            source.all_visits[old],
            source.all_points[old],
        )


@inline
def draw_edge(tree: Tree, index: int) -> None:
    """Make an edge for a random one of the node's remaining moves."""
    control, node = tree.control[0], tree.nodes[index]
    slot, arms = as_int(node.drawn), as_int(node.arms)
    if slot == node.room:
        node.room = arms if control.draws_all else min(max(4 * slot, 4), arms)
        for old in range(slot):
            copy_edge(tree, node.first + old, tree, control.edge_count + old)
        node.first = control.edge_count
        control.edge_count += node.room
    if slot == node.dealt:
        position, spots = position_of(tree, index), address_of(tree.spots, as_int(node.first))
        node.dealt = _deal(
            control.deal,
            (control.workspace, position, node.key, arms, slot, as_int(node.room), spots),
        )
    node.drawn += 1
    new = node.first + slot
    edge = tree.edges[new]
    edge.points, edge.child, edge.ticket, edge.proof, edge.dropped = 0, NO_CHILD, 0, ONGOING, False
    tree.means[new] = tree.visits[new] = 0
    if control.keeps_variances:
        tree.variances[new] = tree.draws[new] = 0
    if control.backup:
        tree.values[new] = 0
    if control.rave:
        tree.all_visits[new] = tree.all_points[new] = 0


@shared
def draw_all(tree: Tree, index: int) -> None:
    while tree.nodes[index].drawn < tree.nodes[index].arms:
        draw_edge(tree, index)


@shared
def _start_node(node: Record, key: int, arms: int, visits: int, points: float) -> None:
    node.key, node.arms, node.visits, node.points = key, arms, 0, points
    node.first = node.room = node.dealt = node.drawn = node.tried = node.refuted = 0
    node.asked = node.allotted = node.granted = node.survivors = node.held = 0
    start_episode(node, FIRST_EPISODE, arms)
    node.visits = visits


@inline
def start_root(tree: Tree, key: int, arms: int) -> None:
    """Empty the tree, but for a root whose position is in place."""
    control, node = tree.control[0], tree.nodes[ROOT]
    control.node_count, control.edge_count = 1, 0
    _start_node(node, key, arms, 0, 0.0)
    node.result, node.depth, node.side = ONGOING, 0, 0


@inline
def for_parent(tree: Tree, index: int, result: int) -> int:
    """A result for a node's mover as the mover before sees it, who may be the same player."""
    node = tree.nodes[index]
    return result if node.side == tree.nodes[node.parent].side else WIN - result


@inline
def child_of(tree: Tree, index: int, slot: int) -> int:
    """The node that an edge leads to, made now if need be."""
    control, parent = tree.control[0], tree.nodes[index]
    edge = tree.edges[parent.first + slot]
    if edge.child == NO_CHILD:
        edge.child = new = control.node_count
        control.node_count += 1
        node, spot = tree.nodes[new], as_int(tree.spots[parent.first + slot])
        node.result, arms, changed = _advance(
            control.advance,
            (control.workspace, position_of(tree, index), spot, position_of(tree, new)),
        )
        node.parent, node.slot, node.depth = index, slot, parent.depth + 1
        node.side, visits = parent.side ^ changed, as_int(tree.visits[parent.first + slot])
        points = WIN * visits - edge.points if changed else edge.points
        _start_node(node, draw(parent.key, spot), arms, visits, points)
    return as_int(edge.child)
