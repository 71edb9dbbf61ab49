"""Names that depend on the position: of a class's moves, and of an environment's outcomes."""

import collections
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any, cast

import numpy as np

from ...envs.adapters.environments.rules.env_rules import EnvRules
from ...envs.adapters.environments.showing.describing import observation_name
from ...envs.adapters.environments.showing.scenes import Landmark, Scene, Stage
from ...envs.adapters.objects.hiding import Hiding
from ...envs.adapters.objects.object_simulator import ObjectSimulator
from ...envs.adapters.objects.replayable import ReplayingSimulator
from ...envs.adapters.objects.state import OVER, OpenState, State
from ...envs.core.actions import Move, key_of
from ...envs.core.interface import CHANCE, GameRules
from ...envs.core.simulator import Leaves
from ..faults import described
from ..move_stats import MoveStats
from .core.search import Search
from .core.tree import NO_CHILD, ROOT, node_at

# For each node that an analysis lists: its moves, each with the node that it leads to.
Opened = dict[int, list[tuple[MoveStats, int]]]


def action_at(search: Search, index: int, number: int) -> Any:
    """What the game's owner takes for an action of a node."""
    return search.simulator.action_at(search.tree.positions[:][index], number)


def namer_at(search: Search, index: int) -> Callable[[int], str]:
    """It names the moves or the outcomes of one node."""
    simulator, rules, node = search.simulator, search.rules, node_at(search.tree, index)
    if node.is_chance and isinstance(simulator, Hiding) and not rules.is_environment:
        return simulator.shown_at
    if node.is_chance and not isinstance(simulator, ReplayingSimulator):
        return rules.outcome_name
    if not isinstance(simulator, ObjectSimulator):
        return rules.name_of
    place = simulator.place_in(search.tree.positions[:][index])
    if isinstance(rules, EnvRules):
        return lambda move: rules.name_of(simulator.move_at(place, move), node.player)
    return lambda move: name_in(rules, simulator.look_at(place), simulator.move_at(place, move))


def name_in(rules: GameRules, state: State, move: Move) -> str:
    if isinstance(rules, EnvRules):
        return rules.name_of(move, state.player())
    try:
        return cast(OpenState, state).name_of(move)
    except Exception as error:  # the search itself needs no names
        warnings.warn(
            f"action_to_string of {rules} fails with {described(error)}, so an analysis "
            "shows numbers in place of names",
            stacklevel=2,
        )
        return str(move)


def _ways(search: Search, nodes: list[int]) -> list[Any]:
    simulator = search.simulator
    if isinstance(simulator, ObjectSimulator):
        return [simulator.way_to(simulator.place_in(search.tree.positions[:][n])) for n in nodes]
    masks = np.zeros((len(nodes), search.rules.actions), np.bool_)
    planes = np.zeros(1, np.float32)
    leaves = Leaves(np.array(nodes, np.int32)[:, None], masks, search.tree.positions[:], planes)
    return [int(state) for state in simulator.observe(leaves).ravel()]


def scene_of(search: Search, opened: Opened) -> Scene:
    """The root of a search in an environment, from which the listed moves can be followed."""
    children = {
        index: {key_of(move.action): int(child) for move, child in moves if child != NO_CHILD}
        for index, moves in opened.items()
    }
    nodes = [ROOT, *{child for listed in children.values() for child in listed.values()}]
    scores, landmarks = search.tree.scores[:][nodes].tolist(), {}
    for index, earned, way in zip(nodes, scores, _ways(search, nodes), strict=True):
        node = node_at(search.tree, index)
        player = CHANCE if node.is_chance else node.player if node.arms else OVER
        landmarks[index] = Landmark(player, tuple(earned), way, children.get(index, {}))
    is_tabled = not isinstance(search.simulator, ObjectSimulator)
    return Scene(Stage(search.rules, landmarks, is_tabled))


def _outcome_names(scenes: dict[Any, Scene]) -> dict[Any, str]:
    """Each is called by its observation. Where that is not enough, its reward or number follows."""
    names = {}
    for outcome, scene in scenes.items():
        observation = scene.observation()
        names[outcome] = "" if observation is None else observation_name(observation)
    rewards = collections.defaultdict(set)
    for outcome, name in names.items():
        rewards[name].add(scenes[outcome].rewards)
    for outcome, name in names.items():
        if len(rewards[name]) > 1:
            earned = " and ".join(f"{reward:.6g}" for reward in scenes[outcome].rewards)
            names[outcome] = f"{name}, reward {earned}".removeprefix(", ")
    counts = collections.Counter(names.values())
    return {
        outcome: name if name and counts[name] == 1 else f"{name} (outcome {outcome})".lstrip()
        for outcome, name in names.items()
    }


def name_outcomes(root: Scene, opened: Opened) -> None:
    waiting, found = [root], {ROOT}
    with root.stage.opened():
        while waiting:
            scene = waiting.pop()
            moves = scene.landmark.children
            following = {move: after for move in moves if (after := scene.after(move))}
            if following and scene.landmark.player == CHANCE:
                names = _outcome_names(following)
                opened[scene.node] = [
                    (replace(move, vertex=names.get(move.action, move.vertex)), child)
                    for move, child in opened[scene.node]
                ]
            waiting += [after for after in following.values() if after.node not in found]
            found.update(moves.values())
