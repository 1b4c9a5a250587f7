"""The section on the benchmark: active return, tracking error and active weights."""

from __future__ import annotations

import math
from collections.abc import Iterator

import pandas as pd

from portfolio.backtest import series
from portfolio.backtest.result import BacktestResult
from portfolio.options import STAGES_A_YEAR
from portfolio.report import formats, style
from portfolio.report.backtest import performance
from portfolio.report.backtest.comparison import subject, who
from portfolio.report.description import Block, Column, Figure, Heading, Key, Table, keys
from portfolio.report.figures import active as plots
from portfolio.report.formats import SMALLEST_WEIGHT, brief, percent
from portfolio.report.lineup import Lineup
from portfolio.report.subject import own_settings

_MOST_PANELS, _MOST_ROWS = 6, 10


def section(result: BacktestResult, lineup: Lineup) -> Iterator[Block]:
    if (benchmark := result.benchmark) is None:
        return
    yield Heading("Against the benchmark")
    yield _active_return(result, benchmark, lineup)
    yield from _tracking_error(result, benchmark, lineup)
    yield from _active_weights(result)


def _active_return(result: BacktestResult, benchmark: pd.Series, lineup: Lineup) -> Figure:
    ahead = lineup.columns(result.wealth).div(benchmark.where(benchmark > 0), axis=0) - 1
    ends = [f"{brief(name)} {percent(ahead[name].iloc[-1], signed=True)}" for name in lineup.pens]
    return Figure(
        "active_return",
        "Active return",
        "How much more money each strategy had than the benchmark, after its own costs.",
        plots.ahead_of_benchmark(ahead, lineup.pens),
        legend=keys(lineup.pens),
        alt=f"A line for each strategy through time. At the end: {formats.listed(ends)}.",
    )


def _tracking_error(
    result: BacktestResult, benchmark: pd.Series, lineup: Lineup
) -> Iterator[Figure]:
    judged = subject(result)
    dates = result.wealth.index
    settings = own_settings(judged, result.settings)
    decisions = result.decisions[result.decisions["strategy"] == judged].set_index("date")
    predicted = decisions["predicted_tracking_error"].astype(float).dropna()
    predicted *= math.sqrt(STAGES_A_YEAR[settings["rebalance"]])
    window = series.rolling_window(dates)
    active = series.active_returns(result.wealth[[judged]], benchmark)[judged]
    realised = active.rolling(window).std().dropna() * math.sqrt(series.periods_a_year(dates))
    if predicted.empty and len(realised) < 2:
        return
    colour = lineup.colours[judged].colour
    cap = settings.get("max_tracking_error")
    legend = [Key("Realised", colour)]
    caption = (
        f"For {who(result)}, as a yearly figure. The realised one looks back over the last "
        f"{window} {performance.period(result)} returns."
    )
    if not predicted.empty:
        legend.append(Key("Predicted", style.INK))
        caption += " Each prediction looks ahead to the next trade."
    if cap:
        legend.append(Key(f"Cap, {100 * cap:g}%", style.WARNING, "dashed"))
    plot = plots.tracking_error(predicted, realised, cap, colour, dates)
    title = "Tracking error, predicted and realised"
    yield Figure("tracking_error", title, caption, plot, legend=legend)


def _active_weights(result: BacktestResult) -> Iterator[Block]:
    rows = result.active_weights
    rows = rows[rows["strategy"] == subject(result)]
    table = rows.pivot(index="date", columns="asset", values="weight").fillna(0.0)
    sizes = table.abs().mean().sort_values(ascending=False, kind="stable")
    largest = [name for name in sizes.index if table[name].abs().max() >= SMALLEST_WEIGHT]
    if not largest:
        return
    colours = dict(zip(largest[:_MOST_PANELS], style.ASSET_COLOURS, strict=False))
    caption = f"The weights of {who(result)} less the benchmark's, just after each trade."
    if len(largest) > len(colours):
        caption += f" These {len(colours)} assets differed most."
    yield Figure(
        "active_weights",
        "Active weights",
        caption,
        plots.weights(table, colours, result.wealth.index),
    )
    shown = table[largest[:_MOST_ROWS]]
    figures = {
        "On average": shown.mean(),
        "Lowest": shown.min(),
        "Highest": shown.max(),
        f"On {formats.day(table.index[-1])}": shown.iloc[-1],
    }
    note = f"On average, {percent(sizes.sum() / 2)} of wealth lay outside the benchmark's weights."
    if len(largest) > _MOST_ROWS:
        note += f" These {_MOST_ROWS} of {len(largest)} assets differed most."
    yield Table(
        [Column("Active weight", "left"), *map(Column, figures)],
        [
            [brief(name), *(percent(column[name], signed=True) for column in figures.values())]
            for name in shown.columns
        ],
        note=note,
    )
