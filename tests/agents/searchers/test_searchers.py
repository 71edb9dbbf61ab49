import math
import pickle
import signal
import subprocess
import sys
import threading

import numpy as np
import pettingzoo
import pytest
from miuct.agents import RAVE, SHOT, UCT, Agent, MiUCT, RandomAgent, make_agent
from miuct.envs import Rules
from miuct.envs.games.go.constants import WHITE
from support import diagram, random_game, seen, wait_until

EMPTY = seen(random_game(Rules(), 0, 0))
SEARCHERS = ["uct", "mi-uct", "rave", "shot", "kl-ucb", "thompson", "mi-uct:rave=100"]


@pytest.mark.parametrize("spec", SEARCHERS)
@pytest.mark.parametrize("name", ["go", "nogo"])
def test_plays_legally_on_every_size_and_with_tiny_budgets(spec, name):
    for size in (2, 3, 6, 9, 10, 19):
        for playouts in (1, 2, 150):
            game = random_game(Rules(name, size), size * size * 3 // 4, playouts, passes=True)
            action = make_agent(spec, playouts=playouts, seed=0).act(seen(game))
            assert type(action) is int and game.mask[action]


def test_beats_random_play_in_pettingzoos_own_go():
    env = pettingzoo.make("aec", "classic/go-v6", board_size=7)
    for colour in env.possible_agents:
        env.reset()
        agents = dict.fromkeys(env.agents, RandomAgent(seed=0)) | {colour: MiUCT(500, seed=0)}
        rewards = {}
        for name in env.agent_iter():
            observation, rewards[name], terminated, truncated, _ = env.last()
            env.step(None if terminated or truncated else agents[name].act(observation))
        assert rewards[colour] == 1


@pytest.mark.parametrize("spec", [*SEARCHERS, "random", "uct:reuse=true"])
def test_a_seed_decides_all_and_a_pickle_carries_on(spec):
    def moves(agent, game):
        for _ in range(5):
            game.play(agent.act(seen(game)))
            game.play(np.flatnonzero(game.mask)[0])
        return game.moves

    agents = [make_agent(spec, playouts=300, seed=seed) for seed in (1, 1, 2)]
    games = [random_game(Rules("go", 5), 0, 0) for _ in agents]
    first, same, different = map(moves, agents, games)
    assert first == same != different and isinstance(agents[0], Agent)
    assert moves(agents[0], games[0]) == moves(pickle.loads(pickle.dumps(agents[1])), games[1])


@pytest.mark.parametrize("spec", SEARCHERS)
@pytest.mark.parametrize("playouts", [1, 3, 400])
def test_passing(spec, playouts):
    # Black has 15 points to White's 10, and would win however play went on.
    game = diagram("..XO. ..XO. ..XO. ..XO. ..XO.", mover=WHITE)
    game.play(25)
    for seed in range(12):
        ahead, behind = (
            make_agent(spec, playouts=playouts, seed=seed, rules=Rules("go", 5, komi))
            for komi in (4.5, 40)
        )
        assert ahead.act(seen(game)) == 25
        assert behind.act(seen(game)) != 25


def test_the_mask_rules_at_the_root():
    observation = seen(diagram(".X. XXX .X."))
    assert UCT(50).act(observation) == 9  # only eyes are left
    observation["action_mask"][[0, 2, 6, 9]] = 0
    assert UCT(50).act(observation) == 8


def test_an_analysis_has_every_move_and_its_bound():
    analysis = UCT(2000, c=0.3, seed=0).analyse(EMPTY)
    assert analysis.action == analysis.principal_variation[0] == UCT(2000, c=0.3, seed=0).act(EMPTY)
    assert len(analysis.principal_variation) > 1
    assert sorted(move.action for move in analysis.moves) == list(range(81))
    visits = [move.visits for move in analysis.moves]
    assert sum(visits) == analysis.playouts == 2000 and visits == sorted(visits, reverse=True)
    for move in analysis.moves:
        assert move.bound == pytest.approx(move.mean + 0.3 * (math.log(2000) / move.visits) ** 0.5)
    assert [m.bound for m in UCT(3).analyse(EMPTY).moves[3:]] == [math.inf] * 78


def test_the_final_move_by_mean():
    moves = UCT(300, c=5, final="mean", seed=0).analyse(EMPTY).moves
    assert moves[0].mean == max(move.mean for move in moves)


def test_whichever_budget_ends_first_ends_the_search():
    assert UCT(200, seconds=1000).analyse(EMPTY).playouts == 200
    assert 0 < UCT(10**7, seconds=1e-4).analyse(EMPTY).playouts < 10**5


def test_threads_search_independently():
    agents, found = [UCT(20_000, seed=0) for _ in range(3)], []
    threads = [threading.Thread(target=lambda a=a: found.append(a.analyse(EMPTY))) for a in agents]
    for thread in threads:
        thread.start()
    wait_until(lambda: len(found) == 3)
    assert found[0] == found[1] == found[2]


def test_ctrl_c_stops_a_search_that_would_take_an_hour():
    program = (
        "from miuct.agents import UCT; from miuct.envs import go_v0\n"
        "env = go_v0.env(19); env.reset(); UCT(1).act(env.last()[0])\n"
        "import threading; threading.Timer(0.3, lambda: print(flush=True)).start()\n"
        "UCT(seconds=3600).act(env.last()[0])"
    )
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", program], **pipes) as process:
        process.stdout.readline()
        process.send_signal(signal.SIGINT)
        assert b"KeyboardInterrupt" in process.communicate(timeout=30)[1]


@pytest.mark.parametrize("dtype", [np.float32, np.float16, np.uint8, np.int64, bool])
def test_observations_cast_by_a_wrapper(dtype):
    observation = seen(random_game(Rules(), 30, 0))
    cast = {key: np.asfortranarray(value, dtype) for key, value in observation.items()}
    cast["observation"].flags.writeable = False
    assert UCT(200, seed=0).analyse(cast) == UCT(200, seed=0).analyse(observation)


def changed(key, index, value):
    observation = {name: array.astype(float) for name, array in EMPTY.items()}
    observation[key][index] = value
    return observation


@pytest.mark.parametrize(
    ("observation", "message"),
    [
        (EMPTY["observation"], "must be a dict"),
        ({"action_mask": EMPTY["action_mask"]}, "no planes"),
        (EMPTY | {"observation": np.zeros((3, 3, 2))}, r"shape \(3, 3, 2\)"),
        (EMPTY | {"observation": np.zeros((25, 25, 17))}, "from 2 to 19"),
        (EMPTY | {"action_mask": np.ones(80)}, "82 in Go and 81 in NoGo"),
        (changed("action_mask", ..., 0), "mask is empty"),
        (changed("observation", (0, 0, 5), math.nan), "only 0 and 1"),
        (changed("observation", (0, 0, [0, 1]), 1), "both colours"),
        (changed("observation", (..., 0), 1), "no liberty"),
        (changed("observation", (0, 0, 0), 1), "allows A9"),
    ],
)
def test_bad_observations(observation, message):
    with pytest.raises((TypeError, ValueError), match=message):
        UCT(10).act(observation)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: UCT(0), "playouts"),
        (lambda: UCT(10**8), "10,000,000"),
        (lambda: SHOT(1e3), "integer"),
        (lambda: RAVE(seconds=0), "seconds"),
        (lambda: UCT(c=-1), "c must"),
        (lambda: UCT(c=math.nan), "c must"),
        (lambda: UCT(komi=math.inf), "komi"),
        (lambda: UCT(seed=-1), "seed"),
        (lambda: UCT(final="max"), "final"),
        (lambda: UCT(rave=True), "rave=1000"),
        (lambda: UCT(solver="yes"), "true or false"),
        (lambda: MiUCT(r="horizen"), "did you mean 'horizon'"),
        (lambda: MiUCT(scale=-1), "scale"),
        (lambda: MiUCT(c=1), "argument 'c'; it takes playouts, r, scale, "),
        (lambda: UCT(policy="informed").act(seen(random_game(Rules("go", 10), 0, 0))), "up to 9x9"),
    ],
)
def test_bad_settings(make, message):
    with pytest.raises((TypeError, ValueError), match=message):
        make()


@pytest.mark.parametrize(
    ("rules", "seconds", "policy"),
    [
        (Rules("go"), None, "informed"),
        (Rules("go"), 1, "informed"),
        (Rules("go"), 0.01, "uniform"),
        (Rules("nogo"), 0.01, "informed"),
        (Rules("nogo", 11), None, "uniform"),
    ],
)
def test_the_rave_preset_fits_its_playouts_to_the_game_and_the_time(rules, seconds, policy):
    spec = "rave" if seconds is None else f"rave:seconds={seconds}"
    assert f"policy={policy!r}" in repr(make_agent(spec, rules=rules))
