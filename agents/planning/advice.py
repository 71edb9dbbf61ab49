"""What a user's `prior`, `evaluate` and `network` say of a state."""

from collections.abc import Sequence

import numpy as np

from ...compiled.structs import Struct, method
from ...envs.adapters.objects.object_simulator import ObjectSimulator
from ...envs.adapters.objects.state import State
from ..networks.answers import Answer
from ..networks.guide import Guide
from ..rules.calling import LARGEST, Caller, ask, caller_for, refuse, weigh
from ..rules.knowledge import Knowledge


class Advice(Struct):
    prior: Caller
    judge: Caller

    def __init__(self, game: ObjectSimulator, known: Knowledge, guide: Guide | None) -> None:
        super().__init__()
        self._walk, self._guide, self._actions = game.walk(), guide, len(game.actions)
        if known.prior:
            self.prior = caller_for(known.prior, self._walk, self._actions)
        if known.evaluate:
            self.judge = caller_for(known.evaluate, self._walk, self._actions)
        self.has_priors = bool(known.prior or guide)
        self._share = guide.value_weight if guide else 0.0  # of the network in a value
        self._is_asking_network = False

    @property
    def has_values(self) -> bool:
        return bool(self.judge or self._share)

    def try_network(self, state: State) -> Answer | None:
        """Finds out which of the two kinds of advice it gives."""
        if self._guide is None:
            return None
        answer = self._answer(state, state.moves())
        self.has_priors = bool(self.prior or answer.weights.size)
        self._share = 0.0 if answer.values is None else self._guide.value_weight
        return answer

    def _answer(self, state: State, legal: Sequence[int]) -> Answer:
        assert self._guide is not None
        planes, mask = np.array(state.planes(0), np.float32), np.zeros(self._actions, np.bool_)
        mask.put(legal, True)
        self._is_asking_network = True
        answer = self._guide.network.evaluate(
            planes[None], mask[None], np.zeros(1, bool), players=1
        )
        self._is_asking_network = False
        return answer

    def priors(self, state: State, legal: Sequence[int]) -> np.ndarray:
        """One for each legal move. They add up to 1."""
        if self.prior:
            self._walk.stand_in(state)
            self.prior.weights[:] = 0
            self.prior.weights[np.asarray(legal)] = 1
            self._weigh()
            weights = self.prior.weights[np.asarray(legal)]
            if not weights.any():
                self._refuse_weights()
        else:
            weights = self._answer(state, legal).weights[0, legal]
        weights = weights / weights.max() if weights.any() else np.ones(len(legal))
        return weights / weights.sum()

    def value(self, state: State) -> float:
        """What is still to be earned."""
        value = 0.0
        if self.judge:
            self._walk.stand_in(state)
            value = self._evaluate()
        if self._share:
            value += self._share * (self._answer(state, state.moves()).values[0] - value)
        return float(value)

    @method
    def _weigh(self) -> None:
        weigh(self.prior, 0)

    @method
    def _refuse_weights(self) -> None:
        refuse(self.prior, 0.0)

    @method
    def _evaluate(self) -> float:
        value = ask(self.judge, 0)
        if not abs(value) <= LARGEST:
            refuse(self.judge, value)
        return value

    def explained(self, error: Exception) -> Exception | None:
        was_asking, self._is_asking_network = self._is_asking_network, False
        for caller in filter(None, (self.prior, self.judge)):
            if explanation := caller.explained(error, "finite"):
                return explanation
        return error if was_asking else None
