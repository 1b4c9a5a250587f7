"""A table of prices, with where it came from and what the checks found in it."""

import datetime
import hashlib
import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any, cast

import numpy as np
import pandas as pd

Date = datetime.date | str
Dates = pd.Index | np.ndarray | Sequence[Date]


@dataclass(frozen=True)
class Finding:
    """Something in the prices that a user should look at. `date` is ISO text, or None."""

    kind: str
    asset: str | None
    date: str | None
    message: str


@dataclass(frozen=True)
class Split:
    """From `date` (ISO text) on, each old share of `asset` is `ratio` new ones."""

    asset: str
    date: str
    ratio: float


@dataclass(frozen=True, eq=False)
class Market:
    """Prices by date and asset: dates sorted and naive, NaN where there is no quote.

    A price is above zero, or is zero from the day of a total loss to the end.
    `prices` are adjusted closes where the source has them. `unadjusted` has the same labels and
    holds the prices that shares traded at, if known. `is_sample` marks the bundled sample, and
    `from_returns` an index compounded from returns, whose level is no share's price.
    `downloaded` prices are Yahoo's, and come with their `splits`. `named` assets were chosen one
    by one, and not taken as a whole table. The file calls the prices of the `real` assets
    already adjusted for inflation.
    """

    prices: pd.DataFrame
    unadjusted: pd.DataFrame | None = None
    source: str = "a table of prices"
    notes: tuple[str, ...] = ()
    findings: tuple[Finding, ...] = ()
    currency: str | None = None
    is_sample: bool = False
    from_returns: bool = False
    downloaded: bool = False
    splits: tuple[Split, ...] = ()
    named: bool = False
    real: tuple[str, ...] = ()

    @cached_property
    def fingerprint(self) -> str:
        """A digest of the names, dates and prices; how the source spelled them does not count."""
        return fingerprint_of(self.prices)

    def before(self, date: pd.Timestamp) -> "Market":
        """What was known on the morning of `date`: later prices change nothing in it."""
        known = self.prices.index < date
        later = self.prices.loc[date:]
        day = f"{date:%Y-%m-%d}"
        return replace(
            self,
            prices=self.prices[known],
            unadjusted=None if self.unadjusted is None else self.unadjusted[known],
            findings=tuple(finding for finding in self.findings if (finding.date or "") < day),
            splits=tuple(
                split
                for split in self.splits
                if later[split.asset][later.index < split.date].isna().all()
            ),
        ).in_next_shares()

    def in_next_shares(self) -> "Market":
        """Orders are for the session after the last quote, so a split by then restates it."""
        if self.unadjusted is None or not self.splits:
            return self
        unadjusted = self.unadjusted.copy()
        notes = list(self.notes)
        past = []
        for split in self.splits:
            last = cast(pd.Timestamp | None, self.prices[split.asset].last_valid_index())
            if last is None or last >= pd.Timestamp(split.date):
                past.append(split)
                continue
            unadjusted.loc[last, split.asset] = unadjusted[split.asset][last] / split.ratio
            notes.append(
                f"Each share of '{split.asset}' becomes {split.ratio:g} on {split.date}, after its "
                "last price. Orders are in the new shares, and holdings must be too."
            )
        return replace(self, unadjusted=unadjusted, notes=tuple(notes), splits=tuple(past))

    def describe(self) -> dict[str, Any]:
        """The facts kept in `summary.json`."""
        return {
            "source": self.source,
            "sample": self.is_sample,
            "assets": list(self.prices.columns),
            "first_date": f"{self.prices.index[0]:%Y-%m-%d}",
            "last_date": f"{self.prices.index[-1]:%Y-%m-%d}",
            "rows": len(self.prices),
            "currency": self.currency,
            "fingerprint": self.fingerprint,
            "notes": list(self.notes),
            "findings": [asdict(finding) for finding in self.findings],
        }


def day_numbers(dates: Dates) -> np.ndarray:
    """Days since 1970, whatever unit pandas holds the dates in."""
    return np.asarray(dates, dtype="datetime64[D]").astype(np.int64)


def iso(day: int | np.integer) -> str:
    """A day number as 2020-01-31."""
    return str(np.datetime64(int(day), "D"))


def fingerprint_of(table: pd.DataFrame) -> str:
    """Sixteen hex digits that change with any label or value of a table indexed by date."""
    digest = hashlib.sha256(json.dumps([str(name) for name in table.columns]).encode())
    digest.update(day_numbers(table.index).astype("<i8").tobytes())
    values = table.to_numpy(dtype="<f8").T
    digest.update(np.where(np.isnan(values), -np.inf, values).tobytes())  # NaN has many patterns
    return digest.hexdigest()[:16]
