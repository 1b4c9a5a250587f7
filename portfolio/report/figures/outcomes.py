"""Wealth that a plan may lead to: a fan of percentiles, single paths, and the final spread."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from numpy.typing import NDArray

from portfolio.report import style
from portfolio.report.figures import scales
from portfolio.report.figures.chart import Chart, Plot

# The strength of the plan's colour in the fan's two bands.
OUTER, INNER = 0.17, 0.42


@dataclass(frozen=True)
class WealthByStage:
    """Axes with stages across and wealth up, on which the start and any goal are marked."""

    stages: int
    stage_noun: str
    goal: float | None
    logarithmic: bool

    def apply(self, axes: Axes) -> None:
        scales.reference_line(axes, 1.0)
        if self.goal:
            axes.axhline(self.goal, color=style.INK, linewidth=0.8, linestyle="dashed")
        step = next((step for step in (1, 2, 4, 12, 24) if self.stages <= 12 * step), 60)
        ticks = range(0, self.stages + 1, step)
        scales.named_ticks(axes.xaxis, ticks, ["Today", *map(str, ticks[1:])])
        axes.set_xlim(0, self.stages)
        axes.set_xlabel(f"{self.stage_noun.capitalize()}s ahead")
        if self.logarithmic:
            axes.set_yscale("log")
            scales.log_ticks(axes.yaxis, *axes.get_ylim(), most=9)
        else:
            scales.plain_ticks(axes.yaxis, most=7)
            scales.widen_if_flat(axes)


def fan(table: pd.DataFrame, colour: str, scale: WealthByStage) -> Plot:
    """`table` has `p5, p25, p50, p75, p95`, by stage."""

    def draw(chart: Chart) -> None:
        axes = chart.axes()
        stages = table.index.to_numpy()
        for low, high, strength in ("p5", "p95", OUTER), ("p25", "p75", INNER):
            shade = style.tint(colour, strength)
            axes.fill_between(stages, table[low], table[high], color=shade, linewidth=0)
        axes.plot(stages, table["p50"], color=colour, linewidth=1.6)
        scale.apply(axes)

    return Plot(draw, height=210)


def paths(
    edges: NDArray[np.float64],
    colour: str,
    scale: WealthByStage,
    *,
    chances: NDArray[np.float64] | None = None,
    dots: NDArray[np.float64] | None = None,
) -> Plot:
    """Lines between pairs of (stage, wealth), heavier for larger `chances`, and any `dots`."""
    widths = 0.5 if chances is None else (1.6 * (chances / chances.max()) ** 0.5).clip(min=0.3)

    def draw(chart: Chart) -> None:
        axes = chart.axes()
        alpha = 0.8 if len(edges) < 60 else 0.45
        lines = LineCollection(list(edges), colors=colour, linewidths=widths, alpha=alpha)
        axes.add_collection(lines)
        if dots is not None:
            size = 4.0 if len(dots) < 30 else 2.2
            axes.plot(*dots.T, "o", color=style.tint(colour, 1.4), markersize=size, clip_on=False)
        axes.autoscale_view()
        scale.apply(axes)

    return Plot(draw, height=290)


def spread(
    leaves: pd.DataFrame, scores: pd.DataFrame, colour: str, goal: float | None, unit: str
) -> Plot:
    """A histogram of `wealth` by `probability`, under a bar for each row of percentiles."""
    low, high = leaves["wealth"].min(), leaves["wealth"].max()
    chance, edges = np.histogram(
        leaves["wealth"],
        bins=int(np.clip(1.5 * len(leaves) ** 0.5, 16, 48)),
        range=(low, high) if high - low > 1e-4 else (low - 0.01, high + 0.01),
        weights=leaves["probability"],
    )

    def draw(chart: Chart) -> None:
        axes = chart.axes()
        width = 0.9 * (edges[1] - edges[0])
        top = chance.max()
        axes.bar((edges[:-1] + edges[1:]) / 2, chance, width, color=style.tint(colour, INNER))
        for row, (name, score) in enumerate(scores[::-1].iterrows()):
            y = top * (1.12 + 0.13 * row)
            axes.plot(score[["p5", "p95"]], [y, y], color=colour, linewidth=1)
            axes.plot(score[["p25", "p75"]], [y, y], color=colour, lw=5, solid_capstyle="butt")
            axes.plot(score["p50"], y, "o", color=colour, mfc=style.PAPER, markersize=4.5)
            # The name stands in the margin, where no bar or goal can run into it.
            place = axes.get_yaxis_transform()
            axes.text(-0.008, y, str(name), transform=place, ha="right", va="center", size=7.5)
        if goal:
            axes.axvline(goal, color=style.INK, linewidth=0.8, linestyle="dashed")
        axes.set_ylim(0, top * (1.08 + 0.13 * len(scores)))
        scales.plain_ticks(axes.yaxis, percent=True)
        axes.set_yticks([tick for tick in axes.get_yticks() if 0 <= tick <= top * 1.02])
        scales.plain_ticks(axes.xaxis, most=9)
        axes.set_xlabel(unit.capitalize())

    return Plot(draw, height=200)
