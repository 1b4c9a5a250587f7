"""What to do today: the target weights, and the orders that reach them."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import Any

import pandas as pd

from portfolio.plan.result import ORDERS, PLAN, PlanResult
from portfolio.report import formats, style
from portfolio.report.chart import Key
from portfolio.report.document import Document
from portfolio.report.formats import is_known, number, percent
from portfolio.report.plan.verdict import SMALLEST_WEIGHT, held
from portfolio.report.table import Cell, Column
from portfolio.report.text import shorten, text_width
from portfolio.scenarios.tree import CASH

_FEW, _ONE_COLUMN, _MOST_BARS, _MOST_ORDERS = 8, 14, 100, 300
_VALUE_WIDTH, _GAP = 34.0, 18.0


def is_long(result: PlanResult) -> bool:
    """Whether the weights and orders may fill page one."""
    return len(_listed(result)) > _FEW


def _listed(result: PlanResult) -> list[str]:
    before = _weights_before(result)
    owned = [asset for asset in before.index[before >= SMALLEST_WEIGHT] if asset != CASH]
    return list(dict.fromkeys([*held(result).index, *owned]))


def weights(document: Document, result: PlanResult, colour: str) -> None:
    """A bar for each asset that is or will be held, with a dot where it stands now."""
    before = _weights_before(result)
    invested = bool((before.drop(CASH, errors="ignore") >= SMALLEST_WEIGHT).any())
    names = [*_listed(result)[: _MOST_BARS - 1], CASH]
    rest = len(result.today) - len(names)
    what = "are not held" if len(names) < _MOST_BARS else f"are in {PLAN}"
    columns = 1 if len(names) <= _ONE_COLUMN else 2 if len(names) <= 44 else 3
    rows = -(-len(names) // columns)
    pitch = 20.0 if rows <= 6 else 15.0 if rows <= 12 else 11.5
    marks = [Key("Target", colour, "box"), Key("Before trading", style.INK, "dot")]
    chart = document.chart(
        "weights",
        "Today's weights",
        "The share of wealth to hold after today's trades."
        + (f" The other {rest} assets {what}." if rest > 1 else " One asset is not held." * rest),
        height=rows * pitch,
        legend=marks if invested else (),
    )
    width = (style.WIDTH + _GAP) / columns - _GAP
    label = min(max(text_width(name, style.SMALL) for name in names), 0.4 * width)
    largest = max(result.today.max(), before.max() if invested else 0.0)
    scale = (width - label - _VALUE_WIDTH - 11) / largest
    for place, name in enumerate(names):
        column, row = divmod(place, rows)
        left, middle = style.MARGIN + column * (width + _GAP), chart.top + (row + 0.5) * pitch
        zero, weight = left + label + _VALUE_WIDTH + 8, result.today[name]
        canvas, y = chart.canvas, middle + 2.8
        canvas.text(left, y, shorten(name, label, style.SMALL), size=style.SMALL)
        canvas.text(zero - 6, y, percent(weight), size=style.SMALL, bold=True, align="right")
        canvas.rule(zero, middle, largest * scale, style.GRID)
        fill = style.FAINT if name == CASH else colour
        canvas.box(zero, middle - 0.32 * pitch, weight * scale, 0.64 * pitch, fill)
        if invested:
            x = zero + before.get(name, 0.0) * scale
            canvas.dot(x, middle, 3.1, style.PAPER)
            canvas.dot(x, middle, 2.3, style.INK)


def _weights_before(result: PlanResult) -> pd.Series:
    if result.orders is None or result.order_totals is None:
        return pd.Series(dtype=float)
    return result.orders.set_index("asset")["value_before"] / result.order_totals["wealth"]


def orders(document: Document, result: PlanResult) -> None:
    table, totals = result.orders, result.order_totals
    if table is None or totals is None:
        document.note("There are no orders: give --holdings or --capital to get them.")
        return
    digits = 2 if totals["wealth"] > 10 else 4
    bought, sold, costs, left, wealth = (
        number(abs(totals[name]), digits)
        for name in ("bought", "sold", "costs", "cash_left", "wealth")
    )
    trades = table[(table["value"] != 0) & (table["asset"] != CASH)]
    document.subheading("Orders", keep=85)
    sides = [f"sell {sold}"] * bool(totals["sold"]) + [f"buy {bought}"] * bool(totals["bought"])
    action = f"{formats.listed(sides)}, at a cost of {costs}" if len(trades) else "trade nothing"
    currency = f" {result.data['currency']}" if result.data.get("currency") else ""
    priced = bool(trades["shares"].notna().any())
    document.paragraph(
        f"Of a wealth of {wealth}{currency}, {action}. That leaves {left} in cash, and the "
        f"holdings {percent(totals['distance'], 2)} of wealth from their targets."
        + " Before trading, read the notes on these prices in the last section."
        * priced,
        size=style.SMALL,
        colour=style.MUTED,
    )
    if trades.empty:
        document.space(8)
        return
    # Sales come first, as they pay for the purchases.
    trades = trades.sort_values("value", key=lambda v: v.where(v < 0, 1 / v), kind="stable")
    titles = [*["Shares", "Price"] * priced, "Value", "Cost", "Weight after", "Target"]
    more = len(trades) - _MOST_ORDERS
    document.table(
        [Column("Asset", "left"), Column("Order", "left"), *map(Column, titles)],
        [_order(row, priced, digits) for row in trades[:_MOST_ORDERS].to_dict("records")],
        note=f"{more:,} more orders are in {ORDERS}." if more > 0 else "",
    )


def _order(row: Mapping[Hashable, Any], priced: bool, digits: int) -> list[Cell | str]:
    shares = abs(row["shares"])
    whole = is_known(shares) and shares == round(shares)
    price = number(row["price"]) if row["price"] >= 1 else formats.compact(row["price"])
    return [
        Cell(row["asset"], bold=True),
        row["action"].capitalize(),
        *[number(shares, 0 if whole else 4), price] * priced,
        number(abs(row["value"]), digits),
        number(row["cost"], digits),
        percent(row["weight_after"]),
        percent(row["target_weight"]),
    ]
