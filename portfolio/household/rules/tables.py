"""The best rule's spending and holdings: corrections to simple plans, by age and savings."""

from __future__ import annotations

from functools import cache

import numpy as np

from portfolio.household.lives import EVERYONE
from portfolio.household.model import Model
from portfolio.household.rules.budget import best_positions
from portfolio.household.rules.parts import Array, Groundwork, Number, bends, years_at
from portfolio.household.simulator.layout import Records
from portfolio.household.table import Table, joining

_SHARES_OF_LIFE = (0.0, 0.3, 0.65, 0.95)
# Levels of spending, as multiples of what the riskless plan first spends above the need.
_LEVELS = np.array([0.0, 0.3, 0.6, 0.85, 1.1, 1.5, 2.2, 3.5, 6.0])
_TUNED_LEVELS = (0, 3, 7)
# Savings, as multiples of what is typical at that age.
_FUNDING = np.array([0.15, 0.3, 0.5, 0.75, 1.1, 1.7, 2.8, 5.0])
_TUNED_FUNDING = (0.25, 0.6, 1.5)
_MOST_BEYOND = 0.3
_SPENDING_ROUGHNESS = 1e-3
_HOLDING_ROUGHNESS = 2e-3
# This keeps a correction at zero where nothing depends on it.
_SIZE = 0.05


class SpendingTable:
    """For several levels of spending, the savings that must be kept to afford each.

    A number is the logarithm of a factor on what the riskless plan keeps. A higher level never
    keeps less, so spending never falls as savings rise.
    """

    def __init__(self, model: Model) -> None:
        self._model = model
        years = years_at(model, model.first_spending, _SHARES_OF_LIFE)
        self._table = Table(years, len(_TUNED_LEVELS))
        self._across = joining(_TUNED_LEVELS, range(len(_LEVELS))).T
        self._riskless = cache(self._riskless_knots)
        self.numbers = [Number(-1.5, 1.5, start=0.0, spread=0.2)] * self._table.size

    def starts(self) -> Array:
        return np.outer([0.0, 0.1, 0.25, -0.1], np.ones(self._table.size))

    def penalty(self, rows: Array) -> Array:
        return _SPENDING_ROUGHNESS * (self._table.roughness(rows) + _SIZE * (rows**2).sum(axis=1))

    def write(self, rules: Records, rows: Array, groundwork: Groundwork) -> None:
        model = self._model
        spending, riskless_kept = self._riskless(groundwork)
        factors = np.exp(self._table.yearly(rows, model.lives.horizon) @ self._across)
        kept = np.maximum.accumulate(riskless_kept * factors[:, :, None], axis=-1)
        means = kept + spending - groundwork.budget.net_income[..., None]
        rules["spend_start"] = spending[:, 0]
        rules["spend_knots"] = means[..., :-1]
        rules["spend_bends"] = bends(means, spending)
        if model.tax_matters and not model.objective.legacy:
            # Asking for too much spends all that the last year's true tax leaves.
            rules["rate"][:, -1] = 1.0

    def _riskless_knots(self, groundwork: Groundwork) -> tuple[Array, Array]:
        """The spending at each knot by status, and what is kept there by year and status."""
        objective = self._model.objective
        first = max(groundwork.riskless.first_level, 0.5 * objective.unit)
        levels = objective.need + _LEVELS * max(first - objective.need, 0.3 * first)
        return np.outer(self._model.shares, levels), groundwork.riskless.kept_at(levels)


class HoldingTable:
    """For several levels of savings, a step along the frontier from Merton's mix.

    That mix counts income to come as a safe asset, and so is bolder while savings are small.
    """

    def __init__(self, groundwork: Groundwork) -> None:
        model = self._model = groundwork.model
        self._table = _holding_table(groundwork)
        self._across = _rounded_joins().T
        self._merton = cache(self._merton_knots)
        size = self._table.size if len(model.market.mixes) > 1 else 0
        self.numbers = [Number(-1.5, 1.2, start=0.0, spread=0.15)] * size

    def starts(self) -> Array:
        """Merton's mix, a little less, and much less on the eve of a large expense."""
        table = self._table
        rows = np.outer([0.0, -0.1, -0.2], np.ones(table.size))
        if table.breaks:
            eve = np.repeat(np.equal(table.years, table.breaks[0]), table.columns)
            rows = np.vstack([rows, np.outer([-0.4, -0.8, -1.2], eve)])
        return rows[:, : len(self.numbers)]

    def penalty(self, rows: Array) -> Array:
        if not self.numbers:
            return np.zeros(len(rows))
        return _HOLDING_ROUGHNESS * (self._table.roughness(rows) + _SIZE * (rows**2).sum(axis=1))

    def write(self, rules: Records, rows: Array, groundwork: Groundwork) -> None:
        if not self.numbers:
            return
        kept, merton = self._merton(groundwork)
        steps = self._table.yearly(rows, self._model.lives.horizon) @ self._across
        positions = merton + steps[:, :, None]
        rules["hold_start"] = positions[..., 0]
        rules["hold_knots"] = kept[..., :-1]
        rules["hold_top"] = kept[..., -1]
        rules["hold_bends"] = bends(kept, positions)

    def _merton_knots(self, groundwork: Groundwork) -> tuple[Array, Array]:
        """The savings at each knot, and the position there, shaped (years, statuses, knots)."""
        model = self._model
        budget = groundwork.budget
        to_come = np.zeros_like(budget.net_income)
        for t in reversed(range(model.lives.horizon - 1)):
            next_year = budget.net_income[t + 1] + to_come[t + 1]
            to_come[t] = model.lives.transitions(t) @ next_year / budget.safe_growth
        kept = np.outer(_typical_kept(groundwork), _FUNDING)[:, None]
        wealth = np.maximum(kept + to_come[..., None], kept / 2)
        positions = best_positions(model, model.objective.risk_aversion * kept / wealth)
        # A young saver would borrow to hold more stocks, so a small step back must change nothing.
        youth = np.clip((model.first_spending - np.arange(model.lives.horizon)) / 20, 0, 1)
        beyond = youth[:, None, None] * np.clip(np.log(wealth / kept / 2), 0, 1) * _MOST_BEYOND
        return kept, positions * (1 + beyond)


def _rounded_joins() -> Array:
    """From the tuned steps to those at each knot: straight lines, with their corners rounded.

    The step fades out at the greatest savings. Merton's mix is nearly right there, and utility
    hardly depends on so rich a future, so a search could not be trusted with it.
    """
    lines = joining(np.log([*_TUNED_FUNDING, _FUNDING[-1]]), np.log(_FUNDING))[:, :-1]
    padded = np.pad(lines, ((1, 1), (0, 0)), mode="edge")
    return (padded[:-2] + 2 * lines + padded[2:]) / 4


def _typical_kept(groundwork: Groundwork) -> Array:
    return np.maximum(groundwork.riskless.typical_kept, groundwork.model.objective.unit)


def _holding_table(groundwork: Groundwork) -> Table:
    """Knots through life, and on each side of the expense that takes most of the savings."""
    model = groundwork.model
    first = model.first_spending
    years = {0, *years_at(model, first, _SHARES_OF_LIFE)}
    if first < 5:
        years -= {first} - {0}
    if first >= 20:
        years.add(first * 2 // 3)
    expenses = model.schedule.total(model.schedule.expenses)[:, EVERYONE]
    jumps = np.diff(expenses) / _typical_kept(groundwork)[:-1] * model.survival[1:]
    if not jumps.size or jumps.max() < 0.25:
        return Table(sorted(years), len(_TUNED_FUNDING))
    due = int(jumps.argmax()) + 1
    return Table(sorted({*years, due - 1, due}), len(_TUNED_FUNDING), breaks=[due - 1, due])
