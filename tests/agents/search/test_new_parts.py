"""Parts of each kind, written and registered as docs/architecture.md describes."""

import functools

import numpy as np
import pytest
from hiding_games import Kuhn
from miuct.agents import PUCT, SHOT, UCT, Gumbel, Planner, TreeSearch, make_agent
from miuct.agents.making import BUILT_IN
from miuct.agents.search import assembly
from miuct.agents.search.core.parts import (
    READY,
    Evaluator,
    Expansion,
    Needs,
    Part,
    Selector,
    last_of,
)
from miuct.agents.search.core.search import Search
from miuct.agents.search.core.tree import Tree, edge_of, edges_of, make_child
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


class OneNodeForEachDepth(Expansion):
    @method
    def child(self, tree: Tree, index: int, edge: int) -> int:
        if index + 1 == tree.node_count:
            return make_child(tree, index, edge)
        tree.children[edge] = index + 1
        return index + 1


def with_parts(*parts):
    return type("Mine", (UCT,), {"own_parts": parts})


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

    agent = type("Mine", (PUCT,), {"own_parts": (LikesTheFifthColumn,)})(30, network=network)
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


def test_an_expansion_says_which_node_an_edge_reaches():
    agent = with_parts(LikesTheFifthColumn, OneNodeForEachDepth)(20, seed=0)
    assert agent.act(seen(Rules("connect_four").new_game())) == 4
    tree = agent._search.tree
    assert tree.nodes[: tree.node_count]["depth"].tolist() == [*range(tree.node_count)]
    assert tree.children[edges_of(tree, 0)].tolist() == [1] * 7 and tree.node_count > 2


class AtItsOwnNode(LikesTheFifthColumn):
    needs = Needs(leaf_node=True)


@pytest.mark.parametrize(("part", "nodes"), [(LikesTheFifthColumn, 1), (AtItsOwnNode, 8)])
def test_a_part_gets_the_tree_that_it_needs(part, nodes):
    agent = with_parts(part)(7, seed=0)
    agent.act(seen(Rules("connect_four").new_game()))
    assert agent._search.tree.node_count == nodes


@pytest.fixture
def meddlers(monkeypatch):
    """The parts that set a field of the tree or of another part, when made or when they begin."""
    found, choose, make_search = [], assembly._parts_in_order, Search.__init__

    def watched(kind, setup, action, *arguments):
        others = [setup.tree, *(part for part in setup.parts if type(part) is not kind)]
        before = [bytes(other.row) for other in others]
        result = action(*arguments)
        if before != [bytes(other.row) for other in others]:
            found.append(kind)
        return result

    def parts_in_order(*arguments):
        kinds, needs = choose(*arguments)
        return [lambda setup, kind=kind: watched(kind, setup, kind, setup) for kind in kinds], needs

    def search(self, setup):
        make_search(self, setup)
        for part in setup.parts:
            part.begin = functools.partial(watched, type(part), setup, part.begin)

    monkeypatch.setattr(assembly, "_parts_in_order", parts_in_order)
    monkeypatch.setattr(Search, "__init__", search)
    return found


def even(state, player):
    return 0.0


def uniform(observations, masks):
    return masks * 1.0, None


def test_no_part_changes_what_another_has_set(meddlers):
    met = set()
    for name, agent in [
        ("nogo", TreeSearch("fpu", 9, untried="scored")),
        ("nogo", TreeSearch("ucb-v", 9, rave=9, backup="minimax", solver=True)),
        ("nogo", Gumbel(9, network=uniform)),
        ("connect_four", SHOT(9, policy="mast")),
        ("connect_four", UCT(9, prior=towards_the_left, evaluate=even, horizon=3)),
        ("pig", UCT(9, rave=9, grave=5, transpositions=True)),
        ("sailing", UCT(9)),
        ("sailing", TreeSearch("exp3", 9)),
        ("gym:Pendulum-v1", UCT(9, horizon=2)),
        (Kuhn, UCT(9)),
        ("gym:CartPole-v1", Planner(32)),
        ("gym:CartPole-v1", Planner(32, network=uniform)),
        ("gym:Blackjack-v1", Planner(32)),
        ("gym:FrozenLake-v1", UCT(9, horizon=3, reuse=True)),
    ]:
        game = Rules(name).start(0)
        agent.reset(0, game.rules)
        agent.act(game.observe_mover())
        met |= {type(part) for part in agent._search.parts}
    listed = {k for k in vars(assembly).values() if isinstance(k, type) and issubclass(k, Part)}
    by_processor = {assembly.SiblingPlayouts}
    assert not meddlers and listed - met - by_processor == {Part, Expansion, Evaluator}


def test_a_part_that_does_is_noticed(meddlers):
    class Meddling(Selector):
        def begin(self, tree, key, playouts):
            tree.visits_before_child = 0

    class MeddlingAtOnce(Selector):
        def __init__(self, setup):
            super().__init__(setup)
            self.inner.ranks = self.ranks

    with_parts(Meddling, MeddlingAtOnce)(9).act(seen(Rules("connect_four").new_game()))
    assert meddlers == [MeddlingAtOnce, Meddling]


class Clashing(Selector):
    visits: Column[float]

    def __init__(self, setup):
        super().__init__(setup)
        setup.memory.by_edge(self, "visits")


@pytest.mark.parametrize(("part", "message"), [(Clashing, "named visits"), (Evaluator, "needs a")])
def test_a_part_that_could_not_work_is_refused(part, message, monkeypatch):
    with pytest.raises((ValueError, TypeError), match=message):
        visits((part,), monkeypatch)
