"""Agents from their names and settings."""

import functools
import inspect
import warnings
from collections.abc import Callable
from typing import Any

from ..envs.core.interface import GameRules
from ..inputs.checks import import_object, one_of
from ..inputs.user_code import signature_of
from .faults import REFUSALS, blaming
from .gtp.agent import GTPAgent
from .networks.guide import is_sb3_model
from .networks.sb3_agent import SB3Agent
from .openspiel_agent import OpenSpielMCTS
from .protocol import Agent, Compiling
from .random_agent import RandomAgent
from .rules.catalogue import BOUNDS
from .rules.knowledge import parameters_of_hooks
from .searchers import HMCTS, PUCT, RAVE, SHOT, UCT, Gumbel, MiUCT, Planner, TreeSearch, Zero
from .specs.declared import as_declared, declared_type
from .specs.syntax import RangeText, parse_spec

Factory = Callable[..., Any]

BUILT_IN: dict[str, Factory] = {
    "uct": UCT,
    "mi-uct": MiUCT,
    "random": RandomAgent,
    "rave": RAVE,
    "grave": functools.partial(UCT, c=0.0, rave=2000, grave=50),
    "shot": SHOT,
    "tree": TreeSearch,
    **{name: functools.partial(TreeSearch, name) for name in BOUNDS if name != "uct"},
    "fpu": functools.partial(TreeSearch, "fpu", untried="scored"),
    "power-mean": functools.partial(TreeSearch, "uct", backup="power-mean"),
    "minimax": functools.partial(TreeSearch, "uct", backup="minimax"),
    "ments": functools.partial(TreeSearch, None, select="e2w", backup="softmax", final="value"),
    "exp3": functools.partial(TreeSearch, "exp3"),
    "regret-matching": functools.partial(TreeSearch, "regret-matching"),
    "h-mcts": HMCTS,
    "puct": PUCT,
    "gumbel": Gumbel,
    "zero": Zero,
    "planner": Planner,
    "openspiel-mcts": OpenSpielMCTS,
    "sb3": SB3Agent,
    "gtp": GTPAgent,
}


def find_factory(name: str, built_in: dict[str, Factory]) -> Factory:
    if "." not in name:
        return built_in[one_of("agent", name, built_in)]
    factory = import_object(name)
    if not callable(factory):
        raise TypeError(f"{name} is not a class or a function that makes an agent")
    return factory


def accepted(function: Factory, **offered: Any) -> dict[str, Any]:
    """Those of the offered arguments that the function has by name."""
    names = signature_of(function).parameters
    return {key: value for key, value in offered.items() if key in names}


def _refuse_range(name: str, factory: Factory, key: str, text: str) -> None:
    cure = "find the best with miuct tune, or tune and play with miuct compare"
    if factory in BUILT_IN.values() or declared_type(factory, key):
        raise ValueError(f"{name}: {key}={text} is a range, and one value is needed here; {cure}")
    # A user's class may well read such text itself, as it could in release 0.1.
    warnings.warn(
        f"{name} gets {key}={text} as text; if that is meant, quote it. If it is a range, {cure}",
        stacklevel=2,
    )


def check_settings(name: str, factory: Factory, settings: dict[str, Any]) -> None:
    for key, value in settings.items():
        if isinstance(value, RangeText):
            _refuse_range(name, factory, key, value)
    if name in BUILT_IN and isinstance(factory, functools.partial) and "bound" in settings:
        raise ValueError(f"{name} has a bound of its own; for another, write tree:bound=NAME")
    if factory in BUILT_IN.values():
        own = parameters_of_hooks(settings)
        settings = {key: value for key, value in settings.items() if key not in own}
    signature = signature_of(factory)
    if all(p.kind != p.VAR_KEYWORD for p in signature.parameters.values()):
        for key in settings:
            one_of(f"setting of {name}", key, signature.parameters)
    try:
        signature.bind(**settings)
    except TypeError as error:
        raise TypeError(f"{name}: {error}; write {name}:key=value") from None


def with_budget(factory: Factory, settings: dict[str, Any], playouts: int | None) -> dict[str, Any]:
    """Add `playouts` for an agent that takes it and has no budget of its own."""
    if playouts is None or settings.get("playouts") is not None or settings.get("seconds"):
        return settings
    return settings | accepted(factory, playouts=playouts)


def check_agent(agent: Any) -> Agent:
    if is_sb3_model(agent):
        return SB3Agent(agent)
    if inspect.isclass(agent):
        raise TypeError(f"{agent.__name__} is a class; pass an instance, {agent.__name__}(...)")
    if not callable(getattr(agent, "act", None)):
        raise TypeError(f"{agent!r} is not an agent: it has no act(observation)")
    return agent


def reset_agent(agent: Any, seed: int | None, rules: GameRules) -> None:
    if callable(getattr(agent, "reset", None)):
        agent.reset(**accepted(agent.reset, seed=seed, rules=rules))


def prepare_agent(agent: Any, rules: GameRules) -> None:
    """Compile now what a search will need."""
    if isinstance(agent, Compiling):
        agent.compile_for(rules)


def close_agent(agent: Any) -> None:
    if callable(getattr(agent, "close", None)):
        agent.close()


def make_agent(
    spec: str,
    *,
    playouts: int | None = None,
    seed: int | None = None,
    rules: GameRules | None = None,
    game: Any = None,
) -> Agent:
    """The agent that a string such as `uct:c=0.3` stands for.

    Args:
        spec: A built-in name or an import path, perhaps with `:key=value,key=value`.
        playouts: Its budget for a move, if it takes one and the string gives none.
        seed: Likewise, its seed.
        rules: It is reset with them, as in a match, and gets their komi if it takes one.
        game: Its game or environment, if it takes one and the string gives none.

    Example:
        >>> isinstance(make_agent("uct:c=0.3", playouts=500), UCT)
        True
    """
    name, settings = parse_spec(spec)
    settings.pop("label", None)
    factory = find_factory(name, BUILT_IN)
    settings = as_declared(factory, settings)
    if rules is not None:
        if "komi" in settings:
            rules.go.check_komi_of(name, settings["komi"])
        settings = accepted(factory, **rules.go.offered) | settings
    if game is not None:
        settings = accepted(factory, game=game) | settings
    settings = accepted(factory, seed=seed) | with_budget(factory, settings, playouts)
    check_settings(name, factory, settings)
    with blaming(f"making {name}", *REFUSALS):
        agent = check_agent(factory(**settings))
        if rules is not None:
            reset_agent(agent, settings.get("seed", seed), rules)
    return agent
