"""What tuning raises and a comparison judges: wins, or the mean score."""

from ..results.match_results import MatchResult, ScoredResult
from ..statistics.returns import OwnScores, Scores
from ..statistics.tally import Tally

WINS, SCORE = OBJECTIVES = "wins", "score"


def judged(match: MatchResult, objective: str) -> Tally:
    """How A did against B. A duel has only wins, and a game for one only returns."""
    if objective == WINS or not isinstance(match, ScoredResult):
        return match
    if match.unscored:
        raise ValueError(
            f"a game of {match.a} against {match.b} was resigned, so it has no scores, and the "
            "mean of the others would flatter the agent that resigned; use agents that play to "
            "the end, or the objective wins"
        )
    return match.scores


def raised(match: MatchResult, objective: str) -> Tally:
    """What the tuner makes as high as it can."""
    tally = judged(match, objective)
    return OwnScores(tally) if isinstance(tally, Scores) else tally
