"""Where tasks run: in this process, or in local worker processes."""

import contextlib
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Any

import loky

from ...agents.faults import WorkerError
from ...agents.gtp.process import kill_all_engines
from ...agents.search.settings import MAX_WORKERS
from ...agents.search.workers.pool import share_workers
from ...agents.search.workers.worker import CORES, ONE_THREAD
from ...inputs.checks import whole

MAX_ATTEMPTS = 4
# loky takes a worker's growth by so many bytes for a leak. PyTorch alone passes its default.
LEAK_BYTES = 4 * 10**9
Task = Callable[[], Any]


def worker_count(workers: int | None) -> int:
    return int(loky.cpu_count()) if workers is None else whole("workers", workers, 1, MAX_WORKERS)


def games_at_once(workers: int | None, cores_each: int) -> int:
    """Agents that search on several cores leave room for fewer games."""
    count = worker_count(workers)
    return count if cores_each == 1 else min(count, max(worker_count(None) // cores_each, 1))


def in_sequence(numbered: Iterable[tuple[int, Any]]) -> Iterator[Any]:
    """The items by their numbers from 0, each as soon as all before it have come."""
    early, wanted = {}, 0
    for number, item in numbered:
        early[number] = item
        while wanted in early:
            yield early.pop(wanted)
            wanted += 1


class Workers(contextlib.AbstractContextManager["Workers"]):
    """Runs tasks one at a time in this process. The subclasses run them elsewhere."""

    def __init__(self) -> None:
        self._pending: dict[Any, tuple[Any, Task]] = {}

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def busy(self) -> bool:
        return bool(self._pending)

    @property
    def full(self) -> bool:
        return self.busy

    def start(self) -> None:
        """Begin to start up, while the caller does something else."""

    def submit(self, tag: Any, task: Task) -> None:
        self._pending[object()] = tag, task

    def next_result(self) -> tuple[Any, Any]:
        """Wait for any task to finish; returns its tag and its result."""
        tag, task = self._pending.popitem()[1]
        return tag, task()

    def in_order(self, tasks: Iterable[Task]) -> Iterator[Any]:
        """The tasks' results in the tasks' order."""
        return in_sequence(self._as_completed(enumerate(tasks)))

    def _as_completed(self, queued: Iterator[tuple[int, Task]]) -> Iterator[tuple[int, Any]]:
        while True:
            while not self.full and (item := next(queued, None)):
                self.submit(*item)
            if not self.busy:
                return
            yield self.next_result()

    def close(self) -> None:
        self._pending.clear()


def _wait_for_end(parent: int) -> None:
    if sys.platform == "win32":  # where an orphan keeps its parent's id
        import _winapi

        with contextlib.suppress(OSError):  # it has ended already
            handle = _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent)
            _winapi.WaitForSingleObject(handle, _winapi.INFINITE)
    else:
        while os.getppid() == parent:
            time.sleep(0.2)


def _watch_parent(parent: int) -> None:
    _wait_for_end(parent)
    kill_all_engines()
    os._exit(1)


def _start_worker(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the coordinator's to handle
    share_workers()
    threading.Thread(target=_watch_parent, args=(parent,), daemon=True).start()


class LocalWorkers(Workers):
    """Processes that end with their parent, and are replaced if one of them dies."""

    def __init__(self, count: int) -> None:
        super().__init__()
        self._count = count
        self._executor: Any = None
        self._attempts: dict[Task, int] = {}
        self._earlier_threads = set(threading.enumerate())

    @property
    def full(self) -> bool:
        return len(self._pending) >= 2 * self._count

    def start(self) -> None:
        if self._executor is None:
            env = ONE_THREAD | {CORES: str(max(loky.cpu_count() // self._count, 1))}
            leak = "LOKY_MAX_MEMORY_LEAK_SIZE"
            env[leak] = os.environ.get(leak, str(LEAK_BYTES))
            self._executor = loky.ProcessPoolExecutor(
                self._count, initializer=_start_worker, initargs=(os.getpid(),), env=env
            )
            self._executor.submit(int)

    def submit(self, tag: Any, task: Task) -> None:
        self.start()
        try:
            future = self._executor.submit(task)
        except loky.BrokenProcessPool as error:
            future = Future()
            future.set_exception(error)
        self._pending[future] = tag, task

    def next_result(self) -> tuple[Any, Any]:
        while True:
            done = wait(self._pending, return_when=FIRST_COMPLETED).done
            for future in done:
                if not isinstance(future.exception(), loky.BrokenProcessPool):
                    tag, task = self._pending.pop(future)
                    self._attempts.pop(task, None)
                    return tag, future.result()
            self._restart(done.pop().exception())

    def _restart(self, cause: BaseException | None) -> None:
        unfinished = list(self._pending.values())
        self.close()
        for tag, task in unfinished:
            self._attempts[task] = self._attempts.get(task, 0) + 1
            if self._attempts[task] >= MAX_ATTEMPTS:
                raise WorkerError(
                    f"a worker died {MAX_ATTEMPTS} times over the same work: an agent may be "
                    "crashing or out of memory; try it with one worker"
                ) from cause
            self.submit(tag, task)

    def close(self) -> None:
        super().close()
        if self._executor is not None:
            with contextlib.suppress(loky.BrokenProcessPool):
                self._executor.shutdown(kill_workers=True)
            self._executor = None
            # loky's daemon frees its semaphores. Cut short by our exit, it would warn of a leak.
            for thread in set(threading.enumerate()) - self._earlier_threads:
                if thread.name == "QueueFeederThread":
                    thread.join(0.2)


def local_workers(workers: int | None, tasks: int) -> Workers:
    count = min(worker_count(workers), tasks)
    return LocalWorkers(count) if count > 1 else Workers()
