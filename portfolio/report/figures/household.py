"""A household's money by age: bands, stacked columns, lines and a map of holdings."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from matplotlib.ticker import FuncFormatter, MaxNLocator
from numpy.typing import NDArray

from portfolio.report import style
from portfolio.report.figures.chart import Chart, Plot
from portfolio.report.figures.outcomes import INNER, OUTER
from portfolio.report.figures.prospects import money_ticks

Floats = NDArray[np.float64]

NEED, PATH = "#d55e00", "#e69f00"
# The shares at which the map's shade changes, and the strength of its colour between them.
MAP_EDGES = (0.2, 0.35, 0.5, 0.65, 0.8)
MAP_SHADES = tuple(style.tint(style.ACCENT, s) for s in (0.07, 0.22, 0.42, 0.66, 0.95, 1.45))
_HEADROOM = 1.06
_NARROW = 300


@dataclass(frozen=True, eq=False)
class Ages:
    """What stands along the bottom: an age for each year, or the year itself."""

    values: NDArray[np.int64]
    label: str

    def apply(self, axes: Axes, *, most: int) -> None:
        locator = MaxNLocator(most, steps=[1, 2, 5, 10], integer=True, min_n_ticks=1)
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:.0f}"))
        axes.set(xlim=(self.values[0] - 0.5, self.values[-1] + 0.5), xlabel=self.label)

    @property
    def edges(self) -> Floats:
        """Where each year begins and ends, for shapes that are level through a year."""
        return (self.values[:, None] + np.array([-0.5, 0.5])).ravel()


def bands(ages: Ages, table: pd.DataFrame, top: float, need: Floats | None = None) -> Plot:
    """`table` has `p10, p25, p50, p75, p90` by year. The picture ends a little above `top`."""

    def draw(chart: Chart) -> None:
        axes = chart.axes()
        x = ages.values.astype(float)
        x[[0, -1]] += (-0.5, 0.5) if len(x) > 1 else 0.0
        for low, high, strength in ("p10", "p90", OUTER), ("p25", "p75", INNER):
            shade = style.tint(style.ACCENT, strength)
            axes.fill_between(x, table[low], table[high], color=shade, linewidth=0)
        marker = "o" if len(x) == 1 else ""
        axes.plot(x, table["p50"], color=style.ACCENT, linewidth=1.6, marker=marker)
        if need is not None:
            axes.plot(ages.edges, need.repeat(2), color=NEED, linewidth=1, linestyle="dashed")
        _money(axes, top)
        ages.apply(axes, most=10)

    return Plot(draw, height=175)


def stacks(
    ages: Ages,
    panels: Mapping[str, Sequence[tuple[str, Floats]]],
    lines: Mapping[str, Floats] | None = None,
) -> Plot:
    """Each panel, by its title, is layers of a colour and its money by year, on one scale.

    `lines` gives panels a line to draw over their layers.
    """
    totals = [sum((values for _, values in layers), np.zeros(1)) for layers in panels.values()]
    top = max(float(np.max(values)) for values in [*totals, *(lines or {}).values()])

    def draw(chart: Chart) -> None:
        for axes, (title, layers) in zip(chart.grid(), panels.items(), strict=True):
            floor = np.zeros(len(ages.edges))
            for colour, values in layers:
                ceiling = floor + values.repeat(2)
                axes.fill_between(ages.edges, floor, ceiling, color=colour, linewidth=0)
                floor = ceiling
            if lines:
                axes.plot(ages.edges, lines[title].repeat(2), color=style.INK, linewidth=0.9)
            axes.set_title(title)
            _money(axes, top)
            ages.apply(axes, most=10 if len(panels) == 1 else 5)

    return Plot(draw, height=165, panels=len(panels), columns=len(panels))


def lines(
    ages: Ages, series: Sequence[tuple[style.Pen, Floats]], level: float | None = None
) -> Plot:
    """A line of money for each pen, the first on top, and a dashed one at `level`."""
    top = max(float(np.nanmax(values, initial=level or 0.0)) for _, values in series)

    def draw(chart: Chart) -> None:
        axes = chart.axes()
        for rank, (pen, values) in enumerate(series):
            axes.plot(
                ages.values,
                values,
                color=pen.colour,
                linestyle=pen.dashes,
                linewidth=1.0 if rank else 1.7,
                marker="o" if np.isfinite(values).sum() == 1 else "",
                zorder=3 - rank / len(series),
            )
        if level:
            axes.axhline(level, color=NEED, linewidth=1, linestyle="dashed", zorder=1.5)
        _money(axes, top)
        ages.apply(axes, most=10 if chart.width > _NARROW else 6)

    return Plot(draw, height=170)


def share_map(ages: Ages, shares: Floats, top: float, savings: pd.DataFrame) -> Plot:
    """`shares` is shaped (levels of savings from 0 to `top`, years), and is NaN where unknown."""
    palette = to_rgba_array([*MAP_SHADES, style.PAPER])
    shades = np.where(np.isnan(shares), -1, np.searchsorted(MAP_EDGES, shares))

    def draw(chart: Chart) -> None:
        axes = chart.axes()
        extent = (ages.edges[0], ages.edges[-1], 0.0, top)
        axes.imshow(palette[shades], origin="lower", extent=extent, interpolation="nearest")
        axes.plot(ages.values, savings["p50"], color=PATH, linewidth=1.4)
        for name in "p10", "p90":
            axes.plot(ages.values, savings[name], color=PATH, linewidth=1.1, linestyle="dotted")
        axes.grid(visible=False)
        _money(axes, top / _HEADROOM)
        axes.set_ylabel("Savings")
        ages.apply(axes, most=10)

    return Plot(draw, height=190)


def _money(axes: Axes, top: float) -> None:
    high = _HEADROOM * top if top > 0 else 1.0
    axes.set_ylim(0, high)
    money_ticks(axes.yaxis, 0, high, most=6)
