"""The `plan` command."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from portfolio.cli import terminal
from portfolio.cli.config import check_replaceable, config_option, warn_if_changed
from portfolio.cli.next_year import carried_on
from portfolio.cli.options import (
    check_html,
    data_options,
    html_option,
    market_from,
    out_option,
    report_option,
    with_benchmark,
)
from portfolio.cli.parsing import PATH, SOLVER, Command, Date, Options, group, version_option
from portfolio.cli.settings_flags import pinned, settings_from, settings_options
from portfolio.cli.studies import save_study_settings, workers_option
from portfolio.settings import SOLVERS, Settings
from portfolio.support.checks import check_choice, flag_of
from portfolio.support.errors import InputError
from portfolio.support.files import check_writable, staged

if TYPE_CHECKING:
    from portfolio.market import Market
    from portfolio.plan.result import PlanResult
    from portfolio.scenarios import Tree

SETTINGS = "plan.toml"
_ABOUT_PRICES = (
    *("assets", "prices", "as_of", "price_column", "date_format", "decimal", "encoding"),
    *("returns", "returns_in", "currency"),
)

_plan_options = group(
    "Plan",
    click.option(
        "--as-of",
        type=Date(),
        help="Decide on this day, from earlier prices.  [default: the day after the last price]",
    ),
    click.option(
        "--years-later",
        type=click.IntRange(min=1),
        metavar="N",
        help="Carry on the plan of --config so many years on, with the flows that are left.",
    ),
    click.option("--tree", type=PATH, metavar="FILE", help="A scenario tree, in place of prices."),
    click.option(
        "--holdings", type=PATH, metavar="FILE", help="What you hold: shares, money or weights."
    ),
    click.option(
        "--leave-unmatched", is_flag=True, help="Leave alone holdings that are none of the assets."
    ),
    click.option("--fractional", is_flag=True, help="Allow parts of a share in the orders."),
    click.option(
        "--solver",
        type=SOLVER,
        metavar="NAME",
        default=SOLVERS[0],
        show_default=True,
        help="A swarm (dpso, pso or ga), exact for cvxpy, or your own rule as NAME=file.py:Class.",
    ),
)
_frontier_option = click.option(
    "--frontier/--no-frontier",
    default=None,
    help="List the efficient frontiers, or skip them.  [default: drawn in the report only]",
)


@click.command(
    "plan",
    cls=Command,
    epilog="""
    driftfolio plan --capital 100000 --deposit 12000 --years 20 --target 600000
    driftfolio plan --capital 800000 --years 30 --solve-for withdrawal --chance 0.9
    driftfolio plan --capital 10000         # on the bundled sample, offline
    driftfolio plan --assets SPY,TLT,GLD --holdings mine.csv --fixed-fee 5
    driftfolio plan --prices prices.csv --max-assets 10 --min-weight 0.05
    driftfolio plan --policy stagewise --stages 40 --risk shortfall --goal 2
    driftfolio plan --benchmark equal-weight --signal momentum.csv:6 --max-tracking-error 0.03
    driftfolio plan --tree tree.json --solver exact
    driftfolio plan --config reports/plan.toml
    driftfolio plan --config reports/plan.toml --years-later 1 --capital 118000
    """,
)
@data_options
@_plan_options
@settings_options
@group("Workers", workers_option)
@group("Output", out_option, report_option, html_option, _frontier_option, config_option)
@version_option
def command(**given: Any) -> None:
    """Plan several periods ahead, and list today's orders."""
    settings = settings_from(given)
    check_html(given)
    if ":" not in given["solver"]:
        check_choice("--solver", given["solver"], SOLVERS)
    check_replaceable(check_writable(given["out"]) / SETTINGS)
    from portfolio.cli.plan_screen import show
    from portfolio.market import Market
    from portfolio.plan.preparation import default_day
    from portfolio.plan.run import make_plan

    source = _source(given, settings)
    market = source if isinstance(source, Market) else None
    options = carried_on(given, default_day(market))
    settings = settings_from(options)
    if market is not None:
        settings = with_benchmark(settings, options, market)
    if settings.search == "nested":
        terminal.announce_compiling([options["solver"]])
    with terminal.progress("Solving") as progress:
        result = make_plan(
            source,
            settings,
            as_of=options["as_of"],
            holdings=options["holdings"],
            leave_unmatched=options["leave_unmatched"],
            solver=options["solver"],
            fractional=options["fractional"],
            frontier=options["report"] if options["frontier"] is None else options["frontier"],
            workers=options["workers"],
            progress=progress,
        )
    if options is given:  # A plan that is carried on has new inputs by design.
        warn_if_changed(result.data["fingerprints"], source)
    terminal.notes(note for note in result.notes if note not in result.solver_notes)
    _save(result, options)
    show(result, frontier=bool(options["frontier"]))
    terminal.written(options["out"], report=options["report"])
    if options["html"]:
        terminal.say(f"For a browser: {options['out'] / 'report.html'}")


def _source(options: Options, settings: Settings) -> Market | Tree | None:
    from portfolio.scenarios import read_tree

    if options["tree"] is None:
        about_prices = any(options.get(name) for name in _ABOUT_PRICES if name != "as_of")
        return market_from(options) if about_prices or not settings.needs_no_prices else None
    for name in _ABOUT_PRICES:
        if options.get(name):
            raise InputError(
                f"--tree takes the place of prices, so {flag_of(name)} cannot go with it. Leave "
                "out one of them."
            )
    return read_tree(options["tree"])


def _save(result: PlanResult, options: Options) -> None:
    """All files or none, so that a folder never holds the halves of two runs."""
    from portfolio.plan.storage import OPTIONAL_FILES
    from portfolio.report import REPORT_FILES, write_report

    stale = (*OPTIONAL_FILES, *(REPORT_FILES if options["report"] else ()))
    with staged(options["out"], replaces=stale) as draft:
        result.save(draft)
        # With the date fixed, the file repeats this plan even after more prices have come in.
        dated = {**pinned(options), "as_of": result.as_of}
        save_study_settings(draft / SETTINGS, dated, result.data["fingerprints"])
        if options["report"]:
            write_report(result, draft, html=options["html"])
