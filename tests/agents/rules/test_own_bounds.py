import math
import random
import sys
from random import random as any_number

import numba
import numpy as np
import pytest
from miuct.agents import UCB, UCT, Arm, BoundBandit, MiUCT, Node, TreeSearch
from miuct.agents.rules import formulas
from miuct.envs import Rules
from miuct.evaluation import load_matches, play_match, run_testbed
from miuct.inputs.fingerprint import fingerprint
from scipy import optimize, special
from support import miuct, outcomes, random_game, seen

POSITION = seen(random_game(Rules("nogo", 6), 8, 0))


def bonus(total, visits):
    return np.sqrt(math.log(total) / visits)


def my_uct(arm, node, weight=0.5):
    return arm.mean + weight * bonus(node.visits, arm.visits)


def test_a_users_formula_with_a_helper_equals_the_built_in():
    expected = UCT(2000, c=0.3, seed=1).analyse(POSITION)
    assert TreeSearch(my_uct, 2000, weight=0.3, seed=1).analyse(POSITION) == expected


def test_a_users_r_equals_the_built_in():
    own = MiUCT(2000, r=lambda arm, node: node.horizon / arm.visits, seed=1)
    assert own.analyse(POSITION) == MiUCT(2000, r="horizon", seed=1).analyse(POSITION)


def test_on_the_testbed():
    algorithms = {"own": BoundBandit(10, my_uct, weight=2.0), "ucb": UCB(10, c=2)}
    result = run_testbed(algorithms, k=10, tasks=5, horizon=2000, workers=1)
    assert np.array_equal(result.regret["own"], result.regret["ucb"])


def with_constant(constant):
    return lambda arm, node: arm.mean + constant / arm.visits


def test_on_workers_and_in_a_store_where_a_changed_function_is_a_new_agent(tmp_path):
    settings = {"game": "nogo", "board_size": 4, "games": 6, "store": tmp_path / "games.db"}
    for constant, workers in ((1.0, 2), (1.0, 1), (2.0, 1)):
        play_match(TreeSearch(with_constant(constant), 50), "random", workers=workers, **settings)
    assert [match["games"] for match in load_matches(tmp_path / "games.db")] == [6, 6]


def test_a_fingerprint_follows_helpers_and_globals_but_not_comments():
    def made(source):
        names = {"__name__": "users_module"}
        exec(source, names)
        return fingerprint(names["f"])

    source = "C = 1\ndef g(x):\n    return x + 2\ndef f(arm, node):\n    return C * g(arm.mean)"
    edits = ("C = 1", "C = 3"), ("x + 2", "x - 2"), ("mean", "visits")
    assert len({made(source), *(made(source.replace(*edit)) for edit in edits)}) == 4
    assert made(f"# a note\n{source}  # another") == made(source)


def test_a_bound_keeps_the_constants_that_it_was_made_with():
    names = {"__name__": "users_module", "TABLE": np.zeros(1)}
    exec("def f(arm, node):\n    return arm.mean + TABLE[0] + C / arm.visits", names)
    agents = {}
    for names["C"] in (0.5, 50.0, 7.0):
        agents[names["C"]] = TreeSearch(names["f"], 200, seed=0)
    for constant in (0.5, 50.0):
        expected = TreeSearch(with_constant(constant), 200, seed=0).analyse(POSITION)
        assert agents[constant].analyse(POSITION) == expected
    names["TABLE"][0] = 1
    with pytest.raises(ValueError, match="has changed since"):
        agents[7.0].act(POSITION)


def noise():
    return np.random.random()


NORMAL, GENERATOR, compiled_noise = np.random.normal, np.random.default_rng(0), numba.njit(noise)


def misspelt(arm, node):
    first = arm.mean
    return first + arm.vists


def uses_scipy(arm, node):
    return special.ndtri(arm.mean)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (misspelt, r"test_own_bounds.py, line \d+: `return first \+ arm.vists`"),
        (uses_scipy, r"`return special.ndtri\(arm.mean\)`"),
        (lambda arm, node: None, "must return a number"),
        (lambda mean, visits, total: 0, r"must take \(arm, node\)"),
        (lambda arm, node: math.sqrt(-arm.visits), "NaN"),
        (lambda arm, node: np.random.random(), "node.random"),
        (lambda arm, node: noise(), "noise draws unseeded"),
        (lambda arm, node: random.random(), "node.random"),
        (lambda arm, node: any_number(), "node.random"),
        (lambda arm, node: NORMAL(), "node.random"),
        (lambda arm, node: GENERATOR.random(), "node.random"),
        (lambda arm, node: sum([np.random.random() for _ in range(2)]), "node.random"),
        (lambda arm, node: compiled_noise(), "noise draws unseeded"),
        (lambda arm, node, rave=1.0: rave, "rename"),
        (print, "plain function"),
    ],
)
def test_faults_are_explained(function, message):
    with pytest.raises((TypeError, ValueError), match=message):
        TreeSearch(function, 200).act(POSITION)


def test_kl_ucb_solves_its_equation():
    for mean in (0, 1e-4, 0.1, 0.5, 0.93, 0.999):
        for visits, total in ((1, 2), (3, 50), (40, 1e3), (1e5, 1e6)):

            def excess(q, p=mean, allowed=math.log(total) / visits):  # noqa: B008
                return special.rel_entr(p, q) + special.rel_entr(1 - p, 1 - q) - allowed

            top = 1 - 1e-15
            expected = optimize.brentq(excess, mean, top) if excess(top) > 0 else 1
            node = Node(total)
            assert formulas.kl_ucb(Arm(mean, visits), node) == pytest.approx(expected, abs=1e-5)


@pytest.mark.slow
def test_helpers_in_other_modules_run_and_faults_there_are_quoted(tmp_path):
    (tmp_path / "randomized_ucb.py").write_text(
        "import math\ndef bonus(t, n):\n    return math.sqrt(math.log(t) / n)\n"
        "def faulty(arm):\n    return arm.nothing\n"
    )
    (tmp_path / "rule.py").write_text(
        "import randomized_ucb as helpers\nfrom randomized_ucb import bonus\n"
        "def dotted(arm, node, r=1.0):\n"
        "    return arm.mean + r * helpers.bonus(node.visits, arm.visits)\n"
        "def direct(arm, node):\n    return arm.mean + 0.3 * bonus(node.visits, arm.visits)\n"
        "def faulty(arm, node):\n    return helpers.faulty(arm)\n"
    )
    options = ["--board-size=4", "--games=4", "--playouts=50", "--workers=2", "--store=games.db"]
    agents = "tree:bound=rule.dotted,r=0.3", "tree:bound=rule.direct"
    assert miuct("match", *agents, *options, cwd=tmp_path).returncode == 0
    play_match(
        *["uct:c=0.3"] * 2, board_size=4, games=4, playouts=50, store=tmp_path / "uct.db", workers=1
    )
    assert outcomes(tmp_path / "games.db") == outcomes(tmp_path / "uct.db")
    errors = miuct("match", "tree:bound=rule.faulty", "uct", *options, cwd=tmp_path).stderr
    assert "randomized_ucb.py, line 5: `return arm.nothing`" in errors


def test_swapped_arguments_get_a_warning():
    def swapped(node, arm):
        return arm.mean

    with pytest.warns(UserWarning, match=r"takes \(node, arm\), but .* given \(arm, node\)"):
        TreeSearch(bound=swapped)


def test_a_file_in_place_of_its_function_is_named_as_the_mistake():
    with pytest.raises(ValueError, match=r"is a file; name what it defines, as in kalah\.my_name"):
        TreeSearch(bound="kalah.py")


@pytest.mark.skipif(sys.version_info < (3, 14), reason="earlier Pythons run annotations at once")
def test_an_annotation_may_name_what_only_a_type_checker_imports():
    def bound(arm: Unknown, node: Unknown, c: Unknown = 0.5) -> Unknown:  # noqa: F821
        return arm.mean + c / arm.visits

    def prior(state: Unknown, player, weights):  # noqa: F821
        weights[0] *= 2

    observation = Rules("tictactoe").new_game().observe_mover()
    assert TreeSearch(bound, 20, prior=prior, c=1).analyse(observation).playouts == 20

    class Guided(UCT):
        def __init__(self, playouts: Unknown):  # noqa: F821
            super().__init__(playouts, prior=prior)

    assert Guided(20).analyse(observation).playouts == 20
