"""What plans and backtests both say of the optimisation itself: frontiers and convergence."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from portfolio.report import facts, style
from portfolio.report.description import Figure, Key, keys
from portfolio.report.figures import search as plots
from portfolio.report.figures.scales import GAP_FLOOR_BP
from portfolio.report.style import Pen

FLOOR_NOTE = f"Gaps under {GAP_FLOOR_BP:g} bp are drawn at that level."
_SHARES_OF_WEALTH = ("variance", "cvar", "var", "shortfall", "drawdown")
_ROUNDING, _VISIBLE = 1e-9, 1e-5


def frontier(
    table: pd.DataFrame,
    *,
    settings: facts.Stored,
    colour: str,
    when: str = "",
    found: bool = False,
) -> Iterator[Figure]:
    """`table` has `curve, risk_aversion, mean, risk, volatility`, per unit of initial wealth.

    With a volatility target, the settings' risk aversion is marked only if it is the one `found`.
    """
    table = table.dropna(subset=["mean", "volatility"])
    if table.empty:
        return
    single = style.pens(["single-stage"])["single-stage"].colour
    pens = {
        curve: Pen(
            single if "single" in curve else colour, "dashed" if "no limits" in curve else "solid"
        )
        for curve in table["curve"].unique()
    }
    aversion = settings["risk_aversion"]
    targeted = bool(settings.get("target_volatility"))
    chosen = (table["curve"] == "multi-stage") & (table["risk_aversion"] == aversion)
    chosen &= found or not targeted
    legend = [Key(curve, pen.colour, pen.dashes) for curve, pen in pens.items()]
    if chosen.any():
        why = f"{aversion:.3g}, for the volatility target" if targeted else f"{aversion:g}, as set"
        legend.append(Key(f"Risk aversion {why}", style.INK, "ring"))
    label = f"Risk: {facts.risk(settings)}"
    if settings["risk"] == "variance":
        table = table.assign(risk=table["volatility"])
        label = "Standard deviation of final wealth"
    percent = settings["risk"] in _SHARES_OF_WEALTH
    table = table.assign(dominated=dominated(table))
    caption = (
        "A dot for each risk aversion; higher and further left is better. All are scored on the "
        "scenarios that the multi-stage plans were fitted to, which flatters those plans."
    )
    if table["dominated"].any():
        caption += " A faint dot is not joined, as another of its curve is better on both counts."
    if settings.get("benchmark"):
        caption += " Wealth is measured against the benchmark's."
    yield Figure(
        "frontier",
        f"Efficient frontier {when}".strip(),
        caption,
        plots.frontier(table, pens, chosen, label=label, percent=percent),
        legend=legend,
    )


def dominated(table: pd.DataFrame) -> NDArray[np.bool_]:
    """Whether another point of a row's curve has more `mean` or less `risk`, and neither worse."""
    curve, mean, risk = (table[name].to_numpy() for name in ("curve", "mean", "risk"))
    gain = mean - mean[:, None]
    saving = risk[:, None] - risk
    beaten = (np.minimum(gain, saving) >= -_ROUNDING) & (np.maximum(gain, saving) > _VISIBLE)
    return np.asarray((beaten & (curve == curve[:, None])).any(axis=1))


def convergence(
    table: pd.DataFrame, pens: Mapping[str, Pen], *, when: str = ""
) -> Iterator[Figure]:
    """`table` has `strategy, evaluations, gap_bp`; without a bound, its `objective` is drawn."""
    bounded = table["gap_bp"].notna().any() or "objective" not in table
    table = table.dropna(subset=["gap_bp" if bounded else "objective"])
    shown = {name: pen for name, pen in pens.items() if (table["strategy"] == name).any()}
    if not shown:
        return
    caption = (
        "The bound is an objective that no plan can exceed. This is how far below it the best plan "
        f"lay as the search went on, in basis points (bp) of wealth. {FLOOR_NOTE}"
    )
    if not bounded:
        caption = "The objective of the best plan as the search went on. It has no known bound."
    measured = table.groupby("strategy")["gap_bp" if bounded else "objective"]
    if (measured.max() - measured.min()).max() < 1e-9:
        caption += " The search never improved on the plan that it started from."
    plot = plots.convergence(table, shown, bounded=bool(bounded))
    yield Figure("convergence", f"Convergence {when}".strip(), caption, plot, legend=keys(shown))
