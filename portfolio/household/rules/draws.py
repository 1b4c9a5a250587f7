"""How much deferred money to draw or convert, by age and by how things have gone."""

from __future__ import annotations

import numpy as np

from portfolio.household.file import TAXABLE
from portfolio.household.lives import EVERYONE
from portfolio.household.model import Model
from portfolio.household.rules.parts import Array, Groundwork, Number, Untuned, years_at
from portfolio.household.simulator.layout import UNLIMITED, Records
from portfolio.household.table import Table

_SHARES_OF_LIFE = (0.0, 0.12, 0.3, 0.55, 0.9)
_HIGHEST_LEVEL = 5.0
_ROUGHNESS = 2e-4
# Tax-free money is drawn out of turn only for a gain.
_FUSS = 3e-4


def has_choice_of_draws(model: Model) -> bool:
    return model.tax_matters and any(each.kind != TAXABLE for each in model.accounts.values())


class UsualOrder(Untuned):
    """Taxable money, then deferred, then tax-free, with no conversions."""

    def write(self, rules: Records, rows: Array, groundwork: Groundwork) -> None:
        rules["headroom"] = UNLIMITED


class DrawTable:
    """The level of income up to which deferred money is drawn, at several ages. Then come how
    much it follows savings, a survivor's share of it, the `headroom`, and `tax_free_first` early
    and late in life.

    Levels are multiples of a steady year's income. Nothing is drawn ahead of need before spending
    starts, since the wages of those years, and so their brackets, are unknown.
    """

    def __init__(self, groundwork: Groundwork) -> None:
        model = self._model = groundwork.model
        self._scale = max(groundwork.budget.steady_income, 0.5 * model.objective.unit)
        self._levels = Table(_level_years(model))
        self._tax_free_first = Table(years_at(model, model.first_spending, [0.0, 0.9]))
        self.numbers = [
            *[Number(0.0, _HIGHEST_LEVEL, start=1.0, spread=0.6)] * self._levels.size,
            Number(0.0, 1.5, start=0.3, spread=0.3),
            Number(0.2, 1.2, start=0.7, spread=0.25),
            Number(0.0, 3.0, start=0.0, spread=0.3),
            *[Number(-1.0, 2.0, start=-0.2, spread=0.7)] * self._tax_free_first.size,
        ]

    def starts(self) -> Array:
        """The usual order, and then steady levels, such as the top of each bracket."""
        law = self._model.laws[self._model.first_spending, EVERYONE]
        tops = (law["bracket_starts"][law["bracket_steps"] != 0] + law["deduction"]) / self._scale
        levels = [0.0, 1.0, 0.6, *tops[(tops > 0) & (tops < _HIGHEST_LEVEL)][:6]]
        rows = np.tile([number.start for number in self.numbers], (len(levels), 1))
        size = self._levels.size
        rows[:, :size] = np.array(levels)[:, None]
        rows[3:, size] = 0.0
        rows[0, size + 2] = self.numbers[size + 2].high
        return rows

    def penalty(self, rows: Array) -> Array:
        size = self._levels.size
        tax_free_first = np.maximum(rows[:, size + 3 :], 0).sum(axis=1)
        return _ROUGHNESS * self._levels.roughness(rows[:, :size]) + _FUSS * tax_free_first

    def write(self, rules: Records, rows: Array, groundwork: Groundwork) -> None:
        model = self._model
        horizon = model.lives.horizon
        size = self._levels.size
        following, survivor, headroom = rows.T[size : size + 3, :, None, None]
        spends = np.arange(horizon)[:, None] >= model.first_spending
        shares = np.where(np.arange(model.lives.statuses) == EVERYONE, 1.0, survivor)
        level = self._scale * self._levels.yearly(rows[:, :size], horizon) * shares * spends
        typical = np.maximum(groundwork.riskless.typical_means, 3 * model.objective.unit)[:, None]
        rules["fill"] = level * (1 - following)
        rules["fill_slope"] = level * following / typical
        rules["fill_most"] = 3 * level
        rules["headroom"] = self._scale * headroom
        first = self._tax_free_first.yearly(rows[:, size + 3 :], horizon)
        rules["tax_free_first"] = np.clip(first, 0, 1) * spends


def _level_years(model: Model) -> list[int]:
    """Knots through life, and where the penalty on early withdrawals ends."""
    years = set(years_at(model, model.first_spending, _SHARES_OF_LIFE))
    if model.statute is not None:
        ages = model.ages[model.lives.names[0]]
        free = model.statute["early-withdrawal"]["free-from-age"] - int(ages[0])
        if model.first_spending + 2 < free < model.lives.horizon:
            years.add(free)
    return sorted(years)
