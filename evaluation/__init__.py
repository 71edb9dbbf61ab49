"""Matches, tournaments, the testbed, storage, statistics, plots and training."""

from ..agents.faults import WorkerError
from .matches.ladder import LadderResult, play_ladder
from .matches.match import play_match
from .matches.tournament import play_tournament
from .playing.games import GameError
from .regret.results import RegretResult
from .regret.run import measure_regret
from .reports.reporting import report
from .results.match_results import MatchResult
from .results.standings import Standings
from .statistics.stats import SPRT
from .storage.records import load_games, load_matches
from .storage.store import StoreError
from .testbed.results import TestbedResult
from .testbed.run import run_testbed
from .training.trainer import train
from .tuning.comparison import compare
from .tuning.results import CompareResult, TuneResult
from .tuning.tuner import tune

__all__ = [
    "SPRT",
    "CompareResult",
    "GameError",
    "LadderResult",
    "MatchResult",
    "RegretResult",
    "Standings",
    "StoreError",
    "TestbedResult",
    "TuneResult",
    "WorkerError",
    "compare",
    "load_games",
    "load_matches",
    "measure_regret",
    "play_ladder",
    "play_match",
    "play_tournament",
    "report",
    "run_testbed",
    "train",
    "tune",
]
