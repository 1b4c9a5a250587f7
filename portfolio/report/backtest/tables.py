"""The two tables of results: page one's answer, and the finer measures."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from portfolio.backtest.metrics import CVAR_TAIL, EQUAL_VOLATILITY
from portfolio.backtest.result import BacktestResult
from portfolio.backtest.significance import LEVEL
from portfolio.report import style
from portfolio.report.backtest.active_verdict import active_return
from portfolio.report.backtest.comparison import Comparison, baselines, compared, subject
from portfolio.report.backtest.performance import period
from portfolio.report.description import Cell, Column, Table
from portfolio.report.formats import MISSING, brief, is_known, joined, number, percent
from portfolio.report.lineup import Lineup

_MEASURES: dict[str, tuple[str, Callable[[float], str]]] = {
    "final_wealth": ("Final\nwealth", number),
    "cagr": ("Growth\na year", percent),
    "volatility": ("Volatility\na year", percent),
    "cash_share": ("Mean\ncash", partial(percent, digits=0)),
    "growth_at_equal_volatility": ("Growth at\nequal risk", percent),
    "sharpe": ("Sharpe\nratio", number),
    "sortino": ("Sortino\nratio", number),
    "calmar": ("Calmar\nratio", number),
    "max_drawdown": ("Worst\nfall", percent),
    "cvar": (f"CVaR\n{1 - CVAR_TAIL:.0%}", partial(percent, digits=2)),
    "turnover": ("Turnover\na year", partial(percent, digits=0)),
    "costs_paid": ("Costs\npaid", partial(percent, digits=2)),
}
_RISK_TAKEN = ("cash_share", "growth_at_equal_volatility")


def answer(result: BacktestResult, lineup: Lineup) -> Table:
    against = baselines(result)
    names = ["final_wealth", "cagr", "volatility", *_RISK_TAKEN, "max_drawdown", "sharpe"]
    columns, rows = _measured(result, lineup, names)
    for baseline in against:
        columns.append(Column(f"Sharpe ratio less\n{brief(baseline, 24)}'s"))
        for name, row in zip(lineup.groups, rows, strict=True):
            row.append(_difference(compared(result, name, baseline)))
    scaled = (
        "Growth at equal risk is the growth a year after scaling the return over cash to a "
        f"volatility of {EQUAL_VOLATILITY:.0%}."
    )
    brackets = ""
    if against and result.comparisons["low"].notna().any():
        brackets = (
            f"In brackets: a {LEVEL:.0%} interval by paired block bootstrap. A difference is bold "
            "if its interval excludes zero; otherwise it could be luck."
        )
    return Table(columns, rows, note=joined(scaled, brackets, lineup.remark))


def against_benchmark(result: BacktestResult, lineup: Lineup) -> Table:
    """Page one's answer when there is a benchmark."""
    columns, rows = _measured(result, lineup, ["final_wealth", "cagr", "turnover"])
    titles = ["Active return\na year", "Tracking error\npredicted", "Tracking error\nrealised"]
    columns += map(Column, [*titles, "Information\nratio"])
    predicted = result.tracking["predicted"]
    for name, row in zip(lineup.groups, rows, strict=True):
        row.append(_active_return(active_return(result, name)))
        row.append(Cell(percent(predicted.get(name), 2)))
        row.append(Cell(percent(result.metrics["tracking_error"][name], 2)))
        row.append(Cell(number(result.metrics["information_ratio"][name])))
    note = (
        f"Tracking errors are for a year. In brackets: a {LEVEL:.0%} interval, which takes the "
        "periods to be independent. An active return is bold if its interval excludes zero."
    )
    return Table(columns, rows, note=joined(note, lineup.remark))


def measures(result: BacktestResult, lineup: Lineup) -> Table:
    return Table(
        *_measured(result, lineup, [name for name in _MEASURES if name not in _RISK_TAKEN]),
        note="All after costs. Sharpe is the return above cash for each unit of volatility; "
        "Sortino counts only falls as risk; Calmar is growth over the worst fall. CVaR is the "
        f"mean of the worst {CVAR_TAIL:.0%} of "
        f"{period(result)} returns. Turnover is money bought plus sold, over wealth, without the "
        "opening purchase. Costs paid are the whole run's, as a share of the money first invested. "
        "A dash is a figure that the run cannot support.",
    )


def _measured(
    result: BacktestResult, lineup: Lineup, names: list[str]
) -> tuple[list[Column], list[list[Cell]]]:
    judged = subject(result)
    columns = [Column("Strategy", "left"), *(Column(_MEASURES[name][0]) for name in names)]
    rows = [
        [
            lineup.cell(strategy, bold=strategy == judged),
            *(Cell(_MEASURES[name][1](result.metrics[name][strategy])) for name in names),
        ]
        for strategy in lineup.groups
    ]
    return columns, rows


def _difference(found: Comparison | None) -> Cell:
    if found is None:
        return Cell()
    if not is_known(found.difference):
        return Cell(MISSING, colour=style.MUTED)
    difference, low, high = found.in_figures()
    aside = f"({low} to {high})" if found.tested else ""
    return Cell(difference, bold=found.excludes_zero, aside=aside)


def _active_return(found: Comparison) -> Cell:
    mean, low, high = (
        percent(x, 2, signed=True) for x in (found.difference, found.low, found.high)
    )
    aside = f"({low} to {high})" if found.tested else ""
    return Cell(mean, bold=found.excludes_zero, aside=aside)
