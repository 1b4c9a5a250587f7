"""A task, and the one way in which it is run, wherever that is."""

from __future__ import annotations

import json
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from threadpoolctl import threadpool_limits

from portfolio.support.errors import DriftfolioError
from portfolio.tasks.identity import code_versions

# A Dask worker may have several threads, but thread limits and CPU time belong to the process.
_ONE_AT_A_TIME = threading.Lock()


@dataclass(frozen=True)
class Task:
    """`function(*arguments)`, whose answer depends on nothing else and fits in JSON.

    The function stands at the top level of a module. The arguments hold the data themselves,
    never a path, since a worker may not share our disk. `label` names the task in an error.
    """

    function: Callable[..., Any]
    arguments: tuple[Any, ...]
    label: str


def execute(task: Task, versions: Mapping[str, str]) -> str:
    """The task's answer as JSON, provided that this process runs the code in `versions`."""
    own = code_versions()
    if differing := [name for name in versions if own.get(name) != versions[name]]:
        found = "; ".join(f"{name} {own.get(name)}, not {versions[name]}" for name in differing)
        raise DriftfolioError(
            f"A worker runs other code than this command ({found}). Install the same versions "
            "everywhere and restart the workers."
        )
    # One thread: the cores are shared out by task, and a sum's last bits depend on its threads.
    with _ONE_AT_A_TIME, threadpool_limits(1):
        try:
            return json.dumps(task.function(*task.arguments))
        except DriftfolioError as error:
            error.args = (f"{task.label}: {error}",)
            raise
        except MemoryError:
            raise
        except Exception as error:
            # As text: the original may not survive pickling, or may pass for a lost connection.
            raise DriftfolioError(
                f"{task.label} failed with {type(error).__name__}: {error}. Finished tasks are "
                "saved; set PORTFOLIO_DEBUG=1 to see where it happened."
            ) from error
