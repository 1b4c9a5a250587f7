"""Running batches of tasks, doing only those that no earlier run has finished."""

from __future__ import annotations

import json
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from portfolio.support.errors import InputError
from portfolio.support.threads import available_cores
from portfolio.tasks.cluster import Cluster
from portfolio.tasks.identity import Keys
from portfolio.tasks.local import Processes, ThisProcess
from portfolio.tasks.store import Store
from portfolio.tasks.task import Task

# A process pool counts its workers with a semaphore, which on macOS ends at 32,767.
_MOST_WORKERS = 32_000


class Runner:
    """Runs tasks, such as the cohorts of `run_cohorts`, in parallel, and saves each answer.

    Use it in a `with` block, whose end stops the workers.

    Args:
        folder: Where the answers are saved. A task whose answer is there is not run again.
        workers: The number of local processes, by default one for each core. 1 is this process.
        scheduler: The address of a Dask cluster to use in place of local processes.
    """

    def __init__(
        self, folder: Path, *, workers: int | None = None, scheduler: str | None = None
    ) -> None:
        self._store = Store(folder)
        self._executor = _executor(workers, scheduler)
        self._seen: set[str] = set()
        self.computed = 0

    def __enter__(self) -> Runner:
        return self

    def __exit__(self, *_: object) -> None:
        self._executor.close()

    @property
    def reused(self) -> int:
        """The tasks so far that an earlier run had finished."""
        return len(self._seen) - self.computed

    def run(
        self, tasks: Sequence[Task], progress: Callable[[int, int], None] | None = None
    ) -> list[Any]:
        """The answers, in the order of `tasks`. Equal tasks are run once.

        Args:
            tasks: Each is a function with its arguments, and must return what JSON can hold.
            progress: Called with the tasks done and their number.
        """
        naming = Keys()
        keys = [naming.of(task.function, task.arguments) for task in tasks]
        distinct = dict(zip(keys, tasks, strict=True))
        results = self._store.load(distinct)
        self._seen.update(results)
        report = progress or (lambda done, total: None)
        report(len(results), len(distinct))
        missing = {key: task for key, task in distinct.items() if key not in results}
        for key, answer in self._executor.finish(missing):
            # Through JSON even when fresh, so that a resumed study sees the very same values.
            results[key] = json.loads(answer)
            self._store.save(key, results[key])
            self._seen.add(key)
            self.computed += 1
            report(len(results), len(distinct))
        return [results[key] for key in keys]


def _executor(workers: int | None, scheduler: str | None) -> ThisProcess | Processes | Cluster:
    if scheduler is not None:
        if workers is not None:
            raise InputError(
                "--workers counts local processes, and --scheduler uses the cluster's. Give one."
            )
        return Cluster(scheduler)
    if workers is not None and workers < 1:
        raise InputError(f"--workers must be 1 or more, not {workers}.")
    if workers is not None and workers > _MOST_WORKERS:
        raise InputError(
            f"--workers {workers} is more processes than can be started. This machine has "
            f"{available_cores()} cores; leave out --workers to use them all."
        )
    count = workers or available_cores()
    return ThisProcess() if count == 1 else Processes(count)
