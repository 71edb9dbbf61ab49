"""The agents in games other than Go, against exhaustive search."""

import copy
import pickle

import kalah
import numpy as np
import pettingzoo
import pytest
from miuct.agents import UCT, MiUCT, RandomAgent, make_agent
from miuct.agents.making import BUILT_IN
from miuct.envs import Rules, make
from miuct.evaluation import play_match
from support import random_game, seen

SEARCHERS = [name for name in BUILT_IN if name not in ("tree", "random", "sb3", "gtp", "zero")]
SEARCHERS = [name for name in SEARCHERS if name != "openspiel-mcts"] + ["mi-uct:r=sqrt-visits"]
SEARCHERS += ["h-mcts:threshold=500"]


def best_result(game, known):
    """For the first player, with perfect play."""
    key = b"".join(part.tobytes() for part in seen(game).values())
    if key not in known:
        results = [best_result(after, known) for after in successors(game).values()]
        known[key] = game.result if game.over else (max, min)[game.mover - 1](results)
    return known[key]


def successors(game):
    return {int(a): copy.deepcopy(game).after([a]) for a in np.flatnonzero(game.mask)}


@pytest.fixture(scope="module", params=["tictactoe", kalah], ids=["tictactoe", "extra turns"])
def solved(request):
    """Positions, each with every move's result for the mover."""
    rules, known, positions = Rules(request.param), {}, []
    for seed in range(60):
        game = random_game(rules, 2 + seed % 4, seed)
        sign = 3 - 2 * game.mover
        results = {a: sign * best_result(after, known) for a, after in successors(game).items()}
        positions.append((game, results))
    assert {max(results.values()) for _, results in positions} == {1, 0, -1}
    return positions


@pytest.mark.parametrize("spec", ["uct:c=2,solver=true", "rave", "mi-uct:solver=true"])
def test_the_solver_agrees_with_exhaustive_search(solved, spec):
    proven = 0
    for game, results in solved:
        analysis = make_agent(spec, playouts=20_000, seed=0, rules=game.rules).analyse(seen(game))
        for move in analysis.moves:
            assert move.proven in (None, {1: "win", 0: None, -1: "loss"}[results[move.action]])
        is_proven = analysis.playouts < 20_000
        proven += is_proven
        if is_proven or spec != "rave":  # whose c of 0 may never look at the move that it needs
            assert results[analysis.action] == max(results.values())
            assert is_proven == (max(results.values()) != 0)
    assert proven > 20


@pytest.mark.parametrize("spec", SEARCHERS)
def test_finds_the_winning_moves_of_solved_positions(solved, spec):
    found = [
        results[make_agent(spec, playouts=5000, seed=0, rules=game.rules).act(seen(game))] == 1
        for game, results in solved
        if min(results.values()) < max(results.values()) == 1
    ]
    # Halving shares a node's last round between two moves, and the RAVEs' c is 0, so with three
    # moves a turn their means do not tend to the minimax value.
    is_biased = spec in ("shot", "h-mcts", "rave", "grave") and solved[0][0].rules.actions == 3
    is_biased |= spec == "gumbel"  # below the root, it never returns to a move that lost a playout
    assert len(found) >= 10 and np.mean(found) >= (0.7 if is_biased else 0.9)


@pytest.mark.parametrize("name", ["classic/connect_four-v3", "classic/tictactoe-v3"])
def test_plays_in_pettingzoos_own_games_with_no_further_argument(name):
    env, total = pettingzoo.make("aec", name), 0
    for seed, ours in enumerate(env.possible_agents * 3):
        env.reset()
        agents = dict.fromkeys(env.agents, RandomAgent(seed=seed)) | {ours: MiUCT(seed=seed)}
        for player in env.agent_iter():
            observation, reward, terminated, truncated, _ = env.last()
            total += reward * (player == ours)
            env.step(None if terminated or truncated else agents[player].act(observation))
    assert total >= 5


def test_one_agent_goes_from_game_to_game():
    agent = UCT(50, reuse=True, seed=0)
    for name in ("go", "tictactoe", "nogo", "othello", "connect_four"):
        game = Rules(name).new_game()
        assert game.mask[agent.act(seen(game))]


@pytest.mark.parametrize("game", [kalah, "openspiel:mancala", "connect_four"])
def test_reuse_finds_the_next_turn_however_many_moves_lie_between(game):
    rules, gaps = Rules(game, seeds=4) if game is kalah else Rules(game), set()
    for seed in range(4):
        played, agent, last = rules.new_game(), UCT(1500, c=1, reuse=True, game=rules, seed=seed), 0
        while not played.over and len(played.moves) < 8:
            agent = pickle.loads(pickle.dumps(agent))
            analysis = agent.analyse(seen(played))
            assert (sum(move.visits for move in analysis.moves) > 1500) == bool(played.moves)
            gaps.add(len(played.moves) - last)
            last, mover = len(played.moves), played.mover
            for action in analysis.principal_variation:
                played.play(action)
                if played.mover == mover:
                    break
            if played.mover != mover:
                break
    assert gaps == {0, 2} if game == "connect_four" else gaps >= {1, 2}


@pytest.mark.parametrize("game", [kalah, "tictactoe", "openspiel:tic_tac_toe"])
def test_the_mask_rules_at_the_root(game):
    observation = seen(Rules(game).new_game())
    observation["action_mask"][[0, 1]] = 0
    moves = UCT(200, game=game).analyse(observation).moves
    assert sorted(move.action for move in moves) == list(np.flatnonzero(observation["action_mask"]))


def changed(game, key, index, value):
    observation = seen(Rules(game).new_game())
    observation[key][index] = value
    return observation


@pytest.mark.parametrize(
    ("game", "observation", "message"),
    [
        (None, lambda: seen(Rules(kalah).new_game()), "fits no built-in game.*game="),
        (None, lambda: seen(Rules("openspiel:tic_tac_toe").new_game()), "fits no built-in game"),
        (None, lambda: changed("connect_four", "observation", (0, 0, 1), 1), "no position of it"),
        (None, lambda: changed("tictactoe", "observation", (0, 0), 1), "no position of it"),
        (None, lambda: changed("tictactoe", "observation", (0, 0, 0), 1), "no position of it"),
        (None, lambda: changed("tictactoe", "observation", (0, 0, 1), 1), "allows action 0"),
        (None, lambda: changed("othello", "action_mask", 64, 1), "allows action 64"),
        ("othello", lambda: seen(Rules("tictactoe").new_game()), "made for Othello, not Tic"),
        (kalah, lambda: seen(Rules("tictactoe").new_game()), "has no 'state'"),
        (kalah, lambda: changed(kalah, "state", -1, 2), "no state of kalah"),
        (kalah, lambda: changed(kalah, "state", 0, 300), "no state of kalah"),
        ("openspiel:nim", lambda: changed("openspiel:nim", "state", 0, 28), "no game of"),
    ],
)
def test_an_observation_is_never_guessed_at(game, observation, message):
    with pytest.raises(ValueError, match=message):
        UCT(10, game=game).act(observation())


def test_pettingzoos_chess_is_not_taken_for_another_game():
    observation = {"observation": np.zeros((8, 8, 111), bool), "action_mask": np.ones(4672, bool)}
    with pytest.raises(ValueError, match=r"\(8, 8, 111\), 4672 actions fits no built-in game"):
        MiUCT().act(observation)


class Wide:
    """Ten moves, each one of a thousand among 100,000 actions."""

    ACTIONS = 100_000

    def start():
        return np.zeros(2, np.int64)

    def legal(state, player, mask):
        mask[state[1] % 100 :: 100] = state[0] < 10

    def play(state, player, action):
        state[0] += 1
        state[1] += action // 100
        return 1 - player

    def result(state, player):
        return state[1] % 3 - 1


def test_memory_does_not_grow_with_the_number_of_actions():
    env, agent = make(Wide), UCT(3000, game=Wide, seed=0)
    env.reset()
    agent.act(env.last()[0])
    tree = agent._search.tree
    nodes, edges = tree.node_count, tree.edge_count
    assert nodes > 300 and edges < 5 * 3000 and tree.positions[0].nbytes == 24


def test_uct_is_level_with_openspiels_own_search():
    # With 300 games the interval is about ±5 points; an error of sides or of scale costs far more.
    game = "openspiel:connect_four(rows=5,columns=5)"
    result = play_match("uct", "openspiel-mcts", game=game, playouts=60, games=300, workers=1)
    assert result.ci_low < 0.5 < result.ci_high and result.to_dict()["playouts_per_second_b"] > 0
    with pytest.raises(ValueError, match="only games named openspiel:"):
        play_match("uct", "openspiel-mcts", game="othello")
