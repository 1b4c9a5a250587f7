"""The benchmark's own past, which every strategy is measured against."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from portfolio.backtest.conditions import Conditions
from portfolio.backtest.schedule import period_starts
from portfolio.backtest.tape import Tape
from portfolio.market import Inflation
from portfolio.market.benchmark import Benchmark
from portfolio.market.reading.grid import quoted
from portfolio.scenarios.tree import CASH
from portfolio.support.errors import InputError

# Holidays differ between exchanges. A member that lacks more of the days than this gets a note.
_USUAL_GAPS = 0.05


@dataclass(frozen=True, eq=False)
class BenchmarkRecord:
    """Its `index` at each close, and its `weights` as rebalancing dates by assets."""

    index: pd.Series
    weights: pd.DataFrame
    notes: list[str]


def measuring(all_conditions: Sequence[Conditions]) -> Conditions | None:
    """The first conditions that have a benchmark. Any others must have the same one."""
    having = [(each, each.benchmark) for each in all_conditions if each.benchmark]
    if len({(benchmark.description, benchmark.fingerprint) for _, benchmark in having}) > 1:
        raise InputError(
            "The strategies have different benchmarks, and a backtest measures all against one. "
            "Give them the same, or run a backtest for each."
        )
    return having[0][0] if having else None


def benchmark_record(
    benchmark: Benchmark, tape: Tape, period: str, inflation: Inflation
) -> BenchmarkRecord:
    """Restore the benchmark at the start of each `period`, without costs."""
    rows = period_starts(tape.days, period)
    dates = tape.days[rows]
    index = benchmark.deflated(inflation.deflate).index(tape.days, list(dates), list(tape.cash))
    targets = [
        benchmark.weights(tape.days[row], list(tape.names[tape.quoted[row]].drop(CASH)))
        for row in rows
    ]
    wanted = pd.DataFrame(targets, dates).fillna(0.0).drop(columns=CASH, errors="ignore")
    assert benchmark.prices is not None
    prices = benchmark.prices[wanted.columns]
    weights = wanted.where(prices.ffill().reindex(dates, method="ffill") > 0, 0.0)
    weights[CASH] = (1 - weights.sum(axis=1)).round(12).clip(lower=0.0)
    notes = [f"The benchmark is {benchmark.description}. It is restored {period}, without costs."]
    notes += _gaps(wanted, prices.reindex(tape.days))
    return BenchmarkRecord(index, weights, notes if benchmark.shares is not None else notes[:1])


def _gaps(weights: pd.DataFrame, prices: pd.DataFrame) -> list[str]:
    """A member that does not move for lack of a quote makes every tracking error look larger."""
    counts = weights.reindex(prices.index, method="ffill") > 0
    missing = (counts & prices.isna()).sum()
    return [
        f"The benchmark's {quoted(str(member))} has no quote on {days:,} of {len(prices):,} days. "
        "It then keeps its last price, or before its first is cash, so the figures against the "
        "benchmark may mislead. Give its prices for the same dates, or change --start or --end."
        for member, days in missing.items()
        if days > _USUAL_GAPS * len(prices)
    ]
