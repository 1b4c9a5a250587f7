"""The portfolio that a plan is measured against."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from portfolio.market import names
from portfolio.market.by_asset import last_row_before, read_by_asset
from portfolio.market.market import Date, fingerprint_of
from portfolio.market.names import CASH
from portfolio.market.reading.grid import listed, quoted
from portfolio.market.reading.records import single_source
from portfolio.market.reading.sources import blamed
from portfolio.options.mix import checked_mix
from portfolio.support.errors import InputError, did_you_mean

EQUAL_WEIGHT = "equal-weight"
_PLAIN_FORM = "Give a column of dates and a column of weights for each asset, CASH too."
_TABLE_ENDINGS = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods", ".parquet", ".gz", ".zip")
# Weights are typed to a few digits, so a row may miss its total by this share.
_ROUNDED = 0.0101

LoadPrices = Callable[[list[str]], pd.DataFrame]


@dataclass(frozen=True, eq=False)
class Benchmark:
    """Target weights, restored at each rebalancing without cost. `load_benchmark` makes one.

    Attributes:
        description: What a report calls it.
        shares: By name if they are constant, by date and name if not, and None for equal weights.
        prices: Its members' prices, whether or not a plan may hold them.
        given: The text or path that named it, or None for a Python object.
    """

    description: str
    shares: pd.Series | pd.DataFrame | None
    prices: pd.DataFrame | None = None
    given: str | None = None
    notes: tuple[str, ...] = ()
    outside: tuple[str, ...] = ()
    """The members that are not among the assets."""

    @property
    def fingerprint(self) -> str:
        """Of what the settings and the assets' prices do not already fix."""
        parts = []
        if isinstance(self.shares, pd.DataFrame):
            parts.append(fingerprint_of(self.shares))
        if self.outside and self.prices is not None:
            parts.append(fingerprint_of(self.prices[list(self.outside)]))
        return "-".join(parts)

    def before(self, date: Date) -> Benchmark:
        """What was known on the morning of `date`."""
        day = pd.Timestamp(date)
        shares = self.shares
        if isinstance(shares, pd.DataFrame):
            shares = shares[shares.index < day]
        prices = None if self.prices is None else self.prices[self.prices.index < day]
        return replace(self, shares=shares, prices=prices)

    def deflated(self, deflate: Callable[[pd.DataFrame], pd.DataFrame]) -> Benchmark:
        """With its prices in the same money as the assets' are."""
        return self if self.prices is None else replace(self, prices=deflate(self.prices))

    def weights(self, date: Date | None, assets: Sequence[str]) -> pd.Series:
        """The shares above 0 for a decision on `date`. Equal weights are those of `assets`."""
        if self.shares is None:
            return pd.Series(1 / len(assets), list(assets))
        if isinstance(self.shares, pd.Series):
            return self.shares[self.shares > 0]
        if date is None:
            raise InputError("A given tree has no date. Give --benchmark a mix, such as A=60,B=40.")
        row = last_row_before(self.shares, pd.Timestamp(date))
        if row is None:
            raise InputError(
                f"The benchmark has no weights dated before {pd.Timestamp(date):%Y-%m-%d}. Add an "
                "earlier row, or start later."
            )
        shares = self.shares.iloc[row]
        return shares[shares > 0]

    def index(
        self, days: pd.DatetimeIndex, rebalancing_days: Sequence[Date], cash_index: Sequence[float]
    ) -> pd.Series:
        """Its value on `days`, from 1. The share of a member with no price yet waits in cash."""
        if self.prices is None:
            raise InputError("A benchmark's past needs prices.")
        marks = self.prices.ffill().reindex(days, method="ffill")
        marks[CASH] = np.asarray(cash_index, dtype=float)
        starts = days.get_indexer(pd.DatetimeIndex(list(rebalancing_days))).tolist()
        value = np.ones(len(days))
        for start, stop in zip(starts, [*starts[1:], len(days) - 1], strict=True):
            priced = marks.columns[marks.iloc[start] > 0].drop(CASH)
            if self.shares is None:
                priced = priced[self.prices.loc[days[start]].reindex(priced).notna().to_numpy()]
            shares = self.weights(days[start], list(priced)).reindex(priced).dropna()
            shares[CASH] = 1 - shares.sum()
            period = marks.iloc[start : stop + 1][shares.index].to_numpy()
            value[start : stop + 1] = value[start] * (period / period[0]) @ shares.to_numpy()
        return pd.Series(value, days, name="benchmark")


def load_benchmark(
    given: object,
    assets: Sequence[str],
    prices: pd.DataFrame | None = None,
    load: LoadPrices | None = None,
) -> Benchmark:
    """Read a benchmark, and find its members' prices.

    Args:
        given: "equal-weight", an asset, a mix as text or a mapping, or dated weights in a file or
            a DataFrame.
        assets: Those that a plan may hold.
        prices: Their prices, if there are any.
        load: It fetches the prices of other assets, from the same source.
    """
    if isinstance(given, Benchmark):
        return given
    assets = list(assets)
    typed = os.fspath(given) if isinstance(given, str | os.PathLike) else None
    if typed is not None and names.key(typed) == EQUAL_WEIGHT:
        return Benchmark("equal weights", None, prices, typed)

    notes: list[str] = []
    shares: pd.Series | pd.DataFrame
    if isinstance(given, pd.DataFrame | os.PathLike) or (typed and _is_file(typed, assets)):
        shares, description, notes = _dated_weights(given)
    else:
        shares = _constant_weights(given, assets)
        description = ", ".join(f"{share:.0%} {name}" for name, share in shares.items())
        description = description.removeprefix("100% ") if len(shares) == 1 else description

    written = list(shares.keys())
    spelled = [names.find(name, [*assets, CASH]) or name for name in written]
    if len(set(map(names.key, spelled))) < len(spelled):
        raise InputError("--benchmark names an asset twice. Give each once.")
    if isinstance(shares, pd.DataFrame):
        shares = shares.set_axis(spelled, axis="columns")
    else:
        shares = shares.set_axis(spelled)
    outside = [name for name in spelled if name not in (*assets, CASH)]
    members = None if prices is None else prices[[name for name in spelled if name in assets]]
    if outside:
        more = _outside_prices(outside, assets, load)
        members = more if members is None else members.join(more, how="outer")
        notes.append(f"The benchmark has {listed(outside)}, which the plan may not hold.")
    return Benchmark(description, shares, members, typed, tuple(notes), tuple(outside))


def _is_file(text: str, assets: Sequence[str]) -> bool:
    """Symbols such as BRK.B have dots too, so an asset's name comes first."""
    if names.find(text, assets):
        return False
    return text.lower().endswith(_TABLE_ENDINGS) or os.path.isfile(Path(text))  # noqa: PTH113


def _constant_weights(given: object, assets: Sequence[str]) -> pd.Series:
    if isinstance(given, str) and given.strip():
        # A symbol such as GC=F has an equals sign too, but no number after it.
        after_sign = given.rpartition("=")[2].strip()
        is_mix = "," in given or ("=" in given and not after_sign[:1].isalpha())
        if names.find(given, assets) or not is_mix:
            return pd.Series({given.strip(): 1.0})
    elif not isinstance(given, Mapping | pd.Series):
        raise InputError(
            f"--benchmark must be {EQUAL_WEIGHT}, an asset, a mix such as SPY=60,TLT=40 or a "
            f"table of dated weights, not {given!r}."
        )
    return pd.Series(checked_mix(given, "--benchmark"), dtype=float)


def _dated_weights(given: object) -> tuple[pd.DataFrame, str, list[str]]:
    """The rows, each adding up to 1; a description; and notes on the reading."""
    source = single_source(given, "benchmark's weights")
    with blamed(source.label):
        table = read_by_asset(source, (), _PLAIN_FORM)
        weights = table.values.loc[:, table.values.any()]
        totals = weights.sum(axis=1)
        if (short := (weights < 0).any(axis=1)).any():
            raise InputError(
                f"The row of {short.idxmax():%Y-%m-%d} has a negative weight. {_PLAIN_FORM}"
            )
        whole = 100.0 if totals.iloc[0] > 50 and not table.unit_stated else 1.0
        if (wrong := (totals / whole - 1).abs() > _ROUNDED).any():
            raise InputError(
                f"The weights of {wrong.idxmax():%Y-%m-%d} add up to {totals[wrong].iloc[0]:.4g}, "
                f"not {whole:g}. {_PLAIN_FORM}"
            )
    notes = [f"{source.short}: {note}" for note in table.notes]
    description = f"the weights in {source.short if source.stem else 'your table'}"
    return weights.div(totals, axis=0), description, notes


def _outside_prices(outside: list[str], assets: list[str], load: LoadPrices | None) -> pd.DataFrame:
    first = outside[0]
    hint = did_you_mean(first, [EQUAL_WEIGHT]) or names.suggestion(first, assets)
    refusal = f"--benchmark names {quoted(first)}, which is not among the assets.{hint}"
    if load is None:
        raise InputError(refusal)
    try:
        return load(outside).set_axis(outside, axis=1)
    except InputError as error:
        if len(outside) > 1:
            raise InputError(f"The benchmark needs the prices of its members. {error}") from error
        raise InputError(f"{refusal} Nor could its prices be loaded: {error}") from error
