"""The `backtest` command."""

from __future__ import annotations

from collections.abc import Collection
from typing import TYPE_CHECKING, Any

import click

from portfolio.cli import terminal
from portfolio.cli.config import check_replaceable, config_option, warn_if_changed
from portfolio.cli.options import (
    check_html,
    data_options,
    html_option,
    market_from,
    out_option,
    period_options,
    report_option,
    with_benchmark,
)
from portfolio.cli.parsing import Command, Options, group, version_option
from portfolio.cli.settings_flags import pinned, settings_from, settings_options
from portfolio.cli.studies import runner_from, save_study_settings, worker_options
from portfolio.settings import Settings
from portfolio.support.errors import InputError
from portfolio.support.files import check_writable, staged

if TYPE_CHECKING:
    from portfolio.backtest.cohorts.result import CohortResult
    from portfolio.backtest.result import BacktestResult
    from portfolio.market import Market

_SETTINGS = "backtest.toml"


@click.command(
    "backtest",
    cls=Command,
    epilog="""
    driftfolio backtest                     # on the bundled sample, offline
    driftfolio backtest --assets SPY,TLT,GLD --cash-rate tbill
    driftfolio backtest --prices prices.csv --start 2015-01-01 --risk cvar --risk-aversion 0.5
    driftfolio backtest --max-assets 5 --fixed-fee 2 --capital 50000 --strategies dpso,equal-weight
    driftfolio backtest --prices prices.csv --signal momentum.csv:6 --benchmark equal-weight
    driftfolio backtest --prices history.csv --capital 100 --target 150 --years 10
    driftfolio backtest --config reports/backtest.toml --out again
    """,
)
@data_options
@period_options
@settings_options
@worker_options
@group("Output", out_option, report_option, html_option, config_option)
@version_option
def command(**options: Any) -> None:
    """Replay strategies on past prices, after costs, and compare them."""
    settings = settings_from(options)
    check_html(options)
    check_replaceable(check_writable(options["out"]) / _SETTINGS)
    from portfolio.backtest import strategies
    from portfolio.backtest.cohorts.run import NO_HISTORY
    from portfolio.cli import backtest_summary

    named = strategies.chosen(options["strategies"], settings)
    if settings.years is not None and not (options["prices"] or options["assets"]):
        raise InputError(NO_HISTORY)
    market = market_from(options)
    settings = with_benchmark(settings, options, market)
    if any(each.solver not in (None, "exact", "single-stage") for each in named.values()):
        terminal.announce_compiling()
    _warn_if_slow(settings, named)
    result = _run(market, settings, options)
    terminal.notes(result.notes)
    _write(result, options, market)
    backtest_summary.show(result)
    terminal.written(options["out"], report=options["report"])
    if options["html"]:
        terminal.say(f"For a browser: {options['out'] / 'report.html'}")


def _run(market: Market, settings: Settings, options: Options) -> BacktestResult | CohortResult:
    from portfolio.backtest.cohorts.run import run_cohorts
    from portfolio.backtest.run import run_backtest

    chosen = {name: options[name] for name in ("start", "end", "strategies")}
    if settings.years is not None:
        with runner_from(options) as runner, terminal.progress("Cohorts") as progress:
            return run_cohorts(market, settings, **chosen, runner=runner, progress=progress)
    if options["scheduler"]:
        raise InputError("--scheduler runs cohorts and studies. Give --years, or leave it out.")
    with terminal.progress("Backtest") as progress:
        chosen |= {"frontier": options["report"], "workers": options["workers"]}
        return run_backtest(market, settings, **chosen, progress=progress)


def _warn_if_slow(settings: Settings, strategies: Collection[str]) -> None:
    has_integers = settings.trading_options.needs_integers or settings.risk == "var"
    by_cvxpy = [name for name in ("exact", "single-stage") if name in strategies]
    if by_cvxpy and has_integers and settings.years is None:
        terminal.note(
            f"Note: On each date, a mixed-integer program may take {settings.time_limit:g} s for "
            f"{' and again for '.join(by_cvxpy)}. To save time, lower --time-limit or choose "
            "--strategies."
        )


def _write(result: BacktestResult | CohortResult, options: Options, market: Market) -> None:
    """All files or none, so that a folder never holds the halves of two runs."""
    from portfolio.backtest.cohorts.result import COHORT_TABLE, COHORTS
    from portfolio.backtest.result import DATA_FILES
    from portfolio.report import REPORT_FILES, write_report

    fingerprints = {"prices": result.data["fingerprint"], "rates": result.data["cash_fingerprint"]}
    fingerprints |= result.data["fingerprints"]
    warn_if_changed(fingerprints, market)
    # What the data decided is pinned, so that the run repeats when more prices have come.
    decided = {name: result.settings[name] for name in ("start", "end", "strategies")}
    if any(":" in text for text in options["strategies"] or ()):
        del decided["strategies"]  # A rule's name alone would not say where to find it.
    # Both kinds of backtest save the same settings file, so the data of one must not outlive it.
    stale = (*DATA_FILES, COHORTS, COHORT_TABLE, *(REPORT_FILES if options["report"] else ()))
    with staged(options["out"], replaces=stale) as draft:
        result.save(draft)
        save_study_settings(draft / _SETTINGS, pinned(options) | decided, fingerprints)
        if options["report"]:
            write_report(result, draft, html=options["html"])
