"""Deposits and withdrawals as they are typed: `AMOUNT[:FIRST[-[LAST]]][:fixed]`."""

from __future__ import annotations

import re
from collections.abc import Iterable
from numbers import Real
from typing import NamedTuple

from portfolio.support.errors import InputError

_FORM = re.compile(
    r"""
    (?P<amount> \d{1,3} (?:,\d{3})+ (?:\.\d+)? | [\d_]* \.? \d+ (?:e[-+]?\d+)? )
    (?: : (?P<first>\d{1,4}) (?: (?P<dash>-) (?P<last>\d{1,4})? )? )?
    (?P<fixed> :fixed )?
    """,
    re.IGNORECASE | re.VERBOSE,
)
# Such as 12.000: no program prints that last zero, and in much of the world it is thousands.
_DOTTED_THOUSANDS = re.compile(r"[1-9]\d{0,2}\.\d\d0")
_LARGEST = 1e15


class Payment(NamedTuple):
    """Money a year, in the years `first` to `last`, counted from 1. None is the end of the plan.

    `--solve-for` leaves a `fixed` one as it is.
    """

    amount: float
    first: int = 1
    last: int | None = None
    fixed: bool = False

    def __str__(self) -> str:
        text = repr(self.amount).removesuffix(".0")
        if (self.first, self.last) != (1, None):
            text += f":{self.first}-{self.last or ''}"
        return f"{text}:fixed" if self.fixed else text


def payments(flag: str, given: object) -> tuple[Payment, ...]:
    """Read one payment or several; each is a number, a text, or `(amount, first, last)`."""
    if given is None:
        return ()
    if isinstance(given, str | Payment) or not isinstance(given, Iterable):
        return (_payment(flag, given),)
    return tuple(_payment(flag, each) for each in given)


def _payment(flag: str, given: object) -> Payment:
    text = "".join(str(given).split())
    if isinstance(given, tuple | list) and len(given) == 3:
        text = f"{given[0]}:{given[1]}-{given[2] or ''}"
    if text.startswith("-") and isinstance(given, Real | str):
        other = "--withdraw" if flag == "--deposit" else "--deposit"
        raise InputError(
            f"{flag} {text} is negative. Give {other} for money that goes the other way."
        )
    form = _FORM.fullmatch(text)
    if not form:
        raise InputError(
            f"{flag} must be money a year, such as 12000, or with its years, such as 12000:1-15, "
            f"not {given!r}."
        )
    amount = _amount(flag, form["amount"])
    first = int(form["first"] or 1)
    last = None
    if form["last"]:
        last = int(form["last"])
    elif form["first"] and not form["dash"]:
        last = first
    if first < 1 or (last is not None and first > last):
        raise InputError(
            f"In {flag} {text}, years count from 1, and the first comes before the last."
        )
    return Payment(amount, first, last, fixed=bool(form["fixed"]))


def _amount(flag: str, text: str) -> float:
    amount = float(re.sub("[,_]", "", text))
    if _DOTTED_THOUSANDS.fullmatch(text):
        raise InputError(
            f"{flag} {text} can be read in two ways. Did you mean {1000 * amount:,.0f}? Write "
            f"{1000 * amount:.0f}, or else {amount:g}."
        )
    if amount > _LARGEST:
        raise InputError(f"{flag} {text} is past the limit of {_LARGEST:,.0f}.")
    return amount
