"""Independent, seeded tasks: run on local cores or a Dask cluster, and saved as each one ends."""

from portfolio.tasks.runner import Runner
from portfolio.tasks.task import Task

__all__ = ["Runner", "Task"]
