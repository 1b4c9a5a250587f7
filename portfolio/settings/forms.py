"""The checks of settings that have a form of their own, and the form in which any is stored.

What is slow to import is imported only for a value that needs it.
"""

from __future__ import annotations

import os
from collections.abc import Mapping

from portfolio.options.declaration import unmarked
from portfolio.options.kinds import is_table
from portfolio.options.mix import Mix, checked_mix
from portfolio.payments import payments
from portfolio.support.checks import check_choice
from portfolio.support.errors import InputError

_FROM_PYTHON = " (from Python)"
_BUILT_IN_POLICIES = ("tree", "stagewise", "dynamic")


def payment_texts(flag: str, given: object) -> tuple[str, ...]:
    return tuple(str(payment) for payment in payments(flag, given))


def mix(_: str, given: object) -> Mix | None:
    return checked_mix(given)


def signals(flag: str, given: object) -> tuple[object, ...]:
    if given is None:
        return ()
    several = given if isinstance(given, list | tuple) else [given]
    return tuple(_signal(flag, each) for each in several)


def _signal(flag: str, given: object) -> object:
    from portfolio.market.signals import Signal, SignalTable, parse_signal

    if isinstance(given, str):
        return str(parse_signal(given))
    if not isinstance(given, Signal | SignalTable):
        raise InputError(
            f"{flag} takes Signal(frame, half_life=6), or a text such as momentum.csv:6, not a "
            f"{type(given).__name__}."
        )
    is_file = isinstance(given, Signal) and isinstance(given.frame, str | os.PathLike)
    return str(given) if is_file and given.name is None else given


def benchmark(flag: str, given: object) -> object:
    is_series = getattr(given, "ndim", None) == 1
    if isinstance(given, Mapping) or is_series:
        return checked_mix(given, flag)
    if not is_table(given) or not str(given).strip():
        raise InputError(
            f"{flag} must be equal-weight, an asset, a mix such as SPY=60,TLT=40 or a table of "
            f"dated weights, not {given!r}."
        )
    return given


def risk_measure(flag: str, risk: object) -> object:
    if not isinstance(risk, str):
        from portfolio.model import RiskMeasure

        if not isinstance(risk, RiskMeasure):
            raise InputError(f"{flag} must be a name or a RiskMeasure object, not {risk!r}.")
    return risk


def policy(flag: str, name: object) -> object:
    if not (isinstance(name, str) and name in _BUILT_IN_POLICIES):
        from portfolio.solvers import KINDS  # It is slow to import.

        check_choice(flag, name, tuple(KINDS))
    return name


def function(flag: str, given: object) -> object:
    if not callable(given):
        raise InputError(f"{flag} must be a function, not {given!r}.")
    return given


def stored(value: object) -> object:
    """A setting as JSON can hold it. A Python object is named, not stored."""
    if isinstance(value, Mix):
        return str(value)
    if value is None or isinstance(value, str | int | float):
        return unmarked(value)
    if isinstance(value, tuple):
        return [stored(each) for each in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if hasattr(value, "iloc"):
        return f"{type(value).__name__}{_FROM_PYTHON}"
    # A benchmark that has been loaded remembers how it was given.
    if text := getattr(value, "given", None):
        return text
    name = getattr(value, "name", None) or getattr(value, "__name__", type(value).__name__)
    fading = f":{value.half_life:g}" if hasattr(value, "half_life") else ""
    return f"{name}{fading}{_FROM_PYTHON}"


def names_an_object(value: object) -> bool:
    if isinstance(value, list):
        return any(map(names_an_object, value))
    return isinstance(value, str) and value.endswith(_FROM_PYTHON)
