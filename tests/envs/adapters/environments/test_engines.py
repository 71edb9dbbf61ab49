"""Copies of Atari's emulator, of MuJoCo and of Box2D."""

import copy

import gymnasium as gym
import numpy as np
import pytest
from gymnasium import wrappers
from miuct.agents import UCT
from miuct.envs import Rules
from miuct.envs.adapters.environments.copying import generators
from miuct.envs.adapters.environments.copying.copy_group import CopyGroup, Findings
from miuct.evaluation import play_match

pytestmark = pytest.mark.filterwarnings("ignore:builtin type")


def atari(game="Breakout", **settings):
    gym.register_envs(pytest.importorskip("ale_py"))
    return gym.make(f"ALE/{game}-v5", **settings)


def preprocessed(**settings):
    pytest.importorskip("cv2")
    env = wrappers.AtariPreprocessing(atari(frameskip=1, **settings))
    return wrappers.FrameStackObservation(env, 4)


def as_sb3_has_it(**settings):
    pytest.importorskip("cv2")
    from stable_baselines3.common.atari_wrappers import AtariWrapper

    return AtariWrapper(atari(frameskip=1, **settings), terminal_on_life_loss=False)


def mujoco(name):
    pytest.importorskip("mujoco")
    return gym.make(name)


def box2d(name, **settings):
    pytest.importorskip("Box2D")
    return gym.make(name, **settings)


def discrete(env):
    if not hasattr(wrappers, "DiscretizeAction"):
        pytest.skip("this Gymnasium is too old")
    return wrappers.DiscretizeAction(env, bins=2)


def copier(env, findings=None):
    """Gives copies of the environment as it is now. It serves within `copying`."""
    group = CopyGroup(env, findings or Findings(env))
    frozen = group.freeze(env)
    return lambda: group.thaw(frozen)[0]


def course(env, actions):
    steps = [env.step(action) for action in actions]
    return [(np.asarray(seen).tobytes(), reward, ended) for seen, reward, ended, *_ in steps]


def advanced(env, steps):
    env.reset(seed=0), env.action_space.seed(0)
    course(env, [env.action_space.sample() for _ in range(steps)])
    return env


EXACT = {
    "Atari": lambda: atari(repeat_action_probability=0.0),
    "Atari's memory": lambda: atari("Freeway", repeat_action_probability=0.0, obs_type="ram"),
    "Ant": lambda: mujoco("Ant-v5"),
    "Reacher": lambda: mujoco("Reacher-v5"),
}
EXACT_SLOWLY = {
    "AtariPreprocessing": lambda: preprocessed(repeat_action_probability=0.0),
    "AtariWrapper": lambda: as_sb3_has_it(repeat_action_probability=0.0),
}
slow = pytest.mark.slow


def cases(quick, others):
    return [pytest.param(x, id=name) for name, x in quick.items()] + [
        pytest.param(x, id=name, marks=slow) for name, x in others.items()
    ]


@pytest.mark.parametrize("make", cases(EXACT, EXACT_SLOWLY))
def test_copies_that_take_turns_go_on_as_the_original_does(make):
    env = advanced(make(), 20)
    actions = [env.action_space.sample() for _ in range(25)]
    with generators.copying():
        new = copier(env)
        first, second, found = new(), new(), []
        for action in actions:
            found += course(first, [action])
            second.step(env.action_space.sample())
        assert found == course(new(), actions) == course(env, actions)


PLAYED = {
    "LunarLander": lambda: box2d("LunarLander-v3", enable_wind=True),
    "Hopper": lambda: mujoco("Hopper-v5"),
}
PLAYED_SLOWLY = {
    "Atari": atari,
    "random frameskip": lambda: atari(frameskip=(2, 5)),
    "AtariPreprocessing": preprocessed,
    "AtariWrapper": as_sb3_has_it,
    "continuous": lambda: box2d("LunarLander-v3", continuous=True),
    "particles": lambda: box2d("LunarLander-v3", render_mode="rgb_array"),
    "BipedalWalker": lambda: box2d("BipedalWalker-v3", hardcore=True),
    "CarRacing": lambda: box2d("CarRacing-v3", continuous=False),
}


@pytest.mark.filterwarnings("ignore:.*Breakout.*there is hidden information")
@pytest.mark.filterwarnings("error::miuct.envs.core.errors.GameWarning")
@pytest.mark.parametrize("make", cases(PLAYED, PLAYED_SLOWLY))
def test_a_searched_episode_equals_an_untouched_one(make):
    env, untouched = make(), make()
    agent = UCT(playouts=5, game=env, horizon=3, seed=0)
    observation, _ = env.reset(seed=0)
    untouched.reset(seed=0)
    for _ in range(4):
        observation, reward, ended, *_ = env.step(action := agent.act(observation))
        assert course(untouched, [action]) == [(observation.tobytes(), reward, ended)]


def paddle(env):
    return env.unwrapped.ale.cloneState().serialize()[:4]


def test_actions_stick_as_often_as_in_ale_and_not_when_they_will():
    """The action that sticks is the real one's last, which ALE does not tell."""
    right, left = 2, 3
    env = advanced(atari(frameskip=1), 0)
    findings, real, predicted = Findings(env), [], []
    for number in range(120):
        last, action = (right, left) if number % 2 else (left, right)
        with generators.copying():
            copier(env, findings)
        course(env, [last] * 8)
        with generators.copying():
            new = copier(env, findings)
            generators.reseed(number)
            (twin := new()).step(action)
            mark = generators.mark()
            (held := new()).step(last)
            assert not generators.has_drawn(mark)
            stuck = paddle(held)
            predicted.append(paddle(twin) == stuck)
        env.step(action)
        real.append(paddle(env) == stuck)
    assert 15 <= sum(real) <= 45 and 15 <= sum(predicted) <= 45  # 30, with a deviation of 4.7
    assert sum(np.logical_and(real, predicted)) <= 18  # 7.5 by chance


def test_a_copy_draws_its_own_frameskip():
    env = advanced(atari(frameskip=(2, 5), repeat_action_probability=0.0), 3)
    with generators.copying():
        new = copier(env)
        assert len({new().step(0)[4]["frame_number"] for _ in range(30)}) == 3


def test_an_atari_copy_shows_its_own_screen_before_a_step():
    env = advanced(atari(render_mode="rgb_array"), 30)
    with generators.copying():
        new = copier(env)
        course(new(), [1] * 30)
        assert np.array_equal(new().render(), env.render())
        assert np.array_equal(new().unwrapped.ale.getRAM(), env.unwrapped.ale.getRAM())


@slow
def test_a_model_is_shared_unless_a_step_changes_it():
    class Gusts(gym.Wrapper):
        def step(self, action):
            self.unwrapped.model.opt.gravity[0] += 30 * (action - 0.5)
            seen, _, *rest = super().step(action)
            return seen, seen[0], *rest

    env = advanced(Gusts(discrete(mujoco("InvertedPendulum-v5"))), 0)
    with generators.copying():
        new = copier(env.env)
        assert new().unwrapped.model is new().unwrapped.model is not env.unwrapped.model
    agent = UCT(playouts=20, game=env, horizon=1, seed=0)
    found = {x.action: x.mean for x in agent.analyse(env.reset(seed=0)[0]).moves}
    assert env.unwrapped.model.opt.gravity[0] == 0
    for action, mean in found.items():
        fresh = advanced(Gusts(discrete(mujoco("InvertedPendulum-v5"))), 0)
        assert mean == pytest.approx(fresh.step(action)[1], rel=1e-5)


def test_a_match_can_be_played_in_box2d():
    pytest.importorskip("Box2D")
    game = "gym:LunarLander-v3(max_episode_steps=3)"
    assert play_match("uct:playouts=5", "random", game=game, games=1, workers=1).games == 1


def test_a_lander_is_close_to_its_original_until_it_has_landed():
    """With the original's own noise. Gymnasium's pilot flies."""
    env = box2d("LunarLander-v3")
    from gymnasium.envs.box2d.lunar_lander import heuristic

    (observation, _), ended, errors = env.reset(seed=1), False, {False: [], True: []}
    findings = Findings(env)
    while not ended:
        with generators.copying():
            twin = copier(env, findings)()
            twin.unwrapped.np_random = copy.deepcopy(env.unwrapped.np_random)
            expected = twin.step(action := heuristic(env.unwrapped, observation))[0]
        observation, reward, ended, *_ = env.step(action)
        errors[bool(errors[True] or observation[6:].any())].append(
            abs(observation - expected).max()
        )
    assert reward == 100
    assert np.median(errors[False]) < 1e-5 and max(errors[False]) < 1e-2
    assert np.median(errors[True]) < 1e-3 and np.mean(np.array(errors[True]) == 1) < 0.05


@pytest.mark.parametrize(
    ("name", "tolerance"),
    [("BipedalWalker-v3", 0.1), pytest.param("CarRacing-v3", 1e-3, marks=slow)],
)
def test_a_box2d_copy_repeats_itself_and_earns_what_its_original_does(name, tolerance):
    env = advanced(box2d(name), 30)
    actions = [env.action_space.sample() for _ in range(20)]
    with generators.copying():
        new = copier(env)
        assert (found := course(new(), actions)) == course(new(), actions)
    rewards = [reward for _, reward, _ in course(env, actions)]
    assert [reward for _, reward, _ in found] == pytest.approx(rewards, abs=tolerance)


@slow
def test_the_engines_noise_is_not_foreseen():
    def found(noise):
        env = box2d("LunarLander-v3")
        observation, _ = env.reset(seed=0)
        env.unwrapped.np_random = np.random.default_rng(noise)
        moves = UCT(playouts=20, game=env, horizon=3, seed=0).analyse(observation).moves
        return [(x.action, x.mean) for x in moves], env.step(2)[1]

    (search, reward), (other_search, other_reward) = found(1), found(2)
    assert search == other_search and reward != other_reward


@slow
def test_a_search_repeats_its_moves_on_the_ground():
    env = advanced(box2d("LunarLander-v3"), 0)
    from gymnasium.envs.box2d.lunar_lander import heuristic

    observation, _ = env.reset(seed=1)
    while not observation[6:].all():
        observation = env.step(heuristic(env.unwrapped, observation))[0]
    analysis = UCT(playouts=150, c=0.1, game=env, horizon=6, seed=0).analyse(observation)
    assert sum(move.visits for move in analysis.moves) == 150


def test_an_unknown_joint_is_refused_by_name():
    env = advanced(box2d("LunarLander-v3"), 0)
    inner = env.unwrapped
    inner.world.CreateWeldJoint(bodyA=inner.legs[0], bodyB=inner.legs[1])
    with pytest.raises(ValueError, match=r"LunarLander\.world.*b2WeldJoint.*clone_state"):
        Rules(env).read(env.step(0)[0])
