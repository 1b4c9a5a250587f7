"""The options that several commands share, and what they turn into."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from portfolio.cli import terminal
from portfolio.cli.parsing import CommaList, Date, Function, Rate, group
from portfolio.settings import (
    DEFAULT_STAGES,
    EARLIEST,
    MEANS,
    PERIODS,
    POLICIES,
    SEARCHES,
    Implied,
    Settings,
)
from portfolio.support.errors import InputError

if TYPE_CHECKING:
    from portfolio.market import Market

Options = Mapping[str, Any]

PATH = click.Path(readable=False)  # The readers check files, and know the remedy.
_FINDINGS_SHOWN = 12


def _setting(flag: str, kind: Any, metavar: str, text: str) -> Any:
    """An option whose default is that of the `Settings` field of its name."""
    default = getattr(Settings, flag.removeprefix("--").replace("-", "_"))
    # A default that follows from other options is left to `Settings`, and stated in `text`.
    default = None if isinstance(default, Implied) else default
    return click.option(
        flag, type=kind, metavar=metavar, default=default, show_default=True, help=text
    )


def _go_offline(ctx: click.Context, _: click.Parameter, offline: bool) -> bool:
    """Set the variable for this command, so that every download obeys, a worker's too."""
    if offline:
        ctx.with_resource(_variable_set("PORTFOLIO_OFFLINE", "1"))
    return offline


@contextmanager
def _variable_set(name: str, value: str) -> Iterator[None]:
    before, os.environ[name] = os.environ.get(name), value
    try:
        yield
    finally:
        if before is None:
            del os.environ[name]
        else:
            os.environ[name] = before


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
        type=CommaList(),
        metavar="A,B,...",
        help="Plans (dpso, pso, ga, exact, single-stage) and baselines (equal-weight, risk-parity "
        "and more).  [default: the plans and the usual baselines]",
    ),
)
_end_date_options = group(
    "End date and goal",
    _setting("--years", float, "N", "Plan to an end date: yearly, dynamic, from all of the past."),
    click.option(
        "--deposit",
        metavar="AMOUNT[:FIRST-LAST]",
        multiple=True,
        help="Money paid in a year. It may repeat.",
    ),
    click.option(
        "--withdraw",
        metavar="AMOUNT[:FIRST-LAST]",
        multiple=True,
        help="Money taken out a year. It may repeat.",
    ),
    _setting("--flows", PATH, "FILE", "A table year,amount; a withdrawal is negative."),
    _setting("--target", float, "AMOUNT", "Money wanted at the end."),
    _setting(
        "--inflation",
        Rate(takes_percent=True),
        "RATE",
        "0.025 or a price index. Money is then in today's prices.",
    ),
    _setting(
        "--objective",
        str,
        "KIND",
        "mean-risk, or goal.  [default: goal with a target or a withdrawal]",
    ),
    _setting(
        "--solve-for", str, "WHAT", "With plan: the deposit or withdrawal that gives --chance."
    ),
    _setting("--chance", float, "P", "The chance of the goal that --solve-for aims at."),
)
_scenario_options = group(
    "Scenarios",
    _setting(
        "--rebalance",
        str,
        "PERIOD",
        f"The length of a stage: {', '.join(PERIODS)}.  [default: quarterly]",
    ),
    _setting("--stages", int, "N", f"Periods to plan ahead.  [default: {DEFAULT_STAGES}]"),
    _setting("--branching", CommaList(click.INT), "12,4,3", "Children of a node, by stage."),
    _setting(
        "--lookback-years", float, "YEARS", "History from which scenarios are drawn.  [default: 10]"
    ),
    click.option("--shrink/--no-shrink", default=True, help="Shrink the sample means (default)."),
    _setting("--means", str, "KIND", f"What they are shrunk toward: {' or '.join(MEANS)}."),
    _setting("--risk-model", str, "KIND", "reverting, from current risk to the long run; or flat."),
    _setting("--assumptions", PATH, "FILE", "Your own returns, volatilities and correlations."),
    _setting("--cash-rate", Rate(), "RATE", "What cash earns a year: 0.02, tbill or a file."),
)
_objective_options = group(
    "Objective, E[W] - lambda * Risk(W)",
    _setting("--risk", str, "NAME", "variance, semivariance, cvar, shortfall, var or drawdown."),
    _setting("--risk-aversion", float, "LAMBDA", "The weight of risk."),
    _setting(
        "--target-volatility", float, "X", "In its place: the next period's volatility, a year."
    ),
    _setting("--confidence", float, "LEVEL", "The level of cvar and var."),
    _setting("--goal", float, "G", "Final wealth aimed at, per unit: 1.1 is a 10% gain."),
)
_cost_options = group(
    "Costs",
    _setting("--cost-bps", float, "B", "Basis points of the money traded."),
    _setting("--fixed-fee", float, "F", "A fee for each asset traded, in the money of --capital."),
    _setting("--capital", float, "C", "Initial wealth in money."),
)
_limit_options = group(
    "Limits",
    _setting("--max-weight", float, "X", "The largest share of wealth in one asset."),
    _setting("--min-weight", float, "X", "An asset is either absent or at least this."),
    _setting("--max-assets", int, "K", "The most assets held; cash is not counted."),
    _setting("--min-assets", int, "K", "The fewest assets held."),
    click.option("--cash/--no-cash", default=True, help="With --no-cash, stay fully invested."),
    _setting("--max-turnover", float, "X", "Money bought plus sold at one date, over wealth."),
    _setting("--limits", PATH, "FILE", "Bounds and costs by asset, and caps on groups."),
)
_search_options = group(
    "Search",
    _setting("--search", str, "KIND", f"How a swarm covers the tree: {' or '.join(SEARCHES)}."),
    _setting(
        "--policy", str, "KIND", f"What weights depend on: {', '.join(POLICIES)}.  [default: tree]"
    ),
    _setting(
        "--paths", int, "N", "Paths for a stagewise or dynamic policy.  [default: 500 or more]"
    ),
    click.option(
        "--validate/--no-validate",
        default=True,
        help="A stagewise policy must beat a constant mix (default).",
    ),
    _setting("--time-limit", float, "SECONDS", "Allowed for each mixed-integer program."),
    _setting("--mix", str, "A=60,B=40", "A fixed mix of your own to compare with."),
    _setting("--seed", int, "N", "The same seed gives the same result."),
)


def settings_options(function: Function) -> Function:
    """An option for each field of `Settings` that text can express."""
    groups = _scenario_options, _objective_options, _cost_options, _limit_options, _search_options
    for decorate in reversed((_end_date_options, *groups)):
        function = decorate(function)
    return function


def settings_from(options: Options) -> Settings:
    names = {field.name for field in fields(Settings)}
    given = {name: options[name] for name in names & options.keys()}
    source = click.get_current_context().get_parameter_source
    typed = [
        source(name) == ParameterSource.COMMANDLINE
        for name in ("risk_aversion", "target_volatility")
    ]
    if all(typed):
        raise InputError(
            "--target-volatility takes the place of --risk-aversion. Give one of them."
        )
    if source("chance") == ParameterSource.COMMANDLINE and not given["solve_for"]:
        raise InputError(
            "--chance is what --solve-for aims at. Add --solve-for deposit or withdrawal, or "
            "leave it out."
        )
    if typed[0]:
        given["target_volatility"] = None  # The flag wins over a settings file.
    return Settings.from_dict({name: value for name, value in given.items() if value is not None})


def pinned(options: Options) -> dict[str, Any]:
    """`options` with the defaults that follow from others filled in, for a settings file."""
    settings = settings_from(options)
    implied = [name for name, value in vars(settings).items() if isinstance(value, Implied)]
    return {
        **options,
        **{name: settings.to_dict()[name] for name in [*implied, "target_volatility"]},
    }


def check_html(options: Options) -> None:
    if options["html"] and not options["report"]:
        raise InputError("--html is a form of the report, so --no-report cannot go with it.")


def market_from(options: Options) -> Market:
    """Load the prices that `data_options` name, and say what was read and what looks wrong."""
    from portfolio.market import load_market

    market = load_market(
        options.get("assets"),
        list(options["prices"]) or None,
        offline=options.get("offline", False),
        price_column=options.get("price_column"),
        date_format=options.get("date_format"),
        decimal=options.get("decimal"),
        encoding=options.get("encoding"),
        returns=options.get("returns_in") or options.get("returns", False),
        currency=options.get("currency"),
    )
    terminal.note(f"Prices: {market.source}")
    terminal.notes(market.notes)
    for finding in market.findings[:_FINDINGS_SHOWN]:
        terminal.note(f"Warning: {finding.message}")
    if (more := len(market.findings) - _FINDINGS_SHOWN) > 0:
        terminal.note(f"Warning: {more} more like these are listed under 'data' in the results.")
    return market
