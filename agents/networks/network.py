"""What a search knows of a network, and networks that are Python objects."""

import contextlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...envs.core.errors import FAULTS
from ...envs.core.interface import GameRules
from ...envs.registry import stored_rules
from ...inputs.checks import optional
from ...inputs.fingerprint import fingerprint
from ...inputs.user_code import signature_of
from ..faults import network_fault
from .answers import Answer, checked


class Network:
    """This one knows nothing: its priors are uniform, and playouts give the values."""

    name = "none"
    usual_value_weight = 1.0
    is_thread_safe = False

    def evaluate(
        self, planes: np.ndarray, masks: np.ndarray, movers: np.ndarray, *, players: int = 0
    ) -> Answer:
        """A mover is 0 for the player who began the game, and else 1. In a built-in game, whose
        planes say all that matters, it is always 0. `players` is given outside a duel."""
        try:
            result = self.fitted(self.call(planes, masks, movers), is_duel=not players)
        except FAULTS as error:
            raise network_fault(error, self.name, planes.shape) from error
        return checked(result, masks.shape, self.name, players)

    def call(self, planes: np.ndarray, masks: np.ndarray, movers: np.ndarray) -> Any:
        return None, None

    def fitted(self, result: Any, is_duel: bool) -> Any:
        """What `call` gave, with values from -1 to 1 in a duel, and else in the game's units."""
        return result

    def digest(self) -> str:
        """Of its weights and its code, as they are now."""
        return ""

    def check(self, rules: GameRules) -> None:
        """Raises ValueError if it is known to be for another game."""

    def _check_record(self, record: dict[str, Any] | None, rules: GameRules) -> None:
        """Other settings are allowed, and so is a user's game whose file has another name."""
        ours = rules.to_dict()
        if record and not any(record.get(key, 0) == ours.get(key) for key in ("game", "code")):
            raise ValueError(f"{self.name} is a network for {stored_rules(record)}, not {rules}")


class FunctionNetwork(Network):
    def __init__(self, function: Any) -> None:
        self.function = function
        self.name = getattr(function, "__name__", type(function).__name__)

    def call(self, planes: np.ndarray, masks: np.ndarray, movers: np.ndarray) -> Any:
        return self.function(planes, masks)

    def digest(self) -> str:
        return fingerprint(self.function)


class TorchNetwork(FunctionNetwork):
    """It runs where its weights are, in evaluation mode. It need not take the masks."""

    def __init__(self, module: Any) -> None:
        super().__init__(module)
        self._takes_masks = True
        with contextlib.suppress(ValueError):  # TorchScript's methods have a schema instead
            try:
                signature_of(module.forward).bind("observations", "masks")
            except TypeError:
                self._takes_masks = False
        if schema := getattr(module.forward, "schema", None):
            self._takes_masks = len(schema.arguments) > 2

    @contextlib.contextmanager
    def _evaluating(self) -> Iterator[None]:
        training = [part for part in self.function.modules() if part.training]
        try:
            for part in training:
                part.training = False
            yield
        finally:
            for part in training:
                part.training = True

    def call(self, planes: np.ndarray, masks: np.ndarray, movers: np.ndarray) -> Any:
        torch, module = optional("torch", "rl"), self.function
        like = next(module.parameters(), None)
        like = next(module.buffers(), torch.zeros(0)) if like is None else like
        dtype = like.dtype if like.is_floating_point() else torch.float32
        inputs = (
            torch.from_numpy(planes).to(like.device, dtype),
            torch.from_numpy(masks).to(like.device),
        )
        with self._evaluating(), torch.no_grad():
            return module(*inputs[: 1 + self._takes_masks])

    def digest(self) -> str:
        with self._evaluating():
            return fingerprint([self.function, dict(self.function.state_dict())])
