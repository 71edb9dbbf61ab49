"""Keeping the subtree under the moves just played, for the next search.

If no move has been played, that is the whole tree.
"""

import numpy as np

from ....compiled.jit import Array, kernel
from ....envs.core.simulator import Root, Simulator
from ..settings import MAX_PLAYOUTS
from .memory import Memory
from .tree import NO_CHILD, ROOT, Tree

WHOLE = -1  # as the top of a subtree, it stands for ROOT, whose own number is also NO_CHILD


@kernel
def _list_next_turns(tree: Tree, found: Array, others: Array) -> int:
    """Writes the nodes where the root's player is next to move, and returns how many there are.

    Both arrays are int64 (nodes,). `others` is a stack, so the order is that of a walk in depth.
    """
    count, height, others[0] = 0, 1, ROOT
    while height:
        height -= 1
        index = others[height]
        node = tree.nodes[index]
        if index != ROOT and node.player == tree.nodes[ROOT].player and not node.is_chance:
            found[count] = index
            count += 1
            continue
        for edge in range(node.first + node.expanded - 1, node.first - 1, -1):
            # This leaves out the nodes made only by guesses, which depend on the processor.
            if tree.visits[edge] > max(tree.visits_before_child, 1):
                others[height] = tree.children[edge]
                height += 1
    return count


@kernel
def _renumber(tree: Tree, top: int, nodes: Array, edges: Array) -> tuple[int, int]:
    """Lists the rows of a subtree, breadth first, and links them by their places in the lists."""
    done, node_count, edge_count, depth, nodes[0] = 0, 1, 0, tree.nodes[top].depth, top
    while done < node_count:
        node = tree.nodes[nodes[done]]
        for edge in range(node.first, node.first + node.room):
            edges[edge_count + edge - node.first] = edge
            if tree.children[edge] != NO_CHILD:
                nodes[node_count], tree.children[edge] = tree.children[edge], node_count
                node_count += 1
        node.first, node.depth = edge_count, node.depth - depth
        done, edge_count = done + 1, edge_count + node.room
    return node_count, edge_count


def _shuffles_alike(game: Simulator, key: int, shuffled: np.ndarray, root: Root) -> bool:
    """Whether the new root would shuffle what the old one has, as their masks may differ."""
    position, moves, known = root.position.copy(), np.zeros(root.moves, np.int32), 0
    addresses = game.workspace.ctypes.data, position.ctypes.data
    while known < len(shuffled):
        known = game.shuffle(*addresses, key, root.moves, known, root.moves, moves.ctypes.data)
    if len(shuffled) == root.moves:  # priors may have changed their order
        return np.array_equal(np.sort(moves), np.sort(shuffled))
    return np.array_equal(moves[: len(shuffled)], shuffled)


def node_of(tree: Tree, game: Simulator, root: Root) -> int:
    """The last search's node that has the new position, or else WHOLE, or else NO_CHILD."""
    turns, others = np.empty((2, tree.node_count + 1), np.int64)
    turns, key_words = turns[: _list_next_turns(tree, turns, others)], game.key_words
    turns = np.append(turns, ROOT)
    for index in turns[(tree.positions[turns][:, key_words] == root.position[key_words]).all(1)]:
        node, position = tree.nodes[index], tree.positions[index : index + 1][0]
        shuffled = tree.moves[node.first : node.first + node.shuffled]
        if node.arms != root.moves or not game.has_same_moves(position, shuffled, root):
            continue
        if node.visits > MAX_PLAYOUTS:
            return NO_CHILD
        if index != ROOT:
            return int(index)
        if _shuffles_alike(game, int(node.key), shuffled, root):
            return WHOLE
    return NO_CHILD


def subtree(tree: Tree, memory: Memory, top: int) -> dict[str, np.ndarray]:
    """Its rows, as `Memory.fill` takes them. The tree itself is of no use afterwards."""
    nodes, edges = np.empty(tree.node_count, np.int64), np.empty(tree.edge_count, np.int64)
    node_count, edge_count = _renumber(tree, ROOT if top == WHOLE else top, nodes, edges)
    return memory.rows(nodes[:node_count], edges[:edge_count])
