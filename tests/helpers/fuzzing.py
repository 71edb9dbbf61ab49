"""Fuzzing with Hypothesis: the same few inputs in every run, or new ones for FUZZ_SECONDS.

FUZZ_SECONDS=600 pytest -k _fuzz -rP --show-capture=stdout
"""

import functools
import inspect
import os
import time

from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

SECONDS = float(os.environ.get("FUZZ_SECONDS", 0))
SLOW_SECONDS = 2  # of processor time for one input; only long runs look at the clock


def fuzz(examples, **strategies):
    """Like `given`. A long run repeats the test, with new inputs, until its time is up."""
    chosen = settings(
        max_examples=examples * (5 if SECONDS else 1),
        derandomize=not SECONDS,
        database=None,
        deadline=None,
        suppress_health_check=list(HealthCheck),
    )

    def decorate(test):
        costs = []

        @functools.wraps(test)
        def measured(*arguments, **keywords):
            started = time.process_time()
            test(*arguments, **keywords)
            costs.append(time.process_time() - started)
            assert not SECONDS or costs[-1] < SLOW_SECONDS

        once = chosen(given(**strategies)(measured))

        def long_run(**fixtures):
            end = time.monotonic() + SECONDS
            while time.monotonic() < end:
                once(**fixtures)
            print(f"{test.__name__}: {len(costs):,} inputs, the slowest took {max(costs):.2f} s")

        long_run.__signature__ = inspect.signature(once)  # which tells pytest the fixtures
        return long_run if SECONDS else once

    return decorate


def joined(*parts):
    """Texts made of one draw from each part. A list stands for one of its items."""
    drawn = (st.sampled_from(part) if isinstance(part, list) else part for part in parts)
    return st.tuples(*drawn).map("".join)


def repeated(part, most, separator=""):
    return st.lists(part, max_size=most).map(separator.join)


@st.composite
def damaged(draw, contents):
    """The bytes as they are, or with a few stretches replaced."""
    content = draw(contents)
    for _ in range(draw(st.sampled_from([0, 0, 0, 1, 3]))):
        start, length = draw(st.integers(0, len(content))), draw(st.integers(0, 3))
        content = content[:start] + draw(st.binary(max_size=3)) + content[start + length :]
    return content
