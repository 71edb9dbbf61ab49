"""Finding the best arm without scoring them all, for a bound that is `additive`.

Such a bound changes little from one play to the next. So a *shortlist* of a few arms holds the best
for many plays, and the *leader*, the best when they were last scored, stays so while its mean is
above a slowly rising *floor*. Both are exact: they give the arm that scoring every arm would.
"""

import math

from ...compiled.argmax import argmax
from ...compiled.jit import inline, shared
from .state import SHORTLIST, Bandit, score

LEAST_WINDOW = 8.0


@inline
def _bonus(bandit: Bandit, visits: float, later: float) -> float:
    scores = bandit.scores
    scores[1], scores[2] = 0.0, visits
    score(bandit, scores[1:2], scores[2:3], later)
    return float(scores[0])


@shared
def _make_shortlist(bandit: Bandit) -> None:
    """List the arms that would score highest at the end of the window, in their order."""
    state, scores, arms, fewest = bandit.states[0], bandit.scores, len(bandit.means), math.inf
    score(bandit, bandit.means, bandit.visits, state.window)
    state.listed = min(arms, SHORTLIST)
    for count in range(state.listed):
        arm, place = max(argmax(scores, arms), 0), count
        scores[arm], fewest = -math.inf, min(fewest, bandit.visits[arm])
        while place and state.shortlist[place - 1] > arm:
            state.shortlist[place] = state.shortlist[place - 1]
            place -= 1
        state.shortlist[place] = arm
    for place in range(state.listed):
        state.listed_means[place] = bandit.means[state.shortlist[place]]
        state.listed_visits[place] = bandit.visits[state.shortlist[place]]
    ceiling = argmax(scores, arms)
    state.ceiling = scores[ceiling] if ceiling >= 0 else math.inf  # NaN is for the caller to report
    # A bonus rises ever more slowly, and most for the arm with the fewest pulls.
    state.rise = _bonus(bandit, fewest, 0.0) - _bonus(bandit, fewest, -1.0)
    state.listed_until = min(state.visits + state.window, state.deadline, state.episode_end)


@inline
def _new_leader(bandit: Bandit) -> int:
    """The best arm, or -1 if one off the shortlist may be as good."""
    state, scores = bandit.states[0], bandit.scores
    means, visits = state.listed_means[: state.listed], state.listed_visits[: state.listed]
    last = state.shortlist[state.place]  # the only one that can have been pulled
    means[state.place], visits[state.place] = bandit.means[last], bandit.visits[last]
    score(bandit, means, visits, 0.0)
    top, best, second = 0, scores[0], state.ceiling
    for place in range(1, state.listed):
        top = place if scores[place] > best else top
        best, second = max(best, scores[place]), max(second, min(best, scores[place]))
    bonus = best - means[top]
    rounding = 1e-9 * (1 + abs(best) + bonus)
    if not best > state.ceiling + rounding:
        return -1
    state.leader, state.place, state.floor = state.shortlist[top], top, second - bonus + rounding
    state.slope = state.rise + bonus / (2 * visits[top])
    return int(state.leader)


@inline
def sure_arm(bandit: Bandit) -> int:
    """The best arm, or -1 if only scoring every arm can tell."""
    state = bandit.states[0]
    if state.visits < state.listed_until:
        if not state.listed:
            return -1
        arm = state.leader if bandit.means[state.leader] > state.floor else _new_leader(bandit)
        if arm >= 0:
            return int(arm)
        state.window /= 2
    elif state.listed:
        state.window *= 2
    state.window = max(min(state.window, state.visits), LEAST_WINDOW)
    _make_shortlist(bandit)
    arm = _new_leader(bandit)
    if arm < 0:  # too many arms are level, so do without for a while
        state.listed, state.listed_until = 0, state.visits + LEAST_WINDOW
        state.window /= 2
    return int(arm)
