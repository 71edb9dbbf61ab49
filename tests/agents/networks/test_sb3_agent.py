import copy
import pickle

import gymnasium as gym
import numpy as np
import pytest
import torch
from miuct.agents import UCT, SB3Agent
from miuct.envs import Rules
from miuct.evaluation import load_matches, play_match
from sb3_contrib import MaskablePPO, RecurrentPPO
from stable_baselines3 import A2C, DQN, PPO
from stable_baselines3.common.env_util import make_vec_env
from stable_baselines3.common.vec_env import VecFrameStack, VecNormalize
from support import outcomes, random_game, seen

pytestmark = pytest.mark.filterwarnings("error:.*seems to have been trained")
SMALL = {"game": "nogo", "board_size": 4}
POSITIONS = [seen(random_game(Rules("nogo", 4), seed % 9, seed)) for seed in range(40)]
SETTINGS = {
    MaskablePPO: {"n_steps": 32, "n_epochs": 1},
    A2C: {},
    DQN: {"buffer_size": 100, "learning_starts": 10},
}


def new_envs(size=4, **options):
    return make_vec_env("miuct/NoGoVsOpponent-v1", 2, 0, env_kwargs={"board_size": size}, **options)


def trained(envs, algorithm=MaskablePPO, policy="MlpPolicy"):
    return algorithm(policy, envs, seed=0, **SETTINGS[algorithm]).learn(64)


def moves_of(agent):
    return [agent.act(position) for position in POSITIONS]


def best_legal_move(model, inputs, mask):
    """By Stable-Baselines3's own means."""
    if isinstance(model, MaskablePPO):
        return model.predict(inputs, deterministic=True, action_masks=mask)[0]
    tensor = model.policy.obs_to_tensor(inputs)[0]
    with torch.no_grad():
        if isinstance(model, DQN):
            values = model.q_net(tensor)
        else:
            values = model.policy.get_distribution(tensor).distribution.probs
    return np.where(mask, values[0].numpy(), -np.inf).argmax()


@pytest.mark.parametrize("algorithm", SETTINGS)
def test_a_normalised_model_plays_its_own_moves(algorithm, tmp_path):
    envs = VecNormalize(new_envs(), clip_obs=2)
    model = trained(envs, algorithm)
    model.save(tmp_path / "model")
    envs.save(tmp_path / "stats.pkl")
    expected = [
        best_legal_move(model, envs.normalize_obs(p["observation"]), p["action_mask"])
        for p in POSITIONS
    ]
    for agent in (
        SB3Agent(model),
        SB3Agent(tmp_path / "model", vecnormalize=envs),
        SB3Agent(tmp_path / "model", vecnormalize=tmp_path / "stats.pkl"),
    ):
        assert moves_of(agent) == moves_of(copy.deepcopy(agent)) == expected
    for bare in (tmp_path / "model", algorithm.load(tmp_path / "model")):
        with pytest.warns(UserWarning, match="normalised observations.*vecnormalize="):
            assert moves_of(SB3Agent(bare)) != expected


def test_statistics_for_one_key_of_a_dict():
    def with_mask(env):
        mask = gym.spaces.Box(0, 1, (16,), np.float32)
        return gym.wrappers.TransformObservation(
            env,
            lambda planes: {"observation": planes, "action_mask": env.unwrapped.action_masks()},
            gym.spaces.Dict(observation=env.observation_space, action_mask=mask),
        )

    envs = VecNormalize(new_envs(wrapper_class=with_mask), norm_obs_keys=["observation"])
    model = trained(envs, policy="MultiInputPolicy")
    expected = [best_legal_move(model, envs.normalize_obs(p), p["action_mask"]) for p in POSITIONS]
    assert moves_of(SB3Agent(model)) == expected


def test_the_signs_of_normalising(tmp_path):
    for algorithm in SETTINGS:  # scaled rewards need no statistics
        trained(VecNormalize(new_envs(), norm_obs=False), algorithm).save(tmp_path / "raw")
        SB3Agent(tmp_path / "raw")
    with pytest.warns(UserWarning, match="leave out vecnormalize"):
        SB3Agent(tmp_path / "raw", vecnormalize=VecNormalize(new_envs()))
    with pytest.warns(UserWarning, match="normalised observations"):
        SB3Agent(trained(new_envs(wrapper_class=gym.wrappers.NormalizeObservation)))
    trained(VecNormalize(new_envs())).save(tmp_path / "model")
    with pytest.warns(UserWarning, match="normalised observations"):
        SB3Agent(MaskablePPO.load(tmp_path / "model", new_envs()))


@pytest.mark.parametrize("algorithm", SETTINGS)
@pytest.mark.parametrize("game", ["openspiel:mancala", "openspiel:oware"])  # counts; fractions
def test_planes_need_not_be_flags(game, algorithm, tmp_path):
    def envs():
        return make_vec_env("miuct/VsOpponent-v1", 2, 0, env_kwargs={"game": game})

    for raw in (envs(), VecNormalize(envs(), norm_obs=False)):
        (model := trained(raw, algorithm)).save(tmp_path / "raw")
        assert not np.isin(model._last_obs, (0, 1)).all()
        SB3Agent(model), SB3Agent(tmp_path / "raw")  # a warning would be an error
    trained(VecNormalize(envs()), algorithm).save(tmp_path / "scaled")
    with pytest.warns(UserWarning, match="normalised observations"):
        SB3Agent(tmp_path / "scaled")


def test_a_model_plays_wherever_an_agent_does(tmp_path):
    model = trained(new_envs())
    found = []
    for number, agent in enumerate([model, SB3Agent(model)]):
        store = tmp_path / f"{number}.db"
        result = play_match(agent, "random", **SMALL, games=4, workers=1, store=store)
        single = gym.make("miuct/VsOpponent-v1", **SMALL, opponent=agent, colour="second")
        batch = gym.make_vec("miuct/VsOpponent-v1", 2, **SMALL, opponent=agent, colour="second")
        assert "sb3:model=MaskablePPO@" in str(result)
        found.append([outcomes(store), *(env.reset(seed=0)[0].tolist() for env in (single, batch))])
    assert found[0] == found[1]


def test_a_store_tells_statistics_apart(tmp_path):
    envs = VecNormalize(new_envs())
    trained(envs).save(tmp_path / "model")
    envs.save(tmp_path / "first.pkl")
    envs.save(tmp_path / "same.pkl")
    envs.reset()
    envs.save(tmp_path / "later.pkl")
    for name in ("first", "same", "later"):
        spec = f"sb3:path={tmp_path}/model,vecnormalize={tmp_path}/{name}.pkl"
        play_match(spec, "random", **SMALL, games=1, workers=1, store=tmp_path / "games.db")
    assert len(load_matches(tmp_path / "games.db")) == 2


@pytest.mark.slow
def test_a_model_in_memory_is_known_by_its_weights_and_travels(tmp_path):
    model = trained(new_envs())
    model.save(tmp_path / "model")
    agent, saved, store = SB3Agent(model), SB3Agent(tmp_path / "model"), tmp_path / "games.db"
    play_match(agent, "random", **SMALL, games=4, workers=2, store=store)
    play_match(saved, "random", **SMALL, games=4, workers=1, store=tmp_path / "saved.db")
    assert sorted(outcomes(store)) == outcomes(tmp_path / "saved.db")

    again = SB3Agent(MaskablePPO.load(tmp_path / "model"))
    later = SB3Agent(model.learn(256))
    for player in (again, later):
        result = play_match(player, "random", **SMALL, games=4, workers=1, store=store)
    assert len(load_matches(store)) == 2 and "sb3:model=MaskablePPO@" in str(result)
    assert moves_of(pickle.loads(pickle.dumps(agent))) == moves_of(saved) != moves_of(later)

    untrained = [
        PPO("MlpPolicy", new_envs(), seed=0, policy_kwargs={"activation_fn": activation})
        for activation in (torch.nn.Tanh, torch.nn.ReLU)
    ]
    assert (
        len({SB3Agent(one).table_label() for one in untrained}) == 2
    )  # though the weights are equal


def test_refusals(tmp_path):
    model = PPO("MlpPolicy", new_envs())
    model.save(tmp_path / "model")
    for arguments, message in [
        ({"path": model.policy}, "takes a Stable-Baselines3 model"),
        ({"path": RecurrentPPO("MlpLstmPolicy", new_envs())}, "recurrent"),
        ({"vecnormalize": tmp_path / "none.pkl"}, "no VecNormalize file"),
        ({"vecnormalize": tmp_path / "model.zip"}, "not written by VecNormalize.save"),
        ({"vecnormalize": True}, "must be a VecNormalize"),
        ({"vecnormalize": VecNormalize(new_envs(5))}, r"shape \(5, 5, 17\)"),
    ]:
        with pytest.raises((TypeError, ValueError, FileNotFoundError), match=message):
            SB3Agent(**{"path": model} | arguments)
    with pytest.raises(ValueError, match="without stacking frames"):
        SB3Agent(trained(VecFrameStack(new_envs(), 2))).act(POSITIONS[0])


@pytest.mark.parametrize("deviation", [None, 4.0])
def test_a_critic_is_in_the_games_units_and_is_clipped_only_in_a_duel(deviation):
    def saying_50(envs):
        if deviation:
            envs = VecNormalize(envs, norm_obs=False)
            envs.ret_rms.var = deviation**2
        model = PPO("MlpPolicy", envs)
        torch.nn.init.zeros_(model.policy.value_net.weight)
        torch.nn.init.constant_(model.policy.value_net.bias, 50 / (deviation or 1))
        return model

    env, model = gym.make("CartPole-v1"), saying_50(make_vec_env("CartPole-v1"))
    agent = UCT(1, game=env, network=model, value_weight=1)
    assert agent.analyse(env.reset(seed=0)[0]).moves[0].mean == pytest.approx(51)
    agent = UCT(1, network=saying_50(new_envs()), value_weight=1)
    assert agent.analyse(POSITIONS[0]).moves[0].mean == 0
