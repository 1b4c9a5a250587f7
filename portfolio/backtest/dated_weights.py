"""A strategy that was worked out elsewhere: a table of dates by assets."""

from __future__ import annotations

import datetime
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from portfolio.market import names
from portfolio.model import Policy, State, Targets
from portfolio.policies.fixed_mix import FixedMix
from portfolio.scenarios.tree import CASH
from portfolio.support.errors import InputError

# Weights that were rounded to four places can miss their sum by this much.
_ROUNDING = 1e-3


@dataclass(frozen=True, eq=False)
class DatedWeights(Policy):
    """Each rebalancing restores the last row dated before its day. Cash takes what a row leaves,
    the share of any asset without a quote, and everything before the first row."""

    table: pd.DataFrame
    where: str

    @classmethod
    def of(cls, given: pd.DataFrame, name: str) -> DatedWeights:
        """Check the table of the strategy `name`. An empty cell is 0; an empty row is left out."""
        where = f"The weights of '{name}'"
        table = _by_date(given, where).dropna(how="all").fillna(0.0)
        if table.empty:
            raise InputError(f"{where} have no row with a number in it.")
        for date, row in table.iterrows():
            _check_row(row, f"{where} on {date:%Y-%m-%d}")
        return cls(table.div(table.sum(axis=1).clip(lower=1.0), axis=0).clip(lower=0.0), where)

    def matched(self, assets: Sequence[str]) -> DatedWeights:
        """With its columns spelt as the prices spell them."""
        held = self.table.loc[:, self.table.any()]
        found = [names.find(column, [*assets, CASH]) for column in held.columns]
        for column, asset in zip(held.columns, found, strict=True):
            if asset is None:
                raise InputError(
                    f"{self.where} name '{column}', which is not among the assets."
                    + names.suggestion(column, assets)
                )
            if found.count(asset) > 1:
                raise InputError(f"{self.where} have two columns for '{asset}'. Keep one.")
        return DatedWeights(held.set_axis(pd.Index(found), axis=1), self.where)

    @property
    def first_date(self) -> pd.Timestamp:
        return self.table.index[0]

    def decide(self, state: State) -> Targets:
        assert state.market is not None
        rows_known = int(self.table.index.searchsorted(state.market.date))
        row = self.table.iloc[rows_known - 1].items() if rows_known else ()
        mix = {str(asset): share for asset, share in row}
        return FixedMix(state.market.names[:-1], mix=mix).decide(state)


def _by_date(given: pd.DataFrame, where: str) -> pd.DataFrame:
    """Numbers in rows that rise by day. A period counts as its last day, when it is known."""
    table = given.rename(columns=str)
    if "date" in table.columns:
        table = table.set_index("date")
    index = table.index
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp(how="end")
    try:
        if not all(isinstance(label, str | datetime.date) for label in index):
            raise ValueError("its labels are not dates")
        days = pd.DatetimeIndex(pd.to_datetime(index, format="ISO8601")).tz_localize(None)
        table = table.astype(float).set_axis(days.normalize())
    except (TypeError, ValueError) as error:
        raise InputError(
            f"{where} must have dates such as 2020-01-31 as their index, and a column of numbers "
            "for each asset. Use DataFrame.pivot on a table that has a row for each asset."
        ) from error
    if table.index.hasnans or table.index.has_duplicates or table.columns.has_duplicates:
        raise InputError(f"{where} must have each date and each asset once, and no date missing.")
    return table.sort_index()


def _check_row(row: pd.Series, where: str) -> None:
    if row.min() < -1e-6:
        raise InputError(
            f"{where} give '{row.idxmin()}' {row.min():g}. Nothing is sold short: give 0 or more."
        )
    total = row.sum()
    if not np.isfinite(total) or total > 1 + _ROUNDING:
        raise InputError(f"{where} sum to {total:.6g}. Give at most 1, with 25% as 0.25.")
    if CASH in row and total < 1 - _ROUNDING:
        raise InputError(
            f"{where} sum to {total:.6g}. They must sum to 1; leave out '{CASH}', and it takes "
            "the rest."
        )
