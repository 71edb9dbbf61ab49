"""Whatever has `act(observation)`: tree search, bandit rules, learned policies, GTP engines."""

from .analysis import Analysis, MoveStats
from .protocol import Agent, Resignation
from .random_agent import RandomAgent
from .searchers import SHOT, UCT, MiUCT, TreeSearch

__all__ = ["SHOT", "UCT", "Agent", "Analysis", "MiUCT", "MoveStats", "RandomAgent", "Resignation", "TreeSearch"]
