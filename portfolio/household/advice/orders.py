"""Today's orders for the accounts that list their holdings."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from portfolio.household.advice.placement import place
from portfolio.household.advice.records import Order, Orders
from portfolio.household.file import DEFERRED, TAX_FREE, TAXABLE
from portfolio.household.holdings import asset_of_funds, value_holdings
from portfolio.household.result import HouseholdResult
from portfolio.market import names
from portfolio.market.names import CASH
from portfolio.market.reading.grid import listed
from portfolio.model import Costs, Problem
from portfolio.plan.rounding import Rounding
from portfolio.scenarios import Tree

Floats = NDArray[np.float64]

_CENT = 0.01
_LEAST_TRADED_FIRST = (TAXABLE, TAX_FREE, DEFERRED)


def make_orders(result: HouseholdResult) -> Orders | None:
    """Orders that leave this year's withdrawals in cash, and the rest in the plan's mix.

    Returns None if no account lists its holdings.
    """
    household = result.household
    accounts = [name for name, account in household.accounts.items() if account.holdings]
    if not accounts:
        return None
    accounts.sort(key=lambda name: _LEAST_TRADED_FIRST.index(household.accounts[name].kind))
    assets = list(dict.fromkeys([*result.model.market.assets, CASH]))
    positions = {name: value_holdings(household, name, assets) for name in accounts}
    asset_of = asset_of_funds(household, assets) | {CASH: CASH}
    held_funds = dict.fromkeys(fund for each in positions.values() for fund in each.money.index)
    if unknown := [fund for fund in held_funds if fund not in asset_of]:
        return Orders(rows=[], set_aside={}, arriving={}, notes=[_unknown(unknown, assets)])

    set_aside = {name: _leaving(result, name) for name in accounts}
    arriving = {name: _arriving(result, name) for name in accounts}
    money = {}
    for name in accounts:
        money[name] = positions[name].money.copy()
        money[name][CASH] += arriving[name] - set_aside[name]
    by_asset = [money[name].groupby(asset_of.get).sum().reindex(assets) for name in accounts]
    held = np.nan_to_num(np.array(by_asset))
    weights = np.array([result.today.weights.get(asset, 0.0) for asset in assets])
    targets = place(held.clip(min=0), held.sum(axis=1).clip(min=0), weights / weights.sum())

    quoted = {fund: price for each in positions.values() for fund, price in each.prices.items()}
    prices = {fund: quoted[found] for fund in asset_of if (found := names.find(fund, list(quoted)))}
    rows = []
    for name, target in zip(accounts, targets, strict=True):
        wanted = _by_fund(dict(zip(assets, target, strict=True)), money[name], asset_of, prices)
        before = positions[name].money.reindex(wanted.index, fill_value=0.0)
        trades = _trades(money[name].reindex(wanted.index, fill_value=0.0), wanted, prices)
        trades[CASH] = arriving[name] - trades.sum()
        rows += [_order(name, fund, before[fund], trades[fund], prices) for fund in wanted.index]
    return Orders(rows=rows, set_aside=set_aside, arriving=arriving, notes=_notes(result, rows))


def _leaving(result: HouseholdResult, account: str) -> float:
    """Money that is paid in during the year is not there yet, but it lessens what must go."""
    today = result.today
    drawn = today.draws.get(account, 0.0) - today.deposits.get(account, 0.0)
    converted = sum(amount for source, _, amount in today.conversions if source == account)
    return round(max(drawn, 0.0) + converted, 2)


def _arriving(result: HouseholdResult, account: str) -> float:
    return round(sum(amount for _, to, amount in result.today.conversions if to == account), 2)


def _by_fund(
    targets: Mapping[str, float],
    money: pd.Series,
    asset_of: Mapping[str, str],
    prices: Mapping[str, float],
) -> pd.Series:
    """An asset's target is shared among its funds as they are held now. CASH comes last."""
    wanted = dict.fromkeys(money.index, 0.0)
    for asset, target in targets.items():
        funds = [fund for fund in asset_of if asset_of[fund] == asset]
        held = money.reindex(funds, fill_value=0.0).clip(lower=0)
        if held.sum() > 0:
            wanted |= (target * held[held > 0] / held.sum()).to_dict()
        elif target >= _CENT:
            first_choice = next((fund for fund in funds if fund in prices), funds[0])
            wanted[CASH if asset == CASH else first_choice] = target
    cash = wanted.pop(CASH)
    return pd.Series({**wanted, CASH: cash})


def _trades(money: pd.Series, wanted: pd.Series, prices: Mapping[str, float]) -> pd.Series:
    """The money to trade in each fund, in whole shares. The cash in `money` may be overdrawn."""
    funds = list(wanted.index[:-1])
    lots = np.array([prices.get(fund, _CENT) for fund in funds])
    held = money.to_numpy(dtype=float, copy=True)
    target = wanted.to_numpy(dtype=float)
    trades = _raise_cash(held, target, lots)
    held[:-1] += trades
    held[-1] = max(held[-1] - trades.sum(), 0.0)
    if funds and held.sum() >= _CENT and target.sum() >= _CENT:
        # Rounding asks only for the costs and limits of a problem, and here there are none.
        still = Tree(funds, [-1, 0], [1.0, 1.0], np.ones((2, len(funds))))
        free = Problem(still, costs=Costs(rate=0.0), holdings=held / held.sum())
        trades += Rounding(free, held, target / target.sum(), lots).trades()
    return pd.Series(trades, funds, dtype=float)


def _raise_cash(held: Floats, target: Floats, lots: Floats) -> Floats:
    """Sales that end an overdraft, from the funds that are furthest above their targets."""
    sales = np.zeros(len(lots))
    lacking = -held[-1]
    surplus = held[:-1] - target[:-1]
    for fund in np.argsort(-surplus, kind="stable"):
        if lacking <= 0 or surplus[fund] <= 0:
            break
        count = math.ceil(round(min(lacking, surplus[fund]) / lots[fund], 9))
        sales[fund] = min(count * lots[fund], held[fund])
        lacking -= sales[fund]
    return -sales


def _order(
    account: str, fund: str, before: float, value: float, prices: Mapping[str, float]
) -> Order:
    price = None if fund == CASH else prices.get(fund)
    if fund == CASH:
        action = "cash"
    elif abs(value) < _CENT / 2:
        action = "hold"
    else:
        action = "buy" if value > 0 else "sell"
    return Order(
        account=account,
        asset=fund,
        action=action,
        shares=None if price is None else round(float(value) / price, 6) + 0.0,
        price=price,
        value=round(float(value), 2) + 0.0,
        value_before=round(float(before), 2),
        value_after=round(float(before + value), 2) + 0.0,
    )


def _unknown(funds: list[str], assets: list[str]) -> str:
    return (
        f"There are no orders, as the plan does not know what kind of asset {listed(funds)} "
        f"{'is' if len(funds) == 1 else 'are'}. Say so under [investing], as in "
        f'funds = {{ "{funds[0]}" = "{assets[0]}" }}. The assets are {listed(assets)}.'
    )


def _notes(result: HouseholdResult, rows: list[Order]) -> list[str]:
    accounts = result.model.accounts
    notes = []
    if any(row["shares"] for row in rows):
        notes.append("Check the share prices, which will have moved. Trading is taken to be free.")
    if any(amount > 0 for amount in result.today.deposits.values()):
        notes.append("Money that is paid in later this year is not in these orders.")
    with_orders = {row["account"] for row in rows}
    if unlisted := [name for name in accounts if name not in with_orders and accounts[name].value]:
        notes.append(f"No holdings are listed for {listed(unlisted)}: hold the plan's mix there.")
    taxed_sale = any(
        row["action"] == "sell" and accounts[row["account"]].kind == TAXABLE for row in rows
    )
    if taxed_sale and result.household.tax:
        notes.append(
            "A sale in a taxable account may realise more gain than this year's tax allows for, "
            "as the plan knows only the account's average basis."
        )
    return notes
