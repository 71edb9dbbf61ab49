import functools
import itertools
import math
import pickle

import numpy as np
import pytest
from miuct.agents import UCT
from miuct.envs import CHANCE, Rules
from miuct.envs.core.interface import CHANCE_SIDE
from miuct.envs.core.simulator import NO_LIMIT, NO_MOVE
from miuct.envs.games import pig, sailing
from miuct.envs.registry import recognise, stored_rules
from miuct.evaluation.regret.solver import Solution


@pytest.mark.parametrize(("goal", "players"), [(100, 2), (1, 2), (20, 3)])
def test_pig_is_openspiels_move_by_move(goal, players):
    pyspiel = pytest.importorskip("pyspiel")
    theirs = pyspiel.load_game("pig", {"winscore": goal, "players": players})
    rules, generator = Rules("pig", goal=goal, players=players), np.random.default_rng(0)
    for _ in range(20):
        state, game = theirs.new_initial_state(), rules.new_game()
        while not state.is_terminal():
            assert not game.over and game.mover - 1 == state.current_player()
            assert game.mask.nonzero()[0].tolist() == state.legal_actions()
            assert list(game.scores) == state.returns()
            game.play(action := generator.choice(state.legal_actions()))
            state.apply_action(action)
        assert game.over and list(game.scores) == state.returns()


def branches(game):
    """Each move's chance in a random playout, and the game after it."""
    weights = game.weights if game.mover == CHANCE_SIDE else game.mask
    for action in weights.nonzero()[0].tolist():
        yield weights[action] / weights.sum(), game.before_move(len(game.moves)).after([action])


def expected_rewards(game, limit, discount, is_first=True):
    is_chance = game.mover == CHANCE_SIDE
    if game.over or not (limit or is_chance):
        return 0.0
    total = 0.0
    for chance, later in branches(game):
        rest = expected_rewards(later, limit - (not is_chance), discount, False)
        total += chance * (np.subtract(later.scores, game.scores) + rest)
    return total * (1 if is_chance or is_first else discount)


def playouts(game, count, limit, discount, firsts=None):
    simulator = game.rules.simulator("uniform")
    position = simulator.position_of(game.state, game.mover - 1)
    scores, start = np.zeros((count, simulator.players)), position.ctypes.data
    record, workspace = 0 if firsts is None else firsts.ctypes.data, simulator.workspace.ctypes.data
    for key, row in enumerate(scores):
        simulator.play_out(workspace, start, NO_MOVE, key, limit, discount, row.ctypes.data, record)
    return scores


@pytest.mark.parametrize("discount", [1.0, 0.5])
@pytest.mark.parametrize(
    ("game", "moves", "limit"),
    [
        ("pig(goal=4)", [], 4),
        ("pig(goal=4)", ["roll"], 3),
        ("pig(goal=3, players=3)", ["hold"], 3),
        ("sailing(size=3)", ["wind-S", "E", "wind-SE"], 2),
        ("sailing(size=2)", ["wind-SW", "N"], 2),
    ],
)
def test_playouts_have_the_exact_expectation(game, moves, limit, discount):
    game = Rules(game).new_game().after(moves)
    exact = game.scores + expected_rewards(game, limit, discount)
    found = playouts(game, 20_000, limit, discount)
    assert np.all(abs(found.mean(0) - exact) < 4 * found.std(0) / math.sqrt(len(found)))


def test_a_playout_with_no_moves_left_still_rolls_and_one_with_no_limit_ends():
    rules = Rules("pig", goal=4)
    assert not playouts(rules.new_game().after(["roll"]), 50, 0, 1.0).any()
    assert set(playouts(rules.new_game(), 50, NO_LIMIT, 1.0)[:, 0]) == {-1, 1}


def test_a_playout_records_who_first_played_each_action():
    firsts = np.zeros((2, 1), np.uint32)
    playouts(Rules("pig", goal=2).new_game().after(["hold", "roll", "six"]), 1, 9, 1.0, firsts)
    assert firsts.tolist() == [[0], [1 << pig.HOLD]]


def test_sailing_has_vanderbeis_times():
    def minutes(*moves):
        return -Rules("sailing").new_game().after(moves).scores[0]

    root = math.sqrt(2)
    times = [minutes(f"wind-{wind}", "N") for wind in ("N", "NE", "E", "SE", "SW", "W", "NW")]
    assert times == [1, 2, 3, 4, 4, 3, 2] and minutes("wind-E", "NE") == 2 * root
    longest = minutes("wind-SW", "E", "wind-S", "NW") - minutes("wind-SW", "E")
    assert longest == pytest.approx(4 * root + 3)  # upwind, diagonally, on the other tack
    with pytest.raises(ValueError, match="player 0 may not play N"):
        minutes("wind-S", "N")
    with pytest.raises(ValueError, match="chance may not play wind-S"):
        minutes("wind-N", "N", "wind-S")


def test_the_wind_shifts_by_its_odds():
    rules, table = Rules("sailing"), []
    for wind in range(8):
        game = rules.new_game().after([wind, "E" if wind == 4 else "N"])
        table.append(game.weights.tolist())
    assert table[0] == [4, 3, 0, 0, 0, 0, 0, 3] and table[4] == [0, 0, 0, 4, 2, 4, 0, 0]
    assert table[2] == [0, 4, 3, 3, 0, 0, 0, 0] and table[7] == [4, 0, 0, 0, 0, 0, 3, 3]
    simulator = rules.simulator("uniform")
    position = simulator.position_of(game.state, CHANCE)
    lucks = [0, 0.39, 0.41, 0.69, 0.71, math.nextafter(1, 0)]
    assert [simulator.outcome(position, luck) for luck in lucks] == [0, 0, 6, 6, 7, 7]


@functools.cache
def sailing_values(size):
    """By value iteration: (x, y, wind, tack) to each heading's score with best play after it."""
    steps = {}
    for place in itertools.product(range(size), range(size), range(8), (-1, 0, 1)):
        sailing.legal(np.array([*place, 0, 0, size]), 0, mask := np.zeros(8, bool))
        steps[place] = {}
        for heading in mask.nonzero()[0].tolist():
            sailing.play(state := np.array([*place, 0, 0, size]), 0, heading)
            sailing.odds(state, weights := np.ones(8))
            x, y, _, tack = state[:4].tolist()
            winds = [((x, y, w, tack), p / weights.sum()) for w, p in enumerate(weights) if p]
            steps[place][heading] = sailing.score(state, 0), winds
    values = dict.fromkeys(steps, 0.0)
    for _ in range(8 * size):
        found = {
            place: {a: r + sum(p * values[s] for s, p in winds) for a, (r, winds) in moves.items()}
            for place, moves in steps.items()
        }
        values = {place: max(moves.values(), default=0.0) for place, moves in found.items()}
    return found


def test_the_solver_sails_as_value_iteration_does():
    solution = Solution((rules := Rules("sailing", size=3)).new_game())
    for wind in range(8):
        found = solution.values(rules.new_game().after([wind]))
        assert found == pytest.approx(sailing_values(3)[0, 0, wind, 0])


def test_the_search_sails_as_value_iteration_does():
    rules, regrets = Rules("sailing", size=3), []
    for wind in range(8):
        exact = sailing_values(3)[0, 0, wind, 0]
        action = UCT(20_000, seed=wind).act(rules.new_game().after([wind]).observe_mover())
        regrets.append(max(exact.values()) - exact[action])
    assert np.mean(regrets) < 0.3


@pytest.mark.parametrize(
    "game", ["pig", "pig(goal=20)", "pig (players=3, goal=7) ", "sailing", "sailing(size=3)"]
)
def test_the_rules_come_back_from_an_observation_a_pickle_and_a_store(game):
    rules = Rules(game)
    assert recognise(rules.read(rules.start(0).observe_mover())) == rules
    assert pickle.loads(pickle.dumps(rules)) == stored_rules(rules.to_dict()) == rules


def test_settings_are_given_either_way_and_checked():
    assert Rules("pig(goal=20)") == Rules("pig", goal=20) != Rules("pig") == Rules("pig", goal=100)
    assert str(Rules("pig(players=3)")) == "Pig, players 3"
    for game, message in [
        ("pig(goal=0)", "goal must be an integer from 1 to 1,000"),
        ("pig(players=11)", "players must be an integer from 2 to 10"),
        ("pig(gaol=5)", "did you mean 'goal'"),
        ("pig(20)", "cannot read the settings"),
        ("sailing(size=1)", "size must be an integer from 2 to 100"),
        ("sailing(komi=1)", "komi is only for Go"),
    ]:
        with pytest.raises(ValueError, match=message):
            Rules(game)


@pytest.mark.parametrize(
    ("game", "index", "value"),
    [("pig", 3, 7), ("pig", 3, -9), ("pig", -1, CHANCE), ("sailing", 2, 8), ("sailing", 0, 10)],
)
def test_an_impossible_state_never_reaches_the_kernels(game, index, value):
    rules = Rules(game)
    observation = rules.start(0).observe_mover()
    observation["state"][index] = value
    with pytest.raises(ValueError, match="is no state of"):
        rules.simulator("uniform").read(rules.read(observation))
    with pytest.raises(ValueError, match="game="):
        recognise(rules.read(observation))


def test_no_player_can_be_asked_while_chance_is_to_move():
    with pytest.raises(ValueError, match="chance is to move in Sailing"):
        Rules("sailing").new_game().observe_mover()


def test_text_and_names():
    game = Rules("pig(goal=20)").new_game().after(["roll six hold", "roll", 2])
    assert game.text().splitlines() == [
        "first to 20",
        "player 0: 6",
        "player 1: 0, and 3 in hand",
        "move 5: chance three; player 1 to play",
    ]
    assert game.observe(2)["observation"] == pytest.approx(np.array([[0, 0.15, 1], [0.3, 0, 0]]))
