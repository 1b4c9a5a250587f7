"""What each plan expected of the next period, beside what then happened."""

from __future__ import annotations

from collections.abc import Iterator

from portfolio.backtest import series
from portfolio.backtest.calibration import COVERAGE, DEVIATIONS, usual_misses
from portfolio.backtest.result import BacktestResult
from portfolio.report import facts, formats, style
from portfolio.report.backtest.comparison import subject
from portfolio.report.description import Cell, Column, Figure, Key, Table
from portfolio.report.figures import forecasts as plots
from portfolio.report.formats import percent
from portfolio.report.lineup import Lineup
from portfolio.report.subject import called, own_settings

_MEASURES = ("return", "volatility")


def calibration(result: BacktestResult, lineup: Lineup) -> Iterator[Table]:
    record = result.calibration
    target = result.settings.get("target_volatility")
    if not (names := [name for name in lineup.groups if name in record.index]):
        return
    periods_used = {own_settings(name, result.settings)["rebalance"] for name in names}
    period = facts.PERIOD_NOUNS[periods_used.pop()] if len(periods_used) == 1 else "period"
    titles = [f"Whole\n{period}s", "Below\nthe range", "Above\nthe range", "Share\noutside"]
    if target:
        titles.append("Target\nvolatility")
    titles += ["Predicted\nvolatility", "Realised\nvolatility"]
    rows: list[list[Cell | str]] = []
    for name in names:
        periods, below, above = (int(record[part][name]) for part in ("periods", "below", "above"))
        volatilities = [record["predicted_volatility"][name], result.metrics["volatility"][name]]
        if target:
            volatilities.insert(0, target)
        rows.append(
            [
                lineup.cell(name),
                *(f"{count:,}" for count in (periods, below, above)),
                percent((below + above) / periods if periods else None, 0),
                *map(percent, volatilities),
            ]
        )
    note = (
        f"The range is the predicted return of a {period}, give or take {DEVIATIONS:.2f} predicted "
        f"standard deviations. If the forecasts were right and returns normal, {1 - COVERAGE:.0%} "
        "of the outcomes would fall outside it."
    )
    if most := int(record["periods"][names].max()):
        low, high = usual_misses(most)
        note += f" From {low:,} to {high:,} of {most:,} would be no surprise."
    note += f" A {period} spent in cash has no range. Volatilities are for a year."
    yield Table([Column("Strategy", "left"), *map(Column, titles)], rows, note=note)


def predicted_against_realised(result: BacktestResult, lineup: Lineup) -> Iterator[Figure]:
    """Only the subject and single-stage: the other solvers' dots would hide the subject's."""
    returns, risks = (series.forecast_record(result.decisions, name) for name in _MEASURES)
    wanted = dict.fromkeys([subject(result), "single-stage"])
    shown = {name: lineup.colours[name] for name in wanted if name in returns.index}
    if not shown:
        return
    first = next(iter(shown))
    period = facts.PERIOD_NOUNS[own_settings(first, result.settings)["rebalance"]]
    predicted, realised = map(formats.percent, returns.T[first])
    who = called(first, subject(result))
    record = f"On average {who} predicted a return of {predicted} and made {realised}"
    if first in risks.index:
        predicted, realised = map(formats.percent, risks.T[first])
        record += f"; it predicted a volatility of {predicted} and met {realised}"
    keys = [
        Key(name, pen.colour, "dot" if name == first else "ring") for name, pen in shown.items()
    ]
    titles = {measure: f"{measure.capitalize()} over the {period}" for measure in _MEASURES}
    yield Figure(
        "forecasts",
        "Predicted against realised",
        f"Each dot is one {period}. {record}.",
        plots.predicted_against_realised(result.decisions, shown, titles),
        legend=[*keys, Key("As predicted", style.MUTED, "dashed")],
    )
