"""Reading a finished search: the move to play, and its view of the others."""

import contextlib
import functools
import heapq
import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ...envs.adapters.environments.showing.scenes import Scene
from ...envs.core.actions import key_of
from ...envs.core.interface import CHANCE
from ..analysis import Analysis
from ..move_stats import MoveStats
from .core.parts import last_of
from .core.search import Search
from .core.tree import DECIDED, NO_CHILD, ROOT, edges_of, node_at
from .naming import Opened, action_at, name_outcomes, namer_at, scene_of
from .plan_reading import analyse_plan
from .selectors.by_plan import ByPlan
from .statistics.best_episode import BestEpisode

MAX_DEPTH = 100


def ranking_at(search: Search, index: int) -> list[int]:
    """A node's edges, best first."""
    keys = search.loop.root_selector.preferences(search.tree, search.memory, index)
    return list((edges_of(search.tree, index).start + np.lexsort(keys)).tolist())


def action_of(search: Search, edge: int) -> int:
    return int(search.tree.actions[search.tree.moves[edge]])


def _chosen_edge(search: Search) -> int:
    """A sample leaves out the moves that are proven to lose, and is not needed beside a win."""
    ranking, proof = ranking_at(search, ROOT), search.loop.root_selector.proof
    if search.settings.final != "sample" or proof(ranking[0]):
        return ranking[0]
    visits = np.array([search.tree.visits[edge] * (proof(edge) is None) for edge in ranking])
    rng = np.random.default_rng(search.key % 2**63)
    return int(rng.choice(ranking, p=visits / visits.sum())) if visits.any() else ranking[0]


def chosen_action(search: Search) -> int:
    """The best move, except that one which is known to end the game, as Go's second pass does, is
    played if it wins, and is not played if it loses and there is another move."""
    for action, result in search.endings.items():
        if result > 0:
            return action
    action = action_of(search, _chosen_edge(search))
    if search.endings.get(action, 0) < 0:
        search.memory.grow()
        search.loop.root_selector.bounds(search.tree, search.memory, ROOT)  # makes all the edges
        others = (action_of(search, edge) for edge in ranking_at(search, ROOT))
        return next((other for other in others if search.endings.get(other, 0) >= 0), action)
    return action


def is_lost(search: Search, action: int, chance: float) -> bool:
    """Whether the chosen move, and the search as a whole, win less often than this."""
    tree, span, root = search.tree, edges_of(search.tree, ROOT), search.tree.nodes[ROOT]
    low, high = tree.lowest, tree.highest
    if 1 in search.endings.values() or root.status == DECIDED:
        return 1 not in search.endings.values() and tree.scores[:][ROOT, root.player] == low
    means, visits = (tree.means[span] - low) / (high - low), tree.visits[span]
    means[visits == 0] = 0
    overall = (means @ visits + 0.5) / (visits.sum() + 1)  # a few lost playouts prove nothing
    return bool(max([overall, *means[tree.actions[tree.moves[span]] == action]]) < chance)


def variation(search: Search, edge: int) -> list[Any]:
    """The best moves after an edge, up to any chance."""
    actions = []
    while (child := search.tree.children[edge]) != NO_CHILD:
        if search.tree.nodes[child].is_chance:
            break
        ranking = ranking_at(search, child)
        if not ranking or not search.tree.visits[edge := ranking[0]]:
            break
        actions.append(action_at(search, child, action_of(search, edge)))
    return actions


def _bounds(search: Search, index: int) -> np.ndarray:
    """NaN where chance moves. Likewise if a rule fails below the root: it may be shown untried
    moves there, which it never meets in the search."""
    node = node_at(search.tree, index)
    if not node.is_chance:
        with contextlib.suppress(*() if index == ROOT else (Exception,)):
            return search.loop.root_selector.bounds(search.tree, search.memory, index)
    return np.full(node.expanded, math.nan)


def _move(
    search: Search, index: int, edge: int, bound: float, name_of: Callable[[int], str]
) -> MoveStats:
    tree, node, visits = search.tree, node_at(search.tree, index), int(search.tree.visits[edge])
    mean = value = math.nan
    if visits:
        values = tree.means if tree.values is None else tree.values
        mean = float(tree.means[edge] - tree.origins[node.player])
        value = float(values[edge] - tree.origins[node.player])
    if node.is_chance:
        outcome = int(tree.moves[edge])
        return MoveStats(outcome, name_of(outcome), visits, mean, bound, player=CHANCE, value=value)
    action, proven = action_of(search, edge), search.loop.root_selector.proof(edge)
    return MoveStats(
        *(action_at(search, index, action), name_of(action), visits, mean),
        bound=-math.inf if proven == "loss" else bound,
        proven=proven,
        player=(node.player - node_at(tree, ROOT).player) % tree.players,
        prior=None if tree.priors is None else float(tree.priors[edge]),
        value=value,
    )


def _moves_at(search: Search, index: int) -> list[tuple[MoveStats, int]]:
    """The visited moves of a node, or all of the root's, each with the node that it leads to."""
    tree, bounds = search.tree, _bounds(search, index).tolist()
    node, moves, untried = node_at(tree, index), [], []
    ranking, name_of = ranking_at(search, index), namer_at(search, index)
    for edge in ranking:
        if tree.visits[edge] or (index == ROOT and tree.scores_untried):
            move = _move(search, index, edge, bounds[edge - node.first], name_of)
            moves.append((move, tree.children[edge]))
        elif index == ROOT:
            untried.append(edge)
    if node.is_chance:
        moves.sort(key=lambda pair: -pair[0].visits)
    untried.sort(key=functools.partial(action_of, search))
    return moves + [(_move(search, index, edge, math.inf, name_of), NO_CHILD) for edge in untried]


def _opened(search: Search, depth: int, most: int | None) -> Opened:
    opened, count = Opened(), 0
    waiting = [(0, 1, 0, [ROOT])]  # paths: by visits, then by depth, and then in the order found
    while waiting and (most is None or count < most):
        _, level, _, (*above, index) = heapq.heappop(waiting)
        if index in opened:
            continue
        # GRAVE's bounds depend on the way to a node.
        search.tree.path[: len(above)]["node"], search.tree.end = above, len(above)
        opened[index] = _moves_at(search, index)
        for move, child in opened[index]:
            count += 1
            if level < depth and child != NO_CHILD and node_at(search.tree, child).tried:
                path = [*above, index, int(child)]
                heapq.heappush(waiting, (-move.visits, level + 1, count, path))
    return opened


def analyse(search: Search, depth: int, most: int | None) -> tuple[Analysis, Scene | None]:
    """With `most`, it lists the moves of the most visited nodes until it has so many. The scene
    is the root's, in an environment."""
    action, opened = chosen_action(search), _opened(search, depth, most)
    if by_plan := last_of(ByPlan, search.parts):
        return analyse_plan(search, by_plan, [move for move, _ in opened[ROOT]], depth)
    scene = scene_of(search, opened) if search.rules.is_environment else None
    if scene:
        name_outcomes(scene, opened)

    @functools.cache
    def built(index: int) -> tuple[MoveStats, ...]:
        return tuple(
            replace(move, children=built(child)) if child != NO_CHILD and child in opened else move
            for move, child in opened[index]
        )

    edges = (edge for edge in ranking_at(search, ROOT) if action_of(search, edge) == action)
    line = [action_at(search, ROOT, action), *variation(search, next(edges))]
    moves = sorted(built(ROOT), key=lambda move: key_of(move.action) != key_of(line[0]))
    keeper = last_of(BestEpisode, search.parts)
    episode = keeper.actions() if keeper else None
    return Analysis(line[0], tuple(moves), tuple(line), search.playouts, episode), scene
