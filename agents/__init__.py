"""Whatever has `act(observation)`: tree search, bandit rules, learned policies, GTP engines."""

from .analysis import Analysis, MoveStats
from .protocol import Agent, Resignation
from .random_agent import RandomAgent
from .searchers import RAVE, SHOT, UCT, MiUCT, TreeSearch
from .spec import make_agent

__all__ = ["RAVE", "make_agent", "SHOT", "UCT", "Agent", "Analysis", "MiUCT", "MoveStats", "RandomAgent", "Resignation", "TreeSearch"]
