"""A run of training: its budget, and its folder, which one run at a time may write to."""

import contextlib
import math
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ...envs.core.interface import GameRules
from ...envs.registry import stored_rules
from ...inputs.checks import optional, real, whole
from ..output.files import PathLike, folder_at

LOCK_FILE = ".lock"
DEFAULT_STEPS = 500_000


class Budget:
    """The steps and the seconds of a whole run, however often it is stopped."""

    def __init__(self, steps: int | None, minutes: float | None) -> None:
        if steps is None and minutes is None:
            steps = DEFAULT_STEPS
        self.steps = math.inf if steps is None else whole("steps", steps, 1)
        minutes = math.inf if minutes is None else real("minutes", minutes, 0, strict=True)
        self.seconds = 60 * minutes

    def start_clock(self, used: float) -> None:
        self._started = time.monotonic() - used

    def elapsed(self) -> float:
        return time.monotonic() - self._started

    def share_used(self, steps: int, seconds: float | None = None) -> float:
        seconds = self.elapsed() if seconds is None else seconds
        return max(steps / self.steps, seconds / self.seconds)


def check_state(path: Path, found: int, newest: int, run: Any, rules: GameRules) -> None:
    """Refuses a saved run whose format is too new, or whose game is another."""
    if found > newest:
        raise ValueError(f"{path} has format {found}, newer than {newest}; upgrade miuct")
    if (stored := stored_rules(run["rules"])) != rules:
        raise ValueError(f"{path} is for {stored}, not {rules}; use another folder")


@contextlib.contextmanager
def run_folder(out: PathLike, state: str, *products: str) -> Iterator[Path]:
    """`state` is the file from which a run goes on, and `products` are patterns for its others.

    A run writes its state first, so without that any product is something else's.
    """
    filelock, folder = optional("filelock", "rl"), folder_at(out)
    found = [path.name for pattern in products for path in sorted(folder.glob(pattern))]
    if found and not (folder / state).exists():
        raise ValueError(
            f"{folder} holds {found[0]} but no {state} to go on from, and a new run would "
            "overwrite it; use another folder"
        )
    try:  # the system frees the lock of a run that is killed
        held = filelock.FileLock(folder / LOCK_FILE).acquire(timeout=0)
    except filelock.Timeout:
        raise ValueError(
            f"another run is training in {folder}; wait for it to end, or use another folder"
        ) from None
    with held:
        yield folder
