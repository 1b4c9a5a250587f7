"""Reports: a PDF, and each of its figures as a PNG, drawn from a finished result."""

from __future__ import annotations

import os
from pathlib import Path

from portfolio.backtest.result import BacktestResult
from portfolio.errors import InputError
from portfolio.files import staged
from portfolio.plan.result import PlanResult
from portfolio.report.backtest import verdict as backtest_verdict
from portfolio.report.plan import verdict as plan_verdict

__all__ = ["REPORT_FILES", "verdict", "write_report"]

_PDF = "report.pdf"
_FIGURES = (
    *("wealth", "drawdown", "rolling_risk", "sharpe", "lead", "forecasts", "yearly_returns"),
    *("monthly_returns", "weights", "frontier", "convergence", "gap"),
    *("fan", "spread", "tree", "later_weights"),
)
REPORT_FILES = (_PDF, *(f"{name}.png" for name in _FIGURES))
"""Every file that `write_report` may write."""


def write_report(result: BacktestResult | PlanResult, folder: str | os.PathLike[str]) -> list[Path]:
    """Write `report.pdf` and a PNG of each figure to `folder`; return their paths, the PDF first.

    An earlier report there is replaced, stale figures included, once the new one is complete.
    """
    _check(result)
    # Matplotlib is slow to import, and `verdict` does not need it.
    from portfolio.report.backtest import pages as backtest_pages
    from portfolio.report.plan import pages as plan_pages

    with staged(Path(folder), replaces=REPORT_FILES) as draft:
        if isinstance(result, BacktestResult):
            written = backtest_pages.write(result, draft / _PDF)
        else:
            written = plan_pages.write(result, draft / _PDF)
    return [Path(folder, path.name) for path in written]


def verdict(result: BacktestResult | PlanResult) -> list[str]:
    """What page one says, as plain text: the headline, then a few short paragraphs."""
    _check(result)
    if isinstance(result, BacktestResult):
        return backtest_verdict.sentences(result)
    return plan_verdict.sentences(result)


def _check(result: object) -> None:
    if not isinstance(result, BacktestResult | PlanResult):
        raise InputError(
            f"A report needs the result of a backtest or a plan, not a {type(result).__name__}. "
            "For a folder of results, pass BacktestResult.load(folder) or PlanResult.load(folder)."
        )
