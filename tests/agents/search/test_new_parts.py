"""A selector and an evaluator, written and registered as docs/architecture.md describes."""

import numpy as np
import pytest
from miuct.agents import PUCT, UCT, make_agent
from miuct.agents.making import BUILT_IN
from miuct.agents.search.core.parts import READY, Evaluator, Selector, last_of
from miuct.agents.search.core.tree import Tree, edge_of, edges_of
from miuct.compiled.structs import Column, method
from miuct.envs import Rules
from support import seen


class StayWithWinner(Selector):
    """Takes an edge again while its last return was a win."""

    last_returns: Column[float]

    def __init__(self, setup):
        super().__init__(setup)
        setup.memory.by_edge(self, "last_returns")

    @method
    def rank(self, tree: Tree, index: int, ranks: Column[float]) -> None:
        self.inner.rank(tree, index, ranks)
        node = tree.nodes[index]
        for slot in range(node.arms):
            ranks[slot] += 100 * (self.last_returns[node.first + slot] == 1)

    @method
    def learn(self, tree: Tree) -> None:
        for at in range(tree.start, tree.end):
            self.last_returns[edge_of(tree, tree.path[at])] = tree.path[at].value


class LikesTheFifthColumn(Evaluator):
    @method
    def evaluate(self, tree: Tree) -> int:
        tree.returns[0] = 1 if tree.moves[edge_of(tree, tree.path[tree.start])] == 4 else 0.9
        tree.returns[1] = 1 - tree.returns[0]
        return READY


def with_parts(*parts):
    return type("Mine", (UCT,), {"_own_parts": parts})


def visits(parts, monkeypatch):
    monkeypatch.setitem(BUILT_IN, "mine", with_parts(*parts))
    analysis = make_agent("mine:c=2", playouts=70, seed=0).analyse(
        seen(Rules("connect_four").new_game())
    )
    return np.array([move.visits for move in sorted(analysis.moves, key=lambda m: m.action)])


def test_new_parts_need_no_change_to_the_core(monkeypatch):
    by_uct = visits((LikesTheFifthColumn,), monkeypatch)
    assert by_uct.argmax() == 4 and by_uct.min() > 5
    staying = visits((LikesTheFifthColumn, StayWithWinner), monkeypatch)
    assert staying.tolist() == [1, 1, 1, 1, 64, 1, 1]


def test_a_new_evaluator_stands_in_for_a_networks_playouts():
    def network(observations, masks):
        return np.eye(7)[[2] * len(masks)], None

    agent = type("Mine", (PUCT,), {"_own_parts": (LikesTheFifthColumn,)})(30, network=network)
    best = agent.analyse(seen(Rules("connect_four").new_game())).moves[0]
    assert best.action == 2 and best.mean == pytest.approx(0.9)


def test_the_solver_proves_through_new_parts():
    game = Rules("connect_four").new_game().after([3, 3, 4, 4])  # 2 and 5 each win in three moves
    agent = with_parts(LikesTheFifthColumn, StayWithWinner)(20_000, c=2, solver=True, seed=0)
    found = agent.analyse(seen(game))
    assert found.action in (2, 5) and found.moves[0].proven == "win" and found.playouts < 20_000


def towards_the_left(state, player, weights):
    weights[0] *= 50


def test_a_prior_steers_a_new_selector_until_that_has_a_winner():
    start = seen(Rules("connect_four").new_game())
    plain, staying = (
        with_parts(LikesTheFifthColumn, *more)(300, c=2, prior=towards_the_left, seed=0)
        for more in ((), (StayWithWinner,))
    )
    assert plain.act(start) == 0 and staying.act(start) == 4


def test_a_new_part_meets_shared_nodes():
    class Counting(LikesTheFifthColumn):
        passes: Column[float]

        def __init__(self, setup):
            super().__init__(setup)
            setup.memory.by_node(self, "passes")

        @method
        def learn(self, tree: Tree) -> None:
            for at in range(tree.start, tree.end):
                self.passes[tree.path[at].node] += 1

    agent = with_parts(Counting, StayWithWinner)(3000, c=2, transpositions=True, seed=0)
    assert agent.act(seen(Rules("tictactoe").new_game())) == 4
    tree = agent._search.tree
    children = tree.children[: tree.edge_count]
    assert np.bincount(children[children > 0]).max() > 1
    below = [tree.visits[edges_of(tree, index)].sum() for index in range(tree.node_count)]
    assert last_of(Counting, agent._search.parts).passes[: tree.node_count].tolist() == below


class Clashing(Selector):
    visits: Column[float]

    def __init__(self, setup):
        super().__init__(setup)
        setup.memory.by_edge(self, "visits")


@pytest.mark.parametrize(("part", "message"), [(Clashing, "named visits"), (Evaluator, "needs a")])
def test_a_part_that_could_not_work_is_refused(part, message, monkeypatch):
    with pytest.raises((ValueError, TypeError), match=message):
        visits((part,), monkeypatch)
