"""Weights through time: stacked for a few assets, shaded rows for many."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from numpy.typing import NDArray

from portfolio.backtest.result import BacktestResult
from portfolio.report import axes as scales
from portfolio.report import style
from portfolio.report.chart import Key
from portfolio.report.document import Document
from portfolio.report.style import Pen
from portfolio.report.text import shorten
from portfolio.scenarios.tree import CASH

# The least weight of each shade, and the strength of the strategy's colour in it.
_SHADES = {0.005: 0.14, 0.025: 0.3, 0.10: 0.55, 0.25: 1.0, 0.50: 1.6}
_ROW, _FRAME, _MOST_ROWS, _TALLEST = 8.6, 38.0, 32, 645.0
_HEADING = "What was held"


def weights(document: Document, result: BacktestResult, pens: Mapping[str, Pen]) -> None:
    tables = {name: table for name in pens if not (table := _by_date(result, name)).empty}
    assets = [asset for asset in result.weights["asset"].unique() if asset != CASH]
    if len(assets) <= len(style.ASSET_COLOURS):
        _stacked(document, tables, assets, result.wealth.index)
    else:
        _shaded(document, tables, pens, result.wealth.index)


def _by_date(result: BacktestResult, strategy: str) -> pd.DataFrame:
    rows = result.weights[result.weights["strategy"] == strategy]
    return rows.set_index(["date", "asset"])["weight"].unstack(fill_value=0)


def _edges(table: pd.DataFrame, dates: pd.Index) -> NDArray[np.float64]:
    """Each row of weights is shown until the next one, and the last until the run ends."""
    starts = scales.days(table.index)
    return np.append(starts, max(scales.days(dates)[-1], starts[0] + 1))


def _layout(panels: int) -> tuple[int, int]:
    columns = 1 if panels <= 3 else 2 if panels <= 10 else 3
    return -(-panels // columns), columns


def _stacked(
    document: Document, tables: Mapping[str, pd.DataFrame], assets: list[str], dates: pd.Index
) -> None:
    colours = {**dict(zip(assets, style.ASSET_COLOURS, strict=False)), CASH: style.CASH_COLOUR}
    rows, columns = _layout(len(tables))
    least = min(rows * 120, 0.85 * _TALLEST)
    document.heading(_HEADING, keep=least + 90)
    chart = document.chart(
        "weights",
        "Weights through time",
        "Each asset's share of wealth on each rebalance date. The drift in between is not shown.",
        height=min(rows * 190, _TALLEST),
        least=least,
        legend=[Key(asset, colour, "box") for asset, colour in colours.items()],
    )
    panels = chart.grid(len(tables), columns=columns)
    for axes, (name, table) in zip(panels, tables.items(), strict=True):
        shares = table.reindex(columns=list(colours), fill_value=0.0).to_numpy()
        layers = np.vstack([shares, shares[-1]]).T
        axes.stackplot(
            _edges(table, dates), layers, colors=list(colours.values()), step="post", linewidth=0
        )
        axes.set_title(name)
        axes.set_ylim(0, 1)
        axes.set_yticks([0, 0.5, 1], ["0%", "50%", "100%"])
        scales.date_ticks(axes, dates, most=12 // columns)


def _shaded(
    document: Document, tables: Mapping[str, pd.DataFrame], pens: Mapping[str, Pen], dates: pd.Index
) -> None:
    rows, columns = _layout(len(tables))
    most = int(np.clip((_TALLEST / rows - _FRAME) // _ROW, 3, _MOST_ROWS))
    shown = {name: _largest(table, most) for name, table in tables.items()}
    lines = max(table.shape[1] for table in shown.values())
    bounds = [f"{100 * least:g}" for least in _SHADES]
    labels = [f"{low} to {high}%" for low, high in zip(bounds, [*bounds[1:], "100"], strict=True)]
    first = next(iter(pens.values())).colour
    height = min(rows * (_FRAME + lines * 1.4 * _ROW), _TALLEST)
    document.heading(_HEADING, keep=height + 45)
    chart = document.chart(
        "weights",
        "Weights through time",
        "Each strategy's largest holdings just after each trade: the darker, the larger the share "
        "of wealth.",
        height=height,
        legend=[
            Key(label, style.tint(first, strength), "box")
            for label, strength in zip(labels, _SHADES.values(), strict=True)
        ],
    )
    panels = chart.grid(len(shown), columns=columns)
    for axes, (name, table) in zip(panels, shown.items(), strict=True):
        _shade(axes, table.to_numpy(), _edges(table, dates), pens[name].colour)
        axes.set_title(name)
        axes.grid(visible=False)
        names = [shorten(asset, 150 / columns, style.TINY) for asset in table.columns]
        axes.set_yticks(range(len(names)), names)
        axes.set_ylim(len(names) - 0.5, -0.5)
        scales.date_ticks(axes, dates, most=12 // columns - (columns > 1))


def _largest(table: pd.DataFrame, most: int) -> pd.DataFrame:
    """At most `most` columns: the largest holdings, the sum of the rest, then cash."""
    means = table.drop(columns=CASH, errors="ignore").mean().round(9)
    order = list(means.sort_values(ascending=False, kind="stable").index)
    kept = order if len(order) < most else order[: most - 2]
    parts = [table[kept]]
    if rest := order[len(kept) :]:
        parts.append(table[rest].sum(axis=1).to_frame(f"{len(rest)} others"))
    return pd.concat([*parts, table.reindex(columns=[CASH], fill_value=0.0)], axis=1)


def _shade(
    axes: Axes, shares: NDArray[np.float64], edges: NDArray[np.float64], colour: str
) -> None:
    """One path for each shade, with equal neighbours merged, keeps a long history's PDF small."""
    corners: dict[int, list[list[tuple[float, float]]]] = {}
    for row, levels in enumerate(np.searchsorted(list(_SHADES), shares.T + 1e-9)):
        starts = np.flatnonzero(np.diff(levels, prepend=-1))
        for start, end in zip(starts, [*starts[1:], len(levels)], strict=True):
            left, right, top, bottom = edges[start], edges[end], row - 0.44, row + 0.44
            box = [(left, top), (right, top), (right, bottom), (left, bottom)]
            corners.setdefault(levels[start], []).append(box)
    fills = ["#f8f9fb", *(style.tint(colour, strength) for strength in _SHADES.values())]
    for level, boxes in corners.items():
        path = Path.make_compound_path_from_polys(np.array(boxes))
        axes.add_artist(PathPatch(path, facecolor=fills[level], linewidth=0))
