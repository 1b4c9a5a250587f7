"""Running the tasks of cohorts or of a sweep, with or without a runner that saves them."""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import Any

from portfolio.support.errors import DriftfolioError
from portfolio.support.progress import Progress, Steps
from portfolio.tasks import Runner, Task


def run_tasks(tasks: Sequence[Task], runner: Runner | None, progress: Progress | None) -> list[Any]:
    """The answers, in order. Without a `runner` they are worked out here, and none is saved."""
    if runner:
        return runner.run(tasks, progress)
    steps = Steps(progress, len(tasks))
    answers = []
    for task in tasks:
        try:
            answer = task.function(*task.arguments)
        except DriftfolioError as error:
            error.args = (f"{task.label}: {error}",)
            raise
        answers.append(json.loads(json.dumps(answer)))  # The very values that a runner gives.
        steps.done()
    return answers
