"""What a little play shows of a user's class."""

import contextlib
import random
import re
from collections.abc import Callable
from typing import Any

from ...core.errors import FAULTS
from ...core.interface import CHANCE, MAX_MOVES
from ..objects.state import OVER, Trail
from .instance import Instance

_ADDRESS = re.compile(r" at 0x[0-9a-fA-F]+")
View = tuple[object, ...]


def view_of(state: Instance) -> View:
    """All that a state shows. Its attributes would not do, as copies may well share a cache."""
    player = state.player()
    choices = state.odds() if player == CHANCE else state.choices()
    planes = state.planes(player).tobytes() if player >= 0 else None
    return player, choices, state.scores(), planes, _ADDRESS.sub("", state.text())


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


def sample_of(state: Instance) -> list[object]:
    """What it shows, and one playout. This stays the same while nothing changes the state."""
    trail: Trail = []
    sample: list[object] = [trail]
    with contextlib.suppress(*FAULTS):  # the search will say what is wrong, if it goes there
        sample.append(view_of(state))
        (twin := state.copy(None)).play_out(0, 100, 1.0, trail, True)
        sample.append(view_of(twin))
    return sample


def loss_and_win(new: Callable[[], Instance]) -> tuple[float, float] | None:
    """Their scores, if 100 random games for two all end in a win or a draw of the usual kinds."""
    results = set()
    with contextlib.suppress(*FAULTS):
        for key in range(100):
            results.add(tuple((state := new()).play_out(key, state.longest, 1.0, [], False)))
            if state.player() != OVER:
                return None
    for loss in (-1.0, 0.0):
        if results and results <= {(1, loss), (loss, 1), ((1 + loss) / 2,) * 2}:
            return loss, 1.0
    return None
