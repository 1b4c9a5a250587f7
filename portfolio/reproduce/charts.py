"""The study's figures. A line or dot is a median over seeds, and a band or bar spans quartiles."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

from portfolio.report import formats, style
from portfolio.report.figures import scales
from portfolio.report.figures.chart import Chart, Plot
from portfolio.report.figures.scales import GAP_FLOOR_BP, gap_scale
from portfolio.reproduce.findings import collapse_threshold
from portfolio.reproduce.methods import CLASSICAL, FLAT, NESTED

_SPREAD_FLOOR = 1e-8


def colours_of(table: pd.DataFrame) -> dict[str, str]:
    """A colour for each method in `table`, the same in every figure."""
    methods = list(table["method"].unique())
    entrants = [name for name in methods if name not in (*FLAT, CLASSICAL, NESTED)]
    pens = style.pens([*FLAT, "exact", *entrants])
    fixed = {CLASSICAL: pens["exact"].colour, NESTED: style.INK}
    return {name: fixed.get(name) or pens[name].colour for name in methods}


def gaps(fitness: pd.DataFrame) -> Plot:
    def draw(chart: Chart) -> None:
        axes = chart.axes()
        _dots_by_problem(axes, fitness, "gap_bp", GAP_FLOOR_BP)
        gap_scale(axes, _ends(fitness))

    return Plot(draw, height=160)


def times(table: pd.DataFrame) -> Plot:
    def draw(chart: Chart) -> None:
        axes = chart.axes()
        floor = 1e-3
        _dots_by_problem(axes, table, "seconds", floor)
        seconds = _ends(table, "seconds").clip(lower=floor)
        low, high = seconds.min() / 1.5, max(seconds.max() * 1.5, seconds.min() * 4)
        axes.set(yscale="log", ylim=(low, high), ylabel="CPU seconds")
        scales.log_ticks(axes.yaxis, low, high)

    return Plot(draw, height=140)


def frontiers(table: pd.DataFrame) -> Plot:
    colours = colours_of(table)

    def draw(chart: Chart) -> None:
        curves, shortfalls = chart.grid()
        etas = table["eta"].unique()
        for method, own in table.groupby("method", sort=False):
            # The two that reach the optimum lie on top of each other.
            look: dict[str, Any] = {
                "color": colours[str(method)],
                "marker": "o",
                "markersize": 2.6,
            }
            if method == CLASSICAL:
                look |= {"linewidth": 3.0, "markersize": 5.5, "alpha": 0.55, "zorder": 1}
            curves.plot(np.sqrt(own["variance"]), own["mean"] - 1, **{"linewidth": 0.8, **look})
            shortfalls.plot(range(len(etas)), own["gap_bp"].clip(lower=GAP_FLOOR_BP), **look)
        curves.set(xlabel="Standard deviation of final wealth", ylabel="Expected gain")
        scales.plain_ticks(curves.xaxis, percent=True)
        scales.plain_ticks(curves.yaxis, percent=True)
        scales.widen_if_flat(curves)
        scales.named_ticks(shortfalls.xaxis, range(len(etas)), [f"{eta:g}" for eta in etas])
        shortfalls.set_xlabel("eta, the weight of the mean")
        gap_scale(shortfalls, table["gap_bp"])

    return Plot(draw, height=170, panels=2, columns=2)


def convergence(table: pd.DataFrame) -> Plot:
    colours = colours_of(table)
    problems = table.groupby("problem", sort=False)
    columns = min(3, len(problems))

    def draw(chart: Chart) -> None:
        grid = chart.grid()
        for index, (axes, (problem, rows)) in enumerate(zip(grid, problems, strict=True)):
            for method, own in rows.groupby("method", sort=False):
                _band(axes, own, "evaluations", colours[str(method)])
            gap_scale(axes, _ends(rows[rows["method"] != NESTED]))
            axes.set(title=str(problem), xlim=(0, None), xlabel="Plans evaluated")
            axes.set_ylabel("" if index % columns else "Gap, bp")
            scales.plain_ticks(axes.xaxis, most=3)

    return Plot(draw, 112 * -(-len(problems) // columns), panels=len(problems), columns=columns)


def alpha(
    table: pd.DataFrame, colours: Mapping[float, str], pso_gap: float, pso_colour: str
) -> Plot:
    def draw(chart: Chart) -> None:
        gap_axes, spread_axes = chart.grid()
        for c, colour in colours.items():
            own = table[table["c"] == c]
            _band(gap_axes, own, "alpha", colour, marker="o")
            spread_axes.plot(
                own["alpha"], own["spread"].clip(lower=_SPREAD_FLOOR), "o-", color=colour
            )
            for axes in gap_axes, spread_axes:
                axes.axvline(collapse_threshold(c), color=colour, linestyle="dotted", linewidth=0.9)
                axes.set_xlabel("alpha")
        gap_axes.axhline(max(pso_gap, GAP_FLOOR_BP), color=pso_colour, linestyle="dashed")
        gap_scale(gap_axes, pd.concat([_ends(table), pd.Series([pso_gap])]))
        spread_axes.set(yscale="log", ylim=(_SPREAD_FLOOR / 2, 1), ylabel="Spread")
        spread_axes.set_yticks(np.geomspace(_SPREAD_FLOOR, 1, 5))
        spread_axes.yaxis.set_major_formatter(FuncFormatter(_spread_label))

    return Plot(draw, height=160, panels=2, columns=2)


def swarm_size(table: pd.DataFrame) -> Plot:
    colours = colours_of(table)

    def draw(chart: Chart) -> None:
        axes = chart.axes()
        for method, own in table.groupby("method", sort=False):
            _band(axes, own, "particles", colours[str(method)], marker="o")
        sizes = table["particles"].unique()
        axes.set(xscale="log", xlabel="Particles")
        scales.named_ticks(axes.xaxis, sizes, map(str, sizes))
        gap_scale(axes, _ends(table))

    return Plot(draw, height=125)


def _spread_label(value: float, _: object) -> str:
    return "≤ " * bool(value <= _SPREAD_FLOOR) + formats.compact(value)


def _ends(table: pd.DataFrame, column: str = "gap_bp") -> pd.Series:
    return pd.concat([table[f"{column}_low"], table[f"{column}_high"]])


def _levels(rows: pd.DataFrame, column: str, floor: float) -> list[pd.Series]:
    return [rows[column + suffix].clip(lower=floor) for suffix in ("_low", "", "_high")]


def _band(axes: Axes, rows: pd.DataFrame, across: str, colour: str, marker: str = "") -> None:
    low, median, high = _levels(rows, "gap_bp", GAP_FLOOR_BP)
    x = rows[across].to_numpy(dtype=float)
    axes.fill_between(x, low, high, color=colour, alpha=0.18, linewidth=0)
    axes.plot(x, median, color=colour, marker=marker)


def _dots_by_problem(axes: Axes, table: pd.DataFrame, column: str, floor: float) -> None:
    problems = list(table["problem"].unique())
    colours = colours_of(table)
    for index, (method, colour) in enumerate(colours.items()):
        own = table[table["method"] == method]
        x = own["problem"].map(problems.index) + 0.7 * ((index + 0.5) / len(colours) - 0.5)
        low, median, high = _levels(own, column, floor)
        axes.vlines(x, low, high, color=colour, linewidth=1.0)
        axes.plot(x, median, "o", color=colour, markersize=4)
    for place in range(0, len(problems), 2):
        axes.axvspan(place - 0.5, place + 0.5, color=style.BAND, linewidth=0, zorder=0)
    labels = [problem.replace(", ", "\n") for problem in problems]
    scales.named_ticks(axes.xaxis, range(len(problems)), labels)
    axes.set_xlim(-0.5, len(problems) - 0.5)
