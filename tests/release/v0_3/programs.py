"""Commands, environments, stores and self-play."""

import json
import re
from pathlib import Path

import gymnasium as gym
import miuct.envs
import numpy as np
import pettingzoo
from miuct.agents import PUCT, Gumbel, make_agent
from miuct.evaluation import (
    compare,
    load_games,
    load_matches,
    measure_regret,
    play_match,
    play_tournament,
    train,
    tune,
)

from ..programs import digest, finish, keys_in, printed
from ..v0_2.programs import COMMANDS
from ..v0_2.searches import play_on
from . import users_code
from .searches import DICE, USER, rules_of

PLAN = Path(__file__).with_name("plan.toml")


def flags():
    commands = [*COMMANDS.split(), "regret", "replay", "check"]
    usages = {name: printed(f"{name} --help").split("\n\n")[0] for name in commands}
    return {name: sorted(set(re.findall(r"--[\w-]+", usage))) for name, usage in usages.items()}


def json_keys():
    """To be run in an empty folder."""
    small = "--playouts 9 --workers 1"
    commands = [
        *(
            f"match mi-uct uct --game {game} --games 6 {small} --store games.db"
            for game in ("pig(goal=8)", "pig(goal=8,players=3)", "sailing(size=4)")
        ),
        f"tournament uct shot --game sailing(size=4) --games 2 {small}",
        "report games.db",
        "replay games.db --match 1",
        f"tune uct:c=0.1..2 --game sailing(size=4) --games 80 {small}",
        f"compare uct shot --game sailing(size=4) pig(goal=8) --games 4 {small}",
        f"regret uct --positions 3 {small}",
        "check pig --games 2",
        "check tictactoe --games 2",
    ]
    found = {command: json.loads(printed(f"{command} --json")) for command in commands}
    found |= {"load_games": load_games("games.db"), "load_matches": load_matches("games.db")}
    return {name: sorted(keys_in(value)) for name, value in found.items()}


def episodes(env):
    steps = []
    for seed in range(3):
        env.reset(seed=seed)
        for _ in range(40):
            legal = np.flatnonzero(env.get_wrapper_attr("action_masks")())
            steps.append(env.step(legal[len(steps) % len(legal)])[:4])
            if any(steps[-1][2:]):
                break
    return digest((steps, str(env.observation_space), str(env.action_space)))


def environments():
    found = {
        "miuct/Solo-v0": episodes(gym.make("miuct/Solo-v0", game="sailing", size=3)),
        "miuct/VsOpponent-v1": episodes(gym.make("miuct/VsOpponent-v1", game="tictactoe")),
    }
    envs = {
        f"miuct/{game}-v0": pettingzoo.make("aec", f"miuct/{game}-v0")
        for game in ("pig", "sailing", "random_tree")
    }
    envs |= {name: miuct.envs.make(rules_of(name)) for name in ("dice", "openspiel pig")}
    for name, env in envs.items():
        env.reset(seed=2)
        found[name] = digest(finish(env, [make_agent("random", seed=0)] * 3))
    return found


def play_matches(store):
    common = {"store": store, "workers": 1, "games": 6, "playouts": 12}
    play_match("mi-uct", "rave", game="pig(goal=10)", paired=True, seed=7, **common)
    play_match("uct:transpositions=true", "shot", game="pig(goal=8,players=3)", **common)
    play_match("uct:horizon=5,discount=0.9", "random", game="sailing(size=4)", **common)
    play_match("grave", "uct:policy=mast", game="connect_four", **common)
    play_match(f"uct:prior={USER}.prior", "gumbel", game=f"{DICE}(rounds=2)", **common)
    play_match("uct:solver=true", "puct", game=miuct.envs.Rules(users_code.Row, length=7), **common)
    play_match("uct", "random", game=users_code.Climb, **common)
    play_match("uct", "random", game="openspiel:pig(winscore=8)", opening=1, **common)
    for game in (
        "gym:FrozenLake-v1(is_slippery=false)",
        "gym:CartPole-v1(max_episode_steps=12)",
        "gym:release/Shop-v0(days=4)",
    ):
        play_match("uct:horizon=6", "random", game=game, **common)
    play_match("uct:playouts=3", "random", game="pettingzoo:classic/tictactoe-v3", **common)


def play_the_plan(store, **changes):
    return play_tournament(PLAN, store=store, workers=1, **changes)


def tune_and_compare(store):
    common = {"playouts": 10, "store": store, "workers": 1}
    found = []
    for game in ("sailing(size=4)", "pig(goal=8)"):
        found.append(tune("uct:c=0.1..2", game=game, games=80, seed=1, **common).best)
        compared = compare("uct:c=0.1..2", "shot", game=game, games=4, seed=2, **common)
        found.append(compared.outcomes[0].a)
    return found


def regrets():
    small = {"playouts": [5, 20], "positions": 6, "workers": 1}
    games = {"pig": "pig(goal=6)", "tictactoe": "tictactoe", "row": users_code.Row}
    return {
        name: np.ravel(measure_regret(["uct", "mi-uct"], game=game, **small).regrets).tolist()
        for name, game in games.items()
    }


def self_play(folder, steps):
    size = {"channels": 4, "blocks": 1, "playouts": 4, "opponent": "random", "workers": 1}
    return train(folder, method="self-play", game="tictactoe", steps=steps, **size)


def moves_of(players, game):
    env = miuct.envs.make(game)
    env.reset()
    return play_on(env, players, 10)[0]


def network_moves(path):
    return moves_of([kind(12, network=path, seed=1) for kind in (Gumbel, PUCT)], "tictactoe")


def zeros_moves():
    return moves_of([make_agent("zero:playouts=16", seed=seed) for seed in (1, 2)], "connect_four")
