"""An instance of a user's class as a state, with a check on each of its answers."""

import copy
import inspect
import itertools
import math
import operator
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ....inputs.user_code import returns_of, signature_of
from ...core.errors import BadGame
from ...core.interface import CHANCE
from ...core.single_lane import MAX_ACTIONS
from ..objects.state import OVER, Odds, OpenState, State

MAX_OUTCOMES = 10_000  # in one turn of chance


class Form(NamedTuple):
    """What is true of all the instances in one game."""

    actions: frozenset[int]
    movers: frozenset[int]  # with CHANCE, if the game has that
    no_scores: tuple[float, ...]
    score_range: tuple[float, float] | None
    is_range_guessed: bool = False
    scores_early: bool = True  # whether `returns` means something before the end
    shape: tuple[int, ...] | None = None  # of the planes


def _integer(value: Any) -> int | None:
    is_integer = hasattr(value, "__index__") and not isinstance(value, bool) and not np.ndim(value)
    return operator.index(value) if is_integer else None


def with_player(method: Any, player: int, *more: int) -> Any:
    """OpenSpiel's methods take the player or leave it out, and so may a user's."""
    takes_player = len(signature_of(method).parameters) > len(more)
    return method(player, *more) if takes_player else method(*more)


class Instance(OpenState):
    def __init__(self, thing: Any, form: Form) -> None:
        self.thing, self.form = thing, form

    def _wrong(self, method: str, found: object, why: str) -> BadGame:
        function = getattr(getattr(self.thing, method), "__func__", None)
        where = returns_of(function) if inspect.isfunction(function) else method
        return BadGame(f"{where} returned {' '.join(repr(found).split()):.80}, {why}")

    def copy(self, spare: State | None) -> "Instance":
        thing = self.thing
        if not hasattr(thing, "clone"):
            return Instance(copy.deepcopy(thing), self.form)
        if (twin := thing.clone()) is thing or not hasattr(twin, "apply_action"):
            raise self._wrong("clone", twin, "not a new copy of the state")
        return Instance(twin, self.form)

    def own(self) -> object:
        return self.thing

    def player(self) -> int:
        if self.thing.is_terminal():
            return OVER
        found = self.thing.current_player()
        if (player := found if type(found) is int else _integer(found)) in self.form.movers:
            return player
        why = f"not a player from 0 to {len(self.form.no_scores) - 1}"
        if player == CHANCE:
            why += "; -1 is CHANCE, which needs chance_outcomes"
        raise self._wrong("current_player", found, why)

    def moves(self) -> Sequence[int]:
        found = moves = self.thing.legal_actions()
        if type(found) is not list or not found or type(found[0]) is not int:
            is_plain = isinstance(found, np.ndarray) and found.ndim == 1 and found.dtype.kind == "i"
            listed = found if hasattr(found, "__iter__") else [None]
            moves = found.tolist() if is_plain else list(map(_integer, listed))
            if not moves:
                raise self._wrong("legal_actions", [], "though is_terminal is not true")
        if len(self.form.actions.intersection(moves)) != len(moves):
            why = f"not a list of different integers from 0 to {len(self.form.actions) - 1}"
            raise self._wrong("legal_actions", found, f"{why}, as ACTIONS would have it")
        return sorted(moves)  # so that their order cannot change what a seed gives

    def odds(self) -> Odds:
        found = self.thing.chance_outcomes()
        try:
            found = list(found.items() if isinstance(found, Mapping) else found)
            outcomes = [operator.index(outcome) for outcome, weight in found if weight]
            weights = [float(weight) for _, weight in found if weight]
        except (TypeError, ValueError):
            why = "not pairs of an outcome, which is an integer, and its probability"
        else:
            totals = tuple(itertools.accumulate(weights))
            if not (totals and min(weights) > 0 and totals[-1] < math.inf):
                why = "but probabilities must be finite and at least 0, and not all zero"
            elif min(outcomes) < 0 or max(outcomes) >= MAX_ACTIONS or len(totals) > MAX_OUTCOMES:
                why = f"but the limit is {MAX_OUTCOMES:,} outcomes, from 0 to {MAX_ACTIONS - 1:,}"
            else:
                return Odds(tuple(outcomes), totals)
        raise self._wrong("chance_outcomes", found, why)

    def play(self, move: int) -> None:
        found = self.thing.apply_action(move)
        if found is not None and found is not self.thing and hasattr(found, "apply_action"):
            raise self._wrong("apply_action", found, "but it must change the state in place")

    def scores(self) -> Sequence[float]:
        form, is_over = self.form, self.thing.is_terminal()
        if not is_over and not form.scores_early:
            return form.no_scores
        if (found := self.thing.returns()) is None and not is_over:
            return form.no_scores
        try:
            is_list = hasattr(found, "__len__")  # a lone player's score may stand alone
            scores = tuple(map(float, found)) if is_list else (float(found),)
        except (TypeError, ValueError, OverflowError):
            scores = ()
        if len(scores) != len(form.no_scores) or isinstance(found, dict | set | str):
            why = f"not a list with a score for each player, as PLAYERS is {len(form.no_scores)}"
        elif not math.isfinite(sum(scores)):
            why = "but each score must be a finite number"
        elif (ends := form.score_range) and not ends[0] <= min(scores) <= max(scores) <= ends[1]:
            why = f"outside RANGE = {ends}, which must hold in every state"
            if form.is_range_guessed:
                why = f"but the solver took {ends} for a loss and a win; give the class a RANGE"
        else:
            return scores
        raise self._wrong("returns", found, why)

    def planes(self, player: int) -> np.ndarray:
        if not hasattr(self.thing, "observation_tensor"):
            return np.array([player], np.float32)
        found = with_player(self.thing.observation_tensor, player)
        if (planes := np.array(found, ndmin=1)).dtype.kind not in "biuf":
            raise self._wrong("observation_tensor", found, "not an array of numbers")
        if self.form.shape not in (None, planes.shape):
            why = f"of shape {planes.shape}, but at the start the shape was {self.form.shape}"
            raise self._wrong("observation_tensor", found, why)
        return planes.astype(np.float32)

    def name_of(self, move: int) -> str:
        name = getattr(self.thing, "action_to_string", None)
        return str(with_player(name, self.player(), move) if name else move)

    def text(self) -> str:
        return "" if type(self.thing).__str__ is object.__str__ else str(self.thing)
