"""The limit on the time that a check takes."""

import time

_WAITING = 3  # so many times the limit may pass on the wall clock


class Deadline:
    """It counts this thread's work, so that a busy machine changes little. A game that waits, as
    for another process, does no work; so it counts on the wall clock too."""

    def __init__(self, seconds: float) -> None:
        self._work = time.thread_time() + seconds
        self._wall = time.monotonic() + _WAITING * seconds

    def has_passed(self) -> bool:
        return time.thread_time() > self._work or time.monotonic() > self._wall
