"""The `backtest` command."""

from __future__ import annotations

from typing import Any

import click

from portfolio.cli import terminal
from portfolio.cli.config import config_option
from portfolio.cli.options import (
    data_options,
    market_from,
    out_option,
    period_options,
    report_option,
    settings_from,
    settings_options,
)
from portfolio.cli.parsing import Command, group, version_option
from portfolio.files import check_writable


@click.command("backtest", cls=Command, epilog="driftfolio backtest --assets SPY,TLT,GLD")
@data_options
@period_options
@settings_options
@group("Output", out_option, report_option, config_option)
@version_option
def command(**options: Any) -> None:
    """Replay strategies on past prices, after costs."""
    settings = settings_from(options)
    check_writable(options["out"])
    from portfolio.backtest.run import run_backtest

    market = market_from(options)
    with terminal.progress("Backtest") as progress:
        result = run_backtest(market, settings, progress=progress)
    result.save(options["out"])
