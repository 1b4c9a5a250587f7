"""The well-known rules of spending, each with a constant mix.

Their authors assume savings and nothing else. Here a household spends its lasting income, and the
rule's withdrawal on top. The withdrawal is reckoned on savings less a reserve, which bridges the
years before a pension and pays for dated expenses. With neither, each rule is as published.
"""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from portfolio.household.file import RULE_NUMBERS
from portfolio.household.model import Model
from portfolio.household.rules.budget import best_positions
from portfolio.household.rules.parts import Array, Groundwork, Number, years_at
from portfolio.household.rules.rule import FOUR_PERCENT
from portfolio.household.simulator.layout import UNLIMITED, Records

TUNED_RULES = ("fixed", "percentage", "amortised", "guardrails", "smoothed")

# Guyton and Klinger stop cutting this many years before the end of the plan.
_YEARS_WITHOUT_CUTS = 15
# With a life table, a plan counts as ending when the chance of anyone being alive falls to this.
_PLANNED_SURVIVAL = 0.02


def amortised_share(assumed_return: ArrayLike, years_left: ArrayLike) -> Array:
    """The share of savings which, paid at the start of each year left, uses them up."""
    rate = np.where(np.abs(assumed_return) < 1e-9, 1e-9, assumed_return)
    return rate / ((1 + rate) * -np.expm1(-np.maximum(years_left, 1) * np.log1p(rate)))


class NamedSpending:
    """`given` holds the numbers that are not to be tuned.

    A rule that `continues` takes up from the household's spending of last year.
    """

    def __init__(
        self, model: Model, name: str, given: Mapping[str, float], *, continues: bool = False
    ) -> None:
        self._model = model
        self._name = name
        self._given = dict(given)
        self._continues = continues and bool(model.household.spending.last_year)
        self._bridge = cache(_bridge)
        self._tuned = [number for number in RULE_NUMBERS[name] if number not in given]
        ranges = _ranges(model)
        self.numbers = [ranges[number] for number in self._tuned]

    def named_numbers(self, row: Array) -> dict[str, float]:
        numbers = self._given | dict(zip(self._tuned, map(float, row), strict=True))
        return {number: numbers[number] for number in RULE_NUMBERS[self._name]}

    def starts(self) -> Array:
        """The usual numbers, and the same with less and more spent."""
        rows = np.tile([number.start for number in self.numbers], (5, 1))
        if self._tuned[:1] == list(RULE_NUMBERS[self._name][:1]):
            rows[:, :1] *= np.array([1.0, 0.8, 0.6, 0.3, 1.25])[:, None]
        return rows

    def penalty(self, rows: Array) -> Array:
        return np.zeros(len(rows))

    def write(self, rules: Records, rows: Array, groundwork: Groundwork) -> None:
        model = self._model
        tuned = dict(zip(self._tuned, rows.T[..., None, None], strict=True))
        numbers: dict[str, Array | float] = {**self._given, **tuned}
        if self._name == "fixed":
            rules["spend_start"] = numbers["amount"] * model.shares
            return
        lasting, reserve, slope = self._bridge(groundwork)
        # Savings that fall short of the reserve lower the spending.
        rules["spend_start"] = lasting - slope * np.maximum(reserve, 0)
        rules["spend_knots"][..., 1] = np.maximum(reserve, 0)
        rules["spend_bends"][..., 0] = slope
        rules["spend_bends"][..., 1] = -slope
        rules["reserve"] = reserve

        elapsed = np.arange(model.lives.horizon)[:, None] - model.first_spending
        has_past = (elapsed > 0) | self._continues
        if self._continues:
            rules["past_withdrawal"] = model.household.spending.last_year - lasting[0]
        if self._name == "percentage":
            rules["rate"] = numbers["rate"]
        elif self._name == "amortised":
            rules["rate"] = amortised_share(numbers["return"], numbers["years"] - elapsed)
        elif self._name == "smoothed":
            rules["memory"] = has_past * numbers["memory"]
            rules["rate"] = (1 - has_past * numbers["memory"]) * numbers["rate"]
            rules["first_rate"] = numbers["rate"]
        else:
            rate = 0.04 if self._name == FOUR_PERCENT else numbers["rate"]
            rules["memory"] = has_past
            rules["rate"] = ~has_past * rate
            rules["first_rate"] = rate
        if self._name == "guardrails":
            may_cut = elapsed < _planned_years(model) - _YEARS_WITHOUT_CUTS
            rules["has_rails"] = has_past
            rules["upper_rail"] = np.where(
                may_cut, rate * (1 + numbers["band"]), np.sqrt(UNLIMITED)
            )
            rules["lower_rail"] = rate * (1 - numbers["band"])
            rules["rail_step"] = numbers["step"]


class ConstantMix:
    def __init__(self, model: Model) -> None:
        merton = float(best_positions(model, model.objective.risk_aversion))
        has_choice = len(model.market.mixes) > 1
        self.numbers = [Number(0.0, 1.0, start=merton, spread=0.5)] if has_choice else []

    def starts(self) -> Array:
        return np.array([[number.start for number in self.numbers]])

    def penalty(self, rows: Array) -> Array:
        return np.zeros(len(rows))

    def write(self, rules: Records, rows: Array, groundwork: Groundwork) -> None:
        if self.numbers:
            rules["hold_start"] = rows[..., None]


def _planned_years(model: Model) -> int:
    survival = model.survival[model.first_spending :]
    return int((survival >= _PLANNED_SURVIVAL * survival[0]).sum())


def _ranges(model: Model) -> dict[str, Number]:
    unit = model.objective.unit
    years = _planned_years(model)
    rate = float(amortised_share(0.03, years + model.objective.legacy))
    return {
        "amount": Number(0.0, 5 * unit, start=unit, spread=0.5 * unit),
        "rate": Number(0.0, min(4 * rate, 1.0), start=rate, spread=0.5 * rate),
        "return": Number(-0.1, 0.25, start=0.03, spread=0.03),
        "years": Number(max(years / 2, 1), 2 * years + 50, start=years, spread=15),
        "band": Number(0.02, 0.9, start=0.2, spread=0.15),
        "step": Number(0.01, 0.3, start=0.1, spread=0.08),
        "memory": Number(0.0, 0.95, start=0.6, spread=0.4),
    }


def _bridge(groundwork: Groundwork) -> tuple[Array, Array, Array]:
    """The lasting income by status; and, by year and status, the reserve that makes every year's
    income up to it, and the share of a shortfall in the reserve that falls on that year."""
    model = groundwork.model
    budget = groundwork.budget
    entries = model.household.expenses
    endless = {
        name: amounts
        for name, amounts in model.schedule.expenses.items()
        if entries[name].until is None and entries[name].year is None
    }
    late = years_at(model, model.first_spending, [0.95])[0]
    lasting = (budget.regular_income - model.schedule.total(endless))[late]
    gaps = lasting - budget.net_income
    reserve = gaps.copy()
    years_to_bridge = np.ones_like(gaps)
    for t in reversed(range(model.lives.horizon - 1)):
        staying = model.lives.transitions(t).sum(axis=1)
        reserve[t] += staying * reserve[t + 1] / budget.safe_growth
        years_to_bridge[t] += np.where(reserve[t + 1] > 0, staying * years_to_bridge[t + 1], 0)
    return lasting, reserve, 1 / years_to_bridge
