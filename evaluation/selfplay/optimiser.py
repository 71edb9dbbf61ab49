"""A step of learning: Muon for the hidden layers' weights, and AdamW for the rest."""

import itertools
from typing import Any

import torch

from .model import Model

WEIGHT_DECAY, MOMENTUM, LARGEST_GRADIENT = 0.05, 0.9, 2.0
ADAMW_RMS = 0.2  # the usual size of AdamW's updates, to which Muon's are scaled


def _as_matrix(weights: torch.Tensor) -> torch.Tensor:
    """A view with a row for each filter. Muon takes only matrices."""
    return (weights.permute(0, 2, 3, 1) if weights.ndim == 4 else weights).view(len(weights), -1)


class _Muon(torch.optim.Muon):
    """PyTorch's step, in float32. Its own is in bfloat16, which many processors only emulate."""

    def step(self, closure: Any = None) -> Any:
        (group,) = self.param_groups
        rate, momentum, (a, b, c) = group["lr"], group["momentum"], group["ns_coefficients"]
        for matrix in group["params"]:
            mean = self.state[matrix].setdefault("momentum_buffer", torch.zeros_like(matrix))
            update = matrix.grad.lerp(mean.lerp_(matrix.grad, 1 - momentum), momentum)
            is_tall = len(update) > update.shape[1]
            wide = (update.T if is_tall else update) / update.norm().clamp(min=group["eps"])
            for _ in range(group["ns_steps"]):  # Newton–Schulz: the singular values go towards 1
                gram = wide @ wide.T
                wide = wide.addmm(gram.addmm(gram, gram, beta=b, alpha=c), wide, beta=a)
            size = rate * ADAMW_RMS * max(matrix.shape) ** 0.5
            matrix.mul_(1 - rate * group["weight_decay"])
            matrix.sub_(wide.T if is_tall else wide, alpha=size)


class Optimiser:
    def __init__(self, model: Model) -> None:
        self._model = model.to(memory_format=torch.channels_last)  # type: ignore[call-overload]
        hidden = [weights for weights in model.body.parameters() if weights.ndim > 1]
        self._matrices = {weights: _as_matrix(weights.detach()) for weights in hidden}
        rest = [weights for weights in model.parameters() if weights not in self._matrices]
        self._parts = [
            _Muon(
                self._matrices.values(),
                weight_decay=WEIGHT_DECAY,
                momentum=MOMENTUM,
                adjust_lr_fn="match_rms_adamw",
            ),
            torch.optim.AdamW(rest, weight_decay=WEIGHT_DECAY, foreach=True),
        ]

    def step(self, loss: torch.Tensor, rate: float) -> None:
        self._model.zero_grad()
        loss.backward()
        every = self._model.parameters()
        torch.nn.utils.clip_grad_norm_(every, LARGEST_GRADIENT, error_if_nonfinite=True)
        for weights, matrix in self._matrices.items():
            assert weights.grad is not None
            matrix.grad = _as_matrix(weights.grad)
        for group in itertools.chain(*(part.param_groups for part in self._parts)):
            group["lr"] = rate
        for part in self._parts:
            part.step()

    def state(self) -> list[dict[str, Any]]:
        return [part.state_dict() for part in self._parts]

    def restore(self, state: list[dict[str, Any]]) -> None:
        for part, saved in zip(self._parts, state, strict=True):
            part.load_state_dict(saved)
