"""The global random generators, made repeatable for a piece of work."""

import contextlib
import random
import threading
from collections.abc import Iterator

import numpy as np

_global_generators = threading.Lock()


@contextlib.contextmanager
def seeded_globals(seed: int) -> Iterator[None]:
    """Users' agents often draw from `random` or `numpy.random`; make that repeatable too."""
    with _global_generators:
        states = random.getstate(), np.random.get_state()
        random.seed(seed)
        np.random.seed(seed)
        try:
            yield
        finally:
            random.setstate(states[0])
            np.random.set_state(states[1])
