"""What a file says its holdings are worth, and the check of that against market prices."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TypeVar, cast

import numpy as np
import pandas as pd

from portfolio.market.holdings import broker_words, transactions
from portfolio.market.holdings.statement import Positions
from portfolio.market.names import CASH
from portfolio.market.reading import vocabulary
from portfolio.market.reading.grid import listed, quoted
from portfolio.market.reading.vocabulary import currency_of
from portfolio.support.errors import InputError

# Ratios. The smallest usual split is 3-for-2, and the main currencies are within 1.6 of each other.
_ROUNDING, _NOTABLE, _LARGE, _EXCHANGE = 1.02, 1.1, 1.4, 1.6

_Figures = TypeVar("_Figures", float, pd.Series)


@dataclass(frozen=True, eq=False)
class Valuation:
    """The figures of a file by which its holdings can be checked.

    Attributes:
        table: By asset, the `shares` that the file values, their `value`, and its `price` or NaN.
        currency: That of the cash, if the file says.
        price_currency: That of the positions' values, if the file gives them all one.
        converted: Whether its values and its prices may be in two currencies.
        historic: Whether it is a plan's orders, whose values are of the plan's day.
        quoted_in: The currency of each asset's price, where the file says.
        valued_in: The currency of each asset's value, likewise.
    """

    table: pd.DataFrame
    currency: str | None = None
    price_currency: str | None = None
    converted: bool = False
    historic: bool = False
    quoted_in: Mapping[str, str] = field(default_factory=dict)
    valued_in: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, positions: Positions) -> Valuation:
        held = [row for row in positions.rows if row.owner not in (None, CASH) and row.amount > 0]
        has_values = positions.columns.value is not None
        valued = [row for row in held if has_values and row.worth > 0]
        figures = pd.DataFrame(
            [(row.amount, row.worth, row.price) for row in valued],
            [row.owner for row in valued],
            ["shares", "value", "price"],
            dtype=float,
        )
        by_asset = figures.groupby(level=0).agg({"shares": "sum", "value": "sum", "price": "first"})
        currencies = {row.currency for row in held}
        return cls(
            table=by_asset,
            currency=_currency(positions),
            price_currency=currencies.pop() if len(currencies) == 1 else None,
            converted=_may_be_converted(positions, by_asset),
            historic=transactions.are_orders(positions.table),
            quoted_in={
                str(row.owner): row.price_currency for row in held if row.price_currency is not None
            },
            valued_in={str(row.owner): row.currency for row in held if row.currency is not None},
        )

    def check(self, quotes: pd.DataFrame, currency: str | None = None) -> list[str]:
        """Refuse shares that cannot be worth what the file says; note lesser differences.

        Args:
            quotes: Each asset's last `price`, and the `low` and `high` of late.
            currency: That of all the quotes, if it is known.
        """
        if currency is None:
            self._refuse_mixed_prices(quotes["price"])
        table = pd.concat([self.table, quotes[["price", "low", "high"]]], axis=1, join="inner")
        doubts = []
        for asset, figures in zip(table.index, table.to_numpy(dtype=float), strict=True):
            shares, value, own_price, price, low, high = figures
            implied = value / shares
            own_is_nearer = _apart(own_price, price) < _apart(implied, price)
            if self.converted and own_is_nearer:
                # In pence, a price is a hundred times what a share adds to the value in pounds.
                implied = own_price
            contradicted = own_is_nearer and _apart(own_price, implied) > _NOTABLE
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
        if not doubts:
            return []
        return [
            f"At the last prices, the shares of {listed(doubts)} are worth over {_NOTABLE - 1:.0%} "
            "more or less than the holdings say. The shares are used; check that they are up to "
            "date, and that no split has come since."
        ]

    def check_one_currency(self) -> None:
        """Refuse values that cannot be added up, for a plan that has no prices to use instead."""
        currencies = sorted({*self.valued_in.values(), *filter(None, [self.currency])})
        if len(currencies) > 1 and not self._shows_conversion:
            raise InputError(
                f"The holdings have money in several currencies: {listed(currencies)}. Convert it "
                "all to one, under 'asset,value'."
            )

    @property
    def _shows_conversion(self) -> bool:
        """Whether some value is not its shares times its price, as an exchange rate leaves it."""
        implied = self.table["value"] / self.table["shares"]
        return bool((_apart(self.table["price"], implied) > _ROUNDING).any())

    def _refuse_mixed_prices(self, prices: pd.Series) -> None:
        """Prices from files are not converted, so they may be in each asset's own currency.

        They have been converted if they value every asset as the file does, in one currency.
        """
        examples = {currency: asset for asset, currency in self.quoted_in.items()}
        if len(examples) < 2:
            return
        implied = self.table["value"] / self.table["shares"]
        now = prices.reindex(self.table.index)
        nearer_own_price = _apart(self.table["price"], now) * _ROUNDING < _apart(implied, now)
        in_one_currency = self.price_currency or self._shows_conversion
        if in_one_currency and len(self.table) and not nearer_own_price.any():
            return
        found = ", ".join(f"{quoted(asset)} in {code}" for code, asset in examples.items())
        raise InputError(
            f"The holdings are in several currencies ({found}), and prices from files are not "
            "converted. Download the prices with --assets alone; or convert them, and keep only "
            "the shares and the cash, under 'asset,shares'."
        )

    def exchange_rate(self, prices: pd.Series) -> float:
        """From the currency of the values to that of `prices`, if the file's own prices show it."""
        now = prices.reindex(self.table.index)
        own_prices = self.table["price"]
        implied = self.table["value"] / self.table["shares"]
        rates = (own_prices / implied)[_apart(own_prices, now) <= _apart(implied, now)]
        if not self.converted or not len(rates) or rates.max() / rates.min() >= _ROUNDING:
            return math.nan
        rate = float(rates.median())
        return rate if _apart(rate, 1.0) > 1.005 else math.nan


def _may_be_converted(positions: Positions, by_asset: pd.DataFrame) -> bool:
    """Whether anything in the file shows that its values are in another currency than prices."""
    table = positions.table
    columns = positions.columns
    seen = {currency_of(cell) for cells in (table.labels, *table.rows) for cell in cells} - {None}
    if len(seen) > 1 or table.find(broker_words.EXCHANGE_RATE):
        return True
    of_values = None if columns.value is None else currency_of(table.labels[columns.value])
    of_prices = None if columns.price is None else currency_of(table.labels[columns.price])
    if of_values and of_values != of_prices:
        return True
    rates = by_asset["shares"] * by_asset["price"] / by_asset["value"]
    are_like_exchange_rates = bool((_apart(rates, 1.0) < _EXCHANGE).all())
    return bool(seen and table.find(vocabulary.CURRENCY)) and are_like_exchange_rates


def _currency(positions: Positions) -> str | None:
    """The one currency of the amounts that are money."""
    in_shares = positions.columns.unit == "shares"
    money = [row for row in positions.rows if row.owner == CASH or (row.owner and not in_shares)]
    found = {}
    for row in money:
        currency = row.currency or currency_of(row.name)
        if currency and row.worth:
            found[currency] = row.place
    if len(found) > 1 and positions.columns.unit != "weight":
        places = [f"{currency} on {place}" for currency, place in found.items()]
        raise InputError(
            f"It has money in several currencies: {places[0]} and {places[1]}. Convert it all to "
            "the currency of the prices."
        )
    return next(iter(found), None)


def _apart(one: _Figures, other: _Figures | float) -> _Figures:
    """The larger over the smaller."""
    with np.errstate(all="ignore"):
        ratio = np.divide(one, other)
        return cast(_Figures, np.maximum(ratio, 1 / ratio))
