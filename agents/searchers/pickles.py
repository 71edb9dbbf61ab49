"""A searcher's state as pickles hold it.

A store knows a user's agent that holds a searcher by a digest of this state. So its names, their
order and its classes are those of the released versions, and a new setting must be left out while
it has its default.
"""

from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

import numpy as np

from ...envs.core.simulator import UNDECIDED
from ..networks.guide import Guide
from ..rules.bound import Backup, Final
from ..rules.knowledge import NO_KNOWLEDGE
from ..rules.rule import Rule
from ..search.core.search import KEPT_FORMAT, Kept
from ..search.core.tree import DECIDED, OPEN, ROOT, Node
from ..search.settings import NEWEST, Settings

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
            state["_engine"] = (
                (value.kept() if value else attributes.get("_kept")) if s.reuse else None
            )
            room = value.room() if value else attributes.get("_room")
            state |= {"_room": room} if room else {}
        elif name not in ("_rule", "_kept", "_room", "_watcher"):
            state[name] = value
        if name == "_playouts_made":
            hooks = Hooks(
                rule.backup, rule.final, rule.scores_untried, s.threshold, s.guide, s.resign
            )
            state |= {"_hooks": hooks} if hooks != Hooks() else {}
            state |= {"_newest": s.in_use(NEWEST)} if s.in_use(NEWEST) else {}
            state |= {"_knowledge": s.knowledge} if s.knowledge != NO_KNOWLEDGE else {}
    return state


def restored(state: dict[str, Any]) -> dict[str, Any]:
    """The reverse of `stored`."""
    state = dict(state)
    hooks, extensions = state.pop("_hooks", Hooks()), asdict(state.pop("_extensions"))
    del extensions["halving"]
    given = {name: state.pop(f"_{name}") for name in _PLAIN} | extensions
    given |= state.pop("_newest", {}) | {"knowledge": state.pop("_knowledge", NO_KNOWLEDGE)}
    settings = Settings(**given, threshold=hooks.threshold, guide=hooks.guide, resign=hooks.resign)
    rule, tree = Rule(state.pop("_bound"), *hooks[:3]), state["_engine"]
    kept = tree.kept() if isinstance(tree, OldTree) else tree and _upgraded(tree)
    attributes = {"_search" if name == "_engine" else name: v for name, v in state.items()}
    return {"_rule": rule, "_settings": settings, **attributes, "_search": None, "_kept": kept}


def _upgraded(kept: Kept) -> Kept:
    """Outside a duel, format 3 had the returns themselves in each of `Variances`' spreads."""
    rows = dict(kept.rows)
    if kept.format == 3 and "spreads" in rows and kept.rules.has_scores:
        rows["spreads"] = rows["spreads"].copy()
        for node, scores in zip(rows["nodes"], rows["scores"], strict=True):
            edges = slice(node["first"], node["first"] + node["drawn"])
            gains = rows["totals"][edges] - rows["visits"][edges] * scores[node["player"]]
            rows["spreads"][edges] -= gains
    return kept._replace(format=KEPT_FORMAT, rows=rows)


class OldTree:
    """A tree that an earlier release pickled. Release 0.2 counted 2 for a win, and 1 for a draw."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._state = state

    def kept(self) -> Kept | None:
        if self._state.get("format") != 2:  # those of 0.1 are dropped
            return None
        (rules, _, extensions, *_), old = self._state["settings"], self._state["arrays"]
        was, edges, nodes = old["nodes"], old["edges"], np.zeros(len(old["nodes"]), Node.dtype)
        for name in {*was.dtype.names} & {*nodes.dtype.names}:
            nodes[name] = was[name]
        first = rules.simulator(extensions.policy).player_in(old["positions"][ROOT])
        nodes["total"], nodes["player"] = was["points"] / 2, was["side"] ^ first
        nodes["status"] = np.where(was["result"] < 0, OPEN, DECIDED)
        own = np.where(was["result"] < 0, UNDECIDED, was["result"] / 2)
        scores = np.where(nodes["player"][:, None] == [0, 1], own[:, None], 1 - own[:, None])
        is_drawn = np.zeros(len(edges), np.bool_)  # the other edges hold anything at all
        for start, count in was[["first", "drawn"]].tolist():
            is_drawn[start : start + count] = True
        with np.errstate(all="ignore"):
            by_edge = {
                **{
                    name: old[name] for name in ("visits", "means", "variances", "values", "priors")
                },
                "children": edges["child"],
                "totals": edges["points"] / 2,
                "proofs": np.where(edges["proof"] < 0, 0, edges["proof"] - 1),
                "spreads": old["draws"] / 4,
                "all_visits": old["all_visits"],
                "all_totals": old["all_points"] / 2,
            }
        rows = {name: np.where(is_drawn, rows, 0) for name, rows in by_edge.items() if len(rows)}
        rows |= {"nodes": nodes, "scores": scores, "refuted": was["refuted"]}
        rows |= {"positions": old["positions"], "spots": old["spots"]}
        return Kept(KEPT_FORMAT, rules, self._state["form"], rows, self._state["game"])
