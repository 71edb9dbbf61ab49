"""Whatever has `act(observation)`: tree search, bandit rules, learned policies, GTP engines."""

from .analysis import Analysis, MoveStats
from .bandits import (
    KLUCB,
    UCB,
    BoundBandit,
    EpsilonGreedy,
    ImprovedUCB,
    ModifiedImprovedUCB,
    ThompsonSampling,
)
from .gtp_agent import GTPAgent
from .gtp_process import EngineError
from .protocol import Agent, Resignation
from .random_agent import RandomAgent
from .sb3_agent import SB3Agent
from .searchers import RAVE, SHOT, UCT, MiUCT, TreeSearch
from .spec import make_agent

__all__ = [
    "KLUCB",
    "RAVE",
    "SHOT",
    "UCB",
    "UCT",
    "Agent",
    "Analysis",
    "BoundBandit",
    "EngineError",
    "EpsilonGreedy",
    "GTPAgent",
    "ImprovedUCB",
    "MiUCT",
    "ModifiedImprovedUCB",
    "MoveStats",
    "RandomAgent",
    "Resignation",
    "SB3Agent",
    "ThompsonSampling",
    "TreeSearch",
    "make_agent",
]
