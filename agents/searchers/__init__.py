"""The agents that search. Each hands `search/` a rule, its settings and the parts to use."""

from .kinds import HMCTS, PUCT, RAVE, SHOT, UCT, Gumbel, MiUCT, TreeSearch
from .planner import Planner
from .zero import Zero

__all__ = [
    "HMCTS",
    "PUCT",
    "RAVE",
    "SHOT",
    "UCT",
    "Gumbel",
    "MiUCT",
    "Planner",
    "TreeSearch",
    "Zero",
]
