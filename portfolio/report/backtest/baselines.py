"""The subject beside its baselines: could a difference be luck, and when did it arise?"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import asdict

import pandas as pd

from portfolio.backtest import series
from portfolio.backtest.result import BacktestResult
from portfolio.backtest.significance import LEVEL
from portfolio.report.backtest.comparison import baselines, compared, subject, who
from portfolio.report.description import Figure
from portfolio.report.figures import differences
from portfolio.report.lineup import Lineup


def sharpe_differences(result: BacktestResult, lineup: Lineup) -> Iterator[Figure]:
    against = baselines(result)
    tested = [
        {"strategy": label, "excludes_zero": found.excludes_zero, **asdict(found)}
        for name, label in lineup.labels.items()
        for baseline in against
        if (found := compared(result, name, baseline)) and found.tested
    ]
    if tested:
        yield Figure(
            "sharpe",
            "Could it be luck?",
            f"Sharpe ratio less the baseline's, with its {LEVEL:.0%} bootstrap interval. A bar "
            "that crosses zero could be luck; a filled dot marks one that does not.",
            differences.intervals(pd.DataFrame(tested), lineup.pens),
        )


def lead(result: BacktestResult, lineup: Lineup) -> Figure:
    judged = subject(result)
    leads = {name: series.lead(result.wealth, judged, name).dropna() for name in baselines(result)}
    return Figure(
        "lead",
        "When was the difference made?",
        f"How much more money {who(result)} had than the baseline, on a log scale. The "
        "shading has the colour of whichever was ahead.",
        differences.lead(leads, judged, lineup.colours, result.wealth.index),
    )
