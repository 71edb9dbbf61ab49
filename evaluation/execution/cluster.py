"""Workers on a Dask distributed cluster."""

import queue
import sys
import time
import warnings
from collections.abc import Callable
from concurrent.futures import CancelledError
from typing import Any

import cloudpickle

from ...agents.faults import WorkerError
from ...inputs.checks import optional
from ...version import __version__
from .workers import Task, Workers

CONNECT_SECONDS = 5
RECOUNT_SECONDS = 2


def _portable(expected: str) -> tuple[Callable[[], str], Callable[[bytes], Any]]:
    """Two functions that pickle by value, so that they run where miuct is absent or different."""

    def problem() -> str:
        try:
            found = __import__("miuct").__version__
        except ImportError:
            return "does not have miuct installed"
        return "" if found == expected else f"has miuct {found}"

    def play(payload: bytes) -> Any:
        return problem() or __import__("pickle").loads(payload)()

    return problem, play


class ClusterWorkers(Workers):
    def __init__(self, scheduler: Any, *, one_game_a_process: bool = False) -> None:
        super().__init__()
        self._warn_of_threads = one_game_a_process
        self._distributed = optional("distributed", "dask")
        self._scheduler, self._owns_client = scheduler, isinstance(scheduler, str)
        if not self._owns_client and not isinstance(scheduler, self._distributed.Client):
            raise TypeError(f"scheduler must be an address or a Dask Client, not {scheduler!r}")
        if self._owns_client and scheduler.lower().startswith(("http://", "https://")):
            raise ValueError(f"{scheduler} is a dashboard; give the scheduler's tcp:// address")
        if self._owns_client and "://" in scheduler:
            self._distributed.comm.registry.get_backend(scheduler.partition("://")[0])
        self._client: Any = None
        self._problem, self._play = _portable(__version__)
        self._done: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._threads, self._counted = 0, 0.0

    def start(self) -> None:
        if self._client is not None:
            return
        try:
            self._client = self._connect() if self._owns_client else self._scheduler
            problems = self._client.run(self._problem, on_error="ignore")
        except (OSError, ValueError) as error:
            raise WorkerError(
                f"cannot reach a Dask scheduler at {self._scheduler}: {error}"
            ) from None
        for address, problem in problems.items():
            self._refuse(problem, f"the worker at {address}")
        if not problems:
            print("miuct: the cluster has no workers yet; waiting for some", file=sys.stderr)
        self._count_threads()

    def _connect(self) -> Any:
        return self._distributed.Client(
            self._scheduler, timeout=CONNECT_SECONDS, set_as_default=False
        )

    @staticmethod
    def _refuse(problem: Any, worker: str) -> None:
        if problem and isinstance(problem, str):
            raise WorkerError(f"{worker} {problem}; install miuct {__version__} on every worker")

    def _count_threads(self) -> None:
        self._counted = time.monotonic()
        try:
            threads = list(self._client.nthreads().values())
        except OSError:  # a lost scheduler shows in the next result
            return
        self._threads = sum(threads)
        if self._warn_of_threads and max(threads, default=0) > 1:
            self._warn_of_threads = False
            warnings.warn(
                f"a Dask worker has {max(threads)} threads, but plays one game at a time with an "
                "agent of your own, as each game seeds the process's random generators; start "
                f"workers with --nworkers {max(threads)} --nthreads 1",
                stacklevel=2,
            )

    @property
    def full(self) -> bool:
        if self._client is not None and time.monotonic() - self._counted > RECOUNT_SECONDS:
            self._count_threads()
        return len(self._pending) >= 2 * self._threads + 2

    def submit(self, tag: Any, task: Task) -> None:
        self.start()
        try:
            future = self._client.submit(self._play, cloudpickle.dumps(task), pure=False)
        except Exception as error:
            raise WorkerError(f"lost the Dask scheduler: {error}") from None
        self._pending[future] = tag, task
        future.add_done_callback(self._done.put)

    def next_result(self) -> tuple[Any, Any]:
        future = self._done.get()
        tag, _ = self._pending.pop(future)
        try:
            result = future.result()
        except (CancelledError, OSError, self._distributed.KilledWorker) as error:
            raise WorkerError(f"the Dask cluster failed: {error}") from None
        self._refuse(result, "a worker")
        return tag, result

    def close(self) -> None:
        if self._client is not None and self._owns_client:
            self._client.close()
        elif self._client is not None and self._client.status == "running":
            self._client.cancel(list(self._pending))
        self._client = None
        super().close()
