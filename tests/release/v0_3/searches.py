"""The moves and analyses that seeds give, in each kind of game."""

import functools
import math
from pathlib import Path

import gymnasium as gym
import miuct.envs
import numpy as np
import pettingzoo
from miuct.agents import make_agent
from miuct.envs import Rules

from ..programs import digest
from ..v0_2.searches import BOXES
from . import users_code

USER = users_code.__name__
DICE = str(Path(__file__).with_name("dice.py"))
# What `miuct.envs.make` takes: the game and its settings.
GAMES = {
    "go": ("go", {"board_size": 5}),
    "nogo": ("nogo", {"board_size": 5}),
    "connect_four": ("connect_four", {}),
    "othello": ("othello", {}),
    "boxes": (BOXES, {}),
    "pig": ("pig", {"goal": 12}),
    "pig for three": ("pig", {"goal": 8, "players": 3}),
    "sailing": ("sailing", {"size": 4}),
    "random_tree": ("random_tree", {"depth": 6, "branching": 3}),
    "dice": (DICE, {}),
    "row": (users_code.Row, {}),
    "climb": (users_code.Climb, {}),
    "openspiel duel": ("openspiel:dots_and_boxes", {}),
    "openspiel pig": ("openspiel:pig(winscore=10)", {}),
}
# Other libraries' environments and users' own, which an agent is given as they stand.
ENVIRONMENTS = {
    "lake": lambda: gym.make("FrozenLake-v1"),
    "taxi": lambda: gym.make("Taxi-v4", max_episode_steps=12),
    "wrapped lake": lambda: gym.wrappers.TransformReward(gym.make("FrozenLake-v1"), np.square),
    "cartpole": lambda: gym.make("CartPole-v1", max_episode_steps=25),
    "shop": lambda: gym.make("release/Shop-v0"),
    "harvest": users_code.Harvest,
    "zoo tictactoe": lambda: pettingzoo.make("aec", "classic/tictactoe-v3"),
}
DUELS = ("go", "nogo", "connect_four", "othello", "boxes")
SCORED = ("pig", "pig for three", "sailing", "random_tree", "dice")
OBJECTS = ("row", "climb", "openspiel duel", "openspiel pig")
NOT_GO = (*DUELS[2:], *SCORED, *OBJECTS, *ENVIRONMENTS)
EVERYWHERE = (*DUELS[:2], *NOT_GO)
NEW = (*SCORED, *OBJECTS, *ENVIRONMENTS)  # the kinds that 0.2 lacked
FEW = ("connect_four", "pig for three", "sailing", "climb", "lake", "shop", "harvest")
# "NET" stands for a network with priors alone, and "USER" for the user's module.
AGENTS = {
    **dict.fromkeys(("uct", "mi-uct", "puct", "gumbel", "shot", "rave", "minimax"), NEW),
    **dict.fromkeys(("h-mcts:threshold=2", "thompson", "ucb-v", "fpu", "ments", "kl-ucb"), FEW),
    **dict.fromkeys(("power-mean", "grave", "uct:policy=mast"), EVERYWHERE),
    "uct:rave=50,grave=5": FEW,
    "uct:horizon=3": NOT_GO,
    "mi-uct:discount=0.9,final=mean": NOT_GO,
    "uct:solver=true": ("random_tree", "row", "openspiel duel"),
    "mi-uct:reuse=true": (*SCORED, *OBJECTS),
    "uct:transpositions=true": (*DUELS, *SCORED, "lake", "taxi"),
    "minimax:transpositions=true,final=value,horizon=5": ("connect_four", *SCORED, "lake", "taxi"),
    "uct:prior=USER.prior,favour=2": EVERYWHERE,
    "puct:prior=USER.prior": FEW,
    "uct:policy=USER.policy": EVERYWHERE,
    "mi-uct:evaluate=USER.evaluate,cutoff=2": EVERYWHERE,
    "uct:evaluate=USER.evaluate,horizon=2,discount=0.5": FEW,
    "uct:cutoff=3": FEW,
    "puct:NET,value_weight=0": NEW,
    "gumbel:NET,value_weight=0,batch=2": FEW,
    "puct:network=USER.valuing_network": ("sailing", "climb", "lake", "shop"),
    "uct:network=USER.valuing_network,value_weight=0.5": ("sailing", "climb", "lake", "shop"),
}


@functools.cache
def rules_of(name):
    game, settings = GAMES[name]
    return Rules(game, **settings)


class Play:
    """An episode of either library's kind, and the agent that plays all of it."""

    def __init__(self, spec, name):
        self.env = ENVIRONMENTS[name]() if name in ENVIRONMENTS else miuct.envs.make(rules_of(name))
        game = self.env if name in ENVIRONMENTS else rules_of(name)
        spec = spec.replace("NET", "network=USER.network").replace("USER", USER)
        playouts = 30 if name in (*OBJECTS, *ENVIRONMENTS) else 200
        self.agent = make_agent(spec, playouts=playouts, seed=1, game=game)
        self.observation = (self.env.reset(seed=3) or [None])[0]

    def turn(self):
        """The mover's observation, or None at the end."""
        if isinstance(self.env, gym.Env):
            return self.observation
        while self.env.agents and any(self.env.last(observe=False)[2:4]):
            self.env.step(None)
        return self.env.last()[0] if self.env.agents else None

    def step(self, action):
        if stepped := self.env.step(action):
            self.observation = None if stepped[2] or stepped[3] else stepped[0]

    def go_on(self, turns):
        """The moves, a digest of the analyses, and a sum of their means, whose last digit may
        differ between processors."""
        moves, exact, total = [], [], 0.0
        while len(moves) < turns and (observation := self.turn()) is not None:
            found = self.agent.analyse(observation, depth=2)
            moves.append(int(found.action))
            exact += [list(map(int, found.principal_variation)), int(found.playouts)]
            for move in (*found.moves, *found.moves[0].children):
                exact.append((int(move.action), int(move.visits), int(move.player), move.proven))
                total += move.mean * (1 + move.action % 7) if math.isfinite(move.mean) else 0
            self.step(moves[-1])
        return [" ".join(map(str, moves)), digest(exact)[:6], round(total, 5)]


def searches(spec):
    return {name: Play(spec, name).go_on(3) for name in AGENTS[spec]}
