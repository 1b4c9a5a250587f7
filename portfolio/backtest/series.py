"""Series derived from wealth: returns, drawdowns, calendar periods and rolling risk.

`wealth` has a row for each close and a column for each strategy. Its first row is the close of the
first trade, after costs; wealth was 1 just before that trade.
"""

from __future__ import annotations

import numpy as np
import pandas as pd

DAYS_A_YEAR = 365.25
_FEWEST_IN_WINDOW = 6


def years_spanned(dates: pd.Index) -> float:
    """Calendar time from the first date to the last, in years."""
    return float((dates[-1] - dates[0]) / pd.Timedelta(days=DAYS_A_YEAR))


def periods_a_year(dates: pd.Index) -> float:
    """Returns a year, counted from the dates: about 252 for stocks, 365 for coins, 52 for weeks."""
    years = years_spanned(dates)
    return (len(dates) - 1) / years if years > 0 else np.nan


def period_returns(wealth: pd.DataFrame) -> pd.DataFrame:
    """Simple returns from close to close. The first one bears the cost of the opening trade."""
    return (wealth / wealth.iloc[1:].shift(1, fill_value=1.0)).iloc[1:] - 1


def excess_returns(wealth: pd.DataFrame, cash: pd.Series) -> pd.DataFrame:
    """Period returns less those of `cash`, an index of what cash is worth on the same dates."""
    cash = cash.reindex(wealth.index)
    return period_returns(wealth).sub((cash / cash.shift(1) - 1).iloc[1:], axis=0)


def active_returns(wealth: pd.DataFrame, benchmark: pd.Series) -> pd.DataFrame:
    """Period returns less those of the `benchmark`, an index on the same dates."""
    return excess_returns(wealth, benchmark)


def drawdowns(wealth: pd.DataFrame) -> pd.DataFrame:
    """The fall from the highest wealth so far, as a negative fraction. The first peak is 1."""
    return wealth / wealth.cummax().clip(lower=1.0) - 1


def yearly_returns(wealth: pd.DataFrame) -> pd.DataFrame:
    """The return within each calendar year; a year covered in part is not annualised."""
    returns = _calendar_returns(wealth, "Y")
    return returns.set_axis(pd.PeriodIndex(returns.index).year)


def monthly_returns(wealth: pd.DataFrame) -> pd.DataFrame:
    """The return within each calendar month that has a close, indexed by period."""
    return _calendar_returns(wealth, "M")


def _calendar_returns(wealth: pd.DataFrame, period: str) -> pd.DataFrame:
    later = wealth.iloc[1:] if len(wealth) > 1 else wealth
    closes = later.groupby(pd.DatetimeIndex(later.index).to_period(period)).last()
    return closes / closes.shift(1, fill_value=1.0) - 1


def lead(wealth: pd.DataFrame, strategy: str, baseline: str) -> pd.Series:
    """How much more `strategy` has than `baseline` at each close, as a fraction of the latter."""
    return wealth[strategy] / wealth[baseline].where(wealth[baseline] > 0) - 1


def rolling_window(dates: pd.Index) -> int:
    """Returns in a rolling window: a year's worth, or a quarter of a history under four years."""
    returns = len(dates) - 1
    if returns < 1:
        return _FEWEST_IN_WINDOW
    return max(_FEWEST_IN_WINDOW, round(min(periods_a_year(dates), returns / 4)))


def rolling_volatility(wealth: pd.DataFrame) -> pd.DataFrame:
    """Annualised deviation of the returns in each full `rolling_window`."""
    window = rolling_window(wealth.index)
    deviation = period_returns(wealth).rolling(window).std().iloc[window - 1 :]
    return deviation * np.sqrt(periods_a_year(wealth.index))


def forecast_record(decisions: pd.DataFrame, measure: str) -> pd.DataFrame:
    """By strategy: the mean `predicted` and `realised` "return" or "volatility" of a period."""
    names = {f"{kind}_{measure}": kind for kind in ("predicted", "realised")}
    pairs = decisions[["strategy", *names]].rename(columns=names).dropna()
    return pairs.groupby("strategy", sort=False).mean()
