"""Environments, agents, rules and results, pickled after some use."""

import lzma
import pickle

import cloudpickle
import gymnasium as gym
import miuct.envs
import numpy as np
from miuct.envs import Rules
from miuct.evaluation import measure_regret, play_match, play_tournament

from ..programs import digest
from . import RECORDED
from .searches import DUELS, GAMES, OBJECTS, SCORED, Play, rules_of

PLAYS = [
    *(("uct:reuse=true,rave=20,grave=5", name) for name in (*DUELS, *SCORED, *OBJECTS)),
    *(("mi-uct:horizon=6,discount=0.9", name) for name in ("lake", "wrapped lake", "cartpole")),
    *(("uct", name) for name in ("taxi", "shop", "harvest")),
    *(("uct:prior=USER.prior,reuse=true", name) for name in ("go", "sailing", "row")),
    ("uct:solver=true,reuse=true", "row"),
    ("puct:NET,value_weight=0,reuse=true", "connect_four"),
    ("minimax:transpositions=true", "pig"),
    ("uct:policy=mast", "othello"),
    ("uct:policy=USER.policy,evaluate=USER.evaluate,cutoff=2", "dice"),
]
NAMED = ("gym:FrozenLake-v1(map_name='8x8')", "gym:release/Shop-v0", "pettingzoo:classic/chess-v6")


def objects_to_pickle():
    objects = {}
    for spec, name in PLAYS:
        objects[f"{spec} in {name}"] = play = Play(spec, name)
        play.go_on(2)
    objects |= {f"rules of {name}": rules_of(name) for name in GAMES}
    objects |= {f"rules of {name}": Rules(name) for name in NAMED}
    objects["solo"] = gym.make("miuct/Solo-v0", game="sailing", size=4)
    objects["versus"] = gym.make("miuct/VsOpponent-v1", game="tictactoe")
    for name in ("solo", "versus"):
        objects[name].reset(seed=1)
    play, small = Play("uct", "pig"), {"games": 4, "playouts": 9, "workers": 1}
    return objects | {
        "an analysis": play.agent.analyse(play.turn(), depth=2),
        "a check": miuct.envs.check("pig", games=3),
        "a duel's match": play_match("uct", "random", game="tictactoe", **small),
        "a match for one": play_match("uct", "random", game="sailing(size=4)", **small),
        "a match for three": play_match("uct", "random", game="pig(goal=8,players=3)", **small),
        "standings": play_tournament(["uct", "shot"], game="pig(goal=8)", **small),
        "regrets": measure_regret(["uct"], playouts=[9], positions=3, workers=1),
    }


def carry_on(name, thing):
    if isinstance(thing, Play):
        return thing.go_on(3)
    if isinstance(thing, Rules):
        agents = "uct:playouts=5,horizon=2" if "go" not in name else "uct:playouts=5", "random"
        if "chess" in name:
            return [str(thing), thing.actions]
        match = play_match(*agents, game=thing, games=2, workers=1)
        returns = getattr(match, "returns", None)
        return [str(thing), match.games, *(np.ravel(returns).tolist() if returns else [match.wins])]
    if isinstance(thing, gym.Env):
        legal = np.flatnonzero(thing.get_wrapper_attr("action_masks")())
        return digest(thing.step(legal[0])[:4])
    if name == "an analysis":
        return [[move.vertex, move.visits, len(move.children)] for move in thing.moves]
    if name == "regrets":
        return np.asarray(thing.regrets).ravel().tolist()
    matches = thing.matches if name == "standings" else [thing]
    return [[match.games, bool(str(thing) and thing.to_dict())] for match in matches]


def write(objects):
    """A function's pickle names its file, whose folder is blanked."""
    folder = bytes(RECORDED.parent.parent)
    pickles = {
        name: cloudpickle.dumps(thing).replace(folder, b"_" * len(folder))
        for name, thing in objects.items()
    }
    (RECORDED / "objects.pickle.xz").write_bytes(lzma.compress(pickle.dumps(pickles)))


def read():
    return pickle.loads(lzma.decompress((RECORDED / "objects.pickle.xz").read_bytes()))
