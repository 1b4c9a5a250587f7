"""Deposits and withdrawals as they are typed: `AMOUNT`, `AMOUNT:YEAR` or `AMOUNT:FIRST-LAST`."""

from __future__ import annotations

import re
from collections.abc import Iterable
from numbers import Real
from typing import Any, NamedTuple

from portfolio.support.errors import InputError

_AMOUNT = r"\d{1,3}(?:,\d{3})+(?:\.\d+)?|[\d_]*\.?\d+(?:e[-+]?\d+)?"
_FORM = re.compile(rf"({_AMOUNT})(?::(\d{{1,4}})(?:(-)(\d{{1,4}})?)?)?", re.IGNORECASE)
_LARGEST = 1e15


class Payment(NamedTuple):
    """Money a year, in the years `first` to `last`, counted from 1. None is the end of the plan."""

    amount: float
    first: int = 1
    last: int | None = None

    def __str__(self) -> str:
        years = "" if (self.first, self.last) == (1, None) else f":{self.first}-{self.last or ''}"
        return f"{self.amount!r}".removesuffix(".0") + years


def payments(flag: str, given: Any) -> tuple[Payment, ...]:
    """Read one payment or several; each is a number, a text, or `(amount, first, last)`."""
    if given is None:
        return ()
    several = isinstance(given, Iterable) and not isinstance(given, str)
    return tuple(_payment(flag, each) for each in (given if several else [given]))


def _payment(flag: str, given: Any) -> Payment:
    text = "".join(str(given).split())
    if isinstance(given, tuple | list) and len(given) == 3:
        text = f"{given[0]}:{given[1]}-{given[2] or ''}"
    if text.startswith("-") and isinstance(given, Real | str):
        other = "--withdraw" if flag == "--deposit" else "--deposit"
        raise InputError(
            f"{flag} {text} is negative. Give {other} for money that goes the other way."
        )
    if not (form := _FORM.fullmatch(text)):
        raise InputError(
            f"{flag} must be money a year, such as 12000, or with its years, such as 12000:1-15, "
            f"not {given!r}."
        )
    amount, first = float(re.sub("[,_]", "", form[1])), int(form[2] or 1)
    last = int(form[4]) if form[4] else first if form[2] and not form[3] else None
    if amount > _LARGEST:
        raise InputError(f"{flag} {text} is past the limit of {_LARGEST:,.0f}.")
    if first < 1 or first > (last if last is not None else first):
        raise InputError(
            f"In {flag} {text}, years count from 1, and the first comes before the last."
        )
    return Payment(amount, first, last)
