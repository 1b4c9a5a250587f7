"""A backtest's result on the terminal."""

from __future__ import annotations

import math

import pandas as pd

from portfolio.backtest import signal_record
from portfolio.backtest.cohorts.result import CohortResult
from portfolio.backtest.metrics import COSTS_ALONE, EQUAL_VOLATILITY
from portfolio.backtest.result import BacktestResult
from portfolio.cli import terminal
from portfolio.report import formats, verdict

_OUT_OF_REACH = "No risk aversion gives"
_MEASURES = {
    "final_wealth": ("Wealth", ",.3f"),
    "cagr": ("Growth", "z.2%"),
    "volatility": ("Volatility", ".2%"),
    "cash_share": ("Cash", "z.0%"),
    "growth_at_equal_volatility": (f"At {EQUAL_VOLATILITY:.0%} vol", "z.2%"),
    "sharpe": ("Sharpe", "z.2f"),
    "max_drawdown": ("Drawdown", "z.1%"),
    "turnover": ("Turnover", ".0%"),
    "costs_paid": ("Costs", ".2%"),
}
_ACTIVE = {
    "active_return": ("Active return", "z.2%"),
    "tracking_error": ("Tracking error", ".2%"),
    "predicted": ("Predicted", ".2%"),
    "information_ratio": ("Information ratio", "z.2f"),
}
_PLANS = {
    "objective": ("Own scenarios", ".5f"),
    "fresh_objective": ("Fresh scenarios", ".5f"),
    "gap_bp": ("Gap, bp", "z.3f"),
    "seconds": ("Seconds", ".3f"),
}


def show(result: BacktestResult | CohortResult) -> None:
    if isinstance(result, CohortResult):
        _show_cohorts(result)
    else:
        _show_backtest(result)
    for paragraph in verdict(result):
        terminal.say(paragraph)


def _show_backtest(result: BacktestResult) -> None:
    terminal.say(
        f"{result.title}; growth, volatility and turnover are for a year. Cash is its mean share, "
        "and the next column is growth at equal volatility."
    )
    terminal.say()
    _table(result.metrics, _MEASURES)
    if result.benchmark is not None:
        terminal.say("Against the benchmark, which pays no costs; all figures are for a year:")
        terminal.say()
        figures = result.metrics.join(result.tracking["predicted"])
        figures.loc[figures["tracking_error"] < COSTS_ALONE, "information_ratio"] = math.nan
        _table(figures, _ACTIVE)
    for paragraph in signal_record.sentences(result.signals):
        terminal.say(paragraph)
        terminal.say()
    if not result.plans.empty:
        terminal.say("Each plan's objective over its own horizon, on average over the dates:")
        terminal.say()
        _table(_meaningful_plans(result), _PLANS)


def _meaningful_plans(result: BacktestResult) -> pd.DataFrame:
    """Where a target volatility was out of reach, the risk aversion and the score are arbitrary."""
    decisions = result.decisions
    missed = decisions.loc[decisions["note"].str.contains(_OUT_OF_REACH), "strategy"]
    plans = result.plans
    plans.loc[plans.index.isin(missed), ["objective", "fresh_objective"]] = math.nan
    return plans


def _show_cohorts(result: CohortResult) -> None:
    terminal.say(f"{result.title}; the worst, median and best are final wealth.")
    terminal.say()
    columns = {}
    if result.has_goal:
        columns["reached"] = ("Reached", ".0%")
        columns["predicted_chance"] = ("Predicted", ".0%")
    if result.has_withdrawals:
        columns["ran_out"] = ("Ran out", ".0%")
    money = f",.{formats.decimals(result.money['unit'])}f"
    columns |= {name: (name.capitalize(), money) for name in ("worst", "median", "best")}
    _table(result.metrics, columns | {"volatility": ("Volatility", ".1%")})


def _table(figures: pd.DataFrame, columns: dict[str, tuple[str, str]]) -> None:
    terminal.table(
        ["Strategy", *(title for title, _ in columns.values())],
        [
            [str(name), *(_shown(row[column], spec) for column, (_, spec) in columns.items())]
            for name, row in figures.iterrows()
        ],
    )


def _shown(figure: float, spec: str) -> str:
    return format(figure, spec) if math.isfinite(figure) else "-"
