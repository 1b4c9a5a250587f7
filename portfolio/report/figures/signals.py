"""How a signal's worth fades with its age."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from portfolio.report import style
from portfolio.report.figures import scales
from portfolio.report.figures.chart import Chart, Plot

OWN = "#d55e00"


def decay(tables: Mapping[str, pd.DataFrame]) -> Plot:
    """A panel for each signal, whose table has `months, stated, realised, error, own`."""

    def draw(chart: Chart) -> None:
        for axes, (name, table) in zip(chart.grid(), tables.items(), strict=True):
            months = table["months"]
            realised = table["realised"]
            reach = 2 * table["error"]
            # One broken line for all the bars.
            ends = np.column_stack([realised - reach, realised + reach, np.nan * reach])
            axes.plot(np.repeat(months, 3), ends.ravel(), color=style.tint(style.ACCENT, 0.35))
            axes.plot(months, table["own"], color=OWN, linestyle="dashed", linewidth=0.9)
            axes.plot(months, table["stated"], color=style.INK)
            axes.plot(months, realised, "o", color=style.ACCENT, markersize=3)
            scales.reference_line(axes, 0.0)
            axes.set(title=name, xlabel="Months after the signal's date")
            axes.set_xlim(0, 1.04 * months.max())
            scales.plain_ticks(axes.xaxis, most=6)
            scales.plain_ticks(axes.yaxis, most=6, percent=True)

    columns = min(len(tables), 2)
    rows = -(-len(tables) // columns)
    return Plot(draw, height=min(180 * rows, 600), panels=len(tables), columns=columns)
