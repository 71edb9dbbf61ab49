"""A thread or a process that does jobs at a desk of its own, and ends with whoever holds it."""

import contextlib
import os
import pickle
import queue
import signal
import struct
import subprocess
import sys
import threading
import traceback
import warnings
import weakref
from collections.abc import Callable
from typing import IO, Any

import cloudpickle

from ....envs.adapters.environments.copying.copy_group import OUR_THREADS
from ...faults import WorkerError, described
from .desk import Desk, Job, Result

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
CORES = "LOKY_MAX_CPU_COUNT"  # the variable that limits the cores which a process counts
STOP, END = "stop", "end"  # the job; the worker
_LENGTH = struct.Struct("<Q")
_PROGRAM = f"import sys; sys.path[:] = sys.argv[1:]; import {__name__} as worker; worker.main()"
_WAKE_SECONDS = 0.1  # on Windows, Ctrl-C does not end a wait
Inbox = queue.SimpleQueue[Any]


def _started(work: Callable[..., None], *arguments: Any) -> threading.Thread:
    (thread := threading.Thread(None, work, f"{OUR_THREADS}worker", arguments, daemon=True)).start()
    return thread


def _serve(inbox: Inbox, send: Callable[[Result | BaseException], None], read: Any) -> None:
    """While it works, the only messages that can come are STOP and END."""
    desk = Desk(lambda: not inbox.empty(), send)
    while (message := inbox.get()) is not END:
        try:
            if isinstance(job := read(message), Job):
                send(desk.work(job))
        except BaseException as error:
            send(error)


class Worker:
    def __init__(self) -> None:
        self._inbox = Inbox()
        self.recipes: dict[int, object] = {}  # by team, what it has been sent
        self._latest: Result | BaseException = Result([])

    def _send(self, message: Job | str) -> None:
        raise NotImplementedError

    def _read(self, message: Any) -> Result | BaseException:
        return message

    def close(self) -> None:
        raise NotImplementedError

    def begin(self, job: Job) -> None:
        self._latest = Result([], False)
        self._send(job)

    def stop(self) -> None:
        self._send(STOP)

    def latest(self, waits: bool = False) -> Result | BaseException:
        while isinstance(self._latest, Result) and not self._latest.is_final:
            try:
                self._latest = self._read(self._inbox.get(waits, _WAKE_SECONDS))
            except queue.Empty:
                if not waits:
                    break
        return self._latest


class ThreadWorker(Worker):
    def __init__(self) -> None:
        super().__init__()
        self._outbox = Inbox()
        arguments = self._outbox, self._inbox.put, lambda message: message
        self._thread = _started(_serve, *arguments)
        self._end = weakref.finalize(self, self._outbox.put, END)

    def _send(self, message: Job | str) -> None:
        self._outbox.put(message)

    def close(self) -> None:
        self._end()
        self._thread.join(1)  # a user's network may be slow to return


def _write(file: IO[bytes], content: bytes) -> None:
    file.write(_LENGTH.pack(len(content)))
    file.write(content)
    file.flush()


def _pass_on(file: IO[bytes], inbox: Inbox, at_end: Callable[[], object]) -> None:
    with contextlib.suppress(OSError, struct.error), file:
        while True:
            (length,) = _LENGTH.unpack(file.read(_LENGTH.size))
            if len(content := file.read(length)) < length:
                break
            inbox.put(content)
    at_end()


def _kill(process: subprocess.Popen[bytes]) -> None:
    process.kill()
    process.wait()
    with contextlib.suppress(OSError):
        assert process.stdin is not None
        process.stdin.close()


class ProcessWorker(Worker):
    """Without `multiprocessing`, so that a script needs no guard, and a daemon may start one."""

    def __init__(self) -> None:
        super().__init__()
        self._process = process = subprocess.Popen(
            [sys.executable, "-c", _PROGRAM, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | ONE_THREAD | {CORES: "1"},
            process_group=None if sys.platform == "win32" else 0,  # Ctrl-C is the agent's to handle
        )
        self._end, inbox = weakref.finalize(self, _kill, process), self._inbox
        assert process.stdout is not None
        _started(_pass_on, process.stdout, inbox, lambda: inbox.put(END))

    def _send(self, message: Job | str) -> None:
        assert self._process.stdin is not None
        with contextlib.suppress(OSError):  # its death is reported when it is asked for a result
            _write(self._process.stdin, cloudpickle.dumps(message))

    def _read(self, message: Any) -> Result | BaseException:
        if message is not END:
            return pickle.loads(message)
        code = self._process.wait()
        how = f"exit code {code}" if code >= 0 else f"signal {-code}"
        return WorkerError(
            f"a worker of the search has died, with {how}: the game may be crashing or out of "
            "memory; try it with workers=1"
        )

    def close(self) -> None:
        self._end()


def _pickled(message: Result | BaseException) -> bytes:
    """An error's traceback cannot be pickled, so it goes as a note."""
    if isinstance(message, Result):
        return cloudpickle.dumps(message)
    details = "In a worker of the search:\n" + "".join(traceback.format_exception(message))
    try:
        error = pickle.loads(cloudpickle.dumps(message))
    except Exception:
        error = WorkerError(f"a worker of the search has failed with {described(message)}")
    error.add_note(details)
    return cloudpickle.dumps(error)


def main() -> None:
    """A ProcessWorker's own. It ends as soon as its parent does, even in the middle of a step."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    warnings.simplefilter("ignore")  # the first search gives the same ones
    reading, writing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # for what a game prints
    _started(_pass_on, reading, inbox := Inbox(), lambda: os._exit(0))
    _serve(inbox, lambda message: _write(writing, _pickled(message)), pickle.loads)
