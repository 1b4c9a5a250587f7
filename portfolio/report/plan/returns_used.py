"""The expected returns, volatilities and correlations that a plan rests on."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from portfolio.plan.forecast import PlanForecast
from portfolio.plan.result import PLAN, PlanResult
from portfolio.report.description import Block, Column, Heading, Note, Paragraph, Table
from portfolio.report.formats import MISSING, brief, number, percent

_MOST_ROWS, _MOST_CORRELATED = 100, 6


def section(result: PlanResult) -> Iterator[Block]:
    yield Heading("The returns that the plan assumes")
    if result.forecast is None:
        yield Note("This result was saved without them. Make the plan again to see them.")
        return
    yield Paragraph(_explanation(result, result.forecast))
    yield _table(result.forecast, result.today)


def _explanation(result: PlanResult, forecast: PlanForecast) -> str:
    if forecast.period != "year":
        return "These are the arithmetic means and volatilities of the scenarios' first stage."
    real = result.data.get("real") or result.settings.get("inflation")
    inflation = "after inflation" if real else "with no inflation taken off"
    said = (
        f"These figures are for a year, before costs and {inflation}. Each mean is arithmetic: the "
        "average of single years. Money compounds at a lower rate, since volatility slows it."
    )
    if not result.data.get("assumed"):
        said += " They are the estimates for the plan's first period, and later ones may differ."
    if result.settings.get("signals"):
        said += " The means include the signals."
    return said


def _table(forecast: PlanForecast, held: pd.Series) -> Table:
    names = list(forecast.means.index)
    note = f"The full covariance is in {PLAN}."
    if len(names) > _MOST_ROWS:
        note = f"These are the largest {_MOST_ROWS} of {len(names):,} holdings. All are in {PLAN}."
        names = list(held[names].nlargest(_MOST_ROWS).index)
    means = forecast.means[names]
    volatilities = forecast.volatilities[names]
    cash = percent(forecast.cash_rate, 2)

    # Each column is a title, a figure for each asset, and one for cash.
    columns = [("Arithmetic\nmean", [percent(mean, 2) for mean in means], cash)]
    if forecast.period == "year":
        # The median of a lognormal return with that mean and volatility.
        compound = (1 + means) / np.sqrt(1 + (volatilities / (1 + means)) ** 2) - 1
        columns.append(("Compound\nrate", [percent(rate, 2) for rate in compound], cash))
    columns.append(("Volatility", [percent(each, 2) for each in volatilities], percent(0, 2)))
    if 1 < len(names) <= _MOST_CORRELATED:
        note = ""
        risky = volatilities.where(volatilities > 1e-9)
        for name in names:
            correlations = forecast.covariance[name] / (risky * risky[name])
            title = f"Correlation\nwith {brief(name, 20)}"
            columns.append((title, [number(each) for each in correlations], MISSING))
    rows = [
        [brief(name), *(cells[row] for _, cells, _ in columns)] for row, name in enumerate(names)
    ]
    rows.append(["Cash", *(for_cash for _, _, for_cash in columns)])
    return Table(
        [Column("Asset", "left"), *(Column(title) for title, _, _ in columns)], rows, note=note
    )
