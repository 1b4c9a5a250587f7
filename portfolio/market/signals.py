"""A user's forecasts of extra return, each of which fades with a half-life."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from numbers import Real

import numpy as np
import pandas as pd

from portfolio.market import names
from portfolio.market.by_asset import last_row_before, read_by_asset
from portfolio.market.market import Date, day_numbers, fingerprint_of
from portfolio.market.reading.grid import listed, quoted
from portfolio.market.reading.qualifiers import Meaning
from portfolio.market.reading.records import single_source
from portfolio.market.reading.sources import blamed
from portfolio.support.errors import InputError, did_you_mean

DAYS_A_MONTH = 365.25 / 12
_PLAIN_FORM = (
    "Give a column of dates and a column for each asset, with extra return as a yearly rate: "
    "0.02 or 2%."
)
_UNDERSTOOD = frozenset({Meaning.YEARLY, Meaning.EXCESS, Meaning.ARITHMETIC})
# A typical value from the first on gets a warning, and from the second a refusal.
_DOUBTFUL_SIZE = 0.3
_IMPOSSIBLE_SIZE = 1.0
# A row is stale after so many of the table's usual steps, but never within so many days.
_STALE_STEPS = 2
_FRESH_DAYS = 14


@dataclass(frozen=True, eq=False)
class Signal:
    """A forecast of extra return, on top of the model's means, that fades.

    A decision uses the last row dated before its day. At a time `t` after that row's date, the
    rate is the row's value times `2 ** (-t / half_life)`.

    Args:
        frame: Dates by assets, as a DataFrame or a file. Values are yearly rates, 0.02 being 2%,
            and an empty cell is 0.
        half_life: The months in which the rate halves.
        name: What reports call it. By default that is the file's name, or its place in the list.
    """

    frame: pd.DataFrame | str | os.PathLike[str]
    half_life: float
    name: str | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.frame, pd.DataFrame | pd.Series | str | os.PathLike):
            raise InputError(
                f"A signal must be a DataFrame or a file, not {type(self.frame).__name__}."
            )
        is_number = isinstance(self.half_life, Real) and not isinstance(self.half_life, bool)
        if not is_number or not 0 < self.half_life < math.inf:
            raise InputError(
                f"A signal's half-life must be a number of months above 0, not {self.half_life!r}."
            )

    @property
    def source(self) -> pd.DataFrame | str | os.PathLike[str]:
        """The table or the file."""
        return self.frame

    def __str__(self) -> str:
        is_file = isinstance(self.frame, str | os.PathLike)
        return f"{self.frame if is_file else 'a pandas table'}:{self.half_life:.15g}"


@dataclass(frozen=True, eq=False)
class SignalTable:
    """A signal as it was read. `rates` are yearly, by date and asset; `half_life` is in months."""

    name: str
    half_life: float
    rates: pd.DataFrame
    notes: tuple[str, ...] = ()

    @property
    def fingerprint(self) -> str:
        return fingerprint_of(self.rates)

    def before(self, date: Date) -> SignalTable:
        """Without the rows from `date` on, which no decision up to that day uses."""
        return replace(self, rates=self.rates[self.rates.index < pd.Timestamp(date)])

    def latest(self, date: Date) -> tuple[pd.Series, float] | None:
        """The row that a decision on `date` uses and its age in days, if there is one."""
        day = pd.Timestamp(date).normalize()
        row = last_row_before(self.rates, day)
        if row is None:
            return None
        return self.rates.iloc[row], float((day - self.rates.index[row]).days)

    def notes_on(self, date: Date) -> list[str]:
        """A warning if a decision on `date` has no row, or a stale one."""
        day = f"{pd.Timestamp(date):%Y-%m-%d}"
        if (latest := self.latest(date)) is None:
            return [
                f"The signal {quoted(self.name)} has no row dated before {day}, so it adds nothing "
                "on that day. Date each row by the last prices behind it, or decide on a later day."
            ]
        row, age = latest
        if not self._is_stale(date, age):
            return []
        left = 2 ** (-age / DAYS_A_MONTH / self.half_life)
        return [
            f"The signal {quoted(self.name)} is stale on {day}: its last row is of "
            f"{row.name:%Y-%m-%d}, {age:.0f} days ago, and has faded to {left:.0%}. Add newer rows."
        ]

    def notes_over(self, dates: Sequence[Date]) -> list[str]:
        """The first of the warnings for the decisions on `dates`, and how many there are."""
        warnings = [note for date in dates for note in self.notes_on(date)]
        if len(warnings) < 2:
            return warnings
        return [
            f"{warnings[0]} In all, {len(warnings)} of {len(dates)} decisions lack a fresh row."
        ]

    def _is_stale(self, date: Date, age: float) -> bool:
        steps = np.diff(day_numbers(self.before(date).rates.index))
        allowed = self.half_life * DAYS_A_MONTH
        if steps.size:
            allowed = min(_STALE_STEPS * float(np.median(steps)), 3 * allowed)
            allowed = max(allowed, float(np.median(steps)) + 3)
        return age > max(allowed, _FRESH_DAYS)


def parse_signal(text: str) -> Signal:
    """The signal that is typed as `FILE:MONTHS`."""
    path, _, months = text.rpartition(":")
    try:
        half_life = float(months)
    except ValueError:
        path = ""
    if not path:
        raise InputError(
            f"--signal {text} needs a file and its half-life in months, such as momentum.csv:6."
        )
    return Signal(path, half_life)


def read_signals(
    signals: Iterable[Signal | SignalTable | str], assets: Sequence[str]
) -> tuple[SignalTable, ...]:
    """Read each of `signals` that is not read yet, and match its columns to `assets`."""
    tables: list[SignalTable] = []
    for place, signal in enumerate(signals, start=1):
        given = parse_signal(signal) if isinstance(signal, str) else signal
        table = _read(given, assets, place) if isinstance(given, Signal) else given
        if any(table.name == other.name for other in tables):
            table = replace(table, name=f"{table.name} ({place})")
        tables.append(table)
    return tuple(tables)


def _read(signal: Signal, assets: Sequence[str], place: int) -> SignalTable:
    source = single_source(signal.frame, "signal")
    name = signal.name or source.stem or f"signal {place}"
    with blamed(source.label if source.stem else f"the signal {quoted(name)}"):
        table = read_by_asset(source, _UNDERSTOOD, _PLAIN_FORM)
        rates, notes = _matched(table.values, assets)
        if not table.unit_stated:
            notes += _check_scale(table.values.to_numpy())
    if not rates.to_numpy().any():
        notes.append("All of its values are 0 or empty.")
    notes = [f"The signal {quoted(name)}: {note}" for note in (*notes, *table.notes)]
    return SignalTable(name, float(signal.half_life), rates, tuple(notes))


def _matched(values: pd.DataFrame, assets: Sequence[str]) -> tuple[pd.DataFrame, list[str]]:
    """`values` with a column for each of `assets`. A slip in a name must not drop a forecast."""
    found = {name: names.find(name, assets) for name in values.columns}
    unused = [name for name, asset in found.items() if asset is None]
    without = [asset for asset in assets if asset not in found.values()]
    for name in unused:
        if did_you_mean(name, without) or len(unused) == len(found):
            raise InputError(
                f"It names {quoted(name)}, which is not among the assets."
                f"{names.suggestion(name, without)} Correct the name, or delete its column."
            )
    notes = []
    if unused:
        notes.append(
            f"It names {listed(unused)}, not among the assets, so that is not used. Check the "
            "spelling."
        )
    if without:
        notes.append(f"It has no column for {listed(without)}, which counts as 0.")
    used = values.drop(columns=unused).rename(columns=found)
    return used.reindex(columns=list(assets), fill_value=0.0), notes


def _check_scale(values: np.ndarray) -> list[str]:
    """Refuse ranks and percent, or warn of them.

    A refusal needs the first row to be at fault as well, so later rows cannot stop earlier plans.
    """
    rows = values[values.any(axis=1)]
    if not len(rows):
        return []
    ranks = (
        "Its values look like ranks or scores, and not like returns. Multiply each score, less "
        "the average, by the yearly return that one point is worth, such as 0.01."
    )
    if _are_ranks(rows):
        raise InputError(ranks)
    size = _typical_size(rows)
    percent = (
        f"A typical value, {size:.3g}, means an extra {size:.0%} a year. If the values are in "
        "percent, divide them by 100 or add % signs; if they are scores, scale them to returns."
    )
    if min(size, _typical_size(rows[:1])) >= _IMPOSSIBLE_SIZE:
        raise InputError(percent)
    return [percent] if size >= _DOUBTFUL_SIZE else []


def _typical_size(rows: np.ndarray) -> float:
    return float(np.median(np.abs(rows[rows != 0])))


def _are_ranks(rows: np.ndarray) -> bool:
    """Whether each row counts 1, 2, 3 and so on, or has the even steps of percentile ranks."""
    for row in rows:
        levels = np.unique(row)
        steps = np.diff(levels)
        counts = (levels == np.round(levels)).all() and np.abs(levels).max() <= row.size
        evenly_spaced = steps.size > 1 and np.ptp(steps) < 0.05 * steps.mean()
        if not counts and not (evenly_spaced and np.ptp(levels) >= 0.5):
            return False
    return True
