"""Returns by calendar year and by month."""

from __future__ import annotations

from collections.abc import Iterator

import pandas as pd

from portfolio.backtest import series
from portfolio.backtest.result import BacktestResult
from portfolio.report import formats
from portfolio.report.backtest.comparison import subject, who
from portfolio.report.description import Figure, keys
from portfolio.report.figures import calendar
from portfolio.report.lineup import Lineup

_HOLIDAY = pd.Timedelta(days=7)
_MOST_YEARS = 60


def by_year(result: BacktestResult, lineup: Lineup) -> Figure:
    returns = series.yearly_returns(lineup.columns(result.wealth))
    pens = lineup.pens
    caption = "In percent, after costs."
    if partial := sorted(_partial_years(result.wealth.index) & set(returns.index)):
        caption += f" The run covers only part of {' and of '.join(map(str, partial))}."
    judged = lineup.labels[subject(result)]
    each = [f"{year} {formats.percent(value)}" for year, value in returns[judged].items()]
    return Figure(
        "yearly_returns",
        "Returns by year",
        caption,
        calendar.by_year(returns, pens),
        legend=keys(pens, mark="box") if calendar.is_grouped(returns, pens) else (),
        alt=f"Bars for each strategy. Those of {formats.brief(judged)}: {formats.listed(each)}.",
    )


def by_month(result: BacktestResult) -> Iterator[Figure]:
    """Left out for closes more than a month apart, and for too many years."""
    judged = subject(result)
    returns = series.monthly_returns(result.wealth[[judged]])[judged].dropna()
    years = pd.PeriodIndex(returns.index).year.nunique()
    if series.periods_a_year(result.wealth.index) >= 11 and years <= _MOST_YEARS:
        yield Figure(
            "monthly_returns",
            f"Returns of {who(result)} by month",
            "In percent, after costs. The first and last months may be covered only in part.",
            calendar.by_month(returns),
            alt=f"A shaded grid of years by months. The worst is {formats.percent(returns.min())} "
            f"in {returns.idxmin()}, the best {formats.percent(returns.max())} in "
            f"{returns.idxmax()}.",
        )


def _partial_years(dates: pd.Index) -> set[int]:
    first, last = dates[0], dates[-1]
    late = first - pd.Timestamp(first.year, 1, 1) > _HOLIDAY
    early = pd.Timestamp(last.year, 12, 31) - last > _HOLIDAY
    return {date.year for date, cut in ((first, late), (last, early)) if cut}
