"""The progress bar of every command."""

import sys
from typing import Any

from tqdm import tqdm


def progress_bar(total: float, unit: str, shown: bool, done: int = 0) -> "tqdm[Any]":
    pause = 0.1 if sys.stderr.isatty() else 10  # a log needs few lines
    return tqdm(
        total=total,
        initial=done,
        unit=unit,
        disable=not shown,
        mininterval=pause,
        dynamic_ncols=True,
    )
