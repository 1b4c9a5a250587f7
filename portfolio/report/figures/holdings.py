"""Weights through time: stacked for a few assets, shaded rows for many.

Each takes a table for each strategy, of dates by assets, and all the dates of the run.
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from numpy.typing import NDArray

from portfolio.report import style
from portfolio.report.figures import scales
from portfolio.report.figures.chart import Chart, Plot, columns_for
from portfolio.report.graphics.text import shorten
from portfolio.report.style import Pen
from portfolio.scenarios.tree import CASH

# The least weight of each shade, and the strength of the strategy's colour in it.
SHADES = {0.005: 0.14, 0.025: 0.3, 0.10: 0.55, 0.25: 1.0, 0.50: 1.6}
_ROW, _FRAME, _MOST_ROWS, _TALLEST = 8.6, 38.0, 32, 645.0


def stacked(
    tables: Mapping[str, pd.DataFrame], colours: Mapping[str, str], dates: pd.Index
) -> Plot:
    """A layer for each asset, in the order of `colours`."""

    def draw(chart: Chart) -> None:
        for axes, (name, table) in zip(chart.grid(), tables.items(), strict=True):
            axes.set_title(name)
            axes.set_ylim(0, 1)
            scales.plain_ticks(axes.yaxis, most=2, percent=True)
            scales.date_ticks(axes, dates)
            shares = table.reindex(columns=list(colours), fill_value=0.0).to_numpy()
            tops = np.repeat(shares.cumsum(axis=1), 2, axis=0).T
            x = np.repeat(scales.step_edges(table.index, dates), 2)
            # From the top layer down, each to the floor, so that no seam shows between two.
            for top, colour in zip(tops[::-1], reversed(list(colours.values())), strict=True):
                steps = Path(np.column_stack([x, [0, *top, 0]]))
                axes.add_artist(PathPatch(steps, facecolor=colour, linewidth=0))

    rows, columns = _layout(len(tables))
    return Plot(draw, min(rows * 190, _TALLEST), panels=len(tables), columns=columns)


def shaded(tables: Mapping[str, pd.DataFrame], pens: Mapping[str, Pen], dates: pd.Index) -> Plot:
    """A row for each of the largest holdings, in `SHADES` of the strategy's colour."""
    rows, columns = _layout(len(tables))
    most = int(np.clip((_TALLEST / rows - _FRAME) // _ROW, 3, _MOST_ROWS))
    shown = {name: _largest(table, most) for name, table in tables.items()}

    def draw(chart: Chart) -> None:
        for axes, (name, table) in zip(chart.grid(), shown.items(), strict=True):
            edges = scales.step_edges(table.index, dates)
            _shade(axes, table.to_numpy(), edges, pens[name].colour)
            axes.set_title(name)
            axes.grid(visible=False)
            names = [
                shorten(asset, 0.3 * chart.cells[0].width, style.TINY) for asset in table.columns
            ]
            scales.named_ticks(axes.yaxis, range(len(names)), names)
            axes.set_ylim(len(names) - 0.5, -0.5)
            scales.date_ticks(axes, dates)

    lines = max(table.shape[1] for table in shown.values())
    height = min(rows * (_FRAME + lines * 1.4 * _ROW), _TALLEST)
    return Plot(draw, height, panels=len(shown), columns=columns, rigid=True)


def _layout(panels: int) -> tuple[int, int]:
    columns = columns_for(panels, one=3, two=10)
    return -(-panels // columns), columns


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
    for row, levels in enumerate(np.searchsorted(list(SHADES), shares.T + 1e-9)):
        starts = np.flatnonzero(np.diff(levels, prepend=-1))
        for start, end in zip(starts, [*starts[1:], len(levels)], strict=True):
            left, right, top, bottom = edges[start], edges[end], row - 0.44, row + 0.44
            box = [(left, top), (right, top), (right, bottom), (left, bottom)]
            corners.setdefault(levels[start], []).append(box)
    fills = ["#f8f9fb", *(style.tint(colour, strength) for strength in SHADES.values())]
    for level, boxes in corners.items():
        path = Path.make_compound_path_from_polys(np.array(boxes))
        axes.add_artist(PathPatch(path, facecolor=fills[level], linewidth=0))
