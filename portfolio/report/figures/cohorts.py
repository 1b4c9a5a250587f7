"""Cohorts in money: final wealth by start year, and each one's way there."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from portfolio.backtest.cohorts.naming import cohort_year
from portfolio.report import style
from portfolio.report.figures import scales
from portfolio.report.figures.chart import Chart, Plot
from portfolio.report.style import Pen

_WIDE_RANGE, _MANY_COHORTS = 8.0, 60


def is_logarithmic(money: pd.DataFrame, target: float | None) -> bool:
    """Whether the amounts are far apart, and all of them have a place on a log scale."""
    low, high = _extent(money, target)
    return low > 0 and _WIDE_RANGE < high / low < 1e6


def final_wealth(
    final: pd.DataFrame, missed: pd.DataFrame, pens: Mapping[str, Pen], target: float | None
) -> Plot:
    """Both tables are start dates by strategies. The dots of those that `missed` are hollow."""
    years = np.array([cohort_year(start) for start in final.index])
    # A line must not bridge years in which no cohort started.
    gaps = np.flatnonzero(np.diff(years) > np.diff(years).min()) + 1

    def draw(chart: Chart) -> None:
        axes = chart.axes()
        _money_scale(axes, final, target, most=7)
        for rank, (name, pen) in enumerate(pens.items()):
            y = final[name].to_numpy()
            hollow = missed[name].to_numpy()
            layer = 3 - rank / len(pens)
            line = (np.insert(part.astype(float), gaps, np.nan) for part in (years, y))
            width = 0.7 if rank else 1.3
            axes.plot(*line, color=pen.colour, linestyle=pen.dashes, lw=width, zorder=layer)
            size = (2.8 if rank else 3.8) * (0.7 if len(years) > _MANY_COHORTS else 1.0)
            for rows, face in (~hollow, pen.colour), (hollow, style.PAPER):
                (dots,) = axes.plot(years[rows], y[rows], "o", color=pen.colour, clip_on=False)
                dots.set(mfc=face, ms=size, mew=0.7, zorder=layer)
        axes.set(xlim=(years[0] - 0.5, years[-1] + 0.5), xlabel="Start year")
        _year_ticks(axes, most=12)

    return Plot(draw, height=230)


def paths(
    wealth: pd.DataFrame, missed: pd.DataFrame, pens: Mapping[str, Pen], target: float | None
) -> Plot:
    """`wealth` has a row for each start and years since, and a panel is drawn for each column."""
    columns = 2 if len(pens) == 4 else min(len(pens), 3)
    opacity = float(np.clip(3 / len(missed) ** 0.5, 0.35, 1.0))

    def draw(chart: Chart) -> None:
        for axes, (name, pen) in zip(chart.grid(), pens.items(), strict=True):
            _money_scale(axes, wealth, target, most=5)
            table = wealth[name].unstack()
            failed = missed[name].to_numpy()
            x = np.append(table.columns.to_numpy(float), np.nan)
            for rows, colour in (~failed, pen.colour), (failed, style.INK):
                # As one broken line, since an artist for each cohort is slow to draw.
                y = np.pad(table.to_numpy()[rows], ((0, 0), (0, 1)), constant_values=np.nan)
                axes.plot(np.tile(x, len(y)), y.ravel(), color=colour, lw=0.7, alpha=opacity)
            axes.set(xlim=(0, x[-2]), xlabel="Years from the start", title=name)
            _year_ticks(axes, most=6)

    rows = -(-len(pens) // columns)
    return Plot(draw, min(rows * 175, 600), panels=len(pens), columns=columns)


def single_path(wealth: pd.DataFrame, pens: Mapping[str, Pen], target: float | None) -> Plot:
    """`wealth` is the years since the start of one cohort, by strategies."""

    def draw(chart: Chart) -> None:
        axes = chart.axes()
        _money_scale(axes, wealth, target, most=7)
        for rank, (name, pen) in enumerate(pens.items()):
            width = 0.85 if rank else 1.4
            layer = 3 - rank / len(pens)
            axes.plot(wealth[name], color=pen.colour, linestyle=pen.dashes, lw=width, zorder=layer)
        axes.set(xlim=(0, wealth.index[-1]), xlabel="Years from the start")
        _year_ticks(axes, most=12)

    return Plot(draw, height=230)


def _extent(money: pd.DataFrame, target: float | None) -> tuple[float, float]:
    values = np.append(money.to_numpy(), [target] if target else [])
    return float(values.min()), float(values.max())


def _money_scale(axes: Axes, money: pd.DataFrame, target: float | None, *, most: int) -> None:
    low, high = _extent(money, target)
    if is_logarithmic(money, target):
        axes.set_yscale("log")
        axes.set_ylim(low / 1.1, high * 1.1)
        scales.log_ticks(axes.yaxis, low / 1.1, high * 1.1, most=most + 1)
    else:
        margin = 0.05 * max(high - low, 0.1 * high) or 1.0
        axes.set_ylim(max(low - margin, 0.0), high + margin)
        scales.plain_ticks(axes.yaxis, most=most)
    if target:
        axes.axhline(target, color=style.MUTED, linestyle="dashed", linewidth=0.7, zorder=1.5)


def _year_ticks(axes: Axes, *, most: int) -> None:
    whole = bool(np.ptp(axes.get_xlim()) >= 2)
    axes.xaxis.set_major_locator(MaxNLocator(most, steps=[1, 2, 5, 10], integer=whole))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda year, _: f"{year:g}"))
