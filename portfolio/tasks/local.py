"""Running tasks on this machine, in worker processes that never outlive their parent."""

from __future__ import annotations

import multiprocessing
import os
import signal
import threading
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from typing import Any

from portfolio.support.errors import DriftfolioError
from portfolio.support.threads import WAIT_SECONDS
from portfolio.tasks.identity import code_versions
from portfolio.tasks.task import Task, execute

_ATTEMPTS = 3
_MOST_ON_WINDOWS = 61
# Libraries read these as they load. Apple's Accelerate can be limited in no other way.
_THREAD_LIMITS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)


class ThisProcess:
    def finish(self, tasks: Mapping[str, Task]) -> Iterator[tuple[str, str]]:
        for key, task in tasks.items():
            yield key, execute(task, code_versions())

    def close(self) -> None:
        """There is nothing to release."""


class Processes:
    """Up to `workers` processes, started when needed and kept from one batch to the next."""

    def __init__(self, workers: int) -> None:
        self._workers = min(workers, _MOST_ON_WINDOWS) if os.name == "nt" else workers
        self._pool: ProcessPoolExecutor | None = None

    def finish(self, tasks: Mapping[str, Task]) -> Iterator[tuple[str, str]]:
        """Each key and answer, as its task ends. If a worker dies, new ones take what is left."""
        left, fruitless = dict(tasks), 0
        while left:
            try:
                futures = self._submit(left)
            except OSError as error:
                raise DriftfolioError(
                    f"Cannot start {self._workers} worker processes: {error.strerror or error}. "
                    "Run again with fewer --workers."
                ) from error
            for future in _as_completed(futures):
                with suppress(BrokenProcessPool):
                    yield futures[future], future.result()
                    del left[futures[future]]
                    fruitless = 0
            if left:
                self.close()
                fruitless += 1
            if fruitless == _ATTEMPTS:
                raise DriftfolioError(
                    f"The worker processes died {_ATTEMPTS} times running, perhaps for lack of "
                    "memory. Finished tasks are saved: run again with fewer --workers."
                )

    def close(self) -> None:
        if self._pool is not None:
            for end in self._lifeline:
                end.close()
            self._pool.shutdown()
            self._pool = None

    def _submit(self, tasks: Mapping[str, Task]) -> dict[Future[str], str]:
        if self._pool is None:
            # Not "fork": a copy of a process with threads can deadlock.
            context = multiprocessing.get_context("spawn")
            self._lifeline = context.Pipe(duplex=False)
            self._pool = ProcessPoolExecutor(
                self._workers, context, _start_worker, (self._lifeline[0],)
            )
        futures = {}
        with _interrupts_held(), _one_thread_each(), suppress(BrokenProcessPool):
            for key, task in tasks.items():
                futures[self._pool.submit(execute, task, code_versions())] = key
        return futures


def _as_completed(futures: Iterable[Future[str]]) -> Iterator[Future[str]]:
    """In short waits, between which Ctrl-C arrives on Windows too."""
    pending = set(futures)
    while pending:
        done, pending = wait(pending, WAIT_SECONDS, FIRST_COMPLETED)
        yield from done


@contextmanager
def _one_thread_each() -> Iterator[None]:
    """Workers inherit the limits, since they load NumPy before any code of ours runs in them."""
    before = {name: os.environ.get(name) for name in _THREAD_LIMITS}
    os.environ.update(dict.fromkeys(_THREAD_LIMITS, "1"))
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                del os.environ[name]
            else:
                os.environ[name] = value


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Workers inherit the mask, so Ctrl-C prints no traceback from one that is still starting."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    previous = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, previous)


def _start_worker(lifeline: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with_parent, args=(lifeline,), daemon=True).start()


def _exit_with_parent(lifeline: Any) -> None:
    """Nothing is ever sent: the pipe ends when the parent closes it or is killed."""
    with suppress(EOFError, OSError):
        lifeline.recv_bytes()
    os._exit(0)
