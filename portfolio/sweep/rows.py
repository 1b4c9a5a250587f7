"""One backtest of a sweep, summed up in a row for each strategy."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import pandas as pd

from portfolio.backtest import schedule
from portfolio.backtest.cohorts.naming import starts_from
from portfolio.backtest.cohorts.result import CohortResult
from portfolio.backtest.metrics import against_benchmark, measure, sharpe_ratio
from portfolio.backtest.result import BacktestResult
from portfolio.backtest.significance import compare
from portfolio.support.errors import InputError
from portfolio.sweep.result import AFTER, BEFORE

# A deviation needs two returns.
_FEWEST_RETURNS = 2
# Costs are per unit of the wealth at the very start, and so mean little for a part.
_WHOLE_RUN_ONLY = ["costs_paid"]


def rows_of(
    result: BacktestResult | CohortResult, test_from: pd.Timestamp | None
) -> list[dict[str, Any]]:
    if isinstance(result, CohortResult):
        table = _cohort_figures(result)
        if test_from:
            table = table.join(_cohorts_either_side(result, test_from))
    else:
        table = _figures(result)
        if test_from:
            table = table.join(_either_side(result, test_from))
    period = {name: result.settings[name] for name in ("start", "end")}
    rows: dict[Any, Any] = table.to_dict("index")
    return [{"strategy": name, **period, **row} for name, row in rows.items()]


def _figures(result: BacktestResult) -> pd.DataFrame:
    wealth = result.wealth
    middle = len(wealth) // 2
    table = result.metrics.assign(
        sharpe_first_half=sharpe_ratio(wealth.iloc[: middle + 1], result.cash),
        sharpe_second_half=sharpe_ratio(wealth.iloc[middle:] / wealth.iloc[middle], result.cash),
    )
    return _with_comparisons(table, result.comparisons)


def _with_comparisons(table: pd.DataFrame, comparisons: pd.DataFrame) -> pd.DataFrame:
    for baseline, pairs in comparisons.groupby("baseline", sort=False):
        name = f"sharpe_over_{baseline}".replace("-", "_")
        pairs = pairs.set_index("strategy")
        table[name] = pairs["sharpe_difference"]
        table[f"{name}_low"] = pairs["low"]
        table[f"{name}_high"] = pairs["high"]
    return table


def _either_side(result: BacktestResult, day: pd.Timestamp) -> pd.DataFrame:
    """The measures of the returns dated before `day`, and of the rest. Holdings carry over."""
    wealth = result.wealth
    last_before = int(wealth.index.searchsorted(day)) - 1
    if not _FEWEST_RETURNS <= last_before < len(wealth) - _FEWEST_RETURNS:
        period = schedule.describe(wealth.index[0], wealth.index[-1])
        raise InputError(
            f"--test-from {day.date()} must leave some returns before it and some after, and the "
            f"backtest runs from {period['start']} to {period['end']}. Choose a day in between, "
            "or change --start or --end."
        )
    earlier = wealth.iloc[: last_before + 1]
    later = wealth.iloc[last_before:] / wealth.iloc[last_before]
    methods = result.settings.get("strategy_methods")
    comparisons = compare(later, result.cash, seed=result.settings["seed"], methods=methods)
    after = _with_comparisons(_measures(result, later), comparisons)
    return _measures(result, earlier).add_suffix(BEFORE).join(after.add_suffix(AFTER))


def _measures(result: BacktestResult, wealth: pd.DataFrame) -> pd.DataFrame:
    decisions = result.decisions[result.decisions["date"] <= wealth.index[-1]]
    table = measure(wealth, result.cash, decisions).drop(columns=_WHOLE_RUN_ONLY)
    return table.join(against_benchmark(wealth, result.benchmark))


def _cohort_figures(result: CohortResult) -> pd.DataFrame:
    counts = {"cohorts": result.count, "independent": result.independent}
    return pd.DataFrame(counts, result.metrics.index).join(result.metrics)


def _cohorts_either_side(result: CohortResult, day: pd.Timestamp) -> pd.DataFrame:
    """Cohorts that end by `day`, and those that begin from it on. The others know both sides."""
    earlier = [row for row in result.records if pd.Timestamp(row["end"]) <= day]
    later = [row for row in result.records if starts_from(pd.Timestamp(row["start"]), day)]
    if not earlier or not later:
        raise InputError(
            f"--test-from {day.date()} needs a cohort that ends before it and one that starts "
            f"after it, and there are {result.span}. Choose another day, or fewer --years."
        )
    before = _cohort_figures(replace(result, records=earlier))
    after = _cohort_figures(replace(result, records=later))
    return before.add_suffix(BEFORE).join(after.add_suffix(AFTER))
