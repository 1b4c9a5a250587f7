"""Scales and labels that several charts share."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FixedLocator, Formatter, FuncFormatter, MaxNLocator, NullLocator
from numpy.typing import NDArray

from portfolio.report import formats, style
from portfolio.report.style import Pen

_MONTH_STEPS = (1, 2, 3, 6, 12, 24, 60, 120, 240, 600)
# Gaps are drawn on a log scale, and below this they are the convex solver's own rounding.
GAP_FLOOR_BP = 0.001
# A total loss has no place on a log scale.
DEEPEST_LOSS = -0.999
# The room that a label along the x axis needs to look uncrowded, in points.
_DATE_ROOM, _NUMBER_ROOM = 36.0, 34.0
_LOG_STEPS = ((1, 1.5, 2, 3, 4, 5, 7), (1, 2, 5), (1, 3), (1,))


class _Plain(Formatter):
    """Tick labels with just enough decimals to be exact."""

    def __init__(self, factor: float, unit: str) -> None:
        self._factor, self._unit = factor, unit

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self.format_ticks([x])[0]

    def format_ticks(self, values: list[float]) -> list[str]:
        scaled = np.asarray(values) * self._factor
        exact = (d for d in range(7) if np.allclose(scaled, scaled.round(d), rtol=0, atol=1e-8))
        digits = next(exact, 7)
        return [formats.number(value, digits) + self._unit for value in scaled]


def plain_ticks(axis: Axis, *, most: int = 5, percent: bool = False) -> None:
    """Round ticks, with at most `most` steps between them, or fewer on a narrow x axis."""
    if axis is axis.axes.xaxis:
        most = min(most, max(3, int(axis.axes.bbox.width / _NUMBER_ROOM)))
    axis.set_major_locator(MaxNLocator(most, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(_Plain(100, "%") if percent else _Plain(1, ""))


def named_ticks(axis: Axis, places: Iterable[float], labels: Iterable[str]) -> None:
    """A label at each place, as by `set_ticks`, which would build a slow artist for each."""
    names = dict(zip(places, labels, strict=True))
    axis.set_major_locator(FixedLocator(list(names)))
    axis.set_major_formatter(FuncFormatter(lambda place, _: names.get(place, "")))


def log_ticks(axis: Axis, low: float, high: float, *, most: int = 7) -> None:
    """Round ticks on a logarithmic axis, whether it spans a few percent or many decades."""
    axis.set_minor_locator(NullLocator())
    if high / low < 4:
        plain_ticks(axis, most=most - 1)
        return
    decades = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    for steps in _LOG_STEPS:
        ticks = [t for d in decades for step in steps if low <= (t := step * 10.0**d) <= high]
        if len(ticks) <= most:
            break
    ticks = ticks[:: math.ceil(len(ticks) / most)]
    labels = [f"{t:,.0f}" if 1 <= t < 1e6 and t % 1 == 0 else formats.compact(t) for t in ticks]
    named_ticks(axis, ticks, labels)


def gap_scale(axes: Axes, gaps: pd.Series) -> None:
    """A log scale over whole decades, at least two of them."""
    drawn = gaps.clip(lower=GAP_FLOOR_BP)
    low = 10 ** np.floor(np.log10(drawn.min()))
    high = max(10 ** np.ceil(np.log10(drawn.max())), 100 * low)
    axes.set_yscale("log")
    decades = round(np.log10(high / low)) + 1
    log_ticks(axes.yaxis, low / 1.01, high * 1.01, most=min(decades, 8))
    axes.set_ylim(low / 1.6, high * 1.3)
    axes.set_ylabel("Gap, bp")


def ratio_scale(axes: Axes, low: float, high: float) -> None:
    """For gains and losses: twice as much lies as far above zero as half as much lies below it."""
    low = max(min(-0.001, low), DEEPEST_LOSS)
    high = max(0.001, high)
    bottom, top = np.log2([1 + low, 1 + high])
    margin = 0.05 * (top - bottom)
    axes.set_yscale("function", functions=(lambda y: np.log1p(y.clip(min=-1 + 1e-9)), np.expm1))
    axes.set_ylim(2 ** (bottom - margin) - 1, 2 ** (top + margin) - 1)
    if top - bottom < 2:
        plain_ticks(axes.yaxis, most=6, percent=True)
        return
    step = np.ceil((top - bottom) / 5)
    doublings = step * np.arange(np.floor(bottom / step + 0.4), np.ceil(top / step - 0.4) + 1)
    ticks = 2**doublings - 1
    named_ticks(axes.yaxis, ticks, [formats.percent(tick, 0) for tick in ticks])


def step_edges(starts: pd.Index, dates: pd.Index) -> NDArray[np.float64]:
    """For values that each hold from their start to the next, and the last until `dates` end."""
    edges = days(starts)
    return np.append(edges, max(days(dates)[-1], edges[0] + 1))


def days(dates: pd.Index | pd.Series) -> NDArray[np.float64]:
    """Dates as x values. Matplotlib's own depend on the caller's epoch and time zone."""
    return (pd.DatetimeIndex(dates).to_numpy() - np.datetime64(0, "s")) / np.timedelta64(1, "D")


def date_ticks(axes: Axes, dates: pd.Index) -> None:
    """Span `dates`, with as many labels as fit: years, months or days, as the span allows."""
    most = max(3, int(axes.bbox.width / _DATE_ROOM))
    first, last = dates[0], max(dates[-1], dates[0] + pd.Timedelta(days=1))
    # A run that starts on the first trading day of a year should still show that year.
    start = first.normalize().replace(day=1)
    start = start if first - start <= min(pd.Timedelta(days=4), (last - first) / 50) else first
    months = pd.date_range(start, last, freq="MS")
    if len(months) < min(3, most - 1):
        every = pd.date_range(start, last)
        ticks = every[:: math.ceil(len(every) / most)]
        labels = [f"{tick.day} {formats.MONTHS[tick.month - 1]}" for tick in ticks]
    else:
        count = months.year * 12 + months.month - 1
        step = next((s for s in _MONTH_STEPS if (count % s == 0).sum() <= most), 1200)
        ticks = months[count % step == 0]
        labels = [str(t.year) if t.month == 1 else formats.MONTHS[t.month - 1] for t in ticks]
    named_ticks(axes.xaxis, days(ticks), labels)
    left, right = days(pd.DatetimeIndex([start, last]))
    axes.set_xlim(left, right)


def draw_lines(axes: Axes, table: pd.DataFrame, pens: Mapping[str, Pen]) -> None:
    """A line for each strategy through time, the first on top and a little heavier."""
    x = days(table.index)
    for rank, (name, pen) in enumerate(pens.items()):
        axes.plot(
            x,
            table[name].to_numpy(),
            color=pen.colour,
            linestyle=pen.dashes,
            linewidth=1.15 if rank == 0 else 0.85,
            marker="o" if len(x) == 1 else "",
            zorder=3 - rank / len(pens),
        )


def thinned(values: NDArray[np.float64], buckets: int = 500) -> NDArray[np.intp]:
    """Where a long series has its ends and each stretch's extremes: all that a page can show."""
    if len(values) <= 2 * buckets:
        return np.arange(len(values))
    size = math.ceil(len(values) / buckets)
    stretches = np.pad(values, (0, -len(values) % size), mode="edge").reshape(-1, size)
    extremes = np.array([stretches.argmin(axis=1), stretches.argmax(axis=1)])
    return np.union1d(extremes + size * np.arange(len(stretches)), [0, len(values) - 1])


def reference_line(axes: Axes, height: float) -> None:
    axes.axhline(height, color=style.FAINT, linewidth=0.6, zorder=1)


def spread(heights: NDArray[np.float64], gap: float) -> NDArray[np.float64]:
    """Positions from 0 to 1 that are near `heights`, in their order, and at least `gap` apart."""
    # Of those that look level, the first goes on top.
    order = np.lexsort((-np.arange(len(heights)), heights.round(4)))
    offsets = gap * np.arange(len(heights))
    # Less the offsets, the positions need only be in order: the nearest such are pooled means.
    pools: list[list[float]] = []
    for wanted in heights[order] - offsets:
        pools.append([wanted])
        while len(pools) > 1 and np.mean(pools[-2]) > np.mean(pools[-1]):
            pools[-2:] = [pools[-2] + pools[-1]]
    pooled = np.array([np.mean(pool) for pool in pools for _ in pool])
    placed = np.empty(len(heights))
    placed[order] = np.clip(pooled, gap / 2, 1 - gap / 2 - offsets[-1]) + offsets
    return placed


def widen_if_flat(axes: Axes) -> None:
    """Keep an axis from magnifying rounding error, as when every plan stays in cash."""
    for (low, high), limit in ((axes.get_xlim(), axes.set_xlim), (axes.get_ylim(), axes.set_ylim)):
        if high - low < 1e-5:
            limit(low - 0.01, high + 0.01)
