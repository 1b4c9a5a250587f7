"""Were the forecasts right? How often a period's return fell outside its predicted range."""

from __future__ import annotations

from collections.abc import Mapping
from statistics import NormalDist

import numpy as np
import pandas as pd

COVERAGE = 0.9
DEVIATIONS = NormalDist().inv_cdf((1 + COVERAGE) / 2)
"""Half the width of the predicted range, in predicted standard deviations."""
# A plan that stays in cash predicts a single return, and misses it only by rounding.
_NO_RANGE = 1e-5


def calibrate(decisions: pd.DataFrame, stages_a_year: int | Mapping[str, int]) -> pd.DataFrame:
    """A row for each strategy that made a prediction.

    Args:
        decisions: The table of a `BacktestResult`.
        stages_a_year: The periods in a year, for all strategies or for each.

    Returns:
        The whole `periods` that had a predicted range, the numbers that ended `below` and `above`
        it, and the root mean square of the `predicted_volatility` over all dates, annualised.
    """
    made = decisions.dropna(subset=["predicted_return", "predicted_volatility"])
    deviation = made["predicted_volatility"]
    surprise = (made["realised_return"] - made["predicted_return"]) / deviation.where(
        deviation > _NO_RANGE
    )
    counts = pd.DataFrame(
        {
            "periods": surprise.notna(),
            "below": surprise < -DEVIATIONS,
            "above": surprise > DEVIATIONS,
        }
    )
    table = counts.groupby(made["strategy"], sort=False).sum()
    return table.assign(predicted_volatility=yearly(made, "predicted_volatility", stages_a_year))


def yearly(
    decisions: pd.DataFrame, column: str, stages_a_year: int | Mapping[str, int]
) -> pd.Series:
    """By strategy: the root mean square of a deviation over the dates that have one, annualised."""
    known = decisions.dropna(subset=[column])
    variance = (known[column] ** 2).groupby(known["strategy"], sort=False).mean()
    return (variance * pd.Series(stages_a_year, index=variance.index, dtype=float)) ** 0.5


def usual_misses(periods: int) -> tuple[int, int]:
    """The central 95% of the number of independent `periods` that a true range would miss."""
    from scipy.special import bdtr  # It is slow to import.

    at_most = bdtr(np.arange(periods + 1), periods, 1 - COVERAGE)
    low, high = np.searchsorted(at_most, [0.025, 0.975])
    return int(low), int(high)
