"""One strategy's holdings, moved through the days and traded by the one rule."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from portfolio.backtest.tape import Tape
from portfolio.model import Costs, Limits, Targets
from portfolio.model.costs import NO_TRADE, order_costs
from portfolio.model.kernels import Floats, Indices, spaced_empty
from portfolio.model.rules import TradingRules
from portfolio.model.simulator import trade_to


@dataclass(frozen=True, eq=False)
class Fill:
    """A rebalance as it was carried out. `breach` is true if limits were out of its reach.

    `weights` are by the tape's columns. For each column that was `traded`, `amounts` has the money,
    negative for a sale, and `costs` what that trade cost.
    """

    weights: Floats
    traded: Indices
    amounts: Floats
    costs: Floats
    cost: float
    breach: bool


class Ledger:
    """Holds a number of units of each asset and of cash, so that drift needs no bookkeeping."""

    def __init__(self, tape: Tape, capital: float, costs: Costs, fee: float) -> None:
        self.tape = tape
        self.row = 0
        self.trades = 0
        self.wealth = np.full(len(tape.days), capital)
        self._units = np.append(np.zeros(len(tape.names) - 1), capital)
        self._costs = costs
        self._fee = float(fee)

    @property
    def date(self) -> pd.Timestamp:
        return self.tape.days[self.row]

    @property
    def weights(self) -> Floats:
        """Of each asset and of cash at today's close."""
        return self._units * self.tape.marks[self.row] / (self.wealth[self.row] or 1.0)

    @property
    def before_today(self) -> pd.Series:
        """Money in each asset and in cash, at the last prices before today."""
        return pd.Series(self._units * self.tape.marks_before(self.row), self.tape.names)

    @property
    def tradable(self) -> pd.Index:
        """The assets that have a quote today, then cash."""
        return self.tape.names[self.tape.quoted[self.row]]

    @property
    def unquoted(self) -> set[str]:
        return self.tape.unquoted(self.row)

    def advance_to(self, row: int) -> None:
        """Record wealth at each close up to `row`, paying out delisted assets on the way."""
        first = self.row + 1
        self.wealth[first : row + 1] = self.tape.marks[first : row + 1] @ self._units
        for offset, asset in np.argwhere(self.tape.delisted[first : row + 1] & (self._units > 0)):
            marks = self.tape.marks[first + offset : row + 1]
            self._units[-1] += self._units[asset] * marks[0, asset] / marks[0, -1]
            self._units[asset] = 0.0
            self.wealth[first + offset : row + 1] = marks @ self._units
        self.row = row

    def free_rules(self, names: Sequence[str]) -> TradingRules:
        """The account's costs on `names`, cash last, with no limits."""
        return Limits().rules(names[:-1], self._costs, np.ones(len(names)), np.zeros(1))

    def rebalance(self, names: Sequence[str], targets: Targets, rules: TradingRules) -> Fill | None:
        """Share out the money in `names` (cash last) at today's close, and leave the rest alone.

        Returns None, and trades nothing, if the fees would take all of that money.
        """
        columns = self.tape.columns_of(names)
        marks = self.tape.marks[self.row, columns]
        held = self._units[columns] * marks
        weights = spaced_empty(1, held.size)
        breach = np.zeros(1)
        rules = rules.with_costs(rules.costs._replace(fee=self._fee))
        (after,) = trade_to(targets, held[None], rules, 0, weights, breach)
        if after <= NO_TRADE * held.sum():
            return None
        self._units[columns] = after * weights[0] / marks
        self.wealth[self.row] = self.tape.marks[self.row] @ self._units
        self.trades += 1
        moved = (after * weights[0] - held)[:-1]
        traded = np.abs(moved) > NO_TRADE * held.sum()
        costs = order_costs(moved, held.sum(), rules.costs)
        # The step's own weights, so that not even a last digit depends on today's prices.
        all_weights = self.weights
        all_weights[columns] = weights[0] * (1 - np.delete(all_weights, columns).sum())
        return Fill(
            weights=all_weights,
            traded=columns[:-1][traded],
            amounts=moved[traded],
            costs=costs[traded],
            cost=max(held.sum() - after, 0.0),
            breach=bool(breach[0]),
        )
