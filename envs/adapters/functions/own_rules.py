"""A user's own game."""

import functools
import pickle
from typing import Any

import numba
import numpy as np

from ....compiled.guarded.user_compiler import compile_own
from ....inputs.fingerprint import fingerprint
from ....inputs.user_code import returns_of, signature_of
from ...core.errors import BadGame, blaming, warn_of
from .array_rules import ArrayRules
from .helper_modules import pickled
from .in_place import IN_PLACE, require_use_of_mask, require_use_of_weights
from .kernels import Kernels, kernels_for
from .loading import Source, load
from .scored_kernels import scored_kernels_for
from .symmetries import untested_symmetries

_ADVICE = "Use numbers, NumPy arrays, loops and other plain functions of yours."
_NUMBER = (numba.types.Integer, numba.types.Boolean, numba.types.Float), "a number"
_SEQUENCES = {"legal": numba.types.Array, "odds": numba.types.IterableType}  # not to be returned
_compiled: dict[str, Kernels] = {}  # by digest, since each game on a worker unpickles its rules


def _compile(rules: "OwnRules") -> Kernels:
    functions, compiled = rules.functions, []
    state, number = numba.typeof(rules.first_state), numba.int64
    forms = {
        "legal": ((state, number, numba.bool_[::1]), None),
        "play": ((state, number, number), _NUMBER),
        "result": ((state, number), _NUMBER),
        "score": ((state, number), _NUMBER),
        "odds": ((state, numba.float64[::1]), None),
    }
    originals = [getattr(functions, name) for name in rules.compiled_names]
    require_use_of_mask(functions.legal)
    for name, function in zip(rules.compiled_names, originals, strict=True):
        given, returns = forms[name]
        if name == "odds":
            require_use_of_weights(function)
        defaults = list(signature_of(function).parameters.values())[len(given) :]
        arguments = (*given, *(numba.types.Omitted(p.default) for p in defaults))
        try:
            compiled.append(compile_own(function, arguments, returns, _ADVICE, strict=True))
        except ValueError as error:
            is_new_state = function is functions.play and "a number, not array" in str(error)
            raise BadGame(f"{error}{f'; {IN_PLACE}' * is_new_state}") from None
        returned = compiled[-1].nopython_signatures[0].return_type
        if returns is None and isinstance(returned, _SEQUENCES[name]):
            array = "mask" if name == "legal" else "weights"
            raise BadGame(
                f"{returns_of(function)} must write into the {array}, not return one: {IN_PLACE}"
            )
    if rules.is_duel:
        return kernels_for(compiled, originals, rules.first_state, rules.actions)
    return scored_kernels_for(compiled, originals, rules)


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

    @property
    def kernels(self) -> Kernels:
        if self._code not in _compiled:
            _compiled[self._code] = _compile(self)
        return _compiled[self._code]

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
