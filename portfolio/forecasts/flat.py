"""The flat risk model: every past week counts alike, and so does every coming stage."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from portfolio.forecasts.history import DAYS_A_YEAR, MIN_RETURNS, History
from portfolio.market.correlations import clipped
from portfolio.support.errors import InputError

Array = NDArray[np.float64]

_WEEKS_A_YEAR = 52


@dataclass(frozen=True, eq=False)
class Blocks:
    """Overlapping log returns over about a week, or over one row of sparser prices.

    Daily returns would understate how far markets that close at different hours move together.

    Attributes:
        returns: Shaped (blocks, assets), NaN where an asset has no quote.
        lengths: Each block's length in years.
        step: The number of rows in a block.
    """

    returns: Array
    lengths: Array
    step: int

    @classmethod
    def of(cls, rows: History) -> Blocks:
        """The blocks of `rows`, a history that is already aligned."""
        common = int(rows.quoted.all(axis=1).sum())
        if common <= MIN_RETURNS // 2 or rows.days[-1] == rows.days[0]:
            raise InputError(
                f"Too little history in common: only {common} dates have a price for every asset. "
                "Give prices on the same dates, or leave out the assets whose dates differ."
            )
        rows_a_year = (len(rows.days) - 1) * DAYS_A_YEAR / (rows.days[-1] - rows.days[0])
        step = max(1, min(round(rows_a_year / _WEEKS_A_YEAR), common // MIN_RETURNS))
        logs = np.log(rows.prices)
        lengths = (rows.days[step:] - rows.days[:-step]) / DAYS_A_YEAR
        return cls(logs[step:] - logs[:-step], lengths, step)

    @property
    def observations(self) -> int:
        """How many blocks fit into the history without overlapping."""
        return len(self.returns) // self.step

    def in_a_stage(self, years: float) -> int:
        """How many blocks make up a stage of `years`."""
        return max(1, round(years / float(np.median(self.lengths))))

    @cached_property
    def covariance(self) -> Array:
        """A year's sample covariance of log returns. Each pair uses the dates that it shares."""
        known = ~np.isnan(self.returns)
        present = known.astype(float)
        exposure = self.lengths @ present
        count = present.sum(axis=0)
        # Prices move by the row, not over weekends, so the drift is taken out row by row.
        surprise = np.where(known, self.returns - np.nanmean(self.returns, axis=0), 0.0)
        products = surprise.T @ surprise
        deviation = np.sqrt(np.diag(products) / exposure * count / (count - self.step))
        squares = (surprise**2).T @ present
        norms = np.sqrt(squares * squares.T)
        correlation = np.divide(products, norms, out=np.eye(len(norms)), where=norms > 0)
        if not known.all():
            # Correlations from different periods may contradict each other.
            correlation = clipped(correlation)
        return correlation * np.outer(deviation, deviation)
