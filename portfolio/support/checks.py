"""Checks of one value that a user gave, worded for the option that it came from."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from numbers import Integral, Real
from typing import Any

from portfolio.support.errors import InputError, did_you_mean


@dataclass(frozen=True)
class Range:
    """The numbers from `low` to `high`. A refusal adds the hint for the side that was missed."""

    low: float
    high: float
    whole: bool = False
    open_ends: bool = False
    if_low: str = ""
    if_high: str = ""

    def __call__(self, flag: str, value: Any) -> float:
        """`value` as a plain int or float, so that it can be stored."""
        is_number = isinstance(value, Integral if self.whole else Real) and type(value) is not bool
        if is_number and self._holds(value):
            return int(value) if self.whole else float(value)
        kind = "a whole number" if self.whole else "a number"
        span = "above {:,} and below {:,}" if self.open_ends else "from {:,} to {:,}"
        hint = self.if_low if is_number and value <= self.low else self.if_high
        wanted = f"{kind} {span.format(self.low, self.high)}"
        raise InputError(f"{flag} must be {wanted}, not {value!r}. {hint}".strip())

    def _holds(self, value: float) -> bool:
        return self.low < value < self.high if self.open_ends else self.low <= value <= self.high


def check_choice(what: str, value: object, choices: Sequence[str]) -> None:
    """Refuse a `value` that is not among `choices`, naming the nearest."""
    if not isinstance(value, str) or value not in choices:
        raise InputError(
            f"{what} must be one of {', '.join(choices)}, not {value!r}."
            + did_you_mean(str(value), choices)
        )


def flag_of(name: str) -> str:
    return "--" + name.replace("_", "-")


def checked_day(what: str, value: object) -> date:
    """The calendar day of any kind of date. Text must be ISO, the one order never misread."""
    try:
        return datetime.fromisoformat(str(value)).date()
    except ValueError:
        raise InputError(
            f"{what} is {value!r}, which is not a date. Write it as 2020-01-31."
        ) from None
