"""Plan with a risk measure of your own, and teach it to cvxpy so that the plan has a bound."""

from typing import Any

import cvxpy as cp
import numpy as np

import portfolio


class AbsoluteDeviation(portfolio.RiskMeasure):
    """`E[|W - E[W]|]`."""

    name = "absolute deviation"
    convex = True

    def value(self, outcomes: portfolio.Outcomes) -> np.ndarray:
        return np.abs(outcomes.final - outcomes.mean[..., None]) @ outcomes.probability

    def program(self, model: Any) -> cp.Expression:
        return model.probability @ cp.abs(model.final - model.mean())


prices = portfolio.load_market().prices[["AAPL", "JNJ", "XOM"]]
settings = portfolio.Settings(risk=AbsoluteDeviation(), risk_aversion=0.5, branching=(8, 4))
for solver in "dpso", "exact":
    plan = portfolio.make_plan(prices, settings, solver=solver, frontier=False)
    print(f"{solver}: objective {plan.objective:.6f}, {plan.gap_bp:.2f} bp below the bound")
print(plan.today.round(3).to_string())
