"""The workers of one agent, or of all the agents that a match plays in one process."""

import contextlib
import contextvars
import functools
import os
import weakref
from collections.abc import Iterator

import loky

from .worker import ProcessWorker, ThreadWorker, Worker

_shared = contextvars.ContextVar["Pool | None"]("shared", default=None)


class Pool:
    """Each worker starts when it is first needed."""

    def __init__(self) -> None:
        self._workers: dict[bool, list[Worker]] = {False: [], True: []}
        self._owner = os.getpid()
        self.teams = weakref.WeakValueDictionary[int, object]()

    @functools.cached_property
    def cores(self) -> int:
        return int(loky.cpu_count())

    def workers(self, count: int, are_processes: bool) -> list[Worker]:
        if self._owner != os.getpid():  # after a fork, they are the parent's
            self._workers, self._owner = {False: [], True: []}, os.getpid()
        workers = self._workers[are_processes]
        while len(workers) < count:
            workers.append(ProcessWorker() if are_processes else ThreadWorker())
        return workers[:count]

    def close(self) -> None:
        for workers in self._workers.values() if self._owner == os.getpid() else ():
            while workers:
                workers.pop().close()


def shared_pool() -> Pool | None:
    return _shared.get()


def share_workers() -> Pool:
    """A match makes its agents anew for each game, and only one of them searches at a time."""
    _shared.set(pool := Pool())
    return pool


@contextlib.contextmanager
def sharing_workers() -> Iterator[None]:
    earlier, pool = _shared.get(), share_workers()
    try:
        yield
    finally:
        _shared.set(earlier)
        pool.close()
