"""Running tasks on a Dask cluster. Tasks and answers travel over its connections, not a disk."""

from __future__ import annotations

import itertools
import logging
import pickle
import re
import threading
import time
import uuid
from collections.abc import Iterator, Mapping
from concurrent.futures import CancelledError
from contextlib import suppress
from typing import Any

from portfolio.support.errors import DriftfolioError, InputError
from portfolio.tasks.identity import code_versions
from portfolio.tasks.task import Task, execute

CONNECT_SECONDS = 10.0
WORKERLESS_SECONDS = 60.0
_SILENT_SECONDS = 60.0
_POLL_SECONDS = 2.0
# Each task carries its data, so only a few for each worker are sent ahead.
_AHEAD = 4
_ADDRESS = re.compile(r"((tcp|tls|wss?)://)?([\w.-]+|\[[0-9a-fA-F:.]+\]):(?P<port>\d{1,5})")
_RESUME = "Finished tasks are saved: run the same command again to resume."
_LOGS = [logging.getLogger(f"distributed.{name}") for name in ("client", "batched", "utils")]


class Cluster:
    """A connection to the scheduler at `address`. Closing it leaves the cluster running."""

    def __init__(self, address: str) -> None:
        parts = _ADDRESS.fullmatch(address)
        if not parts or not 0 < int(parts["port"]) < 2**16:
            raise InputError(
                f"--scheduler must be an address such as tcp://127.0.0.1:8786, not {address!r}."
            )
        try:
            import distributed
        except ImportError as error:
            raise InputError(
                "--scheduler needs Dask, which is an optional extra: install 'driftfolio[dask]', "
                "or leave out --scheduler to use this machine's cores."
            ) from error
        self._dask, self._address = distributed, address
        try:
            self._client = distributed.Client(
                address, timeout=CONNECT_SECONDS, set_as_default=False
            )
        except (OSError, TypeError) as error:
            raise InputError(
                f"No Dask scheduler answered at {address} ({error}). Start one with "
                "'dask scheduler', or leave out --scheduler to use this machine's cores."
            ) from error
        for log in _LOGS:
            log.addFilter(_is_wanted)

    def finish(self, tasks: Mapping[str, Task]) -> Iterator[tuple[str, str]]:
        """Each key and answer, as its task ends. Dask gives a dead worker's tasks to another."""
        try:
            yield from self._finish(tasks)
        except self._dask.KilledWorker as error:
            raise DriftfolioError(
                f"A task killed every Dask worker that tried it, perhaps for lack of memory. "
                f"{_RESUME}"
            ) from error
        except (DriftfolioError, MemoryError):
            raise
        except Exception as error:
            # A task's own errors arrive as the two above. What a closing client raises varies.
            if isinstance(error, OSError | CancelledError) or self._client.status != "running":
                raise DriftfolioError(
                    f"The Dask scheduler at {self._address} was lost. {_RESUME}"
                ) from error
            if isinstance(error.__cause__ or error, ImportError):
                raise DriftfolioError(
                    f"The Dask cluster cannot load the tasks ({error.__cause__ or error}). Install "
                    "driftfolio for its scheduler and workers."
                ) from error
            raise

    def close(self) -> None:
        try:
            with suppress(OSError, CancelledError):  # The scheduler may be gone.
                self._client.close()
        finally:
            for log in _LOGS:
                log.removeFilter(_is_wanted)

    def _finish(self, tasks: Mapping[str, Task]) -> Iterator[tuple[str, str]]:
        waiting = iter(tasks.items())
        running: dict[Any, str] = {}
        ended = threading.Event()
        left, workers, counted = len(tasks), 0, -_POLL_SECONDS
        while left:
            if time.monotonic() - counted >= _POLL_SECONDS:
                workers, counted = self._await_workers(), time.monotonic()
            for key, task in itertools.islice(waiting, max(_AHEAD * workers - len(running), 0)):
                # Sent as bytes, or Dask would look through the arguments for tasks of its own.
                sent = pickle.dumps((task, code_versions()))
                name = f"driftfolio-{uuid.uuid4().hex}"
                future = self._client.submit(_execute_sent, sent, key=name)
                future.add_done_callback(lambda _: ended.set())
                running[future] = key
            ended.wait(_POLL_SECONDS)
            ended.clear()
            for future in [future for future in running if future.done()]:
                # The worker may die between its answer and our fetching it.
                try:
                    answer = future.result(timeout=_POLL_SECONDS)
                except TimeoutError:
                    continue
                yield running.pop(future), answer
                left -= 1

    def _await_workers(self) -> int:
        deadline = time.monotonic() + WORKERLESS_SECONDS
        while True:
            if self._client.status != "running":
                raise ConnectionError
            if threads := sum(self._client.nthreads(callback_timeout=_SILENT_SECONDS).values()):
                return threads
            if time.monotonic() > deadline:
                raise DriftfolioError(
                    f"The Dask scheduler at {self._address} has had no workers for "
                    f"{WORKERLESS_SECONDS:g} seconds. Start some with 'dask worker'. {_RESUME}"
                )
            time.sleep(0.2)


def _is_wanted(record: logging.LogRecord) -> bool:
    """A client that loses its scheduler logs tracebacks, and `finish` says the same in a line."""
    return record.levelno < logging.ERROR and not record.exc_info


def _execute_sent(sent: bytes) -> str:
    return execute(*pickle.loads(sent))
