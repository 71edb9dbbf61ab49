"""Ticks that never overprint. This imports matplotlib, so import it late."""

from collections.abc import Mapping
from typing import Any

from matplotlib.textpath import text_to_path
from matplotlib.ticker import Locator

GAP = 4  # points between two labels


class RoomyTicks(Locator):
    """Of the labelled places on an x axis, those whose labels fit at the axis's final length."""

    def __init__(self, labels: Mapping[float, str]) -> None:
        self._labels = dict(sorted(labels.items()))
        self._widths: dict[float, float] = {}

    def __call__(self) -> list[float]:
        axis: Any = self.axis
        if not self._widths:
            font = axis.majorTicks[0].label1.get_fontproperties()
            for place, label in self._labels.items():
                self._widths[place] = text_to_path.get_text_width_height_descent(
                    label, font, ismath=False
                )[0]
        kept, free_from = [], -float("inf")
        for place, width in self._widths.items():
            middle = axis.axes.transData.transform((place, 1))[0] * 72 / axis.figure.dpi
            if middle - width / 2 >= free_from:
                kept.append(place)
                free_from = middle + width / 2 + GAP
        return kept
