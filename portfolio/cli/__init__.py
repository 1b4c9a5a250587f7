"""The commands. They parse options, call the library and show what it returns.

Every module here imports the numerical libraries inside its functions, so `--help` is quick.
"""

from __future__ import annotations

import gc
import os
import threading
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

import click

from portfolio.cli.parsing import Examples, version_option
from portfolio.cli.status import exit_status
from portfolio.support.errors import did_you_mean

_COMMANDS = ("backtest", "plan", "household", "reproduce", "sweep", "report")


class _Commands(Examples, click.Group):
    """Imports a command's module only when it is asked for."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            hint = did_you_mean(cmd_name, _COMMANDS)
            raise click.UsageError(f"There is no command '{cmd_name}'.{hint}", ctx)
        return _load(cmd_name)


@click.group(
    cls=_Commands,
    invoke_without_command=True,
    subcommand_metavar="COMMAND [OPTIONS]",
    epilog="""
    driftfolio backtest                     # on the bundled sample, offline
    driftfolio backtest --assets SPY,TLT,GLD
    driftfolio plan --assets SPY,TLT,GLD --capital 10000
    driftfolio household --age 65 --savings 800000 --pension 24000:67 --need 40000
    driftfolio plan --help
    """,
)
@version_option
@click.pass_context
def _driftfolio(ctx: click.Context) -> None:
    """Plan a portfolio several periods ahead with a particle swarm, checked against cvxpy."""
    if ctx.invoked_subcommand is None:
        click.echo(ctx.get_help())


def _load(name: str) -> click.Command:
    return import_module(f"portfolio.cli.{name}").command


def main(arguments: Sequence[str] | None = None, *, command: str | None = None) -> NoReturn:
    """Run `driftfolio`, or one `command` of it, and exit with its status."""
    is_whole_process = arguments is None
    if is_whole_process:
        # The imports make many lasting objects, which the collector would walk again and again.
        gc.set_threshold(200_000, 20, 100)
    status = exit_status(_load(command) if command else _driftfolio, arguments)
    if status and is_whole_process and any(t.name == "driftfolio" for t in threading.enumerate()):
        os._exit(status)  # A solver that was left running would abort an orderly exit.
    if is_whole_process:
        gc.freeze()  # Spares the last collection, of all that was imported.
    raise SystemExit(status)
