"""Turning whatever ends a command into one message and an exit status."""

from __future__ import annotations

import errno
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import click

from portfolio.cli import terminal
from portfolio.support.errors import IN_COMMAND, DriftfolioError, InputError

DONE = 0
FAILED = 1
BAD_INPUT = 2
_FULL = (errno.ENOSPC, errno.EDQUOT)


def exit_status(command: click.Command, arguments: Sequence[str] | None) -> int:
    """Run `command`, and report its failure, if any, on standard error."""
    terminal.tolerate_any_encoding()
    with variable_set(IN_COMMAND, "1"):
        return _status_of(command, arguments)


@contextmanager
def variable_set(name: str, value: str) -> Iterator[None]:
    """Set an environment variable for a while. Worker processes inherit it."""
    before = os.environ.get(name)
    os.environ[name] = value
    try:
        yield
    finally:
        if before is None:
            del os.environ[name]
        else:
            os.environ[name] = before


def _status_of(command: click.Command, arguments: Sequence[str] | None) -> int:
    try:
        with terminal.warnings_as_notes():
            _run(command, arguments)
    except (click.Abort, KeyboardInterrupt):
        terminal.note("Interrupted. No results were left half written.")
        return FAILED
    except Exception as error:
        if os.environ.get("PORTFOLIO_DEBUG") == "1":
            raise
        terminal.note(f"Error: {_message(error)}")
        _discard_unwritable_output()
        return BAD_INPUT if _is_bad_input(error) else FAILED
    return DONE


def _run(command: click.Command, arguments: Sequence[str] | None) -> None:
    try:
        command.main(
            arguments,
            standalone_mode=False,
            help_option_names=["-h", "--help"],
            max_content_width=100,
        )
    except click.Abort as abort:
        # click takes the end of any file for a user who has left a prompt.
        if isinstance(abort.__context__, EOFError):
            raise abort.__context__ from None
        raise


def _is_bad_input(error: Exception) -> bool:
    # The swarm is slow to import, and cannot have raised anything unless it was imported.
    rules = sys.modules.get("swarm.rule")
    from_own_rule = rules is not None and isinstance(error, rules.RuleError)
    return from_own_rule or isinstance(error, InputError | click.UsageError)


def _message(error: Exception) -> str:
    if isinstance(error, click.UsageError) and error.ctx:
        return f"{error.format_message()} See '{error.ctx.command_path} --help'."
    if isinstance(error, click.ClickException):
        return error.format_message()
    if isinstance(error, DriftfolioError) or _is_bad_input(error):
        return str(error)
    if isinstance(error, MemoryError):
        return "Out of memory. Use fewer assets, fewer --paths or a smaller --branching."
    if isinstance(error, OSError):
        place = f" ('{error.filename}')" if error.filename else ""
        remedy = " Free some space, or write to another disk." if error.errno in _FULL else ""
        return f"{error.strerror or error}{place}.{remedy}"
    return (
        f"{type(error).__name__}: {error}. This is a fault in driftfolio; "
        "set PORTFOLIO_DEBUG=1 to see where."
    )


def _discard_unwritable_output() -> None:
    """Python flushes once more at exit; a second failure would change the status to 120."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
