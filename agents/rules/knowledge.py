"""What a user knows of a game: the hooks `prior`, `policy` and `evaluate`, and a `cutoff`."""

import dis
import itertools
import types
from collections.abc import Mapping
from typing import Any, NamedTuple

import cloudpickle

from ...envs.games.go.constants import POLICIES
from ...inputs.checks import import_object, one_of, real, whole
from ...inputs.fingerprint import fingerprint
from ...inputs.user_code import Place, copied, defaults_after, file_of, heading_of, plain
from .parameters import can_take

HOOKS = {
    "prior": ("state", "player", "weights"),
    "policy": ("state", "player", "weights"),
    "evaluate": ("state", "player"),
}
MAST, MAX_CUTOFF = "mast", 10_000


def _function_of(role: str, given: Any) -> types.FunctionType:
    function = plain(import_object(given) if isinstance(given, str) and "." in given else given)
    usage = f"{role}({', '.join(HOOKS[role])})"
    if not isinstance(function, types.FunctionType):
        raise TypeError(
            f"{role} must be a plain function, {usage}, or its import path, not {given!r:.80}"
        )
    if not can_take(function, len(HOOKS[role])):
        raise TypeError(
            f"{heading_of(function)} must be {usage}, with a default for any further parameter"
        )
    return function


def parameters_of_hooks(settings: Mapping[str, Any]) -> set[str]:
    """The names that an agent with these settings takes as further keywords."""
    names: set[str] = set()
    for role in HOOKS.keys() & settings.keys():
        if callable(given := settings[role]) or (isinstance(given, str) and "." in given):
            names |= defaults_after(_function_of(role, given), len(HOOKS[role])).keys()
    return names


class _Frozen:
    """A copy of a function, which any pickle holds by value. A digest looks at `py_func`."""

    def __init__(self, function: Any) -> None:
        self.py_func = cloudpickle.loads(function) if isinstance(function, bytes) else function

    def __reduce__(self) -> tuple[Any, ...]:
        return _Frozen, (cloudpickle.dumps(self.py_func),)


class Hook:
    """A user's function as it is now, with the values of its further parameters."""

    def __init__(self, role: str, given: Any, parameters: Mapping[str, Any]) -> None:
        self.role = role
        self._frozen = _Frozen(copied(_function_of(role, given), keep_classes=True))
        self.label = f"{self.function.__name__}@{fingerprint(self.function)}"
        self.values = defaults_after(self.function, len(HOOKS[role]))
        for name, default in self.values.items():
            if name in parameters:
                value = real(name, parameters[name])
                is_whole = type(default) is int and value.is_integer() and abs(value) < 2**53
                self.values[name] = int(value) if is_whole else value
        self.given = {name: value for name, value in self.values.items() if name in parameters}
        uses = self._uses_of_weights()
        if uses and uses[-1][1]:
            raise ValueError(
                f"{role} must write into the weights, as in weights[:] = new, since a new array is "
                f"lost ({uses[-1][0]})"
            )

    @property
    def function(self) -> Any:
        return self._frozen.py_func

    @property
    def weighs(self) -> bool:
        return "weights" in HOOKS[self.role]

    def _uses_of_weights(self) -> list[tuple[Place, bool]]:
        """Each line, and whether it gives the name to another array."""
        name = self.function.__code__.co_varnames[2] if self.weighs else None
        uses = []
        for before, step in itertools.pairwise(dis.get_instructions(self.function)):
            named = step.argval if isinstance(step.argval, tuple) else (step.argval,)
            is_variable = "FAST" in step.opname or "DEREF" in step.opname
            if is_variable and name in named and step.positions and step.positions.lineno:
                is_in_place = before.opname == "BINARY_OP" and before.argrepr.endswith("=")
                is_new = step.opname in ("STORE_FAST", "STORE_DEREF") and not is_in_place
                uses.append((Place(file_of(self.function), step.positions.lineno), is_new))
        return uses

    def lines_with_weights(self) -> str:
        places = list(dict.fromkeys(str(place) for place, _ in self._uses_of_weights()))
        return f"{self.function.__name__} ({' or '.join(places[:4])})"


class Knowledge(NamedTuple):
    prior: Hook | None = None
    policy: Hook | None = None
    evaluate: Hook | None = None
    cutoff: int | None = None
    mast: bool = False

    @property
    def hooks(self) -> list[Hook]:
        return [hook for hook in (self.prior, self.policy, self.evaluate) if hook]

    @property
    def plays_out(self) -> bool:
        """Whether it takes the place of the game's own playouts."""
        return bool(self.policy or self.mast) or self.cutoff is not None

    def settings(self) -> dict[str, Any]:
        """For an agent's identity."""
        settings: dict[str, Any] = {"policy": MAST} if self.mast else {}
        for hook in self.hooks:
            settings |= {hook.role: hook.label, **hook.given}
        return settings | ({} if self.cutoff is None else {"cutoff": self.cutoff})


NO_KNOWLEDGE = Knowledge()


def knowledge_from(settings: Mapping[str, Any], parameters: Mapping[str, Any]) -> Knowledge:
    """`settings` has the hooks' roles and `cutoff`."""
    given = {r: settings[r] for r in HOOKS if settings[r] is not None or r == "policy"}
    word = given["policy"] if isinstance(given["policy"], str) else None
    if word is not None and "." not in word:
        one_of("policy", given.pop("policy"), (*POLICIES, MAST))
    hooks = {role: Hook(role, f, parameters) for role, f in given.items()}
    cutoff = 0 if "evaluate" in hooks else None
    if settings["cutoff"] is not None:
        cutoff = whole("cutoff", settings["cutoff"], 0, MAX_CUTOFF)
    return Knowledge(**hooks, cutoff=cutoff, mast=word == MAST)
