"""Whatever has `act(observation)`: tree search, bandit rules, learned policies, GTP engines."""

from .analysis import Analysis
from .bandits import (
    KLUCB,
    UCB,
    BoundBandit,
    EpsilonGreedy,
    ImprovedUCB,
    ModifiedImprovedUCB,
    ThompsonSampling,
)
from .gtp.agent import GTPAgent
from .gtp.process import EngineError
from .making import make_agent
from .move_stats import MoveStats
from .networks.sb3_agent import SB3Agent
from .openspiel_agent import OpenSpielMCTS
from .protocol import Agent, Analysing, Clocked, Counting, Identified, Resignation
from .random_agent import RandomAgent
from .rules.views import Arm, Node
from .searchers import HMCTS, PUCT, RAVE, SHOT, UCT, Gumbel, MiUCT, Planner, TreeSearch, Zero

__all__ = [
    "HMCTS",
    "KLUCB",
    "PUCT",
    "RAVE",
    "SHOT",
    "UCB",
    "UCT",
    "Agent",
    "Analysing",
    "Analysis",
    "Arm",
    "BoundBandit",
    "Clocked",
    "Counting",
    "EngineError",
    "EpsilonGreedy",
    "GTPAgent",
    "Gumbel",
    "Identified",
    "ImprovedUCB",
    "MiUCT",
    "ModifiedImprovedUCB",
    "MoveStats",
    "Node",
    "OpenSpielMCTS",
    "Planner",
    "RandomAgent",
    "Resignation",
    "SB3Agent",
    "ThompsonSampling",
    "TreeSearch",
    "Zero",
    "make_agent",
]
