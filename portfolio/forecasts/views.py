"""A user's assumptions, lined up with the assets of a forecast and put in today's money."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from portfolio.forecasts.lognormal import growth_covariance, with_given
from portfolio.market import names
from portfolio.market.assumptions import Assumptions
from portfolio.market.correlations import split
from portfolio.market.reading.grid import listed
from portfolio.support.errors import InputError

Array = NDArray[np.float64]

# A correlation is usually typed to two decimals, so a smaller change is not worth a note.
_NOTICEABLE = 0.005


@dataclass(frozen=True, eq=False)
class Views:
    """The moments of a year's real gross growth, NaN where there is no view.

    Attributes:
        growth: The means, shaped (assets,).
        volatility: The standard deviations, shaped (assets,).
        correlation: Shaped (assets, assets), with NaN on its diagonal.
        unused: The assumptions' assets that the forecast does not have.
    """

    growth: Array
    volatility: Array
    correlation: Array
    unused: tuple[str, ...]

    @classmethod
    def of(cls, assumptions: Assumptions, assets: Sequence[str], inflation: float) -> Views:
        """The views on `assets`, deflated by the annual rate `inflation` unless they are real."""
        if not -1 < inflation < np.inf:
            raise InputError(f"The rate of inflation must be above -1, not {inflation}.")
        found = [names.find(name, assets) for name in assumptions.assets]
        rows = [row for row, name in enumerate(found) if name]
        columns = [assets.index(name) for name in found if name]
        prices = 1.0 if assumptions.real else 1 + inflation
        growth, volatility = np.full((2, len(assets)), np.nan)
        growth[columns] = (1 + assumptions.returns[rows]) / prices
        volatility[columns] = assumptions.volatilities[rows] / prices
        correlation = np.full((len(assets), len(assets)), np.nan)
        correlation[np.ix_(columns, columns)] = assumptions.correlations[np.ix_(rows, rows)]
        np.fill_diagonal(correlation, np.nan)
        unused = tuple(a for a, name in zip(assumptions.assets, found, strict=True) if not name)
        return cls(growth, volatility, correlation, unused)

    def padded(self, more: int) -> Views:
        """With so many `more` assets at the end, on which there is no view."""
        moments = (self.growth, self.volatility, self.correlation)
        growth, volatility, correlation = (
            np.pad(moment, (0, more), constant_values=np.nan) for moment in moments
        )
        return Views(growth, volatility, correlation, self.unused)

    def log_covariance(self, estimate: Array, growth: Array) -> Array:
        """A year's `estimate` with the views put in, for a year's mean gross `growth`."""
        return with_given(estimate, growth, self.volatility, self.correlation)

    def describe(self, assets: Sequence[str]) -> list[str]:
        """Sentences on which estimates the views replace."""
        kinds = {
            "the mean": ~np.isnan(self.growth),
            "the volatility": ~np.isnan(self.volatility),
            "correlations": ~np.isnan(self.correlation).all(axis=1),
        }
        given = [
            f"{kind} of {listed([assets[k] for k in np.flatnonzero(mask).tolist()])}"
            for kind, mask in kinds.items()
            if mask.any()
        ]
        notes = [f"Your assumptions replace {'; '.join(given)}."] if given else []
        if self.unused:
            notes.append(f"The assumptions for {listed(self.unused)} match no asset in the plan.")
        return notes

    def describe_changes(self, log_covariance: Array) -> list[str]:
        """A sentence if a year's `log_covariance` could not have the given correlations."""
        deviation, held = split(growth_covariance(np.ones(len(self.growth)), log_covariance))
        risky = deviation > 0
        gaps = np.nan_to_num(np.abs(held - self.correlation))[np.ix_(risky, risky)]
        if gaps.max(initial=0.0) <= _NOTICEABLE:
            return []
        return [
            "Returns with these volatilities cannot have quite the given correlations, so those "
            f"were moved by up to {gaps.max():.2f}."
        ]
