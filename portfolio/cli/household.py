"""The `household` command."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from portfolio.cli import terminal
from portfolio.cli.household_flags import household_from, household_options
from portfolio.cli.options import check_html, html_option, out_option, report_option
from portfolio.cli.parsing import Command, group, version_option
from portfolio.cli.studies import workers_option

_PATH = click.Path(readable=False, path_type=Path)  # The readers check files, and know the remedy.

_question_options = group(
    "Further questions",
    click.option(
        "--history",
        type=_PATH,
        metavar="FILE",
        help="Follow the plan from each year of these past returns, which are after inflation.",
    ),
    click.option(
        "--returns-in",
        type=click.Choice(["percent", "fraction"]),
        metavar="UNIT",
        help="percent or fraction, if the history leaves it in doubt.",
    ),
    click.option(
        "--vary",
        metavar="KEY=A,B,...",
        multiple=True,
        help="Plan again with each value of a key, such as spending.need. It may repeat.",
    ),
    click.option(
        "--since",
        type=_PATH,
        metavar="DIR",
        help="Say what has changed since the results in this folder, and why.",
    ),
    click.option(
        "--prices",
        type=_PATH,
        metavar="PATH ...",
        multiple=True,
        help="Share prices, for accounts that list their holdings.",
    ),
)
_search_options = group(
    "Search",
    click.option("--seed", type=int, metavar="N", help="Chooses the futures.  [default: 0]"),
    click.option(
        "--solver",
        metavar="NAME",
        help="dpso, pso, ga, or your own rule as NAME=file.py:Class.  [default: dpso]",
    ),
    click.option(
        "--effort",
        type=float,
        metavar="X",
        help="The size of the search: 0.2 is rough and quick.  [default: 1]",
    ),
    workers_option,
)


@click.command(
    "household",
    cls=Command,
    epilog="""
    driftfolio household --age 65 --savings 800000 --pension 24000:67 --need 40000
    driftfolio household --age 35 --savings 50000 --save 15000 --retire 65 --vary retire=62,67
    driftfolio household reports/household.toml --html       # after editing it
    driftfolio household ours.toml --history returns.csv
    driftfolio household ours.toml --since last-year --out this-year
    """,
)
@click.argument("file", type=_PATH, required=False)
@household_options
@_question_options
@_search_options
@group("Output", out_option, report_option, html_option)
@version_option
def command(**options: Any) -> None:
    """Say how much to spend and what to hold, for life.

    FILE describes a household, with its accounts, income, expenses and taxes. For a quick start,
    give --age and --savings instead: the run writes household.toml, to edit and run again.
    """
    check_html(options)
    if options["returns_in"] and not options["history"]:
        raise click.UsageError("--returns-in describes --history. Give that, or leave it out.")
    household = household_from(options)
    from portfolio.cli.household_folder import ResultsFolder
    from portfolio.cli.household_screen import show
    from portfolio.household.advice.run import advise_household

    folder = ResultsFolder(household, options)
    with terminal.progress("Planning") as progress:
        result = advise_household(
            household,
            history=options["history"],
            returns_in=options["returns_in"],
            vary=options["vary"],
            since=options["since"],
            workers=options["workers"],
            progress=progress,
        )
    folder.save(result)
    show(result)
    terminal.written(options["out"], report=options["report"])
    if options["html"]:
        terminal.say(f"For a browser: {options['out'] / 'report.html'}")
    terminal.say(f"To change anything, edit {options['file'] or folder.file} and run that file.")
