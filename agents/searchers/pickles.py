"""A searcher's state as pickles hold it.

A store knows a user's agent that holds a searcher by a digest of this state. So its names, their
order and its classes are those of the released versions, and a new setting must be left out while
it has its default.
"""

from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

from ...compat.trees import upgraded
from ..networks.guide import Guide
from ..rules.bound import Backup, Final
from ..rules.knowledge import NO_KNOWLEDGE
from ..rules.rule import Rule
from ..search.core.search import KEPT_FORMAT, Kept
from ..search.core.tree import Node
from ..search.settings import IF_CHANGED, Settings, setting_defaults

_PLAIN = ("has_default_budget", "playouts", "seconds", "final", "komi")


@dataclass(frozen=True)
class Extensions:
    rave: float = 0.0
    solver: bool = False
    reuse: bool = False
    policy: str = "uniform"
    halving: bool = False


class Hooks(NamedTuple):
    backup: Backup | None = None
    final: Final | None = None
    scores_untried: bool = False
    threshold: int = 0
    guide: Guide | None = None
    resign: float = 0.0


def stored(attributes: dict[str, Any], halves: bool) -> dict[str, Any]:
    """From a searcher's attributes, which a subclass may have added to."""
    rule, s, state = attributes["_rule"], attributes["_settings"], dict[str, Any]()
    for name, value in attributes.items():
        if name == "_settings":
            state |= {f"_{plain}": getattr(s, plain) for plain in _PLAIN}
            extensions = Extensions(s.rave, s.solver, s.reuse, s.policy, halves)
            state |= {"_bound": rule.chooser, "_extensions": extensions}
        elif name == "_search":
            kept = value.kept() if value and s.reuse else attributes.get("_kept")
            state["_engine"] = kept if s.reuse else None
            room = value.room() if value else attributes.get("_room")
            state |= {"_room": room} if room else {}
        elif name not in ("_rule", "_kept", "_room", "_watcher", "_pool"):
            state[name] = value
        if name == "_playouts_made":
            hooks = Hooks(
                rule.backup, rule.final, rule.scores_untried, s.threshold, s.guide, s.resign
            )
            state |= {"_hooks": hooks} if hooks != Hooks() else {}
            if s.has_own_final != (s.final != "visits") and not rule.final:
                state["_has_own_final"] = s.has_own_final
            if changed := s.in_use(setting_defaults(IF_CHANGED)):
                state["_newest"] = changed
            state |= {"_knowledge": s.knowledge} if s.knowledge != NO_KNOWLEDGE else {}
    return state


def restored(state: dict[str, Any]) -> dict[str, Any]:
    """The reverse of `stored`."""
    state = dict(state)
    hooks, extensions = state.pop("_hooks", Hooks()), asdict(state.pop("_extensions"))
    del extensions["halving"]
    given = {name: state.pop(f"_{name}") for name in _PLAIN} | extensions
    given |= state.pop("_newest", {}) | {"knowledge": state.pop("_knowledge", NO_KNOWLEDGE)}
    given["has_own_final"] = state.pop("_has_own_final", given["final"] != "visits")
    settings = Settings(**given, threshold=hooks.threshold, guide=hooks.guide, resign=hooks.resign)
    rule, tree = Rule(state.pop("_bound"), *hooks[:3]), state["_engine"]
    if tree and getattr(tree, "format", None) != KEPT_FORMAT:
        tree = (fields := upgraded(tree, Node.dtype)) and Kept(KEPT_FORMAT, *fields)
    attributes = {"_search" if name == "_engine" else name: v for name, v in state.items()}
    return {"_rule": rule, "_settings": settings, **attributes, "_search": None, "_kept": tree}
