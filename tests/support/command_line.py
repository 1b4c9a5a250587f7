"""Running `driftfolio` in the test's own process."""

import contextlib
import io
from dataclasses import dataclass

import pytest

from portfolio.cli import main


@dataclass(frozen=True)
class Ended:
    status: int
    out: str
    err: str


def driftfolio(*arguments):
    out, err = io.StringIO(), io.StringIO()
    with (
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
        pytest.raises(SystemExit) as ended,
    ):
        main([str(argument) for argument in arguments])
    return Ended(ended.value.code, out.getvalue(), err.getvalue())


def succeeds(*arguments):
    ended = driftfolio(*arguments)
    assert ended.status == 0, ended.err
    return ended


def refusal(*arguments):
    """The one message of a run that must end as bad input, with no result printed."""
    ended = driftfolio(*arguments)
    assert (ended.status, ended.out) == (2, ""), ended.err
    assert "Traceback" not in ended.err
    (message,) = [line for line in ended.err.splitlines() if line.startswith("Error: ")]
    return message


def contents(folder):
    """Every file under `folder`, hidden ones too, with its bytes."""
    return {path.name: path.read_bytes() if path.is_file() else None for path in folder.rglob("*")}
