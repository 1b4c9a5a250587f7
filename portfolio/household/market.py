"""What a household can hold: the assets' real returns, and the mixes among which a rule chooses."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from portfolio.forecasts.lognormal import growth_covariance
from portfolio.forecasts.views import Views
from portfolio.household.file import BUILT_IN_ASSUMPTIONS, Household, Investing
from portfolio.household.frontier import efficient_mixes, within_limits
from portfolio.market import names
from portfolio.market.assumptions import LONG_RUN, Assumptions, read_assumptions
from portfolio.support.errors import InputError, did_you_mean

Array = NDArray[np.float64]

CAUTIOUS = Assumptions(
    assets=("Stocks", "Bonds", "Bills"),
    returns=np.array([0.069, 0.019, 0.003]),
    volatilities=np.array([0.212, 0.118, 0.065]),
    correlations=np.array([[1.0, 0.33, 0.26], [0.33, 1.0, 0.69], [0.26, 0.69, 1.0]]),
    notes=(
        "The cautious figures are the median of 16 countries from 1900 to 2020, after inflation, "
        "computed from the Macrohistory Database of Jordà, Schularick and Taylor. Nothing in them "
        "is riskless, since inflation has often hurt bonds and bills.",
    ),
    real=True,
)
_INTEREST_WORDS = ("bond", "bill", "cash", "gilt", "treasur", "tips", "fixed", "deposit", "money")
_STOCK_WORDS = ("stock", "equit", "share")
# An asset whose name says nothing counts as a stock from this volatility on.
_STOCK_VOLATILITY = 0.125


@dataclass(frozen=True, eq=False)
class Investments:
    """Independent lognormal years, after inflation and before fees.

    Attributes:
        assets: The names.
        means: The arithmetic mean of a year's simple return, by asset.
        log_covariance: Of a year's log returns.
        stocks: Whether each asset pays dividends. The others pay interest.
        mixes: Portfolios along the efficient frontier under the limits, shaped (points, assets),
            by rising risk. A rule's *position* runs from 0 at the first to 1 at the last.
        sixty_forty: The mix of the four-percent rule, as nearly as the limits allow.
    """

    assets: tuple[str, ...]
    means: Array
    log_covariance: Array
    stocks: NDArray[np.bool_]
    mixes: Array
    sixty_forty: Array

    @property
    def log_mean(self) -> Array:
        return np.log1p(self.means) - np.diag(self.log_covariance) / 2

    @property
    def covariance(self) -> Array:
        return growth_covariance(1 + self.means, self.log_covariance)

    @property
    def volatilities(self) -> Array:
        return np.sqrt(np.diag(self.covariance))

    @property
    def correlations(self) -> Array:
        scale = np.outer(self.volatilities, self.volatilities)
        return np.divide(self.covariance, scale, out=np.eye(len(scale)), where=scale > 0)

    @property
    def positions(self) -> Array:
        """Of the `mixes`, in step with their expected returns."""
        extra = (self.mixes - self.mixes[0]) @ self.means
        return extra / extra[-1] if len(extra) > 1 else np.zeros(1)

    def weights_at(self, positions: ArrayLike) -> Array:
        """The mix at each position, with assets as the last axis."""
        at = np.asarray(positions, dtype=float)
        return np.stack([np.interp(at, self.positions, column) for column in self.mixes.T], axis=-1)

    def log_moments(self, weights: Array) -> tuple[Array, Array]:
        """The mean and variance of the log growth of mixes, taken to be lognormal."""
        growth = 1 + weights @ self.means
        variance = np.log1p(((weights @ self.covariance) * weights).sum(axis=-1) / growth**2)
        return np.log(growth) - variance / 2, variance

    def as_dict(self) -> dict[str, Any]:
        return {part.name: np.asarray(getattr(self, part.name)).tolist() for part in fields(self)}

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Investments:
        arrays = {name: np.array(value) for name, value in stored.items() if name != "assets"}
        return cls(tuple(stored["assets"]), **arrays)


def read_market(household: Household) -> tuple[Investments, list[str]]:
    """The market of `[investing]`, and notes on how it was read."""
    investing = household.investing
    assumptions = _assumptions(investing.assumptions)
    notes = list(assumptions.notes)
    views = Views.of(assumptions, assumptions.assets, investing.inflation)
    assets = assumptions.assets
    means = views.growth - 1
    log_covariance = views.log_covariance(np.eye(len(assets)), views.growth)
    notes += views.describe_changes(log_covariance)
    if not assumptions.real and investing.inflation:
        notes.append(
            "The returns in your assumptions, and any cash-rate, are taken to be before inflation "
            f"of {investing.inflation:.1%} a year."
        )
    if investing.cash or investing.cash_rate is not None:
        prices = 1.0 if assumptions.real else 1 + investing.inflation
        assets = (*assets, names.CASH)
        means = np.append(means, (1 + (investing.cash_rate or 0.0)) / prices - 1)
        log_covariance = np.pad(log_covariance, (0, 1))
    covariance = growth_covariance(1 + means, log_covariance)
    stocks = _stocks(household, assets, np.sqrt(np.diag(covariance)))
    low, high = _limits(investing, assets)
    mixes = efficient_mixes(means, covariance, low, high)
    sixty_forty = within_limits(_sixty_forty(assets, stocks), low, high)
    return Investments(assets, means, log_covariance, stocks, mixes, sixty_forty), notes


def _assumptions(source: str) -> Assumptions:
    if source in BUILT_IN_ASSUMPTIONS:
        return CAUTIOUS if source == "cautious" else LONG_RUN
    path = Path(source)
    if not path.exists():
        raise InputError(
            f"investing.assumptions is '{path.name}', and there is no such file in "
            f'\'{path.parent}\'. Give "cautious", "long-run" or a file.'
            + did_you_mean(path.name, BUILT_IN_ASSUMPTIONS)
        )
    try:
        assumptions = read_assumptions(source)
        assumptions.check_complete()
    except InputError as error:
        message = str(error).replace(", or give prices from which to estimate it", "")
        message = message.replace("is always there, and earns --cash-rate", "comes from cash-rate")
        raise InputError(f"investing.assumptions: {message}") from None
    return assumptions


def _index_of(key: str, name: str, assets: tuple[str, ...]) -> int:
    found = names.find(name, assets)
    if found is None:
        raise InputError(
            f"{key} names {name!r}, which is not among the assets."
            f"{names.suggestion(name, assets)} Correct the name, or delete it."
        )
    return assets.index(found)


def _limits(investing: Investing, assets: tuple[str, ...]) -> tuple[Array, Array]:
    low = np.zeros(len(assets))
    if investing.mix:
        for name, share in investing.mix.items():
            low[_index_of("investing.mix", name, assets)] += share
        return low / low.sum(), low / low.sum()
    high = np.ones(len(assets))
    for name, (least, most) in investing.limits.items():
        index = _index_of("investing.limits", name, assets)
        low[index] = least
        high[index] = most
    if low.sum() > 1 + 1e-9:
        raise InputError(f"investing.limits asks for {low.sum():.0%} in all. Lower a least share.")
    if high.sum() < 1 - 1e-9:
        raise InputError(
            f"investing.limits allows only {high.sum():.0%} in all. Raise a greatest share, or "
            "add cash with cash-rate."
        )
    return low, high


def _stocks(
    household: Household, assets: tuple[str, ...], volatilities: Array
) -> NDArray[np.bool_]:
    if household.tax is not None and household.tax.interest is not None:
        paying = [_index_of("tax.interest", name, assets) for name in household.tax.interest]
        return ~np.isin(np.arange(len(assets)), paying)
    return np.array([_is_stock(*asset) for asset in zip(assets, volatilities, strict=True)])


def _is_stock(name: str, volatility: float) -> bool:
    if any(word in name.casefold() for word in _STOCK_WORDS):
        return True
    if any(word in name.casefold() for word in _INTEREST_WORDS):
        return False
    return bool(volatility >= _STOCK_VOLATILITY)


def _sixty_forty(assets: tuple[str, ...], stocks: NDArray[np.bool_]) -> Array:
    """60% spread evenly over the stocks, and 40% over the bonds, or else over all the rest."""
    bonds = ~stocks & np.array(["bond" in name.casefold() for name in assets])
    rest = bonds if bonds.any() else ~stocks
    weights = 0.6 * stocks / max(stocks.sum(), 1) + 0.4 * rest / max(rest.sum(), 1)
    return weights / weights.sum()
