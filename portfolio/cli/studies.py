"""What `reproduce` and `sweep` share: where their tasks run, and where they are saved."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import click

from portfolio.cli import terminal
from portfolio.cli.config import save_settings
from portfolio.cli.parsing import Options, group

if TYPE_CHECKING:
    from portfolio.tasks import Runner

workers_option = click.option(
    "--workers", type=int, metavar="N", help="The cores to use.  [default: all of them]"
)
worker_options = group(
    "Workers",
    workers_option,
    click.option(
        "--scheduler",
        metavar="ADDRESS",
        help="Run on the Dask cluster there, such as tcp://127.0.0.1:8786.",
    ),
)


@contextmanager
def runner_from(options: Options) -> Iterator[Runner]:
    """Yield a runner that saves under `--out`, and say afterwards how much of the work was new."""
    from portfolio.tasks import Runner

    folder = options["out"] / "tasks"
    with Runner(folder, workers=options["workers"], scheduler=options["scheduler"]) as runner:
        if options["scheduler"] is None and options.get("search") != "flat":
            terminal.announce_compiling(options.get("strategies"))
        try:
            yield runner
        except KeyboardInterrupt:
            terminal.note(f"Finished tasks are in '{folder}': the same command resumes the study.")
            raise
    terminal.note(f"Tasks: {runner.computed} computed, {runner.reused} reused from '{folder}'.")


def save_study_settings(path: Path, options: Options, fingerprints: Mapping[str, str]) -> None:
    """Where the tasks ran changes no result, and a repeat may well run elsewhere."""
    save_settings(path, {**options, "workers": None, "scheduler": None}, fingerprints)
