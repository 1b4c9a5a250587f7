"""Measures of a backtest's performance. One that the series cannot support is NaN."""

from __future__ import annotations

import numpy as np
import pandas as pd

from portfolio.backtest import series
from portfolio.scenarios.tree import CASH

CVAR_TAIL = 0.05
# One level for every run, so that the figure does not depend on which other strategies ran.
EQUAL_VOLATILITY = 0.10
# Returns that vary less than this are rounding error, and a ratio over them would be noise.
NO_VARIATION = 1e-10
# Nor does a strategy get one whose return strays from that of cash by less than this a year: it
# holds only what a solver leaves of a zero.
_NO_HOLDING = 1e-5
# A strategy that holds its benchmark strays by less than this through its costs alone. A summary
# shows no information ratio for it, since a large negative one would mean nothing.
COSTS_ALONE = 0.002
ACTIVE_MEASURES = ["tracking_error", "active_return", "information_ratio"]


def measure(wealth: pd.DataFrame, cash: pd.Series, decisions: pd.DataFrame) -> pd.DataFrame:
    """A row for each strategy (column of `wealth`), a column for each measure.

    `wealth` starts at the close of the first trade, after costs; it was 1 just before. `cash` is
    an index on the same dates. `decisions` gives each trade's `date`, `strategy`, `turnover`
    (money bought plus sold, over wealth) and `cost` (per unit of initial wealth).

    `cvar` is for one period and `costs_paid` for the whole run; `cagr`, `volatility`, `sharpe`,
    `sortino` and `turnover` are for a year. `max_drawdown` and `cvar` are negative for a loss.
    """
    years = series.years_spanned(wealth.index) or np.nan
    annualise = np.sqrt(series.periods_a_year(wealth.index))
    returns = series.period_returns(wealth)
    excess = series.excess_returns(wealth, cash)
    downside = (excess.clip(upper=0.0) ** 2).mean() ** 0.5
    if len(excess) < 2:
        downside[:] = np.nan
    max_drawdown = series.drawdowns(wealth).min()
    cagr = _growth_rate(wealth.iloc[-1], years)
    after_opening = decisions[decisions["date"] > wealth.index[0]]
    table = pd.DataFrame(
        {
            "final_wealth": wealth.iloc[-1],
            "cagr": cagr,
            "volatility": returns.std() * annualise,
            "sharpe": sharpe_ratio(wealth, cash),
            "sortino": _ratio(excess.mean(), downside) * annualise,
            "calmar": _ratio(cagr, -max_drawdown),
            "max_drawdown": max_drawdown,
            "cvar": _tail_mean(returns),
            "turnover": _total(after_opening, "turnover", wealth.columns) / years,
            "costs_paid": _total(decisions, "cost", wealth.columns),
        },
        index=wealth.columns,
        dtype=float,
    )
    idle = (
        table["sharpe"].isna()
        & (excess.std() * annualise <= _NO_HOLDING)
        & (excess.std() > NO_VARIATION)
    )
    table.loc[idle, ["sortino", "calmar"]] = np.nan
    return table.rename_axis("strategy")


def risk_taken(wealth: pd.DataFrame, cash: pd.Series, weights: pd.DataFrame) -> pd.DataFrame:
    """Each strategy's `cash_share` and `growth_at_equal_volatility`.

    The first is the mean weight of cash just after each rebalance. The second is the growth a year
    of the strategy mixed with cash, or levered at the cash rate, in the one proportion that gives
    its return over cash a volatility of `EQUAL_VOLATILITY`.
    """
    excess = series.excess_returns(wealth, cash)
    years = series.years_spanned(wealth.index)
    volatility = excess.std() * np.sqrt(series.periods_a_year(wealth.index))
    scale = EQUAL_VOLATILITY / volatility.where(volatility > _NO_HOLDING)
    scaled = series.period_returns(wealth) + excess * (scale - 1)
    final = (1 + scaled).clip(lower=0.0).prod().where(scale.notna() & (wealth.iloc[-1] > 0))
    in_cash = weights["weight"].where(weights["asset"] == CASH, 0.0)
    by_date = in_cash.groupby([weights["strategy"], weights["date"]]).sum()
    table = {
        "cash_share": by_date.groupby("strategy").mean(),
        "growth_at_equal_volatility": _growth_rate(final, years or np.nan),
    }
    return pd.DataFrame(table, index=wealth.columns, dtype=float).rename_axis("strategy")


def against_benchmark(wealth: pd.DataFrame, benchmark: pd.Series | None) -> pd.DataFrame:
    """Each strategy's `tracking_error`, `active_return` and `information_ratio`, for a year.

    They are the deviation and the arithmetic mean of its return less the benchmark's, and the
    second over the first. Without a benchmark they are NaN.
    """
    if benchmark is None:
        return pd.DataFrame(np.nan, wealth.columns.rename("strategy"), ACTIVE_MEASURES)
    active = series.active_returns(wealth, benchmark)
    periods = series.periods_a_year(wealth.index)
    tracking_error = active.std() * np.sqrt(periods)
    active_return = active.mean() * periods
    ratio = active_return / tracking_error.where(tracking_error > _NO_HOLDING)
    table = pd.concat([tracking_error, active_return, ratio], axis=1, keys=ACTIVE_MEASURES)
    return table.rename_axis("strategy")


def sharpe_ratio(wealth: pd.DataFrame, cash: pd.Series) -> pd.Series:
    """Mean return over cash, divided by the deviation of that return, annualised."""
    excess = series.excess_returns(wealth, cash)
    annualise = np.sqrt(series.periods_a_year(wealth.index))
    return (_ratio(excess.mean(), excess.std()) * annualise).where(
        excess.std() * annualise > _NO_HOLDING
    )


def _ratio(reward: pd.Series, risk: pd.Series) -> pd.Series:
    return reward / risk.where(risk > NO_VARIATION)


def _growth_rate(final: pd.Series, years: float) -> pd.Series:
    with np.errstate(divide="ignore", over="ignore"):
        rate = pd.Series(np.expm1(np.log(final.to_numpy(float)) / years), index=final.index)
    return rate.where(np.isfinite(rate))


def _tail_mean(returns: pd.DataFrame) -> pd.Series:
    if len(returns) * CVAR_TAIL < 1:
        return pd.Series(np.nan, index=returns.columns)
    worst = int((len(returns) - 1) * CVAR_TAIL) + 1
    return pd.Series(np.sort(returns.to_numpy(), axis=0)[:worst].mean(axis=0), returns.columns)


def _total(decisions: pd.DataFrame, column: str, strategies: pd.Index) -> pd.Series:
    return decisions.groupby("strategy")[column].sum().reindex(strategies, fill_value=0.0)
