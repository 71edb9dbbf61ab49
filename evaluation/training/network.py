"""The policy that PPO trains on a Go board.

Saved models name this class by its import path and hold its weights, so it must never move or
change shape. A new network is a new class beside it.
"""

from typing import Any

import torch
from sb3_contrib.common.maskable.policies import MaskableActorCriticPolicy
from stable_baselines3.common.torch_layers import BaseFeaturesExtractor
from torch import nn

CHANNELS, LAYERS = 32, 3
_PLANES_READ = [0, 1, 2, 3, 16]  # this position, the one before, and the colour


class _Convolutions(BaseFeaturesExtractor):
    """Gives a logit for each point, then one for the pass, then the value."""

    def __init__(self, observation_space: Any) -> None:
        super().__init__(observation_space, observation_space.shape[0] ** 2 + 2)
        layers: list[nn.Module] = []
        for inputs in [len(_PLANES_READ) + 1] + [CHANNELS] * (LAYERS - 1):
            layers += [nn.Conv2d(inputs, CHANNELS, 3, padding=1), nn.ReLU()]
        self.body = nn.Sequential(*layers)
        self.points = nn.Linear(CHANNELS, 1)
        self.whole = nn.Sequential(nn.Linear(CHANNELS, 64), nn.ReLU(), nn.Linear(64, 2))

    def forward(self, observations: torch.Tensor) -> torch.Tensor:
        # A plane of ones lets the zero padding show where the edge is.
        planes = nn.functional.pad(observations[..., _PLANES_READ], (0, 1), value=1.0)
        features = self.body(planes.permute(0, 3, 1, 2)).permute(0, 2, 3, 1).flatten(1, 2)
        return torch.cat([self.points(features)[..., 0], self.whole(features.mean(1))], dim=1)


class _Columns(nn.Module):
    def __init__(self, start: int, stop: int | None) -> None:
        super().__init__()
        self.columns = slice(start, stop)

    def forward(self, features: torch.Tensor) -> torch.Tensor:
        return features[:, self.columns]


class BoardPolicyV1(MaskableActorCriticPolicy):
    """Convolutional up to the logits, so that what it learns at one point holds at all."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        fixed: dict[str, Any] = {"features_extractor_class": _Convolutions, "net_arch": []}
        super().__init__(*arguments, **options | fixed)

    @staticmethod
    def fits(shape: tuple[int, ...], actions: int) -> bool:
        """Whether a game has a square board of 17 planes, and an action for each point."""
        return shape == (shape[0], shape[0], 17) and actions - shape[0] ** 2 in (0, 1)

    def _build(self, lr_schedule: Any) -> None:
        self._build_mlp_extractor()
        self.action_net = _Columns(0, int(self.action_space.n))  # type: ignore[attr-defined]
        self.value_net = _Columns(-1, None)  # type: ignore[assignment]
        network: Any = self.features_extractor
        network.apply(lambda module: self.init_weights(module, gain=2**0.5))
        for head in (network.points, network.whole[-1]):  # start from uniform play
            self.init_weights(head, gain=0.01)
        self.optimizer = torch.optim.Adam(self.parameters(), lr=lr_schedule(1), eps=1e-5)
