"""The folder of a run of training, which one run at a time may write to."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

from ...inputs.checks import optional
from ..output.files import PathLike, folder_at

LOCK_FILE = ".lock"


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
