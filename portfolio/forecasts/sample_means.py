"""Each asset's own mean return."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from portfolio.forecasts.history import DAYS_A_YEAR, History
from portfolio.support.errors import InputError

Array = NDArray[np.float64]


def sample_means(history: History, years: float) -> Array:
    """Each asset's mean growth from quote to quote, compounded to a stage of `years`."""
    means = np.empty(len(history.assets))
    for column, span in enumerate(history.years()):
        means[column] = _log_mean(history.prices[history.quoted[:, column], column], years, span)
    if (wild := np.flatnonzero(np.abs(means) > np.log(1e6))).size:
        raise InputError(
            f"The prices of '{history.assets[wild[0]]}' imply a millionfold change in each stage. "
            "Check them for a slipped decimal mark or a change of unit, or leave the asset out."
        )
    return np.exp(means)


def drift_between(history: History, column: int, first: int, last: int) -> float:
    """The log of an asset's mean growth in a year, from the day `first` to the day `last`."""
    rows = history.quoted[:, column] & (history.days >= first) & (history.days <= last)
    span = max(int(np.ptp(history.days[rows])), 1) / DAYS_A_YEAR
    return _log_mean(history.prices[rows, column], 1.0, span)


def _log_mean(quotes: Array, years: float, span: float) -> float:
    ratios = quotes[1:] / quotes[:-1]
    return np.log(ratios.mean()) * ratios.size * years / span
