"""How well did a signal predict, and how fast did it really fade?

The backtest's days are cut into months. At the start of each, the signal's last earlier row `x` is
set against the returns `y` of that month and of each later one. If the signal is right, then

    y = scale * x * (the integral of 2^(-age / half_life) over that month) + noise

with `scale` 1. Least squares over all pairs of months gives the scale and the half-life. Both `x`
and `y` are taken less their mean over the assets, so that the market's own moves drop out. A signal
that is the same for every asset is a call on the market, and is taken less its mean over time.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from portfolio.backtest.schedule import period_starts
from portfolio.market.signals import DAYS_A_MONTH, SignalTable

Floats = NDArray[np.float64]

SIGNAL_COLUMNS = [
    *("signal", "half_life", "periods", "correlation", "t_statistic", "scale"),
    *("fitted_half_life", "fitted_low", "fitted_high", "own_half_life"),
]
DECAY_COLUMNS = ["signal", "months", "stated", "realised", "error", "own"]
FEWEST_PERIODS = 12
# In months. The ends of this range stand for "at once" and "never".
_HALF_LIVES = np.geomspace(0.25, 120, 250)
# Later months are followed for three stated half-lives, within these bounds.
_FEWEST_MONTHS, _MOST_MONTHS = 12, 36
_RESAMPLES, _INTERVAL = 400, (0.05, 0.95)
_FEWEST_BLOCKS = 20
_CLEAR_T = 2.0
# An interval of half-lives whose ends are further apart than this factor says nothing.
_TOO_WIDE = 50


@dataclass(frozen=True, eq=False)
class _Pairs:
    """Sums over the assets, shaped (months, lags): each month's returns `y` against the row `x`
    that was in force so many months before. `own` is that row against the month's own row."""

    xy: Floats
    xx: Floats
    own: Floats
    yy: Floats
    age: Floats
    """Months from the date of the row to the start of the month."""
    length: Floats
    """Of each month, in months; longer if the prices are further apart."""

    def earned(self, half_life: float) -> Floats:
        """What a yearly rate of 1 in the row should earn in the month."""
        rate = math.log(2) / half_life
        return np.exp(-rate * self.age) * -np.expm1(-rate * self.length) / rate / 12


def signal_record(
    signals: Iterable[SignalTable], prices: pd.DataFrame, seed: int
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The `signals` and `signal_decay` of a result, from the `prices` of the backtest's days."""
    closes = prices.iloc[period_starts(pd.DatetimeIndex(prices.index), "monthly")]
    rows: list[dict[str, object]] = []
    decay: list[tuple[object, ...]] = []
    for signal in signals:
        name = signal.name
        if any(row["signal"] == name for row in rows):
            name = f"{name} ({len(rows) + 1})"
        row: dict[str, object] = {"signal": name, "half_life": signal.half_life, "periods": 0}
        if len(closes) > 1 and not signal.rates.empty:
            pairs = _pairs(signal, closes)
            periods = np.count_nonzero(pairs.xx[:, 0])
            row["periods"] = periods
            if periods >= FEWEST_PERIODS and pairs.yy.any():
                row |= _skill(pairs, signal.half_life) | _half_lives(pairs, seed)
                decay += [(name, *lag) for lag in _by_lag(pairs, signal.half_life)]
        rows.append(row)
    table = pd.DataFrame(rows, columns=SIGNAL_COLUMNS).set_index("signal").astype(float)
    return table.astype({"periods": int}), pd.DataFrame(decay, columns=DECAY_COLUMNS)


def _pairs(signal: SignalTable, closes: pd.DataFrame) -> _Pairs:
    returns = (closes.shift(-1) / closes.where(closes > 0) - 1).iloc[:-1].to_numpy()
    dates = pd.DatetimeIndex(closes.index)
    months = ((dates - dates[0]).days / DAYS_A_MONTH).to_numpy()
    in_force = signal.rates.index.searchsorted(dates[:-1]) - 1
    row_months = (pd.DatetimeIndex(signal.rates.index)[in_force] - dates[0]).days / DAYS_A_MONTH
    values = signal.rates.reindex(columns=closes.columns, fill_value=0.0).to_numpy()[in_force]
    values = np.where((in_force >= 0)[:, None] & np.isfinite(returns), values, np.nan)
    axis = 1 if _centred(values, axis=1).any() else 0
    x = _centred(values, axis)
    y = _centred(returns, axis)

    count = len(y)
    length = np.diff(months)
    reach = min(max(3 * signal.half_life, _FEWEST_MONTHS), _MOST_MONTHS)
    lags = max(min(round(reach / np.median(length)), count // 2), 2)
    xy, xx, own, age = np.zeros((4, count, lags))
    for lag in range(min(lags, count)):
        earlier = x[: count - lag] * np.isfinite(returns[lag:])
        xy[lag:, lag] = (earlier * y[lag:]).sum(axis=1)
        xx[lag:, lag] = (earlier**2).sum(axis=1)
        own[lag:, lag] = (earlier * x[lag:]).sum(axis=1)
        age[lag:, lag] = np.maximum(months[lag:-1] - row_months[: count - lag], 0)
    return _Pairs(xy, xx, own, (y**2).sum(axis=1), age, length[:, None])


def _centred(values: Floats, axis: int) -> Floats:
    """Less the mean of those that are known, and 0 for the others."""
    known = np.isfinite(values)
    values = np.where(known, values, 0.0)
    counts = np.maximum(known.sum(axis, keepdims=True), 1)
    centred = (values - values.sum(axis, keepdims=True) / counts) * known
    return np.where(np.abs(centred) > 1e-12, centred, 0.0)


def _slope(xy: Floats, xx: Floats) -> tuple[float, float]:
    """The slope of a regression from each month's sums, and its standard error.

    The months' returns are all but independent, whatever the assets share within one.
    """
    slope = xy.sum() / xx.sum()
    return slope, math.sqrt(((xy - slope * xx) ** 2).sum()) / xx.sum()


def _skill(pairs: _Pairs, half_life: float) -> dict[str, float]:
    """For the month that follows each row, at the stated half-life."""
    earned = pairs.earned(half_life)[:, 0]
    xy = earned * pairs.xy[:, 0]
    xx = earned**2 * pairs.xx[:, 0]
    if not xx.any():  # Every row had faded to nothing.
        return {}
    scale, error = _slope(xy, xx)
    yy = pairs.yy[xx > 0].sum()
    return {
        "correlation": xy.sum() / math.sqrt(xx.sum() * yy) if yy else math.nan,
        "t_statistic": scale / error if error else math.nan,
        "scale": scale,
    }


def _half_lives(pairs: _Pairs, seed: int) -> dict[str, float]:
    """From later returns, with an interval from a Bayesian bootstrap of their months; and from
    the signal's own later rows."""
    curves = [pairs.earned(half_life) for half_life in _HALF_LIVES]
    xy = np.array([(curve * pairs.xy).sum(axis=1) for curve in curves]).T
    xx = np.array([(curve**2 * pairs.xx).sum(axis=1) for curve in curves]).T
    # What later rows add to the signal lasts for months, so months are drawn in blocks.
    months, lags = pairs.xy.shape
    blocks = np.arange(months) // max(min(2 * lags, months // _FEWEST_BLOCKS), 1)
    draws = np.random.default_rng(seed).exponential(size=(_RESAMPLES, blocks[-1] + 1))
    weights = np.vstack([np.ones(months), draws[:, blocks]])
    # Its square is the variance that a half-life explains, and its sign is that of the scale.
    fit = (weights @ xy) / np.sqrt(np.maximum(weights @ xx, 1e-300))
    best = _HALF_LIVES[fit.argmax(axis=1)]

    used = pairs.xx.any(axis=0)
    kept = pairs.own.sum(axis=0)[used] / pairs.xx.sum(axis=0)[used]
    later = np.flatnonzero(used) * np.median(pairs.length)
    misses = ((2 ** (-later / _HALF_LIVES[:, None]) - kept) ** 2).sum(axis=1)
    found = {"own_half_life": _HALF_LIVES[misses.argmin()]}
    if fit[0].max() > 0:
        low, high = np.quantile(best[1:], _INTERVAL)
        found["fitted_half_life"] = best[0]
        found["fitted_low"] = min(low, best[0])
        found["fitted_high"] = max(high, best[0])
    return found


def _by_lag(pairs: _Pairs, half_life: float) -> list[tuple[float, ...]]:
    rows: list[tuple[float, ...]] = []
    years = pairs.length[:, 0] / 12
    earned = pairs.earned(half_life)
    for lag in np.flatnonzero(pairs.xx.any(axis=0)):
        xx = pairs.xx[:, lag]
        realised, error = _slope(years * pairs.xy[:, lag], years**2 * xx)
        months = np.average(pairs.age[:, lag] + pairs.length[:, 0] / 2, weights=xx)
        stated = np.average(earned[:, lag] / years, weights=years**2 * xx)
        rows.append((months, stated, realised, error, pairs.own[:, lag].sum() / xx.sum()))
    return rows


def sentences(signals: pd.DataFrame) -> list[str]:
    """A paragraph for each row of a result's `signals`, with what to do about it."""
    return [_paragraph(str(name), row) for name, row in signals.iterrows()]


def _paragraph(name: str, row: pd.Series) -> str:
    if math.isnan(row["t_statistic"]):
        return (
            f"The signal '{name}' cannot be judged: that takes {FEWEST_PERIODS} periods in which "
            f"it differs between assets or over time, and it has {row['periods']:.0f}."
        )
    said = (
        f"The signal '{name}' had a correlation of {row['correlation']:z.2f} with the next returns "
        f"(t = {row['t_statistic']:z.1f} over {row['periods']:.0f} periods), which were "
        f"{row['scale']:z.2f} times its size."
    )
    own = (
        f"Its own values had a half-life of {_months(row['own_half_life'])} months, and you gave "
        f"{row['half_life']:g}."
    )
    if row["t_statistic"] <= -_CLEAR_T:
        return f"{said} It pointed the wrong way: check its sign. {own}"
    if row["t_statistic"] < _CLEAR_T or math.isnan(row["fitted_half_life"]):
        return f"{said} That could be luck, so the returns do not show how fast it faded. {own}"
    if row["fitted_high"] > _TOO_WIDE * row["fitted_low"] and _is_inside(row):
        return f"{said} The returns are too noisy to show how fast it faded. {own}"
    fitted = (
        f"The returns give it a half-life of {_months(row['fitted_half_life'])} months (90% "
        f"interval: {_months(row['fitted_low'])} to {_months(row['fitted_high'])})."
    )
    if row["half_life"] < row["fitted_low"]:
        advice = " Try a longer one, and test it on other dates."
    elif row["half_life"] > row["fitted_high"]:
        advice = " Try a shorter one, and test it on other dates."
    else:
        advice = ""
    return f"{said} {fitted} {own}{advice}"


def _is_inside(row: pd.Series) -> bool:
    """Whether the stated half-life is within the interval of the fitted one."""
    return bool(row["fitted_low"] <= row["half_life"] <= row["fitted_high"])


def _months(months: float) -> str:
    if months >= _HALF_LIVES[-1]:
        return f"over {months:.0f}"
    if months <= _HALF_LIVES[0]:
        return f"under {months:g}"
    return f"{months:.1f}"
