"""A sweep's short report: its cautions, one picture and a table."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from portfolio.report import carriers, formats, style
from portfolio.report.description import (
    Block,
    Bullets,
    Cell,
    Column,
    Figure,
    Heading,
    Key,
    Paragraph,
    Report,
    Table,
)
from portfolio.report.figures.sweep import by_setting
from portfolio.sweep import summary
from portfolio.sweep.result import AFTER, BEFORE, SweepResult

_MOST_ROWS = 24


def draw_sweep(sweep: SweepResult, folder: Path) -> None:
    table = sweep.table
    pens = style.pens(table["strategy"].unique())
    backtests = len(table.drop_duplicates([*sweep.varied, "seed"]))
    report = Report(
        "Backtest sweep",
        f"{formats.counted(backtests, 'backtest')}, "
        f"{formats.counted(table['seed'].nunique(), 'seed')} for each setting",
        list(_blocks(sweep, pens)),
        kicker="Sweep",
        subtitle=f"Prices: {sweep.source}. {table['start'].min()} to {table['end'].max()}, "
        "after costs.",
    )
    carriers.write(report, folder / "sweep.pdf")


def _blocks(sweep: SweepResult, pens: dict[str, style.Pen]) -> Iterator[Block]:
    header = summary.header(sweep)
    yield from map(Paragraph, [*summary.findings(sweep), *summary.cautions(sweep)])
    if sweep.test_from:
        day = f"{sweep.test_from:%Y-%m-%d}"
        yield _seeds(sweep, pens, "sweep", AFTER, f" from {day} on")
        yield _seeds(sweep, pens, "sweep_before", BEFORE, f" before {day}")
    else:
        yield _seeds(sweep, pens, "sweep")
    yield Heading("Means over seeds")
    yield Table(
        [Column(name, "left" if k < 2 else "right") for k, name in enumerate(header)],
        [
            [settings, Cell(strategy, swatch=pens[strategy].colour), *figures]
            for settings, strategy, *figures in summary.shown_rows(sweep)
        ],
        note=summary.legend(sweep),
    )
    if sweep.notes:
        yield Heading("Notes")
        yield Bullets(sweep.notes)


def _seeds(
    sweep: SweepResult, pens: dict[str, style.Pen], file: str, ending: str = "", when: str = ""
) -> Figure:
    """The main measure in the columns with this `ending`, which are for the dates in `when`."""
    main = summary.measures(sweep)[0]
    table = sweep.distinct.assign(value=sweep.distinct[main.column + ending])
    labels = list(table["settings"].unique())
    caption = "A dot for each seed. The best of many is partly the luckiest."
    if len(labels) > _MOST_ROWS:
        lead = table["strategy"].iloc[0]
        means = table[table["strategy"] == lead].groupby("settings")["value"].mean()
        ranked = means.sort_values(ascending=False, kind="stable").index
        labels = list(ranked[np.linspace(0, len(ranked) - 1, _MOST_ROWS).round().astype(int)])
        caption += f" {_MOST_ROWS} of the {len(ranked)} settings, evenly from best to worst {lead}."
    name = main.name[0].upper() + main.name[1:]
    plot = by_setting(table, labels, pens, across=name, percent=main.column == "reached")
    legend = [Key(name, pen.colour, "dot") for name, pen in pens.items()]
    return Figure(file, f"{name}{when}, by setting", caption, plot, legend=legend)
