"""Spreading one job over the cores. The compiled kernels and the solvers release Python's lock.

Threads share the imports, the compiled code and each date's scenarios, which processes would each
pay for again. No result depends on their number.
"""

from __future__ import annotations

import os
import queue
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager, suppress
from typing import Any

from threadpoolctl import threadpool_limits

from portfolio.support.errors import InputError

NAME = "driftfolio"
Submit = Callable[..., "Future[Any]"]
# A kernel often ends within a millisecond, and must not then wait five for Python's lock.
_SWITCH_INTERVAL = 1e-4
# Beyond this, threads mostly wait for that lock.
_MOST_THREADS = 8
# On Windows, Ctrl-C cannot end a wait for a lock, so no single wait lasts longer than this.
WAIT_SECONDS = 0.2


class _Interruptible(Future):
    def result(self, timeout: float | None = None) -> Any:
        while timeout is None and not self.done():
            wait([self], WAIT_SECONDS)
        return super().result(timeout)


def available_cores() -> int:
    """The cores that this process may use, which `taskset` or a batch system may have limited."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@contextmanager
def threads(workers: int | None) -> Iterator[Submit]:
    """Yield `submit(function, *arguments)`, which runs it on one of `workers` threads, in order.

    With one worker it runs at once. Unlike `ThreadPoolExecutor`, this does not wait for a running
    job when it ends in an error, so that Ctrl-C takes effect.
    """
    if workers is not None and workers < 1:
        raise InputError(f"--workers must be 1 or more, not {workers}.")
    count = min(workers or available_cores(), _MOST_THREADS)
    jobs: queue.SimpleQueue[Any] = queue.SimpleQueue()
    crew = [
        threading.Thread(target=_work, args=(jobs,), name=NAME, daemon=True) for _ in range(count)
    ]

    def submit(function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        future: Future[Any] = _Interruptible()
        jobs.put((future, function, arguments))
        return future

    interval = sys.getswitchinterval()
    # A sum's last bits depend on the number of threads that share it.
    with threadpool_limits(1):
        try:
            for thread in crew if count > 1 else ():
                sys.setswitchinterval(_SWITCH_INTERVAL)
                thread.start()
            yield submit if count > 1 else at_once
        finally:
            sys.setswitchinterval(interval)
            with suppress(queue.Empty):
                while True:
                    jobs.get_nowait()[0].cancel()
            for _ in crew:
                jobs.put(None)


def at_once(function: Callable[..., Any], *arguments: Any) -> Future[Any]:
    future: Future[Any] = Future()
    future.set_result(function(*arguments))
    return future


def in_background(function: Callable[..., Any], *arguments: Any) -> Any:
    """Wait for `function` here, where Ctrl-C arrives, and leave it behind if one does."""
    future: Future[Any] = _Interruptible()
    threading.Thread(
        target=_run, args=(future, function, arguments), name=NAME, daemon=True
    ).start()
    return future.result()


def _work(jobs: queue.SimpleQueue[Any]) -> None:
    while job := jobs.get():
        _run(*job)


def _run(future: Future[Any], function: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
    try:
        future.set_result(function(*arguments))
    except BaseException as error:
        future.set_exception(error)
