"""Reading a search by plans. Its tree has only first moves, so the plan is put below its own."""

import functools
import math
from dataclasses import replace

from ...envs.adapters.environments.showing.scenes import Landmark, Scene, Stage
from ...envs.adapters.objects.object_simulator import ObjectSimulator
from ...envs.adapters.objects.state import OVER, State
from ...envs.core.actions import key_of
from ..analysis import Analysis
from ..move_stats import MoveStats
from ..planning.planning import Line
from ..planning.simulation import play_in
from .core.search import Search
from .naming import name_in
from .selectors.by_plan import ByPlan


def _follow(line: Line, count: int, state: State) -> None:
    for depth, move in enumerate(line.moves[:count]):
        play_in(line.future, state, move, depth)


def analyse_plan(
    search: Search, by_plan: ByPlan, first_moves: list[MoveStats], depth: int
) -> tuple[Analysis, Scene | None]:
    """`first_moves` are the tree's. Each is given the value of the best plan that it has begun."""
    game, planning = search.simulator, by_plan.planning
    assert isinstance(game, ObjectSimulator)
    line, state = planning.line(), by_plan.root.copy(None)
    steps, landmarks = list[MoveStats](), dict[int, Landmark]()
    for number, move in enumerate([*line.moves, None]):
        is_last = move is None or state.player() == OVER
        action = None if is_last else game.action_in(state, move)
        children = {} if is_last else {key_of(action): number + 1}
        way = functools.partial(_follow, line, number)
        landmarks[number] = Landmark(state.player(), tuple(state.scores()), way, children)
        if is_last:
            break
        name = name_in(search.rules, state, move)
        steps.append(MoveStats(action, name, 1, planning.value, math.nan))
        play_in(line.future, state, move, number)
    later: tuple[MoveStats, ...] = ()
    for step in reversed(steps[1:depth]):
        later = (replace(step, children=later),)
    actions = tuple(step.action for step in steps)
    first_moves = sorted(first_moves, key=lambda move: key_of(move.action) != key_of(actions[0]))
    chosen, *rivals = (replace(move, mean=move.value) for move in first_moves)
    episode = actions if state.player() == OVER and not planning.has_chance else None
    moves = replace(chosen, children=later), *rivals
    scene = Scene(Stage(search.rules, landmarks, False)) if search.rules.is_environment else None
    return Analysis(actions[0], moves, actions, search.playouts, episode), scene
