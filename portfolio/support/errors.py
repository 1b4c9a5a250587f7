"""Errors whose message is written for the user: the cause, then the remedy."""

from collections.abc import Iterable
from difflib import get_close_matches


class DriftfolioError(Exception):
    """A failure that the commands report in one message, with exit status 1."""


class InputError(DriftfolioError, ValueError):
    """Bad input or options. The commands end with exit status 2."""


class SolverError(DriftfolioError, RuntimeError):
    """A solver returned no usable plan."""


class WriteError(DriftfolioError, OSError):
    """A result could not be put in its place."""


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """A sentence naming the nearest known name, with a leading space; empty if none is near."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    nearest = get_close_matches(name.casefold(), by_folded, n=1)
    return f" Did you mean '{by_folded[nearest[0]]}'?" if nearest else ""
