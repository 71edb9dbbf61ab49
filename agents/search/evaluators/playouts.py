"""A leaf is worth the scores at the end of one random playout."""

from ....compiled.jit import inline
from ....compiled.pointers import Address, address_of
from ....compiled.random import draw
from ....compiled.structs import method
from ....envs.core.simulator import NO_LIMIT, NO_MOVE, PLAY_OUT, UNDECIDED
from ..core.parts import READY, Evaluator, Setup
from ..core.tree import NO_CHILD, PLAYOUT_DRAWS, Tree, edge_of, position_of

_play_out = PLAY_OUT.call


@inline
def playout_key(tree: Tree, index: int, move: int, number: int) -> int:
    return draw(draw(tree.nodes[index].key, move), PLAYOUT_DRAWS + number)


@inline
def playout_start(tree: Tree) -> tuple[int, int, int]:
    """The node from which the leaf's playout starts, its first move or NO_MOVE, and its key."""
    index, move, number = tree.leaf, NO_MOVE, 0
    if tree.starts_at_edge:
        index, edge = tree.path[tree.end - 1].node, edge_of(tree, tree.path[tree.end - 1])
        move, number = tree.moves[edge], int(tree.visits[edge])
    return index, move, playout_key(tree, index, move, number)


class Playouts(Evaluator):
    play_out: Address

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self.play_out = PLAY_OUT.address(setup.simulator.play_out)

    @method
    def evaluate(self, tree: Tree) -> int:
        index, move, key = playout_start(tree)
        start = tree.workspace, position_of(tree, index), move, key
        limit = tree.max_depth - tree.nodes[index].depth * (tree.max_depth != NO_LIMIT)
        returns, firsts = address_of(tree.returns, 0), address_of(tree.firsts, 0)
        _play_out(self.play_out, (*start, limit, tree.discount, returns, firsts))
        if index != tree.leaf and tree.leaf != NO_CHILD and 0 < tree.discount < 1:
            for player in range(2):  # the backup expects the leaf's return, and not its edge's
                gain = tree.returns[player] - UNDECIDED
                tree.returns[player] = UNDECIDED + gain / tree.discount
        return READY
