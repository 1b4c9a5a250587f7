"""Errors whose message is written for the user: the cause, then the remedy.

A message names options by their flags, such as `--max-weight 0.5`. Outside a command it is shown
with the arguments that a Python caller would write: `max_weight=0.5`.
"""

import os
import re
from collections.abc import Iterable
from difflib import get_close_matches

IN_COMMAND = "PORTFOLIO_IN_COMMAND"
"""The variable that a command sets while it runs, so that its worker processes know it too."""

# Flags whose argument has another name.
_ARGUMENTS = {"returns-in": "returns", "signal": "signals"}
_WORDS = (
    "mean-risk|goal|deposit|withdrawal|tree|stagewise|dynamic|monthly|quarterly|yearly|percent|"
    "fraction|tbill|long-run|exact|dpso|pso|ga|variance|semivariance|cvar|var|shortfall|drawdown|"
    "equal-weight|earliest"
)
_FLAG = re.compile(
    rf"""
    (?<!\w)'[^']*'(?!\w)                    # The user's own text, which stays as it is.
    | (?<![\w-])--(?P<no>no-)?(?P<name>[a-z]+(?:-[a-z]+)*)
      (?:\ (?: (?P<number>-?\d+(?:\.\d+)?) | (?P<word>{_WORDS}) ) (?=[.,;:]?(?:\s|$)) )?
    """,
    re.VERBOSE,
)


class DriftfolioError(Exception):
    """A failure that the commands report in one message, with exit status 1."""

    def __str__(self) -> str:
        message = super().__str__()
        return message if os.environ.get(IN_COMMAND) else in_python_terms(message)


class InputError(DriftfolioError, ValueError):
    """Bad input or options. The commands end with exit status 2."""


class SolverError(DriftfolioError, RuntimeError):
    """A solver returned no usable plan."""


class WriteError(DriftfolioError, OSError):
    """A result could not be put in its place."""


def in_python_terms(text: str) -> str:
    """`text` with each flag, and any value after it, written as a Python argument."""
    return _FLAG.sub(_as_argument, text)


def _as_argument(flag: re.Match[str]) -> str:
    if flag["name"] is None:
        return flag[0]
    name = _ARGUMENTS.get(flag["name"], flag["name"].replace("-", "_"))
    if flag["no"]:
        return f"`{name}=False`{flag.string[flag.end('name') : flag.end()]}"
    if flag["number"]:
        return f"`{name}={flag['number']}`"
    if flag["word"]:
        return f'`{name}="{flag["word"]}"`'
    return f"`{name}`"


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """A sentence naming the nearest known name, with a leading space; empty if none is near."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    nearest = get_close_matches(name.casefold(), by_folded, n=1)
    return f" Did you mean '{by_folded[nearest[0]]}'?" if nearest else ""
