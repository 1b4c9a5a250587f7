"""The flags that describe a simple household, or change a key of its file."""

from __future__ import annotations

import re
from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from portfolio.cli.parsing import CommaList, group
from portfolio.support.errors import InputError

if TYPE_CHECKING:
    from portfolio.household.file import Household

_PEOPLE = ("you", "partner")
_AMOUNT = re.compile(r"(?P<digits>(\d+|[1-9]\d{0,2}([,_]\d{3})+)(\.\d+)?(e\d+)?)(?P<unit>[km]?)")
_UNITS = {"": 1, "k": 1e3, "m": 1e6}
# These make whole tables, so a file leaves no room for them.
_WITHOUT_A_FILE = ("age", "sex", "pension", "save")
# Each of these sets the key that has its name for short.
_ONE_KEY = (
    *("start", "years", "currency", "savings", "retire", "need", "most", "max_cut", "last_year"),
    *("rule", "risk_aversion", "legacy", "assumptions", "fee", "seed", "solver", "effort"),
    "prices",
)


class _Money(click.ParamType):
    name = "amount"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        text = str(value).strip().lower()
        match = _AMOUNT.fullmatch(text)
        if match is None:
            self.fail(f"'{value}' is not an amount of money. Write it as 40000.", param, ctx)
        if re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", text):
            self.fail(f"did you mean {text.replace('.', '')}? Write it so.", param, ctx)
        amount = float(re.sub("[,_]", "", match["digits"])) * _UNITS[match["unit"]]
        if 0 < amount < 1:
            self.fail(f"{value} looks like a rate. Give an amount, such as 40000.", param, ctx)
        return amount


class _Pension(_Money):
    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        amount, colon, age = str(value).partition(":")
        if colon and not age.strip().isdecimal():
            self.fail(f"'{value}' is not AMOUNT or AMOUNT:AGE, such as 24000:67.", param, ctx)
        pension = {"amount": super().convert(amount, param, ctx)}
        return pension | {"from": int(age)} if colon else pension


class _NumberOrText(click.ParamType):
    """The file's own check reads a word or a percentage, and names the key if it cannot."""

    name = "value"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return float(value)
        except ValueError:
            return value


def _amount(flag: str, text: str) -> Any:
    return click.option(flag, type=_Money(), metavar="AMOUNT", help=text)


def _value(flag: str, metavar: str, text: str) -> Any:
    return click.option(flag, type=_NumberOrText(), metavar=metavar, help=text)


household_options = group(
    "Household (amounts are a year's, in today's money)",
    click.option(
        "--age",
        type=CommaList(click.IntRange(0, 119)),
        metavar="N[,N]",
        multiple=True,
        help="Your age this year, and any partner's.",
    ),
    click.option(
        "--sex",
        type=CommaList(click.Choice(["female", "male"])),
        metavar="SEX[,SEX]",
        multiple=True,
        help="female or male, for the life table.  [default: the mean of both]",
    ),
    click.option("--years", type=int, metavar="N", help="A fixed horizon, in place of ages."),
    _amount("--savings", "What you have now."),
    click.option(
        "--pension",
        type=_Pension(),
        metavar="AMOUNT[:AGE]",
        multiple=True,
        help="An income for life, from that age. Of a couple's, the second is the partner's.",
    ),
    _amount("--save", "What you add until you retire."),
    click.option("--retire", type=int, metavar="AGE", help="When spending starts.  [default: now]"),
    _amount("--need", "The least that you can live on.  [default: 0]"),
    _amount("--most", "The most that you would spend.  [default: no ceiling]"),
    _value("--max-cut", "RATE", "The largest cut in spending in one year, such as 10%."),
    _amount("--last-year", "What you spent last year, from which a cut is measured."),
    click.option(
        "--rule",
        metavar="NAME",
        help="best, fixed, percentage, amortised, guardrails or smoothed.  [default: best]",
    ),
    _value("--risk-aversion", "X", "From 2, which is bold, to 8, which is wary.  [default: 4]"),
    _value("--legacy", "WISH", "How much to leave: none, some or much.  [default: some]"),
    click.option(
        "--assumptions",
        metavar="FILE",
        help="The returns: cautious, long-run or a file.  [default: cautious]",
    ),
    _value("--fee", "RATE", "What investing costs a year, such as 0.5%.  [default: 0]"),
    click.option("--start", type=int, metavar="YEAR", help="The first year.  [default: this one]"),
    click.option("--currency", metavar="CODE", help="Names the money in the report."),
)


def household_from(options: Mapping[str, Any]) -> Household:
    """The checked household of the file, or of the flags. With both, a flag replaces its key."""
    from portfolio.household.advice.keys import dotted_key
    from portfolio.household.reading import read_household, with_values

    given = {name: options[name] for name in _ONE_KEY if options[name] not in (None, ())}
    if "solver" in given:
        given["solver"] = _with_absolute_path(given["solver"])
    if options["file"] is None:
        household = read_household(_simple(options))
    elif clashing := [name for name in _WITHOUT_A_FILE if options[name] not in (None, ())]:
        raise InputError(
            f"--{clashing[0]} is for a household without a file. Put it in '{options['file']}' "
            "instead."
        )
    else:
        household = read_household(options["file"])
    changes = {dotted_key(household, name): value for name, value in given.items()}
    household = with_values(household, changes)
    if options["prices"] and not any(each.holdings for each in household.accounts.values()):
        raise InputError(
            "--prices values an account's holdings, and no account lists any. In the household's "
            'file, write holdings = "broker.csv" in place of an account\'s value.'
        )
    return household


def _with_absolute_path(solver: str) -> str:
    """So that the saved file finds a rule of the user's own from any folder."""
    match = re.fullmatch(r"(?P<name>[^=]*=)?(?P<path>.+\.py)(?P<rule>:[^:]+)", solver)
    if match is None:
        return solver
    return f"{match['name'] or ''}{Path(match['path']).expanduser().absolute()}{match['rule']}"


def _simple(options: Mapping[str, Any]) -> dict[str, Any]:
    ages = [age for given in options["age"] for age in given]
    sexes = [sex for given in options["sex"] for sex in given]
    _check_simple(options, ages, sexes)
    start = date.today().year if options["start"] is None else options["start"]
    tables: dict[str, Any] = {
        "start": start,
        "people": {name: {"born": start - age} for name, age in zip(_PEOPLE, ages, strict=False)},
        "accounts": {"savings": {"value": options["savings"]}},
        "income": {},
    }
    for name, sex in zip(_PEOPLE, sexes, strict=False):
        tables["people"][name]["sex"] = sex
    for number, pension in enumerate(options["pension"], start=1):
        owner = {"owner": _PEOPLE[number - 1]} if len(ages) == 2 else {}
        tables["income"]["pension" if number == 1 else f"pension-{number}"] = pension | owner
    if options["years"] is not None:
        tables["years"] = options["years"]
    if options["retire"] is not None:
        tables["spending"] = {"from": options["retire"]}
    if options["save"] is not None:
        tables["saving"] = {"work": {"amount": options["save"]}}
    return tables


def _check_simple(options: Mapping[str, Any], ages: list[int], sexes: list[str]) -> None:
    if options["savings"] is None or (not ages and options["years"] is None):
        raise InputError(
            "Give a household's file, or --age and --savings, as in: driftfolio household --age 65 "
            "--savings 800000 --pension 24000:67 --need 40000"
        )
    if ages and options["years"] is not None:
        raise InputError("--years takes the place of --age. Give one of them.")
    if len(ages) > len(_PEOPLE):
        raise InputError(f"--age has {len(ages)} ages. Give one, or two for a couple.")
    if sexes and len(sexes) != len(ages):
        raise InputError("--sex must name one for each age of --age, or be left out.")
    if len(ages) == 2 and len(options["pension"]) > 2:
        raise InputError(
            "--pension is given more than twice, so it is not clear whose each is. Give one for "
            "each of you, then add the others to household.toml."
        )
    if options["save"] is not None and options["retire"] is None:
        raise InputError("--save lasts until you retire. Say when with --retire, such as 65.")
