"""Proving by play that a user's class repeats itself, and that its copies are its equals.

The search replays moves on copies. If either failed, it would plan for a game that does not exist.
"""

import contextlib
import gc
import math
import pickle
import random
import re
import time
import types
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ...inputs.fingerprint import GENERATORS
from ..adapters.classes.instance import Instance
from ..adapters.objects.state import OVER, Trail
from ..core.interface import CHANCE, MAX_MOVES, BadGame

_MOST_MOVES, _MOST_PARTS = 300, 20_000  # of a probe's game; of an object, to look for generators
_SHUFFLES = 20  # replays with other random numbers
_FAULTS = Exception, SystemExit
_ADDRESS = re.compile(r" at 0x[0-9a-fA-F]+")
_USE_CHANCE = (
    "make chance a turn instead, in which current_player returns CHANCE (-1), and chance_outcomes "
    "lists what apply_action may get"
)
View = tuple[object, ...]


def view_of(state: Instance) -> View:
    """All that a state shows. Its attributes would not do, as copies may well share a cache."""
    player = state.player()
    choices = state.odds() if player == CHANCE else state.choices()
    planes = state.planes(player).tobytes() if player >= 0 else None
    return player, choices, state.scores(), planes, _ADDRESS.sub("", state.text())


def _generators_in(thing: object) -> list[Any]:
    parts, known = [thing, *vars(type(thing)).values()], {id(thing)}
    for part in parts:
        is_code = isinstance(part, type | types.ModuleType | types.FunctionType)
        if len(parts) < _MOST_PARTS and not is_code and not isinstance(part, GENERATORS):
            parts += (new := [p for p in gc.get_referents(part) if id(p) not in known])
            known.update(map(id, new))
    return [part for part in parts if isinstance(part, GENERATORS)]


def _draws(new: Callable[[], Instance], moves: list[int]) -> bool:
    """A generator of its own may be seeded, and would then let a copy see the future."""
    state = new()
    generators = _generators_in(state.thing)
    if any(isinstance(generator, random.SystemRandom) for generator in generators):
        return True
    before = pickle.dumps((generators, random.getstate(), np.random.get_state()))
    for move in moves:
        state.play(move)
    return before != pickle.dumps((generators, random.getstate(), np.random.get_state()))


def _orders_of_moves(new: Callable[[], Instance], moves: list[int], views: list[View]) -> int:
    """How many orders other random numbers give to `legal_actions`; 0 if they change more."""
    orders = set()
    for seed in range(_SHUFFLES):
        state, order = new(), list[int]()
        for generator in _generators_in(state.thing):
            _move_on(generator, seed)
        for step, view in zip(_replay(state, moves), views, strict=True):
            if view_of(step) != view:
                return 0
            order += step.thing.legal_actions() if step.player() >= 0 else ()
        orders.add(tuple(order))
    return len(orders)


def _move_on(generator: Any, draws: int) -> None:
    for _ in range(draws):
        generator.random()


def random_ending(thing: Any) -> Any:
    """Plays a user's instance on at random, before anything is known of it."""
    rng = random.Random(0)
    for _ in range(MAX_MOVES):
        if thing.is_terminal():
            break
        is_chance = thing.current_player() == CHANCE
        choices = dict(thing.chance_outcomes()) if is_chance else thing.legal_actions()
        thing.apply_action(rng.choice(list(choices)))
    return thing


def _random_game(state: Instance, luck: random.Random) -> tuple[list[int], list[View]]:
    """A fault on one path leaves the others playable, and raises when a search takes it."""
    moves, views = list[int](), [view_of(state)]
    with contextlib.suppress(*_FAULTS):
        while state.player() != OVER and len(moves) < _MOST_MOVES:
            state.play(move := luck.choice(state.choices()))
            views.append(view_of(state))
            moves.append(move)
    return moves, views


def _repeats(states: Iterator[Instance], views: list[View]) -> bool:
    try:
        return all(view_of(state) == view for view, state in zip(views, states, strict=False))
    except _FAULTS:  # the first time, these moves raised nothing
        return False


def _replay(state: Instance, moves: list[int]) -> Iterator[Instance]:
    yield state
    for move in moves:
        state.play(move)
        yield state


def _replay_on_copies(state: Instance, moves: list[int], key: int) -> Iterator[Instance]:
    """Now and then it goes on with a copy, or goes on after a copy has played on."""
    luck = random.Random(key)
    for move in (*moves, None):
        if luck.random() * len(moves) < 8:
            twin = state.copy(None)
            state, spent = (twin, state) if luck.random() < 0.5 else (state, twin)
            with contextlib.suppress(*_FAULTS):
                spent.play_out(key, _MOST_MOVES, 1.0, [], False)
        yield state
        if move is not None:
            state.play(move)


def bad_copy(state: Instance) -> str:
    if hasattr(state.thing, "clone"):
        return (
            "a clone does not play like its original, or shares something with it; clone must "
            "copy every list, array and dict that a move changes, or be left out for a deep copy"
        )
    return (
        "a deep copy does not play like its original, or shares something with it; keep the "
        "state in the instance, not in the class or in globals, or give the class a clone"
    )


def probe(new: Callable[[], Instance], games: int, seconds: float = math.inf) -> None:
    """Raises BadGame. `new` gives the start."""
    luck, deadline = random.Random(0), time.thread_time() + seconds
    new().copy(None)
    shuffles = False
    for key in range(games):
        moves, views = _random_game(new(), luck)
        if not _repeats(_replay(new(), []), views):
            raise BadGame(
                "the constructor gives different starts; keep the state in the instance, not in "
                f"the class or in globals, and if the start is random, {_USE_CHANCE}"
            )
        if not _repeats(_replay(new(), moves), views):
            raise BadGame(
                "the same moves lead to different states; keep the state in the instance, not in "
                f"the class or in globals, and if a move is random, {_USE_CHANCE}"
            )
        is_drawing = all(_draws(new, moves) for _ in range(3))  # another thread may draw once
        if is_drawing:
            orders = _orders_of_moves(new, moves, views)
            shuffles |= orders > 1
            if not (orders and shuffles):
                raise BadGame(f"apply_action draws random numbers; {_USE_CHANCE}")
        if not _repeats(_replay_on_copies(new(), moves, key), views):
            raise BadGame(bad_copy(new()))
        if time.thread_time() > deadline:
            return


def sample_of(state: Instance) -> list[object]:
    """What it shows, and one playout. This stays the same while nothing changes the state."""
    trail: Trail = []
    sample: list[object] = [trail]
    with contextlib.suppress(*_FAULTS):  # the search will say what is wrong, if it goes there
        sample.append(view_of(state))
        (twin := state.copy(None)).play_out(0, 100, 1.0, trail, True)
        sample.append(view_of(twin))
    return sample


def loss_and_win(new: Callable[[], Instance]) -> tuple[float, float] | None:
    """Their scores, if 100 random games for two all end in a win or a draw of the usual kinds."""
    results = set()
    with contextlib.suppress(*_FAULTS):
        for key in range(100):
            results.add(tuple((state := new()).play_out(key, state.longest, 1.0, [], False)))
            if state.player() != OVER:
                return None
    for loss in (-1.0, 0.0):
        if results and results <= {(1, loss), (loss, 1), ((1 + loss) / 2,) * 2}:
            return loss, 1.0
    return None
