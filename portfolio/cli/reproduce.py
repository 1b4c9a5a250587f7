"""The `reproduce` command."""

from __future__ import annotations

from typing import Any

import click

from portfolio.cli import terminal
from portfolio.cli.config import check_replaceable, config_option, warn_if_changed
from portfolio.cli.options import data_options, market_from, out_option, report_option
from portfolio.cli.parsing import SOLVER, Command, group, version_option
from portfolio.cli.studies import runner_from, save_study_settings, worker_options
from portfolio.reproduce.design import FULL, QUICK
from portfolio.support.files import check_writable, staged


@click.command(
    "reproduce",
    cls=Command,
    epilog="""
    driftfolio reproduce --quick
    driftfolio reproduce --quick --method qpso=examples/quantum.py:Quantum
    driftfolio reproduce --prices prices.csv --out replication
    driftfolio reproduce --seeds 300 --scheduler tcp://127.0.0.1:8786
    """,
)
@group(
    "Study",
    click.option("--quick", is_flag=True, help="Small problems and budgets: seconds, not minutes."),
    click.option(
        "--method",
        type=SOLVER,
        multiple=True,
        metavar="NAME=FILE:CLASS",
        help="Enter a swarm.Rule of your own, with the same tuning and tests. It may repeat.",
    ),
    click.option(
        "--seeds",
        type=int,
        metavar="N",
        help=f"Runs of each method.  [default: {FULL.seeds}, or {QUICK.seeds} with --quick]",
    ),
    click.option(
        "--seed",
        type=int,
        metavar="N",
        default=0,
        show_default=True,
        help="Another seed draws other assets, trees and runs.",
    ),
)
@worker_options
@data_options
@group("Output", out_option, report_option, config_option)
@version_option
def command(**options: Any) -> None:
    """Test the DPSO paper's claims against PSO, a GA and cvxpy."""
    design = (QUICK if options["quick"] else FULL).seeded(options["seed"], options["seeds"])
    out = check_writable(options["out"])
    check_replaceable(out / "replication.toml")
    market = market_from(options)
    fingerprints = {"prices": market.fingerprint}
    warn_if_changed(fingerprints)
    from portfolio.reproduce import findings, method_notes, output
    from portfolio.reproduce.methods import read_entrants
    from portfolio.reproduce.study import run_study
    from portfolio.reproduce.tables import all_verdicts, tabulate

    entrants = read_entrants(options["method"])
    with runner_from(options) as runner:
        study = run_study(market.prices, design, runner, terminal.progress, entrants)
    tables = tabulate(study)
    with staged(out, replaces=output.outdated(out)) as draft:
        output.write_study(study, tables, market, draft, report=options["report"])
        save_study_settings(draft / "replication.toml", options, fingerprints)
    if caution := method_notes.caution(design):
        terminal.notes([caution])
    terminal.say(f"{findings.headline(tables)}.\n")
    terminal.table(findings.VERDICT_HEADER, findings.verdict_rows(all_verdicts(tables)))
    terminal.say(method_notes.CREDIT)
    terminal.say(findings.settings_matter(study, tables))
    terminal.say(f"The report is {out / output.PDF}" if options["report"] else f"Tables: {out}")
