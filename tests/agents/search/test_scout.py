"""Where untried moves tie, a node draws them one by one, and a scout fills Go's lanes."""

import math

import pytest
from miuct.agents import TreeSearch, make_agent
from miuct.agents.rules.bound import Bound, Select
from miuct.agents.rules.rule import Rule
from miuct.compiled.guarded.guarded_compiler import place_of_failure
from miuct.envs import Rules, make


def urgent(arm, node):
    if arm.visits == 0:
        return node.mean + 0.5
    if arm.visits == node.visits > 1 and arm.mean == 0:
        raise ValueError("only the scout's imaginary losses come to this")
    return arm.mean + 0.1 * arm.variance + 0.5 * math.sqrt(math.log(node.visits) / arm.visits)


def handed_on(arm, node):
    return urgent(arm, node)


@pytest.mark.parametrize(
    "bound",
    [
        handed_on,
        lambda arm, node: arm.mean + arm.action,
        lambda arm, node: arm[4],
        lambda arm, node: node.random.uniform(),
        lambda arm, node: len(node.children),
        lambda arm, node: (lambda: arm.action)(),
    ],
)
def test_a_bound_that_might_tell_untried_moves_apart_sees_them_all(bound):
    assert Rule(Bound(urgent)).ties_untried
    assert not Rule(Bound(bound)).ties_untried
    assert not Rule(Select(lambda node: int(node.arms) - 1)).ties_untried


@pytest.mark.slow
@pytest.mark.parametrize("game", ["go", "nogo", "pig"])
def test_scoring_one_untried_move_equals_scoring_all(game):
    env, found, edges = make(game), [], []
    env.reset(seed=0)
    for bound in (urgent, handed_on):
        agent = TreeSearch(bound, 1500, untried="scored", seed=3, game=game)
        found.append(repr(agent.analyse(env.last()[0], depth=4)))
        agent.act(env.last()[0])
        edges.append(agent._search.tree.edge_count)
    assert found[0] == found[1]
    assert game == "pig" or edges[0] < edges[1] / 3


def test_a_failure_that_only_the_scout_meets_leaves_no_trace():
    TreeSearch(urgent, 100, untried="scored", seed=0).act(Rules("go").new_game().observe_mover())
    assert place_of_failure() is None


def test_most_playouts_that_the_scout_orders_are_used():
    agent = make_agent("fpu", playouts=5000, seed=0)
    agent.act(Rules("go").new_game().observe_mover())
    assert agent._search.loop.evaluator.ordered < 1.4 * 5000
