"""One strategy's holdings, moved through the days and traded by the one rule."""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from portfolio.backtest.tape import Tape
from portfolio.model import Trade, trade


class Account:
    """Holds a number of units of each asset and of cash, so that drift needs no bookkeeping."""

    def __init__(self, tape: Tape, capital: float, rates: NDArray[np.float64], fee: float) -> None:
        self.tape = tape
        self.row = 0
        self.has_traded = False
        self.wealth = np.full(len(tape.days), capital)
        self._units = np.append(np.zeros(len(rates)), capital)
        self._rates, self._fee = rates, fee

    @property
    def date(self) -> pd.Timestamp:
        return self.tape.days[self.row]

    @property
    def at_close(self) -> pd.Series:
        """Money in each asset and in cash at today's close."""
        return pd.Series(self._units * self.tape.marks[self.row], self.tape.names)

    @property
    def before_today(self) -> pd.Series:
        """The same holdings at the last prices before today."""
        return pd.Series(self._units * self.tape.marks_before(self.row), self.tape.names)

    @property
    def tradable(self) -> pd.Index:
        """The assets that have a quote today, then cash."""
        return self.tape.names[self.tape.quoted[self.row]]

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

    def rebalance(self, targets: pd.Series) -> Trade | None:
        """Share out the money in the assets of `targets` (cash last) and leave the others alone.

        Returns None, and trades nothing, if the fees would take all of that money.
        """
        columns = self.tape.names.get_indexer(targets.index)
        marks = self.tape.marks[self.row, columns]
        done = trade(self._units[columns] * marks, targets, self._rates[columns[:-1]], self._fee)
        if done.wealth <= 0:
            return None
        self._units[columns] = done.holdings / marks
        self.wealth[self.row] = self.tape.marks[self.row] @ self._units
        self.has_traded = True
        return done
