"""A case for every setting of every searching agent, and a game of every kind."""

import functools
import inspect
import math
import random

import kalah
import numpy as np
import pytest
from miuct.agents.making import BUILT_IN
from miuct.agents.searchers.searcher import Searcher
from miuct.envs import Rules
from plain_classes import TicTacToe

KINDS = {
    "go": lambda: Rules("go", 4),
    "nogo": lambda: Rules("nogo", 4),
    "duel": lambda: Rules("tictactoe"),
    "chance": lambda: Rules("pig", goal=20),
    "functions": lambda: Rules(kalah),
    "class": lambda: Rules(TicTacToe),
    "openspiel": lambda: Rules("openspiel:tic_tac_toe"),
    "table": lambda: Rules('gym:FrozenLake-v1(desc=["SFF", "FFG"], max_episode_steps=8)'),
    "copies": lambda: Rules("gym:CartPole-v1(max_episode_steps=12, sutton_barto_reward=true)"),
    "pettingzoo": lambda: Rules("pettingzoo:classic/tictactoe-v3"),
}


def params_for(kinds):
    """For pytest. The slow kinds take seconds to compile their hooks, or to copy their states."""
    slow = ("functions", "go", "pettingzoo")
    return [pytest.param(kind, marks=[pytest.mark.slow] * (kind in slow)) for kind in kinds]


@functools.cache
def rules_of(kind):
    return KINDS[kind]()


def _random_actions(kind, seed):
    rng, game, actions = random.Random(seed), rules_of(kind).start(0), []
    while not game.stopped:
        actions.append(rng.choice(np.flatnonzero(game.mask).tolist()))
        game.play(actions[-1])
    return actions


@functools.cache
def _long_game(kind):
    return max((_random_actions(kind, seed) for seed in range(5)), key=len)


def positions(kind, span):
    """One game, as it stands before each of its moves in this slice."""
    game, actions = rules_of(kind).start(0), _long_game(kind)
    for number, action in enumerate(actions):
        if number in range(len(actions))[span]:
            yield game
        game.play(action)


def whole_tree(moves):
    """As text, in which NaN equals NaN."""
    return [(repr(move), whole_tree(move.children)) for move in moves]


def lean(state, player, weights, slope=2.0):
    for action in range(len(weights)):
        weights[action] *= 1 + slope * action


def hunch(state, player, worth=0.25):
    return worth


def own_bound(arm, node, boost=0.5):
    return arm.value + boost / math.sqrt(arm.visits + 0.5)


def own_select(node, stride=1.0):
    return int((stride * node.visits) % node.arms)


def own_backup(node, share=0.5):
    return share * node.mean


def worst(arm, node, sign=-1.0):
    return sign * arm.mean


class Network:
    """Its answers differ from position to position."""

    def __init__(self, kind, has_values=True):
        rules = rules_of(kind)
        self.columns = 1 if rules.is_duel else len(rules.players)
        self.has_values = has_values

    def __call__(self, observations, masks):
        rows = observations.reshape(len(masks), -1).astype(float)
        phases = (rows * np.arange(1, rows.shape[1] + 1)).sum(1, keepdims=True)
        priors = 1.1 + np.sin(phases + np.arange(masks.shape[1]))
        return priors, 0.5 * np.sin(phases + np.arange(self.columns)) if self.has_values else None


# These stand for what depends on the kind of game.
NETWORK, PRIORS_ONLY, OTHER_GAME = "a network", "a network with no values", "another game, or none"
# By setting: its value, and the other settings that it needs. Those stay when it is taken away.
SHARED = {
    "playouts": (25, {}),
    "seconds": (1e-9, {}),
    "steps": (400, {}),
    "final": (worst, {}),
    "backup": ("minimax", {}),
    "rave": (50, {}),
    "grave": (20, {"rave": 50}),
    "solver": (True, {}),
    "reuse": (True, {}),
    "transpositions": (True, {}),
    "prior": (lean, {}),
    "policy": (lean, {}),
    "evaluate": (hunch, {"cutoff": 0}),
    "cutoff": (1, {}),
    "network": (NETWORK, {}),
    "batch": (2, {"network": NETWORK}),
    "value_weight": (0.5, {"network": NETWORK}),
    "discount": (0.5, {}),
    "horizon": (2, {}),
    "resign": (0.5, {}),
    "game": (OTHER_GAME, {}),
    "player": ("nobody", {}),
    "komi": (20, {}),
    "seed": (7, {}),
    "workers": (2, {}),
}
# The settings of single agents, and the parameters of the catalogue's rules.
OWN = {
    "c": 3.0,
    "r": "log",
    "scale": 0.1,
    "bound": own_bound,
    "select": own_select,
    "untried": "scored",
    "threshold": 1,
    "reduction": 0.9,
    "considered": 1,
    "noise": 30.0,
    "value_scale": 0.001,
    "zeta": 0.1,
    "evidence": 9.0,
    "urgency": 0.1,
    "root_c": 3.0,
    "own_c": 3.0,
    "p": 9.0,
    "temperature": 0.5,
    "epsilon": 9.0,
    "eta": 30.0,
    "decay": 3.0,
}
# An agent, a setting, its value, and the settings that might keep it from working.
COMBINATIONS = [
    ("uct", "batch", 64, {}),
    ("gumbel", "batch", 1, {}),
    ("uct", "value_weight", 0.5, {}),
    ("uct", "value_weight", 0.5, {"network": PRIORS_ONLY}),
    ("uct", "network", NETWORK, {"prior": lean}),
    ("uct", "grave", 20, {}),
    ("uct", "grave", 1, {"rave": 50}),
    ("uct", "grave", 20, {"rave": 50, "horizon": 1}),
    ("uct", "final", "mean", {"c": 0.01, "rave": 50}),
    ("uct", "backup", "minimax", {"horizon": 1}),
    ("uct", "backup", "minimax", {"network": NETWORK}),
    ("uct", "policy", "mast", {}),
    ("uct", "policy", "informed", {}),
    ("uct", "policy", "informed", {"network": NETWORK}),
    ("uct", "policy", lean, {"network": NETWORK}),
    ("uct", "policy", lean, {"evaluate": hunch}),
    ("uct", "policy", lean, {"evaluate": hunch, "horizon": 1, "cutoff": 3}),
    ("uct", "cutoff", 2, {"evaluate": hunch}),
    ("uct", "cutoff", 5, {"evaluate": hunch, "horizon": 1}),
    ("uct", "cutoff", 2, {"network": NETWORK}),
    ("uct", "horizon", 1, {"network": NETWORK}),
    ("uct", "discount", 0.5, {"network": NETWORK}),
    ("uct", "transpositions", True, {"reuse": True}),
    ("uct", "transpositions", True, {"network": NETWORK}),
    ("uct", "transpositions", True, {"prior": lean}),
    ("uct", "transpositions", True, {"policy": lean}),
    ("uct", "transpositions", True, {"evaluate": hunch}),
    ("uct", "slope", 0.0, {"prior": lean}),
    ("uct", "slope", 0.0, {"policy": lean}),
    ("uct", "worth", -0.25, {"evaluate": hunch}),
    ("puct", "reduction", 0.9, {"rave": 50}),
    ("fpu", "urgency", 0.1, {"rave": 50}),
    ("tree", "urgency", 0.1, {"bound": "fpu"}),
    ("tree", "untried", "scored", {"bound": own_bound, "rave": 50}),
    ("tree", "boost", 3.0, {"bound": own_bound}),
    ("tree", "stride", 0.5, {"bound": None, "select": own_select}),
    ("tree", "share", 0.1, {"backup": own_backup}),
    ("tree", "sign", 1.0, {"final": worst}),
]
NEEDED = {"tree": {"bound": own_bound}}  # for the agent to be made at all


def _class_of(name):
    return getattr(BUILT_IN[name], "func", BUILT_IN[name])


SEARCHERS = [name for name in BUILT_IN if issubclass(_class_of(name), Searcher)]
CLASSES = [name for name in SEARCHERS if inspect.isclass(BUILT_IN[name])]


def settings_of(name):
    """All those of a class. A rule of the catalogue adds the parameters of its functions."""
    if name in CLASSES:
        parameters = inspect.signature(BUILT_IN[name]).parameters.values()
        return [p.name for p in parameters if p.kind != p.VAR_KEYWORD]
    return list(
        {key: 0 for function in BUILT_IN[name]()._rule.functions for key in function.defaults}
    )


def cases_of(name):
    """Each is a setting, its value and the others. A setting that has no case is a KeyError."""
    for setting in settings_of(name):
        value, others = SHARED[setting] if setting in SHARED else (OWN[setting], {})
        if setting == "bound":
            others = {"bound": "uct"}
        if (name, setting) == ("planner", "evaluate"):  # it has no cutoff
            others = {"horizon": 2}
        yield setting, value, others
    yield from (case for agent, *case in COMBINATIONS if agent == name)


def new_agent(name, kind, **settings):
    def meant(value):
        if value in (NETWORK, PRIORS_ONLY):
            return Network(kind, value == NETWORK)
        if value == OTHER_GAME:
            return None if rules_of(kind).is_environment else "othello"
        return value

    if "select" in settings:
        settings["bound"] = None
    if name == "planner":  # which counts steps
        settings = {"steps": 16 * settings.pop("playouts")} | settings
    settings = NEEDED.get(name, {}) | settings
    return BUILT_IN[name](**{key: meant(value) for key, value in settings.items()})
