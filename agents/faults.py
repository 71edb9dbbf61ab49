"""Reporting what a user's agent raises, with the place where it happened."""

import contextlib
from collections.abc import Iterator

from ..envs.core.errors import FAULTS
from .protocol import Resignation

# While an agent is being made these explain themselves, and keep their type.
REFUSALS = (ValueError, TypeError, ImportError, OSError, RuntimeError)


def described(cause: BaseException) -> str:
    return " ".join(f"{type(cause).__name__}: {cause}".split())


@contextlib.contextmanager
def blaming(where: str, *unless: type[Exception]) -> Iterator[None]:
    """Raises RuntimeError instead, which also survives the trip from a worker."""
    untouched: tuple[type[Exception], ...] = (Resignation, *unless)
    try:
        yield
    except untouched:
        raise
    except FAULTS as cause:
        raise RuntimeError(f"{where}: {described(cause)}") from cause
