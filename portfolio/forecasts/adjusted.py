"""A forecast with the user's signals added, and seen from a benchmark if there is one."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from portfolio.forecasts.forecast import Forecast
from portfolio.forecasts.historical import HistoricalForecast
from portfolio.forecasts.history import DAYS_A_YEAR, History
from portfolio.forecasts.lognormal import RISKLESS
from portfolio.market.benchmark import Benchmark
from portfolio.market.market import Date
from portfolio.market.names import CASH
from portfolio.market.reading.grid import listed, quoted
from portfolio.market.signals import SignalTable
from portfolio.support.errors import InputError

Array = NDArray[np.float64]

# Scenarios cannot be drawn around a mean growth that is nearly 0.
_LEAST_GROWTH = 0.05


@dataclass(frozen=True, eq=False)
class FadingRates:
    """One row of a signal: yearly `rates` by asset. Its `age` and `half_life` are in years."""

    rates: Array
    age: float
    half_life: float

    def gain(self, start: float, stop: float) -> Array:
        """The integral of `rates * 2^(-(age + t) / half_life)` for `t` from `start` to `stop`."""
        decay = math.log(2) / self.half_life
        left_at_start = math.exp(-decay * (self.age + start))
        return self.rates * left_at_start * -math.expm1(-decay * (stop - start)) / decay


@dataclass(frozen=True, eq=False)
class AdjustedForecast(Forecast):
    """`adjusted` makes one. Its moments are in money, unless a method says that they are relative.

    Attributes:
        base: The forecast of `assets`, and after them of the benchmark's other members.
        signals: They add to the means of `base`, and leave its covariance alone.
        benchmark: Its weights on the assets of `base` and on cash, or None.
        notes: Sentences on the signals and the benchmark.
    """

    base: Forecast
    signals: tuple[FadingRates, ...]
    benchmark: Array | None
    notes: tuple[str, ...]

    @property
    def stationary(self) -> bool:
        return self.base.stationary and not self.signals

    @property
    def history_years(self) -> float | None:
        return self.base.history_years

    @property
    def benchmark_weights(self) -> pd.Series | None:
        if self.benchmark is None:
            return None
        return pd.Series(self.benchmark, [*self.base.assets, CASH])

    @property
    def whole(self) -> AdjustedForecast:
        """The forecast of every asset of `base`, with no benchmark to measure them by."""
        return replace(self, assets=self.base.assets, benchmark=None)

    def gain(self, stage: int) -> Array:
        """What the signals add to the mean growth of each asset of `base` in `stage`."""
        start, stop = stage * self.years, (stage + 1) * self.years
        nothing = np.zeros(len(self.base.assets))
        return sum((signal.gain(start, stop) for signal in self.signals), nothing)

    def covariance(self, stage: int = 0) -> Array:
        return self._own(self.base.covariance(stage))

    def relative_moments(self, stage: int) -> tuple[Array, Array]:
        """The mean and covariance of growth over the benchmark's, for `assets` and then cash.

        Both come from expanding `R_i / R_b` around the means. The benchmark itself gets a mean of
        exactly 1, and no variance.
        """
        assert self.benchmark is not None
        mean = np.append(self._whole_mean(stage), self.cash_growth)
        benchmark_mean = mean @ self.benchmark
        ratio = mean / benchmark_mean
        covariance = np.pad(self.base.covariance(stage), (0, 1)) / benchmark_mean**2
        with_benchmark = covariance @ self.benchmark
        relative_mean = ratio * (1 + with_benchmark @ self.benchmark) - with_benchmark

        own = [*range(len(self.assets)), -1]
        exposure = (np.eye(mean.size) - np.outer(ratio, self.benchmark))[own]
        relative = exposure @ covariance @ exposure.T
        risky = np.diag(relative) > RISKLESS
        return relative_mean[own], relative * np.outer(risky, risky)

    def tracking_error(self, weights: ArrayLike) -> float | None:
        if self.benchmark is None:
            return None
        shares = np.asarray(weights, dtype=float)
        variance = shares @ self.relative_moments(0)[1] @ shares
        return math.sqrt(max(variance, 0.0) / self.years)

    def describe(self) -> list[str]:
        return [*self.base.describe(), *self.notes]

    def _mean_growth(self, stage: int) -> Array:
        return self._whole_mean(stage)[: len(self.assets)]

    def _log_covariance(self, stage: int) -> Array:
        return self._own(self.base.log_covariance(stage))

    def _whole_mean(self, stage: int) -> Array:
        mean = self.base.mean(stage) + self.gain(stage)
        if self.signals and mean.min() < _LEAST_GROWTH:
            raise InputError(
                f"The signals expect {quoted(self.base.assets[mean.argmin()])} to lose "
                f"{1 - mean.min():.0%} in one stage. Give yearly rates as fractions: 0.02 is 2%."
            )
        return mean

    def _own(self, matrix: Array) -> Array:
        return matrix[: len(self.assets), : len(self.assets)]


def adjusted(
    forecast: Forecast,
    date: Date,
    *,
    signals: Sequence[SignalTable] = (),
    benchmark: Benchmark | None = None,
) -> Forecast:
    """`forecast` for a decision on `date`, with the signals and the benchmark known before it."""
    if not signals and benchmark is None:
        return forecast
    base = forecast
    weights = None
    notes = [note for signal in signals for note in signal.notes_on(date)]
    if benchmark is not None:
        shares = benchmark.weights(date, forecast.assets)
        base = _with_members(forecast, benchmark, list(shares.index), pd.Timestamp(date))
        weights, remarks = _lined_up(shares, base.assets)
        notes += [f"Wealth is measured against the benchmark, {benchmark.description}.", *remarks]
        if isinstance(base, HistoricalForecast):
            base = replace(base, benchmark=weights)

    fading = []
    for signal in signals:
        if latest := signal.latest(date):
            row, age = latest
            rates = row.reindex(list(base.assets), fill_value=0.0).to_numpy()
            if rates.any():
                fading.append(FadingRates(rates, age / DAYS_A_YEAR, signal.half_life / 12))
    return AdjustedForecast(
        forecast.assets,
        forecast.years,
        forecast.cash_growth,
        base=base,
        signals=tuple(fading),
        benchmark=weights,
        notes=tuple(notes),
    )


def _with_members(
    forecast: Forecast, benchmark: Benchmark, members: list[str], date: pd.Timestamp
) -> Forecast:
    """`forecast`, extended to those other `members` that are quoted and have enough history."""
    missing = [name for name in members if name not in (*forecast.assets, CASH)]
    if not missing or benchmark.prices is None or not isinstance(forecast, HistoricalForecast):
        return forecast
    own = forecast.history.frame()
    theirs = benchmark.prices[missing]
    theirs = theirs[(theirs.index >= own.index[0]) & (theirs.index < date.normalize())]
    history = History.of(own.join(theirs, how="outer"))
    usable = history.long_enough() & history.listed(date)
    added = [name for name, ok in zip(missing, usable[own.shape[1] :], strict=True) if ok]
    return forecast.extended(history.only((*forecast.assets, *added)))


def _lined_up(shares: pd.Series, assets: Sequence[str]) -> tuple[Array, list[str]]:
    """Weights on `assets` and cash, which stands in for any other member; and a note on those."""
    unknown = [name for name in shares.index if name not in (*assets, CASH)]
    weights = shares.reindex([*assets, CASH], fill_value=0.0).to_numpy(copy=True)
    if not unknown:
        return weights, []
    lack = f"The benchmark has {listed(unknown)}, with no recent price or too little history"
    if not weights[:-1].any():
        raise InputError(f"{lack}. Give a longer history of it, or another date.")
    weights[-1] += shares[unknown].sum()
    return weights, [f"{lack}, so the plan counts that {shares[unknown].sum():.1%} as cash."]
