"""Playouts in a game's lanes, which it fills with those that the search will probably ask for next.

A playout depends only on its edge's key, so when it is run, and beside which others, changes no
result: a wrong guess costs time and nothing else. An edge gets a *ticket*, under which its outcome
waits until it is used. The outcomes are a ring; a ticket that has been lapped is ordered again.
"""

import math

import numpy as np

from ....compiled.argmax import argmax
from ....compiled.bits import bit_count, lowest_bit
from ....compiled.jit import inline, shared
from ....compiled.pointers import Address, address_of
from ....compiled.structs import Column, Int32, UInt32, method
from ....envs.core.simulator import RUN, START, score_result
from ..core.loop import descend
from ..core.parts import MOST_GUESSES, READY, Evaluator, Selector, Setup, last_of, new_ranks
from ..core.tree import (
    NO_CHILD,
    ROOT,
    Tree,
    edge_of,
    enlarge,
    expand_move,
    has_untried,
    position_of,
)
from .playouts import playout_key

# An outcome starts with a result from -1 to 1, or one of these. Two sets of first plays may follow.
UNORDERED, IN_LANE = 2, 3  # IN_LANE + n while lane n plays it
SMALL_TREE = 1 << 18  # edges
LIKELY_RUN = 2  # RAVE seldom asks for more playouts in a row from any leaf but its favourite

_start, _run = START.call, RUN.call


class LanePlayouts(Evaluator):
    start: Address  # these five are the pool's
    run: Address
    lanes: int
    results: Column[Int32]
    firsts: Column[UInt32]
    firsts_stride: int
    selector: Selector
    ranks: Column[float]
    tickets: Column[Int32]  # by edge: that of its first playout; 0 if none was ordered
    asked: Column[Int32]  # by node: edges before this one need no first playout ordered
    outcomes: Column[Int32]  # (ring, outcome_words)
    ring: int
    outcome_words: int
    next_ticket: int
    lane_rows: Column[int]  # where each lane's outcome goes
    idle: int  # a bit for each lane
    expects_siblings: bool  # in place of guesses, which would make nodes that others might share
    ordered: int  # playouts started, which tells the share wasted

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        pool, records = setup.simulator.pool, setup.tree.firsts is not None
        assert pool is not None
        self.start, self.run = START.address(pool.start), RUN.address(pool.run)
        self.lanes, self.results, self.firsts = pool.lanes, pool.results, pool.firsts
        self.firsts_stride, self.lane_rows = pool.firsts.shape[1], np.zeros(pool.lanes, np.int64)
        self.selector, self.ranks = last_of(Selector, setup.parts), new_ranks(setup.simulator)
        bits = max(setup.settings.planned_playouts.bit_length() + 3, 13)
        self.ring = 1 << (min(bits, 17 if records else 21) if pool.lanes > 1 else 4)
        self.outcome_words = 1 + len(pool.firsts) * records
        self.outcomes = np.empty((self.ring, self.outcome_words), np.int32)
        self.expects_siblings = not (setup.tree.visits_before_child or setup.settings.guide)
        setup.memory.by_edge(self, "tickets")
        setup.memory.by_node(self, "asked")

    def begin(self, tree: Tree, key: int, playouts: int) -> None:
        if tree.edge_count:  # of a tree that was kept
            self.tickets[: tree.edge_count] = self.asked[: tree.node_count] = 0
        self.idle, self.ordered = (1 << self.lanes) - 1, 0
        self.next_ticket = self.ring + 1  # so that ticket 0 counts as lapped

    @method
    def expect(self, tree: Tree, index: int, slot: int) -> bool:
        if self.idle:
            order(self, tree, index, tree.nodes[index].first + slot, 0)
        return self.idle != 0

    @method
    def look_ahead(self, tree: Tree) -> None:
        """A subclass may order playouts here, ahead of the usual guesses."""

    @method
    def evaluate(self, tree: Tree) -> int:
        index, edge = tree.path[tree.end - 1].node, edge_of(tree, tree.path[tree.end - 1])
        number, player = int(tree.visits[edge]), tree.nodes[index].player
        if self.expects_siblings and has_untried(tree, tree.nodes[index]):
            for slot in range(tree.path[tree.end - 1].slot, tree.nodes[index].expanded):
                if not self.expect(tree, index, slot):
                    break
        row = row_of(self, tree, edge, number)
        if self.outcomes[row] >= UNORDERED:
            if self.outcomes[row] == UNORDERED:
                self.asked[index] = 0  # if its ticket was lapped, so were its siblings'
                if not self.idle:  # it expected others
                    _await(self, tree, 0)
            order(self, tree, index, edge, number)
            if self.idle and tree.leaf == NO_CHILD:  # otherwise it hears what to expect
                self.look_ahead(tree)
                _fill_lanes(self, tree)
            _await(self, tree, self.outcomes[row] - IN_LANE)
        score_result(address_of(tree.returns, 0), player, self.outcomes[row])
        for word in range(tree.set_words if tree.firsts else 0):
            ours, theirs = row + 1 + word, row + 1 + word + tree.set_words
            tree.firsts[player * tree.set_words + word] = self.outcomes[ours]
            tree.firsts[(1 - player) * tree.set_words + word] = self.outcomes[theirs]
        return READY


@inline
def row_of(pool: LanePlayouts, tree: Tree, edge: int, number: int) -> int:
    """Where the outcome of an edge's playout of this number starts."""
    # Half the ring is the margin for orders made while this one is in a lane.
    if pool.next_ticket - pool.tickets[edge] > pool.ring >> 1:
        pool.tickets[edge] = pool.next_ticket
        for _ in range(max(tree.visits_before_child, 1)):
            pool.outcomes[(pool.next_ticket & (pool.ring - 1)) * pool.outcome_words] = UNORDERED
            pool.next_ticket += 1
    return ((pool.tickets[edge] + number) & (pool.ring - 1)) * pool.outcome_words


@inline
def order(pool: LanePlayouts, tree: Tree, index: int, edge: int, number: int) -> None:
    """Start an edge's playout in an idle lane, unless it has been started."""
    row = row_of(pool, tree, edge, number)
    if pool.outcomes[row] == UNORDERED:
        lane, move = lowest_bit(pool.idle), tree.moves[edge]
        pool.idle, pool.ordered = pool.idle ^ 1 << lane, pool.ordered + 1
        pool.lane_rows[lane], pool.outcomes[row] = row, IN_LANE + lane
        key = playout_key(tree, index, move, number)
        _start(pool.start, (tree.workspace, lane, position_of(tree, index), move, key))


@shared
def _await(pool: LanePlayouts, tree: Tree, lane: int) -> None:
    """Run the lanes until this one's playout ends, and file all that have ended."""
    playing = _run(pool.run, (tree.workspace, lane, bool(tree.firsts)))
    ended = ((1 << pool.lanes) - 1) & ~(pool.idle | playing)
    pool.idle |= ended
    while ended:
        lane = lowest_bit(ended)
        ended &= ended - 1
        outcome = pool.outcomes + pool.lane_rows[lane]
        outcome[0] = pool.results[lane]
        for word in range(pool.outcome_words - 1):
            outcome[1 + word] = pool.firsts[word * pool.firsts_stride + lane]


@inline
def _expected_visits(pool: LanePlayouts, tree: Tree, index: int) -> int:
    """How far ahead to order for a node. These rules were fastest for 32 lanes and for 8."""
    visits = tree.nodes[index].visits
    usual = 3 + visits // 2 if pool.lanes > 8 else 2 + visits // 4
    return max(usual, pool.selector.promised(tree, index))


@shared
def _order_new_moves(pool: LanePlayouts, tree: Tree, index: int, count: int) -> None:
    node = tree.nodes[index]
    slot, end = max(pool.asked[index], node.tried), min(node.tried + count, node.arms)
    end = min(end, slot + bit_count(pool.idle))
    if end > max(node.room, slot):
        enlarge(tree, node, end)
    while pool.idle and slot < end:
        if slot == node.expanded:
            expand_move(tree, index)
        order(pool, tree, index, node.first + slot, 0)
        slot += 1
    pool.asked[index] = slot


@inline
def _guess(pool: LanePlayouts, tree: Tree, index: int, slot: int, most: int) -> None:
    """Order what the search would find below an edge now: at `most` so many playouts of a leaf."""
    end = tree.end
    descend(tree, pool.selector, index, slot, True)
    index, edge = tree.path[tree.end - 1].node, edge_of(tree, tree.path[tree.end - 1])
    is_leaf, tree.leaf, tree.end = tree.leaf == NO_CHILD, NO_CHILD, end
    if is_leaf and has_untried(tree, tree.nodes[index]):
        _order_new_moves(pool, tree, index, _expected_visits(pool, tree, index))
    elif is_leaf:
        done = int(tree.visits[edge])
        for number in range(done, min(done + most, tree.visits_before_child)):
            if pool.idle:
                order(pool, tree, index, edge, number)


@inline
def _fill_lanes(pool: LanePlayouts, tree: Tree) -> None:
    """The guesses are the next moves of the path's last node, and then whatever the search would
    reach through that node's most promising siblings, its uncles, and so on up."""
    at, guesses, ranks = tree.end - 1, MOST_GUESSES, pool.ranks
    last = tree.path[at].node
    if has_untried(tree, tree.nodes[last]):
        _order_new_moves(pool, tree, last, _expected_visits(pool, tree, last))
    while pool.idle and guesses and at >= tree.start:
        index, least = tree.path[at].node, 0
        at -= 1
        if has_untried(tree, tree.nodes[index]):
            continue
        pool.selector.rank(tree, index, ranks)
        # Where new moves compete, a young node would take all the lanes, and use few.
        if tree.scores_untried and tree.visits_before_child == 1 and index != ROOT:
            least = max(guesses - _expected_visits(pool, tree, index), 0)
        while pool.idle and guesses > least:
            slot = argmax(ranks, tree.nodes[index].expanded)
            if slot < 0 or ranks[slot] == -math.inf:
                break
            ranks[slot] = -math.inf
            most = tree.visits_before_child if guesses == MOST_GUESSES else LIKELY_RUN
            _guess(pool, tree, index, slot, most)
            guesses -= 1
    if has_untried(tree, tree.nodes[last]):
        # Few of these are used, so a large tree spends no memory on them.
        spare = tree.nodes[last].room - tree.nodes[last].tried
        _order_new_moves(pool, tree, last, pool.lanes if tree.edge_count < SMALL_TREE else spare)
