"""Search trees as earlier releases pickled them, in formats 2 and 3."""

from typing import Any

import numpy as np

_OPEN, _DECIDED = 0, 2  # a node's status
_RENAMED = {"dealt": "shuffled", "drawn": "expanded"}


class OldTree:
    """Release 0.2's, in which a win counted 2 and a tie 1. Those of 0.1 are dropped."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)


def upgraded(old: Any, node_type: np.dtype) -> tuple[Any, ...] | None:
    """An old tree's rules, form, rows and game, as format 4 has them."""
    version = getattr(old, "format", 1)
    if version == 2:
        return old.settings[0], old.form, _rows_of_format_2(old, node_type), old.game
    if version == 3:
        return old.rules, old.form, _rows_of_format_3(old, node_type), old.game
    return None


def _nodes(old: np.ndarray, node_type: np.dtype) -> np.ndarray:
    nodes = np.zeros(len(old), node_type)
    for name in old.dtype.names or ():
        if _RENAMED.get(name, name) in (node_type.names or ()):
            nodes[_RENAMED.get(name, name)] = old[name]
    return nodes


def _rows_of_format_3(old: Any, node_type: np.dtype) -> dict[str, np.ndarray]:
    rows = old.rows | {"nodes": _nodes(old.rows["nodes"], node_type)}
    rows["moves"] = rows.pop("spots")
    if "spreads" in rows and old.rules.has_scores:  # each had the returns themselves added
        rows["spreads"] = rows["spreads"].copy()
        for node, scores in zip(rows["nodes"], rows["scores"], strict=True):
            edges = slice(node["first"], node["first"] + node["expanded"])
            gains = rows["totals"][edges] - rows["visits"][edges] * scores[node["player"]]
            rows["spreads"][edges] -= gains
    return dict(rows)


def _rows_of_format_2(tree: Any, node_type: np.dtype) -> dict[str, np.ndarray]:
    (rules, _, extensions, *_), old = tree.settings, tree.arrays
    was, edges = old["nodes"], old["edges"]
    nodes = _nodes(was, node_type)
    first = rules.simulator(extensions.policy).player_in(old["positions"][0])
    nodes["total"], nodes["player"] = was["points"] / 2, was["side"] ^ first
    nodes["status"] = np.where(was["result"] < 0, _OPEN, _DECIDED)
    own = np.where(was["result"] < 0, 0.5, was["result"] / 2)
    scores = np.where(nodes["player"][:, None] == [0, 1], own[:, None], 1 - own[:, None])
    is_used = np.zeros(len(edges), np.bool_)  # the other edges hold anything at all
    for start, count in was[["first", "drawn"]].tolist():
        is_used[start : start + count] = True
    by_edge = {name: old[name] for name in ("visits", "means", "variances", "values", "priors")}
    with np.errstate(all="ignore"):
        by_edge |= {
            "children": edges["child"],
            "totals": edges["points"] / 2,
            "proofs": np.where(edges["proof"] < 0, 0, edges["proof"] - 1),
            "spreads": old["draws"] / 4,
            "all_visits": old["all_visits"],
            "all_totals": old["all_points"] / 2,
        }
    rows = {name: np.where(is_used, rows, 0) for name, rows in by_edge.items() if len(rows)}
    rows |= {"nodes": nodes, "scores": scores, "refuted": was["refuted"]}
    return rows | {"positions": old["positions"], "moves": old["spots"]}
