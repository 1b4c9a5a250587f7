"""Numbers, dates and lists as a reader expects them. A missing number is a dash."""

from __future__ import annotations

import math
from collections.abc import Sequence
from datetime import date

MISSING = "–"
# Weights below this print as 0.0%.
SMALLEST_WEIGHT = 0.0005
# Not strftime's, which follow the caller's locale.
MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def is_known(value: float | None) -> bool:
    return value is not None and math.isfinite(value)


def sign(value: float) -> int:
    return int(math.copysign(1, value)) if value else 0


def number(value: float | None, digits: int = 2, *, signed: bool = False) -> str:
    """1,234.57, with a true minus sign, and with no sign on a value that rounds to zero."""
    if value is None or not is_known(value):
        return MISSING
    text = f"{abs(value):,.{digits}f}" if abs(value) < 1e12 else f"{abs(value):.1e}"
    if not text.strip("0.,"):
        return text
    if value < 0:
        return f"−{text}"
    return f"+{text}" if signed else text


def percent(value: float | None, digits: int = 1, *, signed: bool = False) -> str:
    """A fraction as a percentage: 0.123 is 12.3%."""
    if value is None or not is_known(value):
        return MISSING
    return number(100 * value, digits, signed=signed) + "%"


def rounded_shares(shares: Sequence[float], digits: int = 1) -> list[float]:
    """`shares` rounded to so many decimals of a percent, with their sum kept.

    Rounded one by one, the parts of a whole can add up to 99% or 101%.
    """
    units = 10 ** (digits + 2)
    exact = [share * units for share in shares]
    rounded = [math.floor(value) for value in exact]
    spare = round(sum(exact)) - sum(rounded)
    by_remainder = sorted(range(len(exact)), key=lambda index: rounded[index] - exact[index])
    for index in by_remainder[:spare]:
        rounded[index] += 1
    return [count / units for count in rounded]


def percents(shares: Sequence[float], digits: int = 1) -> list[str]:
    """The parts of a whole, as percentages that add up to 100%."""
    return [percent(share, digits) for share in rounded_shares(shares, digits)]


def decimals(scale: float) -> int:
    """Those that suit amounts of money of the size of `scale`."""
    for digits, least in enumerate((1000, 100, 10)):
        if scale >= least:
            return digits
    return 3


def compact(value: float | None) -> str:
    """Three significant digits at most, for values of any size: 0.012, 35, 12k, 10⁻⁶."""
    if value is None or not is_known(value):
        return MISSING
    minus = "−" if value < 0 else ""
    size = float(f"{abs(value):.3g}")
    if size and not 1e-4 <= size < 1e12:
        mantissa, exponent = f"{size:.0e}".split("e")
        factor = "" if mantissa == "1" else f"{mantissa}×"
        return f"{minus}{factor}10{str(int(exponent)).translate(_SUPERSCRIPTS)}"
    for unit, suffix in ((1e9, "bn"), (1e6, "M"), (1e3, "k")):
        if size >= unit:
            return f"{minus}{size / unit:g}{suffix}"
    return f"{minus}{size:g}"


def day(moment: date) -> str:
    return f"{moment.day} {MONTHS[moment.month - 1]} {moment.year}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def brief(name: str, most: int = 40) -> str:
    """A user's name on one line and cut in the middle, so that it cannot swamp a sentence."""
    name = " ".join(name.split())
    return name if len(name) <= most else f"{name[: most - 16].rstrip()}…{name[-15:].lstrip()}"


def joined(*sentences: str) -> str:
    """One paragraph of those that are not empty."""
    return " ".join(filter(None, sentences))


def listed(names: Sequence[str], most: int | None = None) -> str:
    """ "a, b and c"; past `most` names, "a, b and 7 more"."""
    if most is not None and len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
