"""Rounding ideal trades to whole lots that can be paid for."""

from __future__ import annotations

import itertools

import numpy as np
from numpy.typing import NDArray

from portfolio.model import Problem
from portfolio.model.costs import order_costs
from portfolio.model.kernels import Floats
from portfolio.model.trading import trade_under

Indices = NDArray[np.intp]

# A trade or a weight below this share of wealth is a solver's rounding.
_CRUMB = 1e-6
# Keeping to the limits comes before any gain in distance.
_BREACH_PENALTY = 1e6
_TRIED_BOTH_WAYS = 10
_MOST_SWEEPS = 8
# Moves in pairs matter most when few assets are traded, and cost most when many are.
_PARTNERS = 12
_MANY = 60
# An overdraft below this share of wealth is the arithmetic's, as when 3 x 0.1 is paid with 0.3.
_NOISE = 1e-15


def shares_of(money: Floats) -> Floats:
    return money / np.maximum(money.sum(axis=-1, keepdims=True), 1e-300)


class Rounding:
    """Chooses how many `lots` to trade, a lot being the money in an asset's smallest order.

    No order goes against the ideal trade, or a whole lot beyond it. Within that, a local search
    meets the limits if it can and then minimises the squared distance from `weights`.
    """

    def __init__(self, problem: Problem, money: Floats, weights: Floats, lots: Floats) -> None:
        self._problem = problem
        self._money = money
        self._weights = weights
        self._lots = lots
        self._cost_rule = problem.rules.costs.in_units(money.sum() / problem.rules.start.sum())
        ideal = trade_under(money, weights, self._cost_rule).traded
        closing = (weights[:-1] < _CRUMB) & (ideal < 0)
        ideal[np.abs(ideal) < _CRUMB * money.sum()] = 0.0
        ideal[closing] = -money[:-1][closing]
        self._sign = np.sign(ideal)
        wanted = (np.abs(ideal) / lots).round(9)
        self._most = np.ceil(wanted)
        self._near = np.where(closing, self._most, np.floor(wanted))
        dearest_first = np.argsort(-lots, kind="stable")
        self._movable = dearest_first[((ideal != 0) & ~closing)[dearest_first]]

    def trades(self) -> Floats:
        """Money bought in each asset, negative if sold."""
        # A dear share may be within reach only if every sale is rounded up at once.
        selling_more = np.where(self._sign < 0, self._most, self._near)
        starts = [self._near, selling_more, self._best_corner()]
        distinct = np.unique([self._affordable(start) for start in starts], axis=0)
        found = np.array([self._improved(start) for start in distinct])
        return self._value(found[self._penalty(found).argmin()]) + 0.0

    def costs(self, value: Floats) -> Floats:
        return order_costs(value, self._money.sum(), self._cost_rule)

    def after(self, value: Floats) -> Floats:
        """The money in each asset and in cash, for each row of trades."""
        cash = self._money[-1] - (value + self.costs(value)).sum(axis=-1, keepdims=True)
        cash[np.abs(cash) < _NOISE * self._money.sum()] = 0.0
        return np.concatenate([self._money[:-1] + value, cash], axis=-1)

    def _value(self, counts: Floats) -> Floats:
        """The last lot sold may be a fraction of a share, so that a position can be closed."""
        held = self._money[:-1]
        value = self._sign * counts * self._lots
        return np.where((value < 0) & (held + value < 1e-9 * self._lots), -held, value)

    def _cash(self, counts: Floats) -> float:
        return float(self.after(self._value(counts))[-1])

    def _affordable(self, counts: Floats) -> Floats:
        counts = counts.copy()
        while (short := -self._cash(counts)) > 0:
            value = self._value(counts)
            if (buying := value > 0).any():
                kept = max(1 - short / value[buying].sum() - 1e-12, 0.0)
                counts[buying] = np.floor(counts[buying] * kept)
            else:
                # Only a sale that fetches less than its fee can be to blame.
                counts[np.argmax(value + self.costs(value))] = 0.0
        return counts

    def _best_corner(self) -> Floats:
        """The best of all ways to round the dearest lots up or down."""
        dearest = self._movable[:_TRIED_BOTH_WAYS]
        up = np.array(list(itertools.product((False, True), repeat=dearest.size)), dtype=bool)
        rows = np.tile(self._near, (len(up), 1))
        rows[:, dearest] = np.where(up, self._most[dearest], self._near[dearest])
        return rows[self._penalty(rows).argmin()]

    def _improved(self, counts: Floats) -> Floats:
        best = self._penalty(counts[None])[0]
        for _ in range(_MOST_SWEEPS):
            before = best
            for asset in self._movable:
                others = self._partners(counts)
                options = np.vstack([self._around(counts, asset, s, others) for s in (0, 1, -1)])
                penalties = self._penalty(options)
                if penalties.min() < best:
                    counts = options[penalties.argmin()]
                    best = penalties.min()
            if before - best < _CRUMB:
                break
        return counts

    def _partners(self, counts: Floats) -> Indices:
        """The assets furthest above and below their targets, which have most to give or take."""
        surplus = shares_of(self.after(self._value(counts))) - self._weights
        order = self._movable[np.argsort(surplus[self._movable], kind="stable")]
        half = 1 if order.size > _MANY else _PARTNERS // 2
        return np.union1d(order[:half], order[-half:])

    def _around(self, counts: Floats, asset: int, step: int, others: Indices) -> Floats:
        """`asset` moved by `step` lots: alone, and with each of `others` refitted to the cash."""
        base = counts.copy()
        base[asset] = np.clip(base[asset] + step, 0, self._most[asset])
        sign = self._sign[others]
        now = base[others]
        spare = self._cash(base) - np.where(now == 0, self._cost_rule.fee, 0.0)
        lot = self._lots[others] * (1 + sign * self._cost_rule.rates[others])
        # The most lots that can be bought, or the fewest that must be sold.
        edge = now + sign * np.floor(spare / lot)
        aims = np.array([self._near[others], self._most[others], edge])
        fitted = np.where(sign > 0, np.minimum(aims, edge), np.maximum(aims, edge))
        rows = np.tile(base, (1 + fitted.size, 1))
        columns = np.tile(others, len(aims))
        rows[1 + np.arange(fitted.size), columns] = np.clip(fitted, 0, self._most[others]).ravel()
        return rows

    def _penalty(self, counts: Floats) -> Floats:
        after = self.after(self._value(counts))
        overdrawn = after[:, -1] < 0
        # Costs can leave an overdrawn row with no wealth to take shares of.
        after[overdrawn] = self._money
        distance = np.linalg.norm(shares_of(after) - self._weights, axis=-1)
        penalty = distance + _BREACH_PENALTY * self._problem.excess(self._money, after)
        return np.where(overdrawn, np.inf, penalty)
