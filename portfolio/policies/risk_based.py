"""Fully invested baselines that use the forecast of risk and no forecast of returns."""

from __future__ import annotations

from abc import abstractmethod

import numpy as np

from portfolio.model import State, Targets
from portfolio.model.kernels import Floats
from portfolio.model.rules import HIGH, LOW, TradingRules
from portfolio.policies.baseline import Baseline

# As a share of the mean variance. It gives a constant price, or a pair that hedges perfectly, an
# answer, and is too small to change any other.
_RIDGE = 1e-9


class RiskBased(Baseline):
    uses_forecast = True

    def decide(self, state: State) -> Targets:
        assert self.forecast is not None
        covariance = self.forecast.covariance(state.stage)
        scaled = covariance / (np.diag(covariance).mean() or 1.0) + _RIDGE * np.eye(len(covariance))
        weights = self.weights(scaled, state.rules)
        return Targets(np.append(weights / weights.sum(), 0.0)[None])

    @abstractmethod
    def weights(self, covariance: Floats, rules: TradingRules) -> Floats:
        """Any multiple of the assets' weights."""


class InverseVolatility(RiskBased):
    description = "Each asset in inverse proportion to its predicted volatility."

    def weights(self, covariance: Floats, rules: TradingRules) -> Floats:
        return np.diag(covariance) ** -0.5


class RiskParity(RiskBased):
    """Equal `x_i (C x)_i`, by damped Newton steps on `x'Cx / 2 - sum(log x)` (Spinu, 2013)."""

    description = "Every asset adds the same to the predicted variance."
    by_default = True

    def weights(self, covariance: Floats, rules: TradingRules) -> Floats:
        scale = np.diag(covariance) ** -0.5
        correlation = covariance * np.outer(scale, scale)
        x = np.full(scale.size, np.sqrt(scale.size / correlation.sum()))
        for _ in range(500):
            slope = correlation @ x - 1 / x
            step = np.linalg.solve(correlation + np.diag(x**-2), slope)
            decrement = max(float(slope @ step), 0.0) ** 0.5
            x -= step / (1 + decrement)
            if decrement < 1e-8:
                break
        return x * scale


class MinimumVariance(RiskBased):
    """The least `x'Cx` within the bounds and group limits. Limits on holdings are met by repair."""

    description = "The long-only mix with the least predicted variance."

    def weights(self, covariance: Floats, rules: TradingRules) -> Floats:
        from scipy.optimize import Bounds, LinearConstraint, minimize, nnls

        # The least `x'Cx / 2 - sum(x)` for `x >= 0` is a multiple of the answer without limits.
        lower = np.linalg.cholesky(covariance)
        ones = np.ones(len(covariance))
        free = nnls(lower.T, np.linalg.solve(lower, ones), maxiter=100 * ones.size)[0]
        free /= free.sum()
        low = rules.ranges[LOW, :-1]
        high = rules.ranges[HIGH, :-1]
        if not rules.members.size and (low <= free).all() and (free <= high).all():
            return free
        invested = min(1.0, high.sum())
        limits = [LinearConstraint(ones, invested, invested)]
        if rules.members.size:
            floors, caps = rules.group_ranges.T
            limits.append(LinearConstraint(rules.members[:, :-1], floors, caps))
        found = minimize(
            lambda x: (x @ covariance @ x, 2 * covariance @ x),
            free,
            jac=True,
            method="SLSQP",
            bounds=Bounds(low, high),
            constraints=limits,
            options={"ftol": 1e-13, "maxiter": 1000},
        )
        return found.x if found.success else free
