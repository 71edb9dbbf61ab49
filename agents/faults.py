"""What a user's agent, rule, hook or network raises, and the one place where that is worded."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

from ..compiled.guarded.user_compiler import failure_in_own_code
from ..envs.core.errors import FAULTS, OURS, users_lines
from ..inputs.user_code import is_installed
from .protocol import Resignation

# While an agent is being made these explain themselves, and keep their type.
REFUSALS = (ValueError, TypeError, ImportError, OSError, RuntimeError)
_OURS = (*OURS, str(Path(__file__).parent))


def described(cause: BaseException) -> str:
    return " ".join(f"{type(cause).__name__}: {cause}".split())


def rules_fault(error: Exception) -> Exception:
    """An error from compiled code, with the line of the user's rule if that raised it."""
    raised = failure_in_own_code(error)
    return error if raised is None else ValueError(f"the rule raised {raised}")


def hook_failure(error: BaseException, file: str) -> str:
    """For a hook in plain Python. A line of its own file says more than one of the game's."""
    places = users_lines(error, _OURS)
    own = [place for place in places if place.file == file] or places
    return f"{described(error):.300}" + (f" ({own[-1]})" if own else "")


def network_fault(error: BaseException, name: str, shape: tuple[int, ...]) -> RuntimeError:
    own = [place for place in users_lines(error, _OURS) if not is_installed(place.file)]
    what = described(error) + (f" ({own[-1]})" if own else "")
    return RuntimeError(f"the network {name} raised {what}, given observations of shape {shape}")


def changed_since_made(name: str) -> ValueError:
    return ValueError(
        f"a value that {name} reads has changed since its agent was made, or differs on a worker; "
        "make it a parameter of the function"
    )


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


class WorkerError(RuntimeError):
    """A worker cannot be reached or given its work, or it has died."""
