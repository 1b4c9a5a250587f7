"""The plan that would be best if returns were sure and tax were as the `Budget` has it.

It gives the tuned rule its shape: the bridge to a pension, the reserve for an expense, a survivor's
smaller income, the estate. The swarm then corrects it for risk, the limits on spending and tax.

It is found backwards by Carroll's method of endogenous grid points. For each amount kept, the
level of spending is that whose marginal utility equals the marginal value of keeping it.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from portfolio.household.model import Model
from portfolio.household.objective import SHORTFALL_WEIGHT, Objective
from portfolio.household.rules.budget import Budget

Array = NDArray[np.float64]

# In units of the objective.
_KEPT = np.concatenate([[0.0], np.geomspace(0.02, 2000, 110)])
_HIGHEST_LEVEL = 1e5


@dataclass(frozen=True, eq=False)
class RisklessPlan:
    """
    Attributes:
        kept: A grid of the savings that may be kept after a year's payments.
        levels: The spending that goes with each, before a survivor's share is applied, shaped
            (years, statuses, grid).
        typical_means: Savings at the start of each year, if this plan meets typical returns.
        typical_kept: The same after that year's payments.
        first_level: That path's first spending.
    """

    kept: Array
    levels: Array
    typical_means: Array
    typical_kept: Array
    first_level: float

    @classmethod
    def of(cls, model: Model, budget: Budget) -> RisklessPlan:
        kept = _KEPT * max(model.objective.unit, budget.means / 200)
        levels = _levels(model, budget, kept)
        need = model.objective.need
        most = model.household.spending.most or np.inf
        typical_means = np.zeros(model.lives.horizon)
        typical_kept = np.zeros(model.lives.horizon)
        spent = []
        means = budget.means
        for t, status in enumerate(model.lives.longest(1).status[0]):
            typical_means[t] = means
            cash = means + budget.net_income[t, status]
            if t >= model.first_spending:
                share = model.shares[status]
                level = np.interp(cash, *_by_cash(model.objective, share, kept, levels[t, status]))
                spent.append(np.clip(level, need, most))
                cash -= share * spent[-1]
            typical_kept[t] = max(cash, 0.0)
            means = typical_kept[t] * budget.typical_growth
        return cls(kept, levels, typical_means, typical_kept, float(spent[0]))

    def kept_at(self, wanted: Array) -> Array:
        """What is kept at each of the `wanted` levels, shaped (years, statuses, levels)."""
        rows = self.levels.reshape(-1, len(self.kept))
        kept = [np.interp(wanted, row, self.kept) for row in rows]
        return np.reshape(kept, (*self.levels.shape[:2], len(wanted)))


def _levels(model: Model, budget: Budget, kept: Array) -> Array:
    objective = model.objective
    aversion = objective.risk_aversion
    shares = model.shares
    grown = kept * budget.safe_growth

    def marginal_utility(level: Array) -> Array:
        return (np.maximum(level, objective.floor(0.0) / 4) / objective.unit) ** -aversion

    in_estate = np.zeros(len(kept))
    if objective.legacy:
        in_estate = marginal_utility(objective.need + grown / objective.legacy)
    levels = np.full((model.lives.horizon, len(shares), len(kept)), _HIGHEST_LEVEL * objective.unit)
    next_year = np.zeros((len(shares), len(kept)))
    for t in reversed(range(model.first_spending, model.lives.horizon)):
        transitions = model.lives.transitions(t)
        dying = np.maximum(1 - transitions.sum(axis=1), 0)
        value = budget.safe_growth * (transitions @ next_year + np.outer(dying, in_estate))
        marginal = np.maximum(shares[:, None] * value, _HIGHEST_LEVEL**-aversion)
        levels[t] = objective.unit * marginal ** (-1 / aversion)
        for status, share in enumerate(shares):
            cash = grown + budget.net_income[t, status]
            level = np.interp(cash, *_by_cash(objective, share, kept, levels[t, status]))
            next_year[status] = marginal_utility(level) / share
    return levels


def _by_cash(objective: Objective, share: float, kept: Array, levels: Array) -> tuple[Array, Array]:
    """The cash in hand at which each level is chosen, from levels at which nothing is kept."""
    # A shortfall hurts more, so spending stays at the need while the level falls by this factor.
    reluctance = SHORTFALL_WEIGHT ** (1 / objective.risk_aversion)
    spending_all = np.minimum([0.0, objective.need / reluctance, objective.need], levels[0])
    all_levels = np.concatenate([spending_all, levels])
    spending = np.maximum(all_levels, np.minimum(all_levels * reluctance, objective.need))
    return share * spending + np.concatenate([np.zeros(3), kept]), all_levels
