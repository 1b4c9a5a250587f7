"""The picture of a sweep, and a short PDF that holds it."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from matplotlib.ticker import FuncFormatter, MaxNLocator

from portfolio.report import formats, style
from portfolio.report.chart import Key
from portfolio.report.document import Document
from portfolio.report.table import Cell, Column
from portfolio.report.text import shorten
from portfolio.sweep import summary
from portfolio.sweep.run import Sweep

_MOST_ROWS = 24
_LABEL_WIDTH = 170.0


def draw_sweep(sweep: Sweep, folder: Path) -> None:
    table = sweep.table
    pens = style.pens(table["strategy"].unique())
    backtests = len(table) // len(pens)
    with Document(folder / "sweep.pdf", title="Backtest sweep") as document:
        document.title(
            f"{formats.counted(backtests, 'backtest')}, "
            f"{formats.counted(table['seed'].nunique(), 'seed')} for each setting",
            kicker="Sweep",
            subtitle=f"Prices: {sweep.source}. {table['start'].min()} to {table['end'].max()}, "
            "after costs.",
        )
        for sentence in summary.cautions(sweep):
            document.paragraph(sentence)
        _draw_seeds(document, sweep, pens)
        document.heading("Means over seeds")
        document.table(
            [Column(name, "left" if k < 2 else "right") for k, name in enumerate(summary.HEADER)],
            [
                [settings, Cell(strategy, swatch=pens[strategy].colour), *figures]
                for settings, strategy, *figures in summary.shown_rows(sweep)
            ],
            note="Lowest and highest are the Sharpe ratios of single seeds. Growth and turnover "
            "are for a year.",
        )
        if sweep.notes:
            document.heading("Notes")
            document.bullets(sweep.notes)


def _draw_seeds(document: Document, sweep: Sweep, pens: dict[str, style.Pen]) -> None:
    table = summary.labelled(sweep)
    labels = list(table["settings"].unique())
    caption = "A dot for each seed. The best of many is partly the luckiest."
    if len(labels) > _MOST_ROWS:
        lead = table["strategy"].iloc[0]
        sharpe = table[table["strategy"] == lead].groupby("settings")["sharpe"].mean()
        ranked = sharpe.sort_values(ascending=False, kind="stable").index
        labels = list(ranked[np.linspace(0, len(ranked) - 1, _MOST_ROWS).round().astype(int)])
        caption += f" {_MOST_ROWS} of the {len(ranked)} settings, evenly from best to worst {lead}."
    axes = document.chart(
        "sweep",
        "Sharpe ratio by setting",
        caption,
        height=min(40 + len(labels) * (10 + 5 * len(pens)), 480),
        legend=[Key(name, pen.colour, "dot") for name, pen in pens.items()],
    ).axes()
    rows = table["settings"].map({label: row for row, label in enumerate(labels)})
    for index, (name, pen) in enumerate(pens.items()):
        own = table["strategy"] == name
        offset = 0.7 * ((index + 0.5) / len(pens) - 0.5)
        axes.scatter(table["sharpe"][own], rows[own] + offset, 14, pen.colour, alpha=0.8, lw=0)
    for row in range(0, len(labels), 2):
        axes.axhspan(row - 0.5, row + 0.5, color=style.WASH, lw=0, zorder=0)
    axes.set_yticks(range(len(labels)), [shorten(x, _LABEL_WIDTH, style.TINY) for x in labels])
    axes.set(ylim=(len(labels) - 0.5, -0.5), xlabel="Sharpe ratio")
    axes.xaxis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: formats.compact(round(value, 9))))
    axes.grid(False, axis="y")
    axes.grid(True, axis="x")
