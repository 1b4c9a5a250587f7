"""The `backtest` command."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from portfolio.cli import terminal
from portfolio.cli.config import config_option, save_settings, warn_if_changed
from portfolio.cli.options import (
    Options,
    data_options,
    market_from,
    out_option,
    period_options,
    report_option,
    settings_from,
    settings_options,
)
from portfolio.cli.parsing import Command, group, version_option
from portfolio.files import check_writable, staged

if TYPE_CHECKING:
    from portfolio.backtest.result import BacktestResult


@click.command("backtest", cls=Command, epilog="driftfolio backtest --assets SPY,TLT,GLD")
@data_options
@period_options
@settings_options
@group("Output", out_option, report_option, config_option)
@version_option
def command(**options: Any) -> None:
    """Replay strategies on past prices, after costs."""
    settings = settings_from(options)
    out = check_writable(options["out"])
    from portfolio.backtest.run import run_backtest

    market = market_from(options)
    with terminal.progress("Backtest") as progress:
        result = run_backtest(
            market,
            settings,
            start=options["start"],
            end=options["end"],
            strategies=options["strategies"],
            frontier=options["report"],
            progress=progress,
        )
    result.save(out)
    terminal.notes(result.notes)
    print(result)
    if options["report"]:
        from portfolio.report import write_report

        write_report(result, out)
