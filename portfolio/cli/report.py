"""The `report` command."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import click

from portfolio.cli import terminal
from portfolio.cli.options import html_option
from portfolio.cli.parsing import Command, group, version_option
from portfolio.support.errors import InputError
from portfolio.support.files import check_writable

if TYPE_CHECKING:
    from portfolio.report import Result

_PATH = click.Path(readable=False, path_type=Path)


@click.command(
    "report",
    cls=Command,
    epilog="""
    driftfolio report                       # from the folder 'reports'
    driftfolio report reports/plan.json --out pictures
    driftfolio report --html                # also one page for a browser
    """,
)
@click.argument("results", type=_PATH, default="reports")
@group(
    "Output",
    click.option("--out", type=_PATH, metavar="DIR", help="A folder other than that of RESULTS."),
    html_option,
)
@version_option
def command(results: Path, out: Path | None, html: bool) -> None:
    """Draw a report again from saved results, without solving.

    RESULTS is a folder that backtest, plan or household wrote, or the summary.json, cohorts.json,
    plan.json or household.json in it.
    """
    folder, result = _load(results)
    out = check_writable(out or folder)
    from portfolio.report import write_report

    write_report(result, out, html=html)
    terminal.say(f"The report is {out / 'report.pdf'}")
    if html:
        terminal.say(f"For a browser: {out / 'report.html'}")


def _load(results: Path) -> tuple[Path, Result]:
    from portfolio.backtest.cohorts.result import COHORTS, CohortResult
    from portfolio.backtest.result import SUMMARY, BacktestResult
    from portfolio.household.result import SUMMARY as HOUSEHOLD
    from portfolio.household.result import HouseholdResult
    from portfolio.plan.result import PLAN, PlanResult

    kinds: dict[str, type[Result]] = {
        SUMMARY: BacktestResult,
        COHORTS: CohortResult,
        PLAN: PlanResult,
        HOUSEHOLD: HouseholdResult,
    }
    paths = [results] if results.name in kinds else [results / name for name in kinds]
    found = [path for path in paths if path.is_file()]
    if not found:
        raise InputError(
            f"There is no {SUMMARY} or {PLAN} at '{results}', and no {COHORTS} or {HOUSEHOLD}. "
            "Name the folder that a backtest, a plan or a household's run wrote."
        )
    if len(found) > 1:
        held = {
            COHORTS: "two backtests",
            PLAN: "both a backtest and a plan",
            HOUSEHOLD: "a household's plan and other results",
        }[found[-1].name]
        names = " or ".join(f"'{path}'" for path in found)
        raise InputError(f"'{results}' holds {held}. Name the one to draw: {names}.")
    return found[0].parent, kinds[found[0].name].load(found[0].parent)
