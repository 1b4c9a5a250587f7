"""Reports, drawn from a finished result. They have three parts.

What is said: `backtest/`, `cohorts/`, `household/` and `plan/` turn a result into `description`.
The figures: `figures/` draws pictures from plain tables.
The carriers: `carriers/` writes a description as a PDF, PNG files and a web page.
"""

from __future__ import annotations

import os
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING

from portfolio.support.errors import InputError
from portfolio.support.files import staged

if TYPE_CHECKING:
    from portfolio.backtest.cohorts.result import CohortResult
    from portfolio.backtest.result import BacktestResult
    from portfolio.household.result import HouseholdResult
    from portfolio.plan.result import PlanResult

    Result = BacktestResult | CohortResult | HouseholdResult | PlanResult

__all__ = ["REPORT_FILES", "verdict", "write_report"]

# By the name of a result's class, so that one job does not pay for importing the others. Each
# package has the modules `pages` and `verdict`.
_PACKAGES = {
    "BacktestResult": "backtest",
    "CohortResult": "cohorts",
    "HouseholdResult": "household",
    "PlanResult": "plan",
}
_PDF = "report.pdf"
_FIGURES = (
    *("wealth", "drawdown", "rolling_risk", "sharpe", "lead", "forecasts", "yearly_returns"),
    *("monthly_returns", "weights", "frontier", "convergence", "gap"),
    *("active_return", "tracking_error", "active_weights", "signal_decay"),
    *("final_wealth", "wealth_paths"),
    *("fan", "spread", "tree", "later_weights"),
    *("spending", "spending_sources", "savings", "holdings_map", "taxes", "balances"),
    *("history", "what_ifs"),
)
REPORT_FILES = (_PDF, "report.html", *(f"{name}.png" for name in _FIGURES))
"""Every file that `write_report` may write."""


def write_report(
    result: Result, folder: str | os.PathLike[str], *, html: bool = False
) -> list[Path]:
    """Write `report.pdf` and a PNG of each figure.

    Args:
        result: The result of a backtest, of cohorts, of a plan or of a household.
        folder: Where the files go. An earlier report there is replaced once the new one is
            complete, and its figures and web page are removed if the new one has none.
        html: Whether to write `report.html` too, a single page that loads nothing from outside.

    Returns:
        The paths of the PDF, of the figures, and of any web page, in that order.
    """
    report = _module(result, "pages").describe(result)
    from portfolio.report import carriers

    with staged(Path(folder), replaces=REPORT_FILES) as draft:
        written = carriers.write(report, draft / _PDF, html=html)
    return [Path(folder, path.name) for path in written]


def verdict(result: Result) -> list[str]:
    """What page one says, as plain text: the headline, then a few short paragraphs.

    Args:
        result: The result of a backtest, of cohorts, of a plan or of a household.
    """
    return list(_module(result, "verdict").sentences(result))


def _module(result: object, name: str) -> ModuleType:
    """Imported only now, since the pages need matplotlib, which is slow, and a verdict does not."""
    for kind in type(result).__mro__:
        if package := _PACKAGES.get(kind.__name__):
            return import_module(f"{__name__}.{package}.{name}")
    raise InputError(
        f"A report needs the result of a backtest or a plan, not a {type(result).__name__}. For a "
        "folder of results, pass BacktestResult.load(folder), CohortResult.load(folder) or "
        "PlanResult.load(folder)."
    )
