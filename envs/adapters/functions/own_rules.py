"""A user's own game."""

import functools
import pickle
from typing import Any

import numba
import numpy as np

from ....compiled.guarded.user_compiler import compile_own
from ....inputs.fingerprint import fingerprint
from ....inputs.user_code import heading_of, returns_of, signature_of, uses_of_parameter
from ...core.errors import BadGame, blaming, warn_of
from .array_rules import ArrayRules
from .helper_modules import pickled
from .kernels import Kernels, kernels_for
from .loading import Source, load
from .scored_kernels import scored_kernels_for
from .symmetries import untested_symmetries

IN_PLACE = "the array must be changed in place"
_ADVICE = "Use numbers, NumPy arrays, loops and other plain functions of yours."
_NUMBER = (numba.types.Integer, numba.types.Boolean, numba.types.Float), "a number"
_FORMS = {  # each function's parameters after the state, and what it returns
    "legal": ((numba.int64, numba.bool_[::1]), None),
    "play": ((numba.int64, numba.int64), _NUMBER),
    "result": ((numba.int64,), _NUMBER),
    "score": ((numba.int64,), _NUMBER),
    "odds": ((numba.float64[::1],), None),
}
_SEQUENCES = {"legal": numba.types.Array, "odds": numba.types.IterableType}  # not to be returned


def no_first_move(legal: object) -> BadGame:
    return BadGame(
        f"{returns_of(legal)} allows no first move. It must write into the mask: {IN_PLACE}, as in "
        "mask[action] = True, since a list that is returned or a new `mask = ...` is lost"
    )


def _compiled(name: str, function: Any, state: Any) -> Any:
    """One of the game's functions, for a state of this numba type."""
    given, returns = _FORMS[name]
    if name == "legal" and "LOAD" not in uses_of_parameter(function, 2):
        raise no_first_move(function)  # before compiling, which a returned list may not survive
    if name == "odds" and uses_of_parameter(function, 1).keys() == {"STORE"}:
        raise BadGame(
            f"{heading_of(function)} must write into the weights: {IN_PLACE}, as in weights[:] = "
            "new, since a new `weights = ...` is lost"
        )
    defaults = list(signature_of(function).parameters.values())[1 + len(given) :]
    arguments = (state, *given, *(numba.types.Omitted(p.default) for p in defaults))
    try:
        compiled = compile_own(function, arguments, returns, _ADVICE, strict=True)
    except ValueError as error:
        is_new_state = name == "play" and "a number, not array" in str(error)
        raise BadGame(f"{error}; {IN_PLACE}" if is_new_state else str(error)) from None
    if isinstance(compiled.nopython_signatures[0].return_type, _SEQUENCES.get(name, ())):
        array = "mask" if name == "legal" else "weights"
        raise BadGame(
            f"{returns_of(function)} must write into the {array}, not return one: {IN_PLACE}"
        )
    return compiled


@functools.lru_cache(maxsize=32)
def _restored(content: bytes) -> "OwnRules":
    rules = OwnRules.__new__(OwnRules)
    vars(rules).update(pickle.loads(content), _content=content)
    return rules


class OwnRules(ArrayRules):
    """It pickles with its code, by value."""

    def __init__(self, source: Source, settings: dict[str, Any]) -> None:
        self.game, self.functions = load(source)
        self.set_up(settings)
        rules = [getattr(self.functions, name) for name in (*self.compiled_names, "planes")]
        form = self.actions, str(self.first_state.dtype), self.first_state.shape
        more = [(len(self.players), self.outcomes, self.score_range)] if self.has_scores else []
        self._code = fingerprint([form, *more, *map(fingerprint, rules)])
        first = [self.first_player] if self.first_player else []
        self._digest = fingerprint([self._code, self.first_state, *first])
        defaults, self.functions.start = super().defaults, None
        with blaming(f"{self.game} cannot be pickled, so it could not go to a worker"):
            self._content = pickled(vars(self))
        self._defaults = defaults  # only now, as the digest of an agent may cover that pickle
        self.observation_space()

    def __reduce__(self) -> tuple[Any, ...]:
        return _restored, (self._content,)

    def to_dict(self) -> dict[str, Any]:
        return {"game": self.game, "code": self._digest} | super().to_dict()

    @property
    def defaults(self) -> dict[str, Any]:
        return dict(vars(self).get("_defaults", {}))

    @property
    def kind(self) -> Any:
        return self._code

    def compile(self) -> Kernels:
        names, state = self.compiled_names, numba.typeof(self.first_state)
        originals = [getattr(self.functions, name) for name in names]
        compiled = [_compiled(*pair, state) for pair in zip(names, originals, strict=True)]
        if self.is_duel:
            return kernels_for(compiled, originals, self.first_state, self.actions)
        return scored_kernels_for(compiled, originals, self)

    def declared_symmetries(self, planes: np.ndarray, policy: np.ndarray) -> list[Any]:
        own = self.functions.symmetries
        with blaming(f"in {self.game}'s symmetries"):
            return list(own(planes, policy)) if own else []

    @functools.cached_property
    def _untested_symmetries(self) -> dict[int, str]:
        untested = untested_symmetries(self, self.declared_symmetries)
        warn_of(self.game, untested.values())
        return untested

    def symmetries(self, planes: np.ndarray, policy: np.ndarray) -> list[Any]:
        """Only those that have held in random games."""
        untested, pairs = self._untested_symmetries, self.declared_symmetries(planes, policy)
        return [pair for index, pair in enumerate(pairs) if index not in untested]
