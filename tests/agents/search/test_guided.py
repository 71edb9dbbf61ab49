"""The search with a network, against a plain transcription, mctx and exhaustive search."""

import copy
import math
import pickle
import zlib

import cloudpickle
import kalah
import numpy as np
import pytest
from miuct.agents import PUCT, UCT, Gumbel, Resignation, make_agent
from miuct.agents.search.core.parts import best_slot
from miuct.agents.search.core.tree import DECIDED, Tree, edges_of
from miuct.agents.search.selectors.gumbel import GumbelPolicy, GumbelRoot
from miuct.compiled.structs import method
from miuct.envs import Rules
from plain_search import Move, Plain, Rule, moves_of
from support import b_of, random_game, seen

POSITIONS = {
    "go": lambda: random_game(Rules("go", 4, 1), 9, 5),
    "extra turns": lambda: Rules(kalah, seeds=3).new_game(),
    "connect_four": lambda: random_game(Rules("connect_four"), 15, 1),
}


def hashed(observations, masks):
    """Any difference in a position's planes or mask gives other answers."""
    priors, values = [], []
    for planes, mask in zip(observations, masks, strict=True):
        generator = np.random.default_rng(zlib.crc32(planes.tobytes() + mask.tobytes()))
        priors.append(generator.random(len(mask)) ** 3)
        values.append(generator.uniform(-1, 1))
    return np.array(priors), np.array(values)


def only_priors(observations, masks):
    return hashed(observations, masks)[0], None


def asked(network, game):
    planes, mask = seen(game)["observation"], seen(game)["action_mask"]
    priors, values = network(planes[None].astype(np.float32), mask[None].astype(bool))
    return priors[0], None if values is None else (1 + values[0]) / 2


class PlainGuided(Plain):
    """Every iteration ends at a new node, which the network is shown through the real game."""

    def expand(self, network, share, played):
        priors, value = asked(network, self.game)
        self.priors = {
            a: priors[a] / priors[moves_of(self.game)].sum() for a in moves_of(self.game)
        }
        value = played() if value is None else share * value + (1 - share) * played()
        self.t, self.total = 1, value
        return value

    def choose(self):
        if not self.rule.scored and (untried := [move for move in self.moves if not move.n]):
            return max(untried, key=lambda move: self.priors[move.action])
        return max(self.moves, key=lambda m: (self.rule.bound(m, self), self.priors[m.action]))

    def visit(self, *network):
        move = self.choose()
        is_new, child = move.child is None, self.child_of(move)
        child.__class__, game = PlainGuided, child.game
        if game.over:
            result = (1 + game.result * (3 - 2 * game.mover)) / 2
        elif is_new:
            result = child.expand(*network, lambda: self.for_child(game, self.play_out(move)[0]))
        else:
            result = child.visit(*network)
        move.results.append(result := self.for_child(game, result))
        move.value = move.mean
        if self.rule.backup and not is_new and not game.over:
            move.value = self.for_child(game, self.rule.backup(child))
        self.t, self.total = self.t + 1, self.total + result
        self.keep_schedule()
        return result


def puct(move, node):
    value = move.value if move.n else node.total / node.t - 0.1
    return value + 1.25 * node.priors[move.action] * math.sqrt(node.t) / (1 + move.n)


def by_prior(bonus):
    def bound(move: Move, node):
        value = move.value if move.n else node.total / node.t
        return value + math.sqrt(node.k * node.priors[move.action]) * bonus(node, move.n + 1)

    return Rule(bound, scored=True)


def ucb_v(move, node):
    energy = 1.2 * math.log(node.t)
    return move.mean + math.sqrt(2 * max(move.variance, 0) * energy / move.n) + 3 * energy / move.n


RULES = {
    "puct:solver=false": Rule(puct, scored=True),
    "puct:backup=minimax": Rule(
        puct, scored=True, backup=lambda node: max(m.value for m in node.moves if m.n)
    ),
    "uct:c=0.5": by_prior(lambda node, n: 0.5 * math.sqrt(math.log(node.t) / n)),
    "mi-uct:scale=1": by_prior(
        lambda node, n: b_of(node.horizon, node.delta) * math.sqrt(node.started / n)
    ),
    "ucb-v:c=1": Rule(ucb_v),
}


@pytest.mark.parametrize("spec", RULES)
@pytest.mark.parametrize("position", POSITIONS)
@pytest.mark.parametrize(("network", "share"), [(hashed, 1), (hashed, 0.5), (only_priors, 1)])
def test_a_batch_of_one_equals_the_transcription(spec, position, network, share, monkeypatch):
    game = POSITIONS[position]()
    monkeypatch.setattr(kalah, "network", network, raising=False)
    spec_in_full = f"{spec},network=kalah.network,batch=1,value_weight={share}"
    agent = make_agent(spec_in_full, playouts=120, seed=3, rules=game.rules)
    agent.act(seen(game))
    root = PlainGuided(agent._search, RULES[spec], game)
    root.expand(network, share, lambda: 0.5)
    for _ in range(120):
        root.visit(network, share)
    root.assert_same()


def games_below(engine, game, index=0):
    """The real game at each node that was evaluated."""
    tree, span = engine.tree, edges_of(engine.tree, index)
    yield game
    for move, child in zip(tree.moves[span], tree.children[span], strict=True):
        if child and tree.nodes[child]["expanded"]:
            yield from games_below(engine, copy.deepcopy(game).after([tree.actions[move]]), child)


@pytest.mark.parametrize(
    ("rules", "moves"),
    [
        (("go", 3), 5),
        (("go", 5), 30),
        (("go", 11), 150),
        (("nogo", 6), 3),
        (("othello",), 52),
        (("tictactoe",), 1),
        ((kalah,), 1),
        (("openspiel:dots_and_boxes",), 3),
        (("openspiel:chess",), 1),
    ],
    ids=str,
)
def test_the_network_sees_what_the_environment_would_show(rules, moves):
    game, shown = random_game(Rules(*rules), moves, 2), []

    def network(observations, masks):
        assert (observations.dtype, masks.dtype) == (np.float32, bool) and 1 <= len(masks) <= 5
        shown.extend(zip(observations, masks, strict=True))
        return hashed(observations, masks)[0] ** 12, np.zeros(len(masks))  # so that it goes deep

    agent = PUCT(150, network=network, batch=5, game=game.rules, reduction=1, seed=0)
    analysis = agent.analyse(seen(game))
    real = list(games_below(agent._search, game))
    expected = [(seen(g)["observation"].astype(np.float32), g.mask.astype(bool)) for g in real]
    assert sorted(p.tobytes() + m.tobytes() for p, m in shown) == sorted(
        p.tobytes() + m.tobytes() for p, m in expected
    )
    assert max(len(g.moves) for g in real) - moves > (8 if rules[-1] in (6, 11) else 3)
    assert sum(move.visits for move in analysis.moves) == analysis.playouts == 150


@pytest.mark.parametrize("batch", [2, 8, 64])
@pytest.mark.parametrize("spec", ["puct:rave=10", "gumbel:noise=1", "ments:solver=true", "uct:c=1"])
def test_batches_leave_every_count_whole(spec, batch, monkeypatch):
    monkeypatch.setattr(kalah, "network", hashed, raising=False)
    game, spec = POSITIONS["connect_four"](), f"{spec},network=kalah.network,batch={batch}"
    agent = make_agent(spec + ",value_weight=0.5", playouts=333, seed=0)
    playouts, engine = agent.analyse(seen(game)).playouts, agent._search
    tree = engine.tree
    assert tree.visits[edges_of(engine.tree, 0)].sum() == playouts
    assert playouts == 333 or (playouts < 333 and tree.nodes[0].status == DECIDED)
    for index, node in enumerate(tree.nodes[: tree.node_count]):
        if node["expanded"]:
            visits, means = (
                tree.visits[edges_of(engine.tree, index)],
                tree.means[edges_of(engine.tree, index)],
            )
            assert (node["visits"], node["held"]) == (1 + visits.sum(), 0)
            assert node["tried"] == np.count_nonzero(visits)
            assert 0 < node["total"] - visits @ means < 1  # what the evaluator gave the node itself


@pytest.mark.parametrize("kind", [PUCT, Gumbel, UCT])
def test_batches_are_mostly_full(kind):
    sizes = []

    def network(observations, masks):
        sizes.append(len(masks))
        return hashed(observations, masks)

    kind(400, network=network, batch=8, seed=0).act(seen(Rules().new_game()))
    assert sum(sizes) == 401 and max(sizes) == 8 and np.mean(sizes) > 6


@pytest.mark.slow
@pytest.mark.parametrize(("playouts", "considered"), [(50, 4), (23, 16)])
def test_gumbel_equals_mctx(playouts, considered, monkeypatch):
    """mctx searches a table of the same game's positions, with the same noise."""
    import jax
    import jax.numpy as jnp
    import mctx

    game = Rules("othello").new_game().after(["d3", "c5", "d6", "e3"])
    agent = Gumbel(playouts, network=hashed, batch=1, considered=considered, seed=playouts)
    analysis, engine = agent.analyse(seen(game)), agent._search
    games = list(games_below(engine, game))
    numbers = {tuple(g.moves): number for number, g in enumerate(games)}
    follower = [[numbers.get((*g.moves, (g.mover, a)), 0) for a in range(65)] for g in games]
    answers = [asked(hashed, g) for g in games]
    logits = jnp.array(
        [np.where(g.mask, np.log(p), -1e9) for g, (p, _) in zip(games, answers, strict=True)]
    )
    values, follower = jnp.array([2 * value - 1 for _, value in answers]), jnp.array(follower)

    def step(_, key, action, number):
        after, ones = follower[number, action], jnp.ones(1)
        output = mctx.RecurrentFnOutput(
            reward=0 * ones, discount=-ones, prior_logits=logits[after], value=values[after]
        )
        return output, after

    actions, noise = (
        engine.tree.actions[engine.tree.moves[edges_of(engine.tree, 0)]],
        np.zeros((1, 65)),
    )
    noise[0, actions] = engine.loop.root_selector.noise
    monkeypatch.setattr(jax.random, "gumbel", lambda *_, **__: jnp.array(noise))
    root = mctx.RootFnOutput(prior_logits=logits[:1], value=values[:1], embedding=jnp.zeros(1, int))
    theirs = mctx.gumbel_muzero_policy(
        (), jax.random.key(0), root, step, playouts, jnp.array(1 - game.mask[None]),
        max_num_considered_actions=considered,
    )  # fmt: skip
    summary = theirs.search_tree.summary()
    assert analysis.action == theirs.action[0] and noise.any()
    for move in analysis.moves:
        assert move.visits == summary.visit_counts[0, move.action]
        assert not move.visits or abs(2 * move.mean - 1 - summary.qvalues[0, move.action]) < 1e-5
    policy = np.exp(engine.loop.root_selector.logits(engine.tree))
    assert np.allclose(policy / policy.sum(), theirs.action_weights[0, actions], atol=1e-4)


def perfect(observations, masks):
    """For Nim, where a multiple of four loses."""
    left = observations[:, 0, :1] % 4
    return left == [1, 2, 3], np.where(left, 1.0, -1.0)


def perfect_values(observations, masks):
    return None, perfect(observations, masks)[1]


class Nim:
    ACTIONS = 3

    def start():
        return np.array([99])

    def legal(state, player, mask):
        mask[: state[0]] = True

    def play(state, player, action):
        state[0] -= action + 1
        return 1 - player

    def result(state, player):
        return 1 if player == 1 else -1


@pytest.mark.parametrize("batch", [1, 8])
@pytest.mark.parametrize("spec", ["puct", "gumbel", "uct", "mi-uct", "kl-ucb", "minimax"])
def test_a_perfect_evaluator_finds_wins_that_playouts_cannot(spec, batch, monkeypatch):
    # Minimax takes a node's first move tried for its best, so it needs the priors too.
    network = perfect if spec == "minimax" else perfect_values
    monkeypatch.setattr(kalah, "network", network, raising=False)
    rules = Rules(Nim)
    agent = make_agent(
        f"{spec}:network=kalah.network,batch={batch}", playouts=100, seed=0, rules=rules
    )
    for taken in range(40):
        if left := (99 - taken) % 4:
            assert agent.act(seen(rules.new_game().after([0] * taken))) == left - 1


def test_reuse_keeps_the_priors_through_a_pickle():
    game, agent = random_game(Rules("nogo", 6), 4, 0), PUCT(300, network=hashed, reuse=True, seed=0)
    game.after(agent.analyse(seen(game)).principal_variation[:2])
    twin = pickle.loads(cloudpickle.dumps(agent))
    analysis, tree = agent.analyse(seen(game)), agent._search.tree
    assert repr(twin.analyse(seen(game))) == repr(analysis)
    assert sum(move.visits for move in analysis.moves) > 300
    span = edges_of(tree, 0)
    priors = asked(hashed, game)[0][tree.actions[tree.moves[span]]]
    assert np.allclose(tree.priors[span], priors / priors.sum())


SEARCHERS = ["uct", "mi-uct", "rave", "shot", "h-mcts", "ments", "puct", "gumbel"]


@pytest.mark.parametrize("name", SEARCHERS)
def test_resigning(name):
    lost = Rules("go", 5, komi=40).new_game()
    with pytest.raises(Resignation):
        make_agent(f"{name}:resign=0.05", playouts=200, rules=lost.rules).act(seen(lost))
    assert lost.mask[make_agent(name, playouts=200, rules=lost.rules).act(seen(lost))]
    assert lost.mask[
        make_agent(f"{name}:resign=true", playouts=3, rules=lost.rules).act(seen(lost))
    ]
    even = Rules("connect_four").new_game()
    plain, willing = (make_agent(spec, seed=0) for spec in (name, f"{name}:resign=true"))
    assert plain.act(seen(even)) == willing.act(seen(even))
    assert "resign" in willing.table_label() and "resign" not in str(plain.store_identity())


def test_a_proven_loss_is_resigned_at_once():
    game = Rules(Nim).new_game().after([2] * 31 + [1])
    with pytest.raises(Resignation):
        UCT(solver=True, resign=0.001, game=game.rules).act(seen(game))
    with pytest.raises(ValueError, match=r"resign.*at most 0.5"):
        UCT(resign=0.95)


class ByRankAlone(GumbelPolicy):
    @method
    def select(self, tree: Tree, index: int) -> int:
        return best_slot(self, tree, index)


def nearly_tied(observations, masks):
    """Priors that differ in their last digits, and few values."""
    priors, values = hashed(observations, masks)
    return 1 + np.round(4 * priors) * 2**-52, np.round(values)


def extreme(observations, masks):
    priors, values = hashed(observations, masks)
    return priors**100, values


@pytest.mark.parametrize("network", [hashed, nearly_tied, extreme, None])
@pytest.mark.parametrize("value_scale", [0, 0.1, 1e9])
def test_gumbel_selects_the_move_of_the_highest_rank(network, value_scale, monkeypatch):
    def analysis():
        agent = Gumbel(300, network=network, considered=2, value_scale=value_scale, seed=1)
        return repr(agent.analyse(seen(POSITIONS["go"]()), depth=20))

    expected = analysis()
    monkeypatch.setattr(Gumbel, "own_parts", (ByRankAlone, GumbelRoot))
    assert analysis() == expected
