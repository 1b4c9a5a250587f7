"""The efficient frontier under limits on each asset, as a few mixes joined by straight lines."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from portfolio.support.errors import SolverError

Array = NDArray[np.float64]

_SOLVED_POINTS = 33
# Each further mix slows the simulator.
_MOST_MIXES = 6
# Volatility that a straight line may add before a mix is put in between.
_TOLERANCE = 2e-4
_ROUNDING = 1e-4


def efficient_mixes(means: Array, covariance: Array, low: Array, high: Array) -> Array:
    """From the least risky mix to that with the highest mean, shaped (points, assets)."""
    boldest = _highest_mean(means, low, high)
    if np.count_nonzero(high > low) < 2 or not covariance.any():
        return boldest[None]
    solved = [within_limits(mix, low, high) for mix in _solve(means, covariance, low, high)]
    mixes = np.array(solved)
    if (mixes[-1] - mixes[0]) @ means < 1e-6:
        return mixes[:1]
    # Among riskless assets, the solver's least risky mix need not be the one that pays best.
    volatilities = _volatilities(mixes, covariance)
    first = np.flatnonzero(volatilities <= volatilities.min() + 1e-7)[-1]
    return _fewest(mixes[first:], means, covariance)


def within_limits(weights: Array, low: Array, high: Array) -> Array:
    """A mix near `weights` that meets the limits exactly, and has no crumbs."""
    mix = np.where(
        weights < low + _ROUNDING, low, np.where(weights > high - _ROUNDING, high, weights)
    )
    missing = 1 - mix.sum()
    room = high - mix if missing > 0 else mix - low
    for preferred in (mix > low) & (mix < high), mix > 0, room > 0:
        available = room * preferred
        if available.sum() > 0 and available.sum() >= abs(missing) - 1e-12:
            return np.clip(mix + missing * available / available.sum(), low, high)
    return mix


def _highest_mean(means: Array, low: Array, high: Array) -> Array:
    mix = low.copy()
    for asset in np.argsort(-means, kind="stable"):
        mix[asset] += max(min(high[asset] - low[asset], 1 - mix.sum()), 0.0)
    return mix


def _solve(means: Array, covariance: Array, low: Array, high: Array) -> list[Array]:
    import cvxpy as cp

    weights = cp.Variable(len(means))
    least_mean = cp.Parameter()
    risk = cp.quad_form(weights, cp.psd_wrap(covariance / covariance.max()))
    limits = [cp.sum(weights) == 1, weights >= low, weights <= high, means @ weights >= least_mean]
    problem = cp.Problem(cp.Minimize(risk), limits)

    def safest_with(mean: float) -> Array:
        least_mean.value = mean
        problem.solve(solver=cp.CLARABEL, tol_gap_abs=1e-11, tol_gap_rel=1e-11)
        if weights.value is None:
            raise SolverError("The efficient frontier was not found. Loosen investing.limits.")
        return np.array(weights.value)

    safest = safest_with(means.min() - 1)
    highest = _highest_mean(means, low, high) @ means - 1e-9
    return [safest, *map(safest_with, np.linspace(safest @ means, highest, _SOLVED_POINTS)[1:])]


def _volatilities(mixes: Array, covariance: Array) -> Array:
    return np.sqrt(np.maximum(((mixes @ covariance) * mixes).sum(axis=1), 0))


def _fewest(mixes: Array, means: Array, covariance: Array) -> Array:
    """Keep the ends, and then whichever mix the straight lines miss by most."""
    returns = mixes @ means
    kept = sorted({0, len(mixes) - 1})
    while len(kept) < _MOST_MIXES:
        joined = np.column_stack(
            [np.interp(returns, returns[kept], each) for each in mixes[kept].T]
        )
        excess = _volatilities(joined, covariance) - _volatilities(mixes, covariance)
        if excess.max() < _TOLERANCE:
            break
        kept = sorted([*kept, int(excess.argmax())])
    return mixes[kept]
