"""What a file says its holdings are worth, and the check of that against market prices."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from portfolio.market.holdings import terms, transactions
from portfolio.market.holdings.statement import Positions
from portfolio.market.names import CASH
from portfolio.market.reading import vocabulary
from portfolio.market.reading.grid import listed, quoted
from portfolio.market.reading.vocabulary import currency_of
from portfolio.support.errors import InputError

# Ratios. The smallest usual split is 3-for-2, and the main currencies are within 1.6 of each other.
_ROUNDING, _NOTABLE, _LARGE, _EXCHANGE = 1.02, 1.1, 1.4, 1.6


@dataclass(frozen=True, eq=False)
class Valuation:
    """By asset, the `shares` that the file values, their `value` and its `price`, or NaN.

    `currency` is that of the cash and `price_currency` that of the positions, if the file says.
    With `converted`, its values and its prices may be in two currencies. A plan's orders are
    `historic`: their values are of the plan's day.
    """

    table: pd.DataFrame
    currency: str | None = None
    price_currency: str | None = None
    converted: bool = False
    historic: bool = False

    @classmethod
    def of(cls, positions: Positions) -> Valuation:
        table, columns = positions.table, positions.columns
        held = [row for row in positions.rows if row.owner not in (None, CASH) and row.amount > 0]
        valued = [row for row in held if row.worth > 0 and columns.value is not None]
        figures = pd.DataFrame(
            [(row.amount, row.worth, row.price) for row in valued],
            [row.owner for row in valued],
            ["shares", "value", "price"],
            dtype=float,
        )
        by_asset = figures.groupby(level=0).agg({"shares": "sum", "value": "sum", "price": "first"})
        seen = {currency_of(cell) for cells in (table.labels, *table.rows) for cell in cells}
        named = [
            None if k is None else currency_of(table.labels[k])
            for k in (columns.value, columns.price)
        ]
        rates = by_asset["shares"] * by_asset["price"] / by_asset["value"]
        converted = (
            len(seen - {None}) > 1
            or bool(table.find(terms.EXCHANGE_RATE))
            or named[0] not in (None, named[1])
            or bool(
                seen - {None}
                and table.find(vocabulary.CURRENCY)
                and (_apart(rates, 1) < _EXCHANGE).all()
            )
        )
        quoted_in = {row.currency for row in held}
        return cls(
            by_asset,
            _currency(positions),
            quoted_in.pop() if len(quoted_in) == 1 else None,
            converted,
            transactions.are_orders(table),
        )

    def check(self, quotes: pd.DataFrame) -> list[str]:
        """Refuse shares that cannot be worth what the file says; note lesser differences.

        `quotes` has each asset's last `price`, and the `low` and `high` of late.
        """
        table = pd.concat([self.table, quotes[["price", "low", "high"]]], axis=1, join="inner")
        doubts = []
        for asset, (shares, value, own, price, low, high) in zip(
            table.index, table.to_numpy(dtype=float), strict=True
        ):
            implied = value / shares
            own_is_nearer = _apart(own, price) < _apart(implied, price)
            # In pence, a price is a hundred times what a share adds to the value in pounds.
            excused = self.converted and own_is_nearer
            implied = own if excused else implied
            contradicted = own_is_nearer and _apart(own, implied) > _NOTABLE
            unheard_of = _apart(implied, price) > _LARGE and not low <= implied <= high
            if (contradicted or unheard_of) and not self.historic:
                raise InputError(
                    f"The holdings give {shares:,g} shares of {quoted(asset)} a value of "
                    f"{value:,.2f}, but at its price of {price:,.6g} they are worth "
                    f"{shares * price:,.2f}. Look for a split, another currency, another asset of "
                    "that name or a shifted row. If the shares are right, keep only them and the "
                    "cash, under 'asset,shares'."
                )
            if _apart(implied, price) > _NOTABLE:
                doubts.append(asset)
        note = (
            f"At the last prices, the shares of {listed(doubts)} are worth over {_NOTABLE - 1:.0%} "
            "more or less than the holdings say. The shares are used; check that they are up to "
            "date, and that no split has come since."
        )
        return [note] if doubts else []

    def exchange_rate(self, prices: pd.Series) -> float:
        """From the currency of the values to that of `prices`, if the file's own prices show it."""
        table, now = self.table, prices.reindex(self.table.index)
        implied = table["value"] / table["shares"]
        rates = (table["price"] / implied)[_apart(table["price"], now) <= _apart(implied, now)]
        agreed = self.converted and len(rates) and rates.max() / rates.min() < _ROUNDING
        return float(rates.median()) if agreed and _apart(rates.median(), 1) > 1.005 else math.nan


def _currency(positions: Positions) -> str | None:
    """The one currency of the amounts that are money."""
    in_shares = positions.columns.unit == "shares"
    money = [row for row in positions.rows if row.owner == CASH or (row.owner and not in_shares)]
    found = {
        currency: row
        for row in money
        if row.worth and (currency := row.currency or currency_of(row.name))
    }
    if len(found) > 1 and positions.columns.unit != "weight":
        first, second = list(found.items())[:2]
        raise InputError(
            f"It has money in several currencies: {first[0]} on {first[1].place} and {second[0]} "
            f"on {second[1].place}. Convert it all to the currency of the prices."
        )
    return next(iter(found), None)


def _apart(one: Any, other: Any) -> Any:
    """The larger over the smaller."""
    with np.errstate(all="ignore"):
        return np.maximum(one / other, other / one)
