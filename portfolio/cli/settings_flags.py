"""A flag for each option that `Settings` declares, and the way back from flags to `Settings`."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from typing import Any

import click

from portfolio.cli.config import FOLLOWED, keeps_earlier_policy, was_typed
from portfolio.cli.parsing import CommaList, FileInText, Function, NamesFile, Options, Rate, group
from portfolio.options.declaration import Check, Implied, Option
from portfolio.options.kinds import Counts, RateOrTable, Repeated, Switch, Table, Text
from portfolio.settings import OPTIONS, Settings
from portfolio.support.checks import Range
from portfolio.support.errors import InputError


def settings_options(function: Function) -> Function:
    """Give a command an option for each field of `Settings` that text can express."""
    with_flags = [option for option in OPTIONS.values() if option.flag]
    groups = [
        group(heading, *map(_flag, options))
        for heading, options in itertools.groupby(with_flags, lambda option: option.heading)
    ]
    for decorate in reversed(groups):
        function = decorate(function)
    return function


def settings_from(options: Options) -> Settings:
    given = {name: options[name] for name in OPTIONS if options.get(name) is not None}
    if was_typed("risk_aversion") and was_typed("target_volatility"):
        raise InputError(
            "--target-volatility takes the place of --risk-aversion. Give one of them."
        )
    if was_typed("chance") and "solve_for" not in given:
        raise InputError(
            "--chance is what --solve-for aims at. Add --solve-for deposit or withdrawal, or "
            "leave it out."
        )
    if was_typed("risk_aversion"):
        given.pop("target_volatility", None)  # The flag wins over a settings file.
    settings = Settings.from_dict(given)
    return settings.preferring_tree() if _needs_tree(options) else settings


def pinned(options: Options) -> dict[str, Any]:
    """`options` to be saved: the defaults that follow from others are filled in, and listed."""
    values = settings_from(options).to_dict()
    implied = [name for name, option in OPTIONS.items() if isinstance(option.default, Implied)]
    followed = [name for name in (*implied, "strategies") if options.get(name) is None]
    filled = {name: values[name] for name in (*implied, "target_volatility")}
    return {**options, **filled, FOLLOWED: followed}


def _needs_tree(options: Options) -> bool:
    """Whether the run has a tree of its own, repeats one on a tree, or calls on cvxpy."""
    if keeps_earlier_policy() or options.get("tree") or options.get("solver") == "exact":
        return True
    # The default strategies include cvxpy's.
    return "strategies" in options and "exact" in (options["strategies"] or ["exact"])


def _flag(option: Option) -> Callable[[Any], Any]:
    flag = option.flag or ""
    stated = option.stated_default
    text = f"{option.meaning}  [default: {stated}]" if stated else option.meaning
    if isinstance(option.check, Switch):
        return click.option(f"{flag}/--no-{flag[2:]}", default=option.default, help=text)
    return click.option(
        flag,
        option.name,
        type=_type(option.check),
        metavar=option.metavar,
        multiple=isinstance(option.check, Repeated),
        # A default that follows from other options is left to `Settings`.
        default=None if isinstance(option.default, Implied) else option.default,
        help=text,
    )


def _type(check: Check) -> click.ParamType:
    if isinstance(check, Range):
        return click.INT if check.whole else click.FLOAT
    if isinstance(check, Counts):
        return CommaList(click.INT)
    if isinstance(check, RateOrTable):
        return Rate(*check.names, takes_percent=check.takes_percent)
    if isinstance(check, Table):
        return NamesFile(*check.names)
    if isinstance(check, Text) and check.path_in:
        return FileInText(check.path_in)
    return click.STRING
