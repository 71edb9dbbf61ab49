"""The network that self-play trains.

A run's state holds only weights, so a change of these layers needs a new format of that state.
"""

import math

import numpy as np
import torch
from torch import nn

from ...envs.core.interface import GameRules

HEAD_WIDTH, DENSE_WIDTH = 96, 8  # the last is in units a channel
# The value rests on a few maps of the board or, in a game of territory, on sums over the board.
MAPS, COUNTS = 4, 14
MAX_SIDE, MAX_WEIGHTS = 32, 50_000_000
LINES, REACH, MOST_LINE_PLANES = 12, 3, 8  # filters, their cells to each side, and their inputs
ILLEGAL = -1e4  # a logit


def input_shape(rules: GameRules) -> tuple[int, ...]:
    shape = rules.observation_space()["observation"].shape or ()
    return tuple(rules.features(np.zeros((1, *shape), np.float32)).shape[1:])


class _Residual(nn.Sequential):
    def forward(self, features: torch.Tensor) -> torch.Tensor:
        return super().forward(features).add_(features).relu_()


class _Lines(nn.Module):
    """Filters that read a straight line through each cell, the same in all eight directions.

    What they learn of a row then holds for a diagonal, which a convolution must learn anew.
    """

    places: torch.Tensor

    def __init__(self, planes: int, board: list[int]) -> None:
        super().__init__()
        cells = math.prod(board)
        numbers = np.pad(np.arange(cells).reshape(board), REACH, constant_values=cells)
        places = [
            np.roll(numbers, (step * down, step * across), (0, 1))[REACH:-REACH, REACH:-REACH]
            for step in range(-REACH, REACH + 1)
            for down, across in ((0, 1), (1, 0), (1, 1), (1, -1))
        ]
        self.register_buffer("places", torch.tensor(np.ravel(places)), persistent=False)
        self.filters = nn.Parameter(0.15 * torch.randn(LINES, planes, 2 * REACH + 1))

    def forward(self, planes: torch.Tensor) -> torch.Tensor:
        filters = torch.stack([self.filters, self.filters.flip(2)], 1).flatten(2).flatten(0, 1)
        # With the batch as the last axis, cells are gathered in whole rows, which is quick.
        cells = nn.functional.pad(planes.flatten(2), (0, 1)).permute(1, 2, 0)
        lines = cells.contiguous().index_select(1, self.places).reshape(filters.shape[1], -1)
        found = (filters @ lines).relu_().reshape(LINES, 8, -1)
        strengths = (found * found).sum(1).log1p()  # the logarithm keeps them fit for 8 bits
        return strengths.reshape(LINES, *planes.shape[2:], -1).permute(3, 0, 1, 2)


class Model(nn.Module):
    """Residual convolutions if the planes are a board, and else residual dense layers.

    A plain one lacks the lines, the parity and the columns, as the first formats do.
    """

    def __init__(
        self,
        rules: GameRules,
        channels: int,
        blocks: int,
        takes_movers: bool = False,
        is_plain: bool = False,
    ) -> None:
        super().__init__()
        self.takes_movers = takes_movers
        shape = input_shape(rules)
        self.planes_first = rules.planes_first
        depth, *board = shape if self.planes_first else (shape[-1], *shape[:-1])
        self.is_board = len(board) == 2 and all(3 <= side <= MAX_SIDE for side in board)
        cells = math.prod(board)
        # Where an action is a cell, one filter scores them all, and the mask is an input.
        self.cells = cells if self.is_board and rules.actions - cells in (0, 1) else 0
        self.has_owners = bool(self.cells) and rules.go.available
        has_extras = self.is_board and not is_plain and not self.has_owners
        has_lines = has_extras and depth <= MOST_LINE_PLANES
        self.lines = _Lines(depth + 1, board) if has_lines else None
        # Where it is not told the mover, the number of discs tells it, if it is odd or even.
        self.has_parity = has_extras and not takes_movers
        self.has_columns = has_extras and rules.actions == board[1]
        width = channels if self.is_board else DENSE_WIDTH * channels

        def layer(inputs: int) -> list[nn.Module]:
            """Without the bias, ONNX Runtime would not fold the two into one."""
            if not self.is_board:
                return [nn.Linear(inputs, width), nn.BatchNorm1d(width)]
            return [nn.Conv2d(inputs, width, 3, padding=1), nn.BatchNorm2d(width)]

        inputs = depth + 1 + bool(self.cells) if self.is_board else math.prod(shape)
        inputs += takes_movers + self.has_parity + LINES * has_lines
        if (count := width * (inputs + 2 * blocks * width) * 9**self.is_board) > MAX_WEIGHTS:
            raise ValueError(
                f"the network would have {count:,} weights; the limit is {MAX_WEIGHTS:,}"
            )
        tower = [
            _Residual(*layer(width), nn.ReLU(inplace=True), *layer(width)) for _ in range(blocks)
        ]
        self.body = nn.Sequential(*layer(inputs), nn.ReLU(inplace=True), *tower)
        summary = width
        if self.is_board:  # a plane for the moves, one for the owners, and some for the value
            self.squeeze = nn.Conv2d(width, 2 + (COUNTS if self.has_owners else MAPS), 1)
            summary += 1 + COUNTS if self.has_owners else MAPS * cells
        self.head = nn.Sequential(
            nn.BatchNorm1d(summary),
            nn.Linear(summary, HEAD_WIDTH),
            nn.ReLU(inplace=True),
            nn.Linear(HEAD_WIDTH, 1 + rules.actions - self.cells),
        )

    def logits(
        self, planes: torch.Tensor, masks: torch.Tensor, movers: torch.Tensor | None = None
    ) -> tuple[torch.Tensor, ...]:
        """Of the moves, of the mover's chance to win, and of its chance to own each cell."""
        owning = masks[:, :0].float()
        signs = (
            [1 - 2 * movers.float()[:, None]] if self.takes_movers and movers is not None else []
        )
        if not self.is_board:
            outputs = self.head(self.body(torch.cat([planes.flatten(1), *signs], 1)))
        else:
            planes = planes if self.planes_first else planes.permute(0, 3, 1, 2)
            parts = [planes, torch.ones_like(planes[:, :1])]  # so that padding shows the edge
            if self.cells:
                parts.append(masks[:, : self.cells].float().reshape(-1, 1, *planes.shape[2:]))
            if self.lines is not None:
                parts.append(self.lines(torch.cat(parts[:2], 1)))
            if self.has_parity:
                signs.append(1 - 2 * (planes.sum((1, 2, 3))[:, None] % 2))
            parts += [sign[..., None, None] * parts[1] for sign in signs]
            inputs = torch.cat(parts, 1)
            if self.training:  # which is faster so
                inputs = inputs.contiguous(memory_format=torch.channels_last)
            features = self.body(inputs)
            squeezed = self.squeeze(features).flatten(2)
            summary = [features.mean((2, 3)), squeezed[:, 2:].relu().flatten(1)]
            if self.has_owners:
                owning = squeezed[:, 1]
                summary[1:] = squeezed[:, 2:].relu().mean(2), owning.sigmoid().mean(1, True)
            outputs = self.head(torch.cat(summary, 1))
            if self.cells:
                outputs = torch.cat([outputs[:, :1], squeezed[:, 0], outputs[:, 1:]], 1)
            elif self.has_columns:
                columns = squeezed[:, 0].unflatten(1, planes.shape[2:]).sum(1)
                outputs = torch.cat([outputs[:, :1], outputs[:, 1:] + columns], 1)
        return torch.where(masks, outputs[:, 1:], ILLEGAL), outputs[:, 0], owning

    def forward(
        self, observations: torch.Tensor, masks: torch.Tensor, movers: torch.Tensor | None = None
    ) -> tuple[torch.Tensor, ...]:
        moves, winning, _ = self.logits(observations, masks, movers)
        return moves.softmax(1), torch.tanh(winning / 2)
