"""Carrying a saved plan on in a later year: the same end date, and the flows that are left."""

from __future__ import annotations

import datetime
from collections.abc import Iterable, Iterator

from portfolio.cli import terminal
from portfolio.cli.config import current_config, was_typed
from portfolio.cli.parsing import Options
from portfolio.payments import payments
from portfolio.settings import OPTIONS
from portfolio.support.errors import InputError

_DAYS_A_YEAR = 365.25
# How far, in years, the time that has passed may be from the years that were taken off.
_LEEWAY = 0.5
_STALE_DAYS = 7


def carried_on(options: Options, default_day: datetime.date) -> Options:
    """`options`, moved on by `--years-later`, or by as many years as `--years` took off.

    A smaller `--years` alone may also ask for an earlier end. The date tells the two apart.
    """
    later = options["years_later"]
    if later is not None:
        _check_can_move(later)
    else:
        later = _years_taken_off(options, options["as_of"] if was_typed("as_of") else default_day)
    if not later:
        terminal.notes(_doubts(options, default_day))
        return options
    moved = _moved(options, later)
    terminal.note(
        f"Note: This carries the saved plan on, in its year {later + 1}. Deposits and withdrawals "
        "of earlier years are dropped, and the others keep their dates. Amounts are not raised "
        "for inflation."
    )
    if not (was_typed("capital") or was_typed("holdings")):
        terminal.note(
            "Warning: it starts from the saved --capital or --holdings. Give what you have now."
        )
    return moved


def _check_can_move(later: int) -> None:
    years = current_config().values.get("years")
    if years is None:
        raise InputError(
            "--years-later carries on a plan with an end date. Give its plan.toml to --config."
        )
    if later >= years:
        raise InputError(
            f"The saved plan has {years:g} years, so it is over after --years-later {later}. "
            "Make a new plan."
        )


def _years_taken_off(options: Options, day: datetime.date) -> int:
    """The whole years by which `--years` is smaller, if about so many have passed by `day`."""
    saved = current_config().values
    if saved.get("years") is None or saved.get("as_of") is None:
        return 0
    fewer = saved["years"] - options["years"]
    passed = (day - saved["as_of"]).days / _DAYS_A_YEAR
    is_whole = fewer >= 1 and fewer == round(fewer)
    return round(fewer) if is_whole and abs(passed - fewer) <= _LEEWAY else 0


def _doubts(options: Options, default_day: datetime.date) -> Iterator[str]:
    """Sentences for a user who changes a saved plan, and may think that it has moved on."""
    saved = current_config().values
    if saved.get("as_of") is None:
        return
    if saved.get("years") is not None:
        ends_sooner = options["years"] < saved["years"]
        starts_later = (options["as_of"] - saved["as_of"]).days > _LEEWAY * _DAYS_A_YEAR
        if ends_sooner or starts_later:
            yield (
                f"This plan starts afresh on {options['as_of']}, and its years, deposits and "
                "withdrawals count from that day. To carry the saved plan on a year later, give "
                "--years-later 1 in place of --years."
            )
            return
    is_changed = any(map(was_typed, (*OPTIONS, "holdings", "prices", "assets")))
    is_stale = (default_day - saved["as_of"]).days > _STALE_DAYS
    if is_changed and is_stale and not was_typed("as_of"):
        yield (
            f"The plan is for {saved['as_of']}, the saved date. For the latest, give --as-of "
            f"{default_day}."
        )


def _moved(options: Options, later: int) -> Options:
    """What is typed beside `--config` is meant for today, and stays as it is."""
    saved = current_config().values
    changes = {
        "years": saved["years"] - later,
        "as_of": None,
        "stages": None,
        "deposit": _still_due("--deposit", saved.get("deposit", ()), later),
        "withdraw": _still_due("--withdraw", saved.get("withdraw", ()), later),
    }
    if options["flows"] is not None and not was_typed("flows"):
        changes["flows_from"] = options["flows_from"] + later
    if was_typed("capital"):
        changes["holdings"] = None  # Last year's would be used in its place.
    return {**options, **{name: value for name, value in changes.items() if not was_typed(name)}}


def _still_due(flag: str, given: Iterable[str], later: int) -> tuple[str, ...]:
    due = []
    for payment in payments(flag, given):
        last = None if payment.last is None else payment.last - later
        if last is None or last >= 1:
            due.append(str(payment._replace(first=max(payment.first - later, 1), last=last)))
    return tuple(due)
