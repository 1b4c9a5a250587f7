"""The `sweep` command."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import click

from portfolio.cli import terminal
from portfolio.cli.config import check_replaceable, config_option, warn_if_changed
from portfolio.cli.options import (
    data_options,
    market_from,
    out_option,
    period_options,
    report_option,
    with_benchmark,
)
from portfolio.cli.parsing import Command, Date, group, version_option
from portfolio.cli.settings_flags import settings_from, settings_options
from portfolio.cli.studies import runner_from, save_study_settings, worker_options
from portfolio.support.errors import InputError
from portfolio.support.files import check_writable, staged, write_table
from portfolio.sweep.grid import expand, parse_grid

_PICTURES = ("sweep.pdf", "sweep.png", "sweep_before.png")


@click.command(
    "sweep",
    cls=Command,
    epilog="""
    driftfolio sweep --vary cost-bps=0,10,50 --start 2020-01-01
    driftfolio sweep --prices prices.csv --vary stages=1,2,3 --vary risk-aversion=1,3,10
    driftfolio sweep --vary risk-aversion=1,3,10 --start 2016-01-01 --test-from 2020-01-01
    driftfolio sweep --vary branching=24x4,24x4x3 --vary max-assets=5,none --seeds 10
    driftfolio sweep --prices history.csv --capital 100 --years 30 --vary withdraw=3,4,5
    """,
)
@group(
    "Grid",
    click.option(
        "--vary",
        metavar="SETTING=A,B,...",
        multiple=True,
        help="Values to try for a setting below. Repeat it for every combination of several.",
    ),
    click.option(
        "--seeds",
        type=int,
        metavar="N",
        default=3,
        show_default=True,
        help="Seeds for each combination, from --seed on.",
    ),
    click.option(
        "--test-from",
        type=Date(),
        help="Choose on the dates before this day, and report on the rest, beside equal weights.",
    ),
)
@worker_options
@data_options
@period_options
@settings_options
@group("Output", out_option, report_option, config_option)
@version_option
def command(**options: Any) -> None:
    """Backtest a grid of settings and seeds, in parallel."""
    grid = parse_grid(options["vary"])
    # A varied setting may be what makes the others sound, such as the goal of a shortfall.
    settings = settings_from({**options, **{name: values[0] for name, values in grid.items()}})
    expand(settings, grid, options["seeds"])  # A bad grid is refused before prices are loaded.
    out = check_writable(options["out"])
    check_replaceable(out / "sweep.toml")
    from portfolio.backtest.cohorts.run import NO_HISTORY
    from portfolio.sweep import summary
    from portfolio.sweep.run import fingerprints_of, prices_until, run_sweep

    if settings.years is not None and not (options["prices"] or options["assets"]):
        raise InputError(NO_HISTORY)
    market = market_from(options)
    settings = with_benchmark(settings, options, market)
    if "benchmark" in grid:
        each = [
            replace(settings, benchmark=value, max_tracking_error=None)
            for value in grid["benchmark"]
        ]
        grid["benchmark"] = [with_benchmark(one, options, market).benchmark for one in each]
    points = expand(settings, grid, seeds=1)
    used = prices_until(market, options["end"])
    fingerprints = {"prices": used.fingerprint, **fingerprints_of(points, used)}
    warn_if_changed(fingerprints, market)
    with runner_from(options) as runner, terminal.progress("Backtests") as progress:
        sweep = run_sweep(
            market,
            settings,
            grid,
            seeds=options["seeds"],
            runner=runner,
            start=options["start"],
            end=options["end"],
            test_from=options["test_from"],
            strategies=options["strategies"],
            offline=options["offline"],
            progress=progress,
        )
    with staged(out, replaces=_PICTURES) as draft:
        write_table(sweep.table, draft / "sweep.csv")
        # With the end fixed, the file repeats this sweep even after more prices have come in.
        dated = {**options, "end": options["end"] or used.prices.index[-1].date()}
        save_study_settings(draft / "sweep.toml", dated, fingerprints)
        if options["report"]:
            from portfolio.sweep.drawing import draw_sweep

            draw_sweep(sweep, draft)
    terminal.notes(sweep.notes)
    terminal.table(summary.header(sweep), summary.shown_rows(sweep))
    if sweep.test_from:
        for paragraph in summary.legend(sweep), *summary.findings(sweep):
            terminal.say(paragraph)
    terminal.note("Warning: " + " ".join(summary.cautions(sweep)))
    terminal.say(f"Every seed is in {out / 'sweep.csv'}")
