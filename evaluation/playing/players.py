"""An entrant in a match: who it is to a store, and how to make a fresh copy for each game."""

import contextlib
import inspect
import io
import json
import numbers
import os
import pickle
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import cloudpickle
import numpy as np

from ...agents.faults import REFUSALS, blaming
from ...agents.making import (
    BUILT_IN,
    accepted,
    check_agent,
    check_settings,
    close_agent,
    find_factory,
    prepare_agent,
    reset_agent,
    with_budget,
)
from ...agents.protocol import (
    Agent,
    Budgeted,
    Compiling,
    Identified,
    Labelled,
    Particular,
    SelfContained,
)
from ...agents.specs.declared import as_declared
from ...agents.specs.syntax import format_spec, parse_spec
from ...envs.core.errors import FAULTS
from ...envs.core.interface import GameRules
from ...inputs.checks import seeded, whole
from ...inputs.fingerprint import fingerprint
from ...inputs.user_code import defaults_after, is_own_code, module_of

AgentLike = Agent | str | Mapping[str, Any]  # a mapping has a "name", and settings or a "label"
_WRITABLE = (str, numbers.Number, np.generic, os.PathLike, type(None))  # in an agent string
_REVISION = "@revision"  # among an identity's settings, where no parameter can have this name
_warm: set[tuple["Identity", GameRules]] = set()  # those whose code this process has loaded


@dataclass(frozen=True)
class Identity:
    """Two agents are the same if their name and full settings are. The label is for people."""

    name: str
    settings_json: str
    label: str = field(compare=False)

    @property
    def settings(self) -> dict[str, Any]:
        return dict(json.loads(self.settings_json))

    @property
    def record(self) -> dict[str, Any]:
        return {"name": self.name, **self.settings}

    @property
    def is_built_in(self) -> bool:
        return "code" not in self.settings

    @property
    def revision(self) -> str:
        """Empty, unless a store holds games in which an agent of this identity played otherwise."""
        return str(self.settings.get(_REVISION, ""))

    def revised(self, revision: str) -> "Identity":
        if revision == self.revision:
            return self
        settings = {key: value for key, value in self.settings.items() if key != _REVISION}
        if revision:
            settings[_REVISION] = revision
        return _identity(self.name, settings, self.label)


@dataclass(frozen=True)
class Player:
    identity: Identity
    recipe: bytes | None  # a pickled agent, or a user's factory and its settings
    is_all_ours: bool  # built in, with no rule, network or engine from elsewhere
    original: Any = None  # an agent that cannot be pickled plays all its games itself
    alias: str = ""  # for an object, whose identity may differ from one run to the next

    @property
    def lasting_name(self) -> str:
        """Tells agents apart, and is the same in every run of a program."""
        return self.alias or self.identity.name + self.identity.settings_json

    @property
    def cores(self) -> int:
        """Those that one move may use, as far as its settings show."""
        workers = self.identity.settings.get("workers")
        return max(workers, 1) if isinstance(workers, int) else 1

    @contextlib.contextmanager
    def new_agent(self, seed: int, rules: GameRules) -> Iterator[Any]:
        """It is closed afterwards, unless it is the user's own object."""
        agent = self.original if self.recipe is None else pickle.loads(self.recipe)
        if isinstance(agent, _Call):
            offered = accepted(agent.factory, seed=seed, **rules.go.offered)
            agent = check_agent(agent.factory(**offered | agent.settings))
        reset_agent(agent, seed, rules)
        try:
            yield agent
        finally:
            if self.recipe is not None:
                close_agent(agent)


@dataclass
class _Call:
    factory: Callable[..., Any]
    settings: dict[str, Any]


def _identity(name: str, settings: dict[str, Any], label: str) -> Identity:
    return Identity(name, json.dumps(settings, sort_keys=True, default=repr), label)


class _OriginFinder(cloudpickle.Pickler):
    """Notes the package of each function and class that an object holds."""

    def __init__(self) -> None:
        super().__init__(io.BytesIO())
        self.packages: set[str] = set()

    def reducer_override(self, value: Any) -> Any:
        if inspect.isfunction(value) or inspect.isclass(value):
            self.packages.add(str(module_of(value)).partition(".")[0])
        return super().reducer_override(value)


def _is_all_ours(agent: Any) -> bool:
    if not (isinstance(agent, SelfContained) and agent.is_self_contained()):
        return False
    (finder := _OriginFinder()).dump(agent)
    return finder.packages <= {"miuct", "numpy", "builtins"}


def _declares_identity(kind: Any) -> bool:
    """One inherited from a built-in agent would say nothing of what the subclass adds."""
    return is_own_code(getattr(kind, "store_identity", None))


def _declared_identity(agent: Identified) -> Identity:
    kind = type(agent)
    with blaming(f"{kind.__name__}.store_identity() must give a name and settings fit for JSON"):
        name, settings = agent.store_identity()
        text = json.dumps({**settings, "code": fingerprint(kind)}, sort_keys=True, allow_nan=False)
        return Identity(str(name), text, format_spec(name, settings))


def _from_object(agent: Any, rules: GameRules) -> Player:
    agent = check_agent(agent)
    kind = type(agent)
    is_built_in = kind in BUILT_IN.values()
    if is_built_in and isinstance(agent, Particular):
        agent.check_rules(rules)
    try:
        recipe = cloudpickle.dumps(agent)
    except Exception:
        settings = {"code": fingerprint(kind), "object": f"{id(agent):x}"}
        identity = _identity(kind.__qualname__, settings, kind.__name__)
        return Player(identity, None, False, agent, alias=kind.__qualname__)
    if is_built_in:
        fresh: Any = pickle.loads(recipe)
        reset_agent(fresh, 0, rules)
        name, settings = fresh.store_identity()
        label = fresh.table_label() if isinstance(fresh, Labelled) else format_spec(name, settings)
        return Player(_identity(name, settings, label), recipe, _is_all_ours(fresh))
    if _declares_identity(kind):
        return Player(_declared_identity(agent), recipe, False)
    settings = {"code": fingerprint(kind), "state": fingerprint(agent, generators=True)}
    identity = _identity(kind.__qualname__, settings, kind.__name__)
    return Player(identity, recipe, False, alias=kind.__qualname__ + fingerprint(agent))


def _from_settings(
    maker: str | Callable[..., Any],
    settings: dict[str, Any],
    rules: GameRules,
    playouts: int | None,
) -> Player:
    factory = find_factory(maker, BUILT_IN) if isinstance(maker, str) else maker
    name = maker if isinstance(maker, str) else getattr(maker, "__name__", type(maker).__name__)
    settings = as_declared(factory, settings)
    if "seed" in settings:
        raise ValueError(
            f"{name}: a match seeds its agents anew in each game; set the match's seed"
        )
    if "komi" in settings:
        rules.go.check_komi_of(name, settings.pop("komi"))
    settings = with_budget(factory, settings, playouts)
    check_settings(name, factory, accepted(factory, seed=0, **rules.go.offered) | settings)
    if factory in BUILT_IN.values():
        return _from_object(factory(**settings), rules)
    defaults = {
        key: default
        for key, default in defaults_after(factory, 0).items()
        if key not in ("seed", "komi")
    }
    shown = {key: _written(value) for key, value in settings.items()}
    full = {**defaults, **shown, "code": fingerprint(factory)}
    recipe = cloudpickle.dumps(_Call(factory, settings))
    player = Player(_identity(name, full, format_spec(name, shown)), recipe, False)
    if not _declares_identity(factory):
        return player
    with blaming(f"making {name}", *REFUSALS), player.new_agent(0, rules) as agent:
        return replace(player, identity=_declared_identity(agent))


def _written(value: Any) -> Any:
    if isinstance(value, _WRITABLE):
        return value
    return f"{getattr(value, '__name__', type(value).__name__)}@{fingerprint(value)}"


def _read_table(table: Mapping[str, Any]) -> tuple[Any, dict[str, Any]]:
    """The name and the settings, read as an agent string's are. Functions stay functions."""
    if "name" not in table:
        raise ValueError(f'the agent {dict(table)} needs a name, such as name = "uct"')
    name, settings = table["name"], dict[str, Any]()
    if isinstance(name, str):
        name, settings = parse_spec(name)
    for key, value in table.items():
        if key == "name":
            continue
        if not isinstance(value, _WRITABLE):
            settings[key] = value
            continue
        spec = format_spec("agent", {key: value})
        if isinstance(name, str) and name in BUILT_IN:  # c = "0.5" can only mean a number there
            spec = re.sub(r'^([^"]*)"([\w.-]+)"$', r"\1\2", spec)
        settings |= parse_spec(spec)[1]
    return name, settings


def player_of(agent: AgentLike, rules: GameRules, playouts: int | None = None) -> Player:
    if playouts is not None:
        playouts = whole("playouts", playouts, 1)
    name, settings = _read_table(
        agent if isinstance(agent, Mapping) and not hasattr(agent, "act") else {"name": agent}
    )
    label = settings.pop("label", None)
    if isinstance(name, str) or (is_maker(name) and name is not agent):
        player = _from_settings(name, settings, rules, playouts)
    elif settings:
        raise ValueError(
            f"an agent object takes only a label, not {', '.join(settings)}; "
            "give its class as the name to set the others"
        )
    else:
        # By its class, since a wrapper that forwards attributes would hand back what it wraps.
        if playouts is not None and issubclass(type(name), Budgeted):
            name = name.with_default_playouts(playouts)
        player = _from_object(name, rules)
    if label:
        return replace(player, identity=replace(player.identity, label=str(label)))
    return player


def prepare(player: Player, rules: GameRules) -> None:
    """Compile what a player needs once, before the workers all would, and fail early."""
    _warm.add((player.identity, rules))
    game = rules.start(0)
    if not game.stopped:
        is_sampled = rules.samples_actions
        game.play(game.random_move(seeded(0)) if is_sampled else int(game.mask.argmax()))
    _ = game.scores if rules.has_scores else game.result
    if player.recipe is not None:
        with blaming(f"{player.identity.label}, before the first game", *REFUSALS):
            rules = rules.start(0).rules
            with player.new_agent(0, rules) as agent:
                prepare_agent(agent, rules)


def warm_up(player: Player, rules: GameRules) -> None:
    """Load a search's code into this process, so that no move's time includes the loading."""
    if player.recipe is None or (key := (player.identity, rules)) in _warm:
        return
    _warm.add(key)
    with contextlib.suppress(*FAULTS):  # the game will report it, with its number
        agent = pickle.loads(player.recipe)
        if isinstance(agent.factory if isinstance(agent, _Call) else agent, Compiling):
            prepare(player, rules)


def is_maker(name: Any) -> bool:
    """Whether it is a class or a function that makes an agent, and not an agent."""
    return callable(name) and (inspect.isclass(name) or not hasattr(name, "act"))
