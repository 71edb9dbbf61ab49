"""Priors, playout policies and evaluations, against exact values and simpler searches."""

import collections
import copy
import math
import pickle
import re
import runpy

import gymnasium as gym
import numpy as np
import pytest
from miuct.agents import HMCTS, PUCT, UCT, Gumbel, MiUCT, TreeSearch, make_agent
from miuct.envs import CHANCE, Rules
from miuct.evaluation import compare, play_match
from miuct.evaluation.playing.players import player_of
from support import ROOT, random_game, seen

pytestmark = pytest.mark.filterwarnings("error", "ignore:(cutoff|network) has no effect")


class Purse:
    """Each move pays its player its number. With dice, an outcome of 1 then pays 1 more."""

    PLAYERS, ACTIONS = 2, 3

    def __init__(self, length=4, dice=False):
        self.length, self.dice, self.made, self.scores, self.rolls = length, dice, (), (0, 0), False

    def clone(self):
        return copy.copy(self)

    def current_player(self):
        return CHANCE if self.rolls else len(self.made) % 2

    def legal_actions(self):
        return [0, 1, 2]

    def chance_outcomes(self):
        return [(0, 0.75), (1, 0.25)]

    def apply_action(self, action):
        self.made += (action,) * (not self.rolls)
        mover, self.rolls = (len(self.made) - 1) % 2, self.dice and not self.rolls
        self.scores = tuple(s + action * (p == mover) for p, s in enumerate(self.scores))

    def is_terminal(self):
        return len(self.made) == self.length and not self.rolls

    def returns(self):
        return self.scores


class Ranged(Purse):
    RANGE = 0, 50


def greedy(state, player, weights):
    weights[:2] = 0


def hundred(state, player):
    return 100.0 * (player == 0)


def in_purse(playouts=3, kind=UCT, game=None, **settings):
    game = game or Purse()
    return kind(playouts, game=game, seed=0, **settings).analyse(game)


def by_action(analysis, field="mean"):
    return [getattr(move, field) for move in sorted(analysis.moves, key=lambda move: move.action)]


@pytest.mark.parametrize(
    ("settings", "later"),
    [
        ({"policy": greedy}, 2),
        ({"policy": greedy, "discount": 0.5}, 0.5),
        ({"policy": greedy, "cutoff": 1}, 0),
        ({"policy": greedy, "horizon": 2}, 0),
        ({"cutoff": 0}, 0),
        ({"evaluate": hundred}, 100),
        ({"evaluate": hundred, "discount": 0.5}, 50),
        ({"evaluate": hundred, "policy": greedy, "cutoff": 2}, 102),
        ({"evaluate": hundred, "policy": greedy, "cutoff": 2, "discount": 0.5}, 0.5 + 12.5),
        ({"evaluate": hundred, "policy": greedy, "cutoff": 9, "horizon": 3}, 102),
        ({"evaluate": hundred, "policy": greedy, "cutoff": 3}, 2),  # the game ends first
    ],
)
def test_a_leaf_is_worth_what_the_hooks_make_of_it(settings, later):
    assert by_action(in_purse(**settings)) == pytest.approx(np.arange(3) + later)


@pytest.mark.parametrize("kind", [UCT, Gumbel, HMCTS])
@pytest.mark.parametrize("dice", [False, True])
def test_the_evaluation_still_counts_when_the_tree_has_reached_the_horizon(kind, dice):
    found = in_purse(300, kind, Purse(dice=dice), evaluate=hundred, horizon=1, discount=0.5)
    assert found.moves[0].mean == pytest.approx(52 + 0.25 * dice, abs=0.03)


def test_playouts_follow_the_weights_and_the_odds():
    counts = collections.Counter()

    def policy(state, player, weights):
        assert weights.tolist() == [1, 1, 1] and player == state.current_player()
        weights[:] = 1e300, -0.0, 3e300
        if len(state.made) == 399:
            counts.update(state.made[1:])
            counts["dice"] += sum(state.scores) - sum(state.made)

    in_purse(10, game=Purse(400, dice=True), policy=policy)
    total = counts[0] + counts[2]
    assert total > 3900 and counts[1] < 10  # the tree's own moves
    assert [counts[0] / total, counts["dice"] / total] == pytest.approx([0.25, 0.25], abs=0.025)


def test_mast_plays_each_players_best_move_nine_times_in_ten_and_else_any():
    """Ludii's numbers. Here the last move of a playout alone decides its player's score."""

    class LastWord(Purse):
        def returns(self):
            return (0, 0) if len(self.made) < 12 else (self.made[10] == 2, self.made[11] == 0)

    agent = UCT(3000, c=100, game=LastWord(12), policy="mast", seed=0)
    mean = np.mean(by_action(agent.analyse(LastWord(12))))
    assert mean == pytest.approx(0.9 + 0.1 / 3, abs=0.03)
    mast = agent._search.loop.evaluator
    assert mast.means.argmax(1).tolist() == [2, 0]
    assert mast.counts.sum(1).tolist() == [6 * 3000] * 2  # the tree's moves too, and each repeat


def favour(state, player, weights, action=0, factor=9.0):
    weights[action] *= factor


@pytest.mark.parametrize("kind", [UCT, MiUCT, PUCT, Gumbel])
def test_a_prior_steers_as_a_network_with_the_same_priors_does(kind):
    class Dull(Purse):
        def returns(self):
            return 0, 0

    def network(observations, masks):
        return np.tile(np.array([1, 9, 1]) / 11, (len(masks), 1)), None

    ours = by_action(in_purse(110, kind, Dull(), prior=favour, action=1), "visits")
    theirs = by_action(in_purse(110, kind, Dull(), network=network, batch=1), "visits")
    assert ours == pytest.approx(theirs, abs=2) and max(ours) == ours[1] > 45


def its_prior(arm, node):
    return arm.prior


@pytest.mark.parametrize("more", [{}, {"network": lambda o, masks: (masks / 3, None)}])
def test_a_rule_reads_the_prior_and_tries_moves_in_its_order(more):
    given = {"game": Ranged(), "prior": favour, "action": 2, "factor": 2, **more}
    assert by_action(TreeSearch(its_prior, 1, **given).analyse(Ranged()), "visits") == [0, 0, 1]
    bounds = by_action(TreeSearch(its_prior, 20, **given).analyse(Ranged()), "bound")
    assert bounds == pytest.approx([50 / 4, 50 / 4, 50 / 2])


def digest(state, player):
    """From -1 to 1. It tells the board, its orientation and the player."""
    total = 0.1 * player
    for row in range(state.shape[0]):
        for column in range(state.shape[1]):
            total += state[row, column] * (1 + row * 21 + column)
    state[:] = 5  # which must do no harm
    return math.sin(total)


def board_of(game):
    """From the planes, where Go has the mover's stones second."""
    planes = seen(game)["observation"][..., :2] @ np.array([1, -1])
    return planes if (game.mover == 1) != game.rules.go.available else -planes


@pytest.mark.parametrize(
    "rules",
    [
        Rules("connect_four"),
        Rules("nogo", 5),
        pytest.param(Rules("go", 5), marks=pytest.mark.slow),
        pytest.param(Rules("go", 11), marks=pytest.mark.slow),
        pytest.param(Rules("othello"), marks=pytest.mark.slow),
    ],
    ids=str,
)
@pytest.mark.parametrize("made", [2, 3])
def test_built_in_games_show_their_board(rules, made):
    game = random_game(rules, made, seed=3)
    moves = UCT(4, game=rules, evaluate=digest, seed=0).analyse(seen(game)).moves
    for move in moves[:4]:
        later = game.before_move(made).after([move.action])
        board = board_of(later)
        assert board.sum() == (made + 1) % 2 or rules.game == "othello"
        assert move.mean == pytest.approx((1 - digest(board, later.mover - 1)) / 2)


def alone(state, player, weights):
    pass


@pytest.mark.parametrize(
    "game",
    [
        "connect_four",
        "openspiel:tic_tac_toe",
        pytest.param("pig(goal=20)", marks=pytest.mark.slow),
        pytest.param(Rules("go", 4, 0.5), marks=pytest.mark.slow),
    ],
    ids=str,
)
def test_even_weights_give_the_means_of_uniform_playouts(game):
    rules = game if isinstance(game, Rules) else Rules(game)
    observation, playouts = rules.start(0).observe_mover(), 4000

    def mean(**settings):
        found = UCT(playouts, c=100, game=rules, seed=0, **settings).analyse(observation)
        return np.average(by_action(found), weights=by_action(found, "visits"))

    assert mean(policy=alone) == pytest.approx(mean(), abs=0.03 if rules.is_duel else 0.06)


def sure(state, player):
    return 1 if player else -1


def test_in_a_duel_the_horizon_is_discounted_and_proves_nothing():
    start = seen(Rules("connect_four").new_game())
    for playouts in (7, 100):
        found = UCT(playouts, evaluate=sure, horizon=1, discount=0.5).analyse(start)
        assert by_action(found) == pytest.approx([0.25] * 7)
    assert by_action(UCT(7, evaluate=sure, discount=0.5).analyse(start)) == [0.25] * 7
    found = UCT(100, evaluate=sure, horizon=2, solver=True).analyse(start)
    assert found.playouts == 100 and by_action(found, "proven") == [None] * 7


@pytest.mark.parametrize(
    "more",
    [
        *({"rave": 100}, {"rave": 100, "grave": 20}, {"solver": True}, {"reuse": True}),
        *({"backup": "minimax"}, {"policy": "mast"}, {"transpositions": True, "horizon": 4}),
    ],
    ids=str,
)
def test_with_other_settings_it_wins_at_once_and_pickles(more):
    settings = {"prior": alone, "policy": alone, "evaluate": digest, "cutoff": 3} | more
    agent, game = UCT(300, seed=0, **settings), Rules("connect_four").new_game().after([0, 6, 0, 6])
    agent.act(seen(game))
    twin, found = pickle.loads(pickle.dumps(agent)), agent.analyse(seen(game.after([0, 6])), 3)
    assert found.action == 0 and repr(twin.analyse(seen(game), 3)) == repr(found)
    assert repr(twin) == repr(agent)


def test_rave_counts_the_moves_that_a_player_was_first_to_make():
    def in_turn(state, player, weights):
        weights[:] = np.arange(3) == len(state.made) % 3

    agent = UCT(1, game=Purse(), policy=in_turn, rave=100, prior=favour)
    agent.act(Purse())  # the moves are 0, 1, 2 and 0
    tree, rave = agent._search.tree, agent._search.loop.root_selector.root
    assert dict(zip(tree.moves[:3], rave.all_visits[:3], strict=True)) == {0: 1, 1: 0, 2: 1}


def test_lanes_change_nothing_that_a_prior_gives(monkeypatch):
    """A guess at the next playouts may weigh a node early."""
    start, found = seen(Rules("nogo", 5).new_game()), []
    for guesses in (True, False):
        agent = TreeSearch("uct", 1000, prior=favour, action=7, seed=0)
        agent.act(start)
        agent._generator = np.random.default_rng(0)
        agent._search.loop.evaluator.lanes = agent._search.loop.evaluator.lanes if guesses else 1
        found.append(agent.analyse(start))
    assert found[0] == found[1]


@pytest.mark.parametrize("name", ["FrozenLake-v1", "CartPole-v1"])
def test_in_an_environment_the_state_is_a_copy_of_it(name):
    env, states = gym.make(name), []
    observation, _ = env.reset(seed=0)

    def evaluate(state, player):
        states.append(state)
        return 7

    agent = UCT(1, game=env, evaluate=evaluate, prior=alone, seed=0)
    assert agent.analyse(observation).moves[0].mean == 7 + (name == "CartPole-v1")
    assert {type(state.unwrapped) for state in states} == {type(env.unwrapped)}
    assert all(state.unwrapped is not env.unwrapped for state in states)
    assert UCT(50, game=env, policy="mast", seed=0).analyse(observation).playouts == 50


def test_in_openspiel_a_player_has_its_number_there():
    rules, players = Rules("openspiel:chess"), []

    def evaluate(state, player):
        players.append((player, state.current_player()))
        return 0.5

    found = UCT(3, game=rules, evaluate=evaluate).analyse(seen(rules.new_game()))
    assert players == [(0, 0)] * 3 and found.moves[0].mean == 0.25


WRONG = (-1.0, math.nan, math.inf)


def spoiled(state, player, weights, how=0):
    if how < 3:
        weights[1] = WRONG[how]
    elif how == 3:
        weights[:] = 0
    else:
        weights[99] = 1


def boastful(state, player, how=0):
    return (1.5, math.nan, 1 / (how - 2))[how]


@pytest.mark.parametrize("game", ["connect_four", "openspiel:connect_four"])
@pytest.mark.parametrize(
    ("settings", "message"),
    [
        *(
            ({role: spoiled, "how": how}, message)
            for role in ("prior", "policy")
            for how, message in enumerate(
                [
                    r"`weights\[1\] = WRONG\[how\]`.* a weight of -1;",
                    "a weight of nan",
                    "a weight of inf",
                    r"`weights\[:\] = 0`.* no weight to any legal action",
                    rf"{role} raised IndexError.*`weights\[99\] = 1`",
                ]
            )
        ),
        ({"evaluate": boastful}, r"`return \(1.5.* returned 1.5, not a number from -1 to 1"),
        ({"evaluate": boastful, "how": 1}, "returned nan"),
        ({"evaluate": boastful, "how": 2}, r"evaluate raised ZeroDivisionError.*`return \(1.5"),
    ],
)
def test_a_bad_answer_is_an_error_that_quotes_the_line(game, settings, message):
    agent = UCT(20, game=game, **settings)
    for _ in range(2):
        with pytest.raises(ValueError, match=message) as error:
            agent.act(seen(Rules(game).new_game()))
    assert "\n" not in str(error.value)


def rebinds(state, player, weights):
    weights = weights * 2


def returns_them(state, player, weights):
    return weights * 2


def moves_in_it(state, player, weights):
    state.apply_action(2)


def with_c(state, player, c=1):
    return 0


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"prior": rebinds}, "a new array is lost.*`weights = weights \\* 2`"),
        ({"policy": returns_them}, "must write into the weights"),
        ({"policy": moves_in_it}, "has changed the state"),
        ({"evaluate": lambda state, player: None}, "must return a number, not None"),
        ({"evaluate": hundred, "game": Ranged()}, r"returned 100, .*RANGE = \(0.0, 50.0\)"),
        ({"evaluate": greedy}, r"must be evaluate\(state, player\)"),
        ({"prior": 0.5}, "prior must be a plain function"),
        ({"policy": None}, "policy must be a plain function"),
        ({"policy": "nast"}, "did you mean 'mast'"),
        ({"evaluate": with_c}, "rename evaluate's parameter 'c'"),
        ({"prior": favour, "factor": "x"}, "factor must be a number"),
        ({"prior": favour, "facter": 2}, "unexpected keyword argument 'facter'"),
        ({"cutoff": -1}, "cutoff must be an integer from 0"),
        ({"cutoff": 5, "policy": "informed"}, "cannot be used with a cutoff"),
        ({"evaluate": hundred, "network": lambda o, m: None}, "value_weight"),
        ({"policy": "mast", "game": Purse(10**9)}, "give the search a horizon or a cutoff"),
    ],
)
def test_what_cannot_work_is_refused_with_the_cause(settings, message):
    with pytest.raises((ValueError, TypeError), match=message):
        in_purse(**settings)


@pytest.mark.slow
def test_a_compiled_hook_is_checked_as_a_game_is(tmp_path):
    start = seen(Rules("connect_four").new_game())
    for settings, message in [
        ({"policy": returns_them}, "must write into the weights"),
        ({"evaluate": lambda state, player: np.random.rand()}, "unseeded"),
        ({"evaluate": lambda state, player: state.board}, "numba cannot compile"),
    ]:
        with pytest.raises(ValueError, match=message):
            UCT(5, **settings).act(start)
    hex_ = (ROOT / "examples" / "hex.py").read_text().replace("SIZE = 9", "SIZE = 3")
    failing = "    return 1 - player + 5 * (np.count_nonzero(state[STONES]) == 5 and action == 8)\n"
    (tmp_path / "bad.py").write_text(hex_.replace("    return 1 - player\n", failing))
    with pytest.warns(UserWarning):
        rules = Rules(tmp_path / "bad.py")
    with pytest.raises(ValueError, match="not the next player") as error:
        UCT(500, game=rules, policy=alone, seed=0).act(seen(rules.new_game()))
    moves = [int(move) for move in re.search(r"moves \[(.*?)\]", str(error.value))[1].split(",")]
    assert len(set(moves)) == len(moves) == 5 and moves[-1] == 8


def test_beside_a_network_they_give_the_rest_of_the_value():
    def network(observations, masks):
        return masks / 3, np.full((len(masks), 2), 20.0)

    found = in_purse(3, PUCT, network=network, value_weight=0.25, evaluate=hundred, c=1e3, batch=1)
    assert by_action(found) == pytest.approx([80, 81, 82])


def test_they_are_part_of_the_identity_only_when_used():
    plain = UCT().store_identity()[1]
    assert UCT(prior=None, evaluate=None, cutoff=None).store_identity()[1] == plain
    assert "_knowledge" not in UCT().__getstate__()
    used = [{"prior": alone}, {"policy": alone}, {"policy": favour}, {"policy": "mast"}]
    used += [{"policy": favour, "factor": 2}, {"cutoff": 3}, {"evaluate": sure}, {}]
    rules = Rules("connect_four")
    for kind in (UCT, Gumbel):
        players = [player_of(kind(**settings), rules) for settings in used]
        assert len({player.identity for player in players}) == len(used)
        assert [p.is_all_ours for p in players] == [0, 0, 0, 1, 0, 1, 0, 1]
    assert make_agent("uct:policy=mast,cutoff=3").table_label().endswith("policy=mast,cutoff=3")


def test_a_released_rule_keeps_its_parameters_of_the_same_names():
    def bound(arm, node, prior=1.0, cutoff=2.0, evaluate=3.0):
        return arm.mean + prior + cutoff + evaluate

    agent = TreeSearch(bound, prior=0.5, cutoff=0.25, evaluate=4)
    assert agent._rule.chooser.parameters == {"prior": 0.5, "cutoff": 0.25, "evaluate": 4}
    assert "_knowledge" not in agent.__getstate__()


@pytest.mark.slow
def test_workers_tune_a_hook_that_a_string_names(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "centre_hook.py").write_text(
        "def evaluate(state, player, worth=0.1):\n"
        "    return worth * state[:, 3].sum() / 6 * (1 - 2 * player)\n"
    )
    family = "uct:evaluate=centre_hook.evaluate,worth=-1..1,cutoff=0..3"
    found = compare(
        family, "random", game="connect_four", playouts=20, tune_games=64, games=20, workers=2
    )
    assert re.search(r"evaluate=centre_hook.evaluate,worth=-?[\d.]+,cutoff=\d\b", str(found))


@pytest.mark.slow
def test_the_example_beats_uct_with_equal_playouts():
    evaluate = runpy.run_path(str(ROOT / "examples" / "othello_heuristic.py"))["evaluate"]
    informed = UCT(200, c=0.2, evaluate=evaluate, cutoff=4)
    found = play_match(informed, UCT(200, c=0.465), game="othello", games=60, workers=1)
    assert found.ci_low > 0.5
