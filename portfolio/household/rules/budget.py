"""A household's income and savings after a rough estimate of tax, which is how rules see them.

Only a rule's aim rests on these estimates. The simulator works out the tax itself.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from portfolio.household.file import DEFERRED
from portfolio.household.lives import EVERYONE
from portfolio.household.model import Model
from portfolio.household.schedule import Claims
from portfolio.household.taxes.returns import income_taxes

Array = NDArray[np.float64]

_POSITIONS = np.linspace(0, 1, 201)


@dataclass(frozen=True, eq=False)
class Budget:
    """Arrays are shaped (years, statuses).

    Attributes:
        regular_income: Pensions and Social Security, after tax.
        net_income: That and saving, less expenses.
        deferred_worth: What 1 in a deferred account is worth after tax.
        means: Today's savings, with deferred money at that worth.
        steady_income: The taxable income of a year if deferred money is drawn evenly.
        safe_growth: The sure growth that is as good as the best constant mix.
        typical_growth: The median growth of that mix.
    """

    regular_income: Array
    net_income: Array
    deferred_worth: float
    means: float
    steady_income: float
    safe_growth: float
    typical_growth: float

    @classmethod
    def of(cls, model: Model, claims: Claims) -> Budget:
        household = model.household
        schedule = model.schedule
        aversion = household.preferences.risk_aversion
        weights = model.market.weights_at(best_positions(model, aversion))
        log_mean, log_variance = model.market.log_moments(weights)
        typical_growth = float(np.exp(log_mean)) * (1 - household.investing.fee)

        pensions = schedule.total(schedule.pensions)
        benefits = schedule.benefits_by_status(claims)
        income_tax = income_taxes(model.laws, pensions, 0.0, benefits, 0.0)
        is_deferred = {name: each.kind == DEFERRED for name, each in model.accounts.items()}
        deferred = sum(value for name, value in model.values.items() if is_deferred[name])
        deferred_saving = schedule.total(
            {
                name: amounts
                for name, amounts in schedule.saving.items()
                if is_deferred[household.account_of(household.saving[name])]
            }
        )

        draws = _even_draws(model, deferred, deferred_saving[:, EVERYONE], typical_growth)
        extra_tax = income_taxes(model.laws, pensions + draws, 0.0, benefits, 0.0) - income_tax
        drawn = (model.lives.chances * draws).sum()
        tax_rate = float((model.lives.chances * extra_tax).sum() / drawn) if drawn else 0.0
        spends = np.arange(len(draws))[:, None] >= model.first_spending

        regular_income = pensions + benefits - income_tax
        saving = schedule.total(schedule.saving) - tax_rate * deferred_saving
        return cls(
            regular_income=regular_income,
            net_income=regular_income + saving - schedule.total(schedule.expenses),
            deferred_worth=1 - tax_rate,
            means=model.savings - tax_rate * deferred,
            steady_income=float(
                np.average(pensions + benefits + draws, weights=model.lives.chances * spends)
            ),
            safe_growth=typical_growth * float(np.exp((1 - aversion) * log_variance / 2)),
            typical_growth=typical_growth,
        )


def best_positions(model: Model, risk_aversion: ArrayLike) -> Array:
    """The constant position that Merton's investor would choose, for each risk aversion."""
    log_mean, log_variance = model.market.log_moments(model.market.weights_at(_POSITIONS))
    sure_growth = log_mean + np.multiply.outer(1 - np.asarray(risk_aversion), log_variance / 2)
    return _POSITIONS[sure_growth.argmax(axis=-1)]


def _even_draws(model: Model, deferred: float, saving: Array, growth: float) -> Array:
    """The same draw in each year of spending, shaped (years, 1)."""
    years = np.arange(model.lives.horizon)
    spends = years >= model.first_spending
    discounts = growth**-years
    cost = (discounts * model.survival)[spends].sum() / model.survival[spends][0]
    return (spends * (deferred + discounts @ saving) / cost)[:, None]
