"""Means shrunk toward a reward in proportion to risk."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from portfolio.forecasts.history import History
from portfolio.forecasts.returns import Returns
from portfolio.forecasts.sample_means import drift_between
from portfolio.market.correlations import split

Array = NDArray[np.float64]


@dataclass(frozen=True)
class ImpliedSettings:
    """These are beliefs, set by argument: no history is long enough to fit them."""

    sharpe: float = 0.4
    """The reference portfolio's Sharpe ratio, about that of US stocks over 150 years."""
    prior_years: float = 16.0
    """The history that counts as much as the prior: a Sharpe ratio uncertain by 1/sqrt(16)."""
    cash_like: tuple[float, float] = (0.02, 0.05)
    """Up to the first volatility a mean is a yield and is kept; from the second it is shrunk in
    full. Bill funds lie below the range, and funds of ten-year bonds above it."""
    most_exposure: float = 0.18
    """The most risk that an asset brings to the reference, so that a wild one cannot rule it."""
    alike: tuple[float, float] = (0.8, 0.95)
    """From the first correlation to the second, two assets go from counting as two to one."""
    leverage_evidence: float = 2.0
    """The weight of the leverage effect, beside the Sharpe ratio, in telling a fund from its
    inverse. It is enough to side with stocks after their worst decades."""


SETTINGS = ImpliedSettings()


def implied_drifts(
    history: History,
    returns: Returns,
    sample: Array,
    cash: float,
    settings: ImpliedSettings = SETTINGS,
) -> tuple[Array, float]:
    """Shrink each drift toward Black and Litterman's (1992) implied return.

    A drift is the log of a year's mean growth. For the covariance `S`, the reference portfolio
    `w` and `T` years of history,

        prior = cash + sharpe * S w / sqrt(w' S w)
        drift = prior + T / (T + prior_years) * (sample - prior)

    Both lines are linear in the returns, so a riskless mix of assets earns something between cash
    and what it did earn. An asset with a short history also takes on its proxy's departure from
    the prior, and is judged on how it did against the proxy over the same dates.

    Args:
        history: The prices.
        returns: Their returns without gaps.
        sample: Each asset's own drift, shaped (assets,).
        cash: The drift of cash.
        settings: The prior.

    Returns:
        The drifts, and the average weight given to the prior.
    """
    years = history.years()
    volatility, correlation = split(returns.covariance)
    exposure = _reference(volatility, correlation, years, sample, returns.leverage, settings)
    risk = np.sqrt(max(float(exposure @ correlation @ exposure), 1e-18))
    prior = cash + settings.sharpe * volatility * (correlation @ exposure) / risk

    riskiness = np.interp(volatility, settings.cash_like, (0, 1))
    trust = years / (years + settings.prior_years * riskiness)
    drift = prior + trust * (sample - prior)
    first, last = history.spans()
    for asset, proxy, beta, closeness in returns.proxies:
        # A loose proxy was picked partly by chance, and should pass on little.
        loading = beta * closeness**2 * riskiness[asset]
        meanwhile = drift_between(history, proxy, first[asset], last[asset]) - prior[proxy]
        drift[asset] += loading * (drift[proxy] - prior[proxy] - trust[asset] * meanwhile)
    return drift, float(1 - trust.mean())


def _reference(
    volatility: Array,
    correlation: Array,
    years: Array,
    sample: Array,
    leverage: Array,
    settings: ImpliedSettings,
) -> Array:
    """Weights times volatilities of a portfolio with about equal money in each distinct asset.

    Bills and inverse funds are left out, and an asset counts by the square of its history.
    """
    exposure = np.clip(volatility - settings.cash_like[0], 0, settings.most_exposure) * years**2
    exposure *= share_not_inverse(
        volatility, correlation, years, sample, leverage, counted=exposure > 0, settings=settings
    )
    crowd = np.interp(correlation, settings.alike, (0, 1)) @ exposure
    return exposure**2 / np.where(crowd > 0, crowd, np.inf)


def share_not_inverse(
    volatility: Array,
    correlation: Array,
    years: Array,
    sample: Array,
    leverage: Array,
    *,
    counted: NDArray[np.bool_],
    settings: ImpliedSettings = SETTINGS,
) -> Array:
    """0 for a fund that is the inverse of one of the `counted` assets, and 1 for most others.

    Of two opposed assets the inverse is the much younger one, or else the less like a stock.
    """
    evidence = sample / np.maximum(volatility, 1e-9) + settings.leverage_evidence * leverage
    older = years > 1.5 * years[:, None]
    outranked = older | (~older.T & (evidence > evidence[:, None]))
    opposed = np.interp(-correlation, settings.alike, (0, 1))
    return 1 - np.where(outranked & counted, opposed, 0.0).max(axis=1)
