"""The searches that choose self-play's moves, and say what the network should have thought."""

from collections.abc import Callable, Generator
from typing import Any, NamedTuple

import numpy as np

from ...agents.networks.network import Network
from ...agents.search.core.parts import Question
from ...agents.search.core.tree import ROOT, edges_of
from ...agents.searchers import RAVE, Gumbel
from ...envs.core.interface import GameRules

LEAVES_A_GAME, CONSIDERED = 4, 8
# Gumbel's own policy stretches the least gap between two values, and keeps all of the prior. So
# over the generations it starves moves that are nearly as good, and PUCT then never tries them.
PRIOR_POWER, VALUE_SCALE = 0.7, 12.0
WARM_UP_PLAYOUTS, WARM_UP_TEMPERATURE = 400, 0.03
HURRY = 4  # what the budget is divided by in a game that is all but decided


class Lesson(NamedTuple):
    action: int
    policy: np.ndarray
    value: float  # of the best move, from -1 to 1 for the mover
    played: float  # likewise of `action`, which may be an experiment


Teaching = Generator[Question, Any, Lesson]  # a search that yields its batches
Teacher = Callable[[Any, int], Teaching]  # of an observation, and what to divide its budget by


class _Pupil(Gumbel):
    def teach(self, seen: Any, playouts: int) -> Teaching:
        action, policy, played = yield from self.lesson(seen, playouts)
        assert self._search is not None
        if self._search.endings.get(action) == 1:
            return Lesson(action, policy, played, played)
        span = edges_of(tree := self._search.tree, ROOT)
        tried = span.start + np.flatnonzero(tree.visits[span])
        actions, means = tree.actions[tree.moves[tried]], tree.means[tried]
        weights = (tree.priors[tried] + 1e-9) ** PRIOR_POWER * np.exp(VALUE_SCALE * means)
        policy[actions] = weights * (policy[actions].sum() / weights.sum())
        is_finalist = tree.visits[tried] >= tree.visits[tried].max() - 1
        return Lesson(action, policy, float(2 * means[is_finalist].max() - 1), played)


def own_teacher(rules: GameRules, network: Network, playouts: int, seed: int) -> Teacher:
    agent = _Pupil(
        playouts, network=network, batch=LEAVES_A_GAME, considered=CONSIDERED, game=rules, seed=seed
    )
    return lambda seen, cut: agent.teach(seen, max(playouts // cut, 2))


def rave_teacher(rules: GameRules, seed: int) -> Teacher:
    """It needs no network. Its policy is half its visits, and half a softmax of its means."""
    budgets = {cut: WARM_UP_PLAYOUTS // cut for cut in (1, HURRY)}
    agents = {cut: RAVE(budget, game=rules, seed=seed) for cut, budget in budgets.items()}

    def lesson(seen: Any, cut: int) -> Teaching:
        yield from ()
        moves = agents[cut].analyse(seen).moves
        proven = {"win": 1.0, "loss": 0.0}.get(moves[0].proven or "")
        means = np.array([2.0 if move.proven == "win" else move.bound for move in moves]).clip(0, 2)
        weights = np.exp((means - means.max()) / WARM_UP_TEMPERATURE)
        visits = np.array([move.visits for move in moves]) if proven is None else weights
        policy = np.zeros(rules.actions, np.float32)
        policy[[move.action for move in moves]] = weights / weights.sum() + visits / visits.sum()
        mean = np.nan_to_num(moves[0].mean, nan=1.0) if proven is None else proven
        return Lesson(moves[0].action, policy / 2, 2 * mean - 1, 2 * mean - 1)

    return lesson
