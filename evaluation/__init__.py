"""Matches, tournaments, the testbed, storage, statistics, plots and training."""

from .games import GameError
from .ladder import LadderResult, play_ladder
from .match import play_match
from .records import load_games, load_matches
from .reporting import report
from .results import MatchResult
from .standings import Standings
from .stats import SPRT
from .store import StoreError
from .testbed import run_testbed
from .testbed_results import TestbedResult
from .tournament import play_tournament
from .training.trainer import train
from .workers import WorkerError

__all__ = [
    "SPRT",
    "GameError",
    "LadderResult",
    "MatchResult",
    "Standings",
    "StoreError",
    "TestbedResult",
    "WorkerError",
    "load_games",
    "load_matches",
    "play_ladder",
    "play_match",
    "play_tournament",
    "report",
    "run_testbed",
    "train",
]
