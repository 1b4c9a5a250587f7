"""What to do today: the target weights, and the orders that reach them."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping
from typing import Any

import pandas as pd

from portfolio.plan.result import ORDERS, PLAN, PlanResult
from portfolio.report import formats, style
from portfolio.report.description import Block, Cell, Column, Figure, Key, Note, Subheading, Table
from portfolio.report.figures import allocation
from portfolio.report.formats import SMALLEST_WEIGHT, is_known, number, percent
from portfolio.report.plan.words import held
from portfolio.scenarios.tree import CASH

_FEW, _MOST_ACTIVE, _MOST_BARS, _MOST_ORDERS = 8, 30, 100, 300


def is_long(result: PlanResult) -> bool:
    """Whether the weights and orders may fill page one."""
    return len(_listed(result)) > _FEW or result.benchmark_weights is not None


def _listed(result: PlanResult) -> list[str]:
    before = _weights_before(result)
    owned = [asset for asset in before.index[before >= SMALLEST_WEIGHT] if asset != CASH]
    return list(dict.fromkeys([*held(result.today).index, *owned]))


def weights(result: PlanResult, colour: str) -> Figure:
    """A bar for each asset that is or will be held, with a dot where it stands now."""
    before = _weights_before(result)
    invested = bool((before.drop(CASH, errors="ignore") >= SMALLEST_WEIGHT).any())
    names = [*_listed(result)[: _MOST_BARS - 1], CASH]
    rest = len(result.today) - len(names)
    caption = "The share of wealth to hold after today's trades."
    if len(names) == _MOST_BARS and rest:
        caption += f" The weights of {formats.counted(rest, 'more asset')} are in {PLAN}."
    elif rest:
        caption += " One asset is not held." if rest == 1 else f" The other {rest} are not held."
    marks = [Key("Target", colour, "box"), Key("Before trading", style.INK, "dot")]
    targets = _rounded(result.today)[names]
    shares = [f"{formats.brief(name)} {percent(targets[name])}" for name in names]
    return Figure(
        "weights",
        "Today's weights",
        caption,
        allocation.bars(targets, colour, before if invested else None),
        legend=marks if invested else (),
        alt=f"A bar for each holding: {formats.listed(shares)}.",
    )


def _rounded(weights: pd.Series) -> pd.Series:
    """To a tenth of a percent, and still adding up to 100%."""
    shown = weights.where(weights >= SMALLEST_WEIGHT, 0.0)
    if not shown.sum() > 0.99:  # Much is in weights too small to show.
        return weights
    return pd.Series(formats.rounded_shares(list(shown / shown.sum())), weights.index)


def active_weights(result: PlanResult) -> Iterator[Block]:
    """Today's weights beside the benchmark's, the largest differences first."""
    active = result.active_weights
    if active is None or result.benchmark_weights is None:
        return
    own = _rounded(result.today.reindex(active.index, fill_value=0.0))
    theirs = _rounded(result.benchmark_weights.reindex(active.index, fill_value=0.0))
    order = active.abs().sort_values(ascending=False, kind="stable").index
    names = [name for name in order if own[name] or theirs[name]]
    note = (
        f"In all, {percent(active.abs().sum() / 2)} of wealth lies outside the benchmark's weights."
    )
    if len(names) > _MOST_ACTIVE:
        note += f" These {_MOST_ACTIVE} of {len(names):,} assets differ most."
    yield Subheading("Active weights")
    yield Table(
        [Column("Asset", "left"), *map(Column, ("The plan", "The benchmark", "Active weight"))],
        [
            [
                formats.brief(name),
                percent(own[name]),
                percent(theirs[name]),
                percent(own[name] - theirs[name], signed=True),
            ]
            for name in names[:_MOST_ACTIVE]
        ],
        note=note,
    )


def _weights_before(result: PlanResult) -> pd.Series:
    if result.orders is None or result.order_totals is None:
        return pd.Series(dtype=float)
    return result.orders.set_index("asset")["value_before"] / result.order_totals["wealth"]


def orders(result: PlanResult, *, heading: bool = True) -> Iterator[Block]:
    table = result.orders
    totals = result.order_totals
    if table is None or totals is None:
        yield Note("There are no orders, since the plan was given no holdings and no capital.")
        return
    digits = 2 if totals["wealth"] > 10 else 4
    bought, sold, costs, left, wealth = (
        number(abs(totals[name]), digits)
        for name in ("bought", "sold", "costs", "cash_left", "wealth")
    )
    table = table.copy()
    for column in "weight_after", "target_weight":
        table[column] = _rounded(table[column])
    trades = table[(table["value"] != 0) & (table["asset"] != CASH)]
    if heading:
        yield Subheading("Orders")
    sides = []
    if totals["sold"]:
        sides.append(f"sell {sold}")
    if totals["bought"]:
        sides.append(f"buy {bought}")
    action = f"{formats.listed(sides)}, at a cost of {costs}" if len(trades) else "trade nothing"
    currency = f" {result.data['currency']}" if result.data.get("currency") else ""
    summary = (
        f"Of a wealth of {wealth}{currency}, {action}. That leaves {left} in cash, and the "
        f"holdings {percent(totals['distance'], 2)} of wealth from their targets."
    )
    if priced := bool(trades["shares"].notna().any()):
        summary += " Before trading, read the notes on these prices in the last section."
    yield Note(summary)
    if trades.empty:
        return
    # Sales come first, as they pay for the purchases.
    trades = trades.sort_values("value", key=lambda v: v.where(v < 0, 1 / v), kind="stable")
    titles = ["Shares", "Price"] if priced else []
    titles += ["Value", "Cost", "Weight after", "Target"]
    more = len(trades) - _MOST_ORDERS
    yield Table(
        [Column("Asset", "left"), Column("Order", "left"), *map(Column, titles)],
        [_order(row, priced, digits) for row in trades[:_MOST_ORDERS].to_dict("records")],
        note=f"{more:,} more orders are in {ORDERS}." if more > 0 else "",
    )


def _order(row: Mapping[Hashable, Any], priced: bool, digits: int) -> list[Cell | str]:
    in_shares = []
    if priced:
        shares = abs(row["shares"])
        whole = is_known(shares) and shares == round(shares)
        price = number(row["price"]) if row["price"] >= 1 else formats.compact(row["price"])
        in_shares = [number(shares, 0 if whole else 4), price]
    return [
        Cell(row["asset"], bold=True),
        row["action"].capitalize(),
        *in_shares,
        number(abs(row["value"]), digits),
        number(row["cost"], digits),
        percent(row["weight_after"]),
        percent(row["target_weight"]),
    ]
