"""The options that several commands share, and what they turn into."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from portfolio.cli import terminal
from portfolio.cli.config import strategies_to_follow
from portfolio.cli.parsing import PATH, SOLVER, CommaList, Date, Options, group
from portfolio.cli.status import variable_set
from portfolio.settings import EARLIEST, Settings
from portfolio.support.errors import InputError

if TYPE_CHECKING:
    from portfolio.market import Market

_FINDINGS_SHOWN = 12


def _go_offline(ctx: click.Context, _: click.Parameter, offline: bool) -> bool:
    """Set the variable for this command, so that every download obeys, a worker's too."""
    if offline:
        ctx.with_resource(variable_set("PORTFOLIO_OFFLINE", "1"))
    return offline


assets_option = click.option(
    "--assets",
    type=CommaList(),
    metavar="A,B,...",
    help="Yahoo symbols, or the assets to take from --prices. With neither, a bundled sample.",
)
prices_option = click.option(
    "--prices", type=PATH, metavar="PATH ...", multiple=True, help="Price files or folders."
)
offline_option = click.option(
    "--offline",
    is_flag=True,
    callback=_go_offline,
    help="Use cached downloads only, as PORTFOLIO_OFFLINE=1 does.",
)
out_option = click.option(
    "--out",
    type=click.Path(readable=False, path_type=Path),
    metavar="DIR",
    default="reports",
    show_default=True,
    help="The folder for the results.",
)
report_option = click.option(
    "--report/--no-report", default=True, help="With --no-report, write the data files only."
)
html_option = click.option(
    "--html", is_flag=True, help="Also write report.html, one file to open in a browser."
)

data_options = group(
    "Prices",
    assets_option,
    prices_option,
    click.option("--price-column", metavar="NAME", help="The column to read from each file."),
    click.option("--date-format", metavar="FORMAT", help="The files' dates, such as %d/%m/%Y."),
    click.option("--decimal", metavar="MARK", help="The files' decimal mark: '.' or ','."),
    click.option("--encoding", metavar="NAME", help="The files' encoding, such as cp1252."),
    click.option("--returns", is_flag=True, help="The files hold returns, not prices."),
    click.option(
        "--returns-in",
        type=click.Choice(["percent", "fraction"]),
        metavar="UNIT",
        help="percent or fraction, if the file leaves it in doubt. Implies --returns.",
    ),
    click.option("--currency", metavar="CODE", help="Convert downloads to this currency."),
    offline_option,
)
period_options = group(
    "Backtest",
    click.option(
        "--start",
        type=Date(EARLIEST),
        help="First day, as 2020-01-31, or earliest.  [default: once every asset has history]",
    ),
    click.option("--end", type=Date(), help="Last day, inclusive.  [default: the last price]"),
    click.option(
        "--strategies",
        type=CommaList(SOLVER),
        metavar="A,B,...",
        callback=strategies_to_follow,
        help="Plans (dpso, pso, ga, exact, single-stage, or a rule of your own as "
        "NAME=file.py:Class) and baselines (equal-weight, risk-parity and more).  [default: the "
        "plans and the usual baselines]",
    ),
)


def check_html(options: Options) -> None:
    if options["html"] and not options["report"]:
        raise InputError("--html is a form of the report, so --no-report cannot go with it.")


def with_benchmark(settings: Settings, options: Options, market: Market) -> Settings:
    """`settings` with their benchmark read. Members that `--assets` left out are loaded too."""
    from portfolio.decision.inputs import benchmark_of

    benchmark = benchmark_of(settings, market, lambda members: _load(members, options).prices)
    return replace(settings, benchmark=benchmark)


def market_from(options: Options) -> Market:
    """Load the prices that `data_options` name, and say what was read and what looks wrong."""
    market = _load(options.get("assets"), options)
    terminal.note(f"Prices: {market.source}")
    terminal.notes(market.notes)
    for finding in market.findings[:_FINDINGS_SHOWN]:
        terminal.note(f"Warning: {finding.message}")
    if (more := len(market.findings) - _FINDINGS_SHOWN) > 0:
        terminal.note(f"Warning: {more} more like these are listed under 'data' in the results.")
    return market


def _load(assets: Sequence[str] | None, options: Options) -> Market:
    from portfolio.market import load_market

    return load_market(
        assets,
        list(options["prices"]) or None,
        offline=options.get("offline", False),
        price_column=options.get("price_column"),
        date_format=options.get("date_format"),
        decimal=options.get("decimal"),
        encoding=options.get("encoding"),
        returns=options.get("returns_in") or options.get("returns", False),
        currency=options.get("currency"),
    )
