"""What the commands need beyond click: grouped help, examples, lists and dates."""

from __future__ import annotations

import inspect
import itertools
import re
from collections.abc import Callable, Mapping, Sequence
from datetime import date
from typing import Any, TypeVar

import click

Function = TypeVar("Function", bound=Callable[..., Any])
Options = Mapping[str, Any]
"""A command's parsed options, by name."""

version_option = click.version_option(package_name="driftfolio", message="driftfolio %(version)s")

_UNGROUPED = "Other"


class Examples(click.Command):
    """Shows the epilog as example lines, which must not be wrapped."""

    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        if self.epilog:
            with formatter.section("Examples"):
                for line in inspect.cleandoc(self.epilog).splitlines():
                    formatter.write(f"  {line}\n")


class Command(Examples):
    """A command with grouped help, whose `--prices` takes several paths after one flag."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        groups: dict[str, list[tuple[str, str]]] = {}
        for param in self.get_params(ctx):
            if isinstance(param, click.Option) and (record := param.get_help_record(ctx)):
                groups.setdefault(getattr(param, "heading", _UNGROUPED), []).append(record)
        for heading in sorted(groups, key=lambda heading: heading == _UNGROUPED):
            with formatter.section(heading):
                formatter.write_dl(groups[heading], col_max=26)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        return super().parse_args(ctx, _repeat_flag("--prices", args))


def _repeat_flag(flag: str, arguments: list[str]) -> list[str]:
    """Rewrite `flag a b` as `flag a flag b`, the only form that click knows."""
    rewritten: list[str] = []
    in_list = False
    for previous, argument in itertools.pairwise(["", *arguments]):
        if argument.startswith("-"):
            in_list = argument.partition("=")[0] == flag
        elif in_list and previous != flag:
            rewritten.append(flag)
        rewritten.append(argument)
    return rewritten


def group(heading: str, *options: Callable[[Any], Any]) -> Callable[[Function], Function]:
    """One decorator that applies `click.option` decorators and files them under `heading`."""

    def decorate(function: Function) -> Function:
        for option in reversed(options):
            function = option(function)
            function.__click_params__[-1].heading = heading  # type: ignore[attr-defined]
        return function

    return decorate


class CommaList(click.ParamType):
    """`a,b,c` as a tuple. A settings file may give a list instead."""

    name = "list"

    def __init__(self, item: click.ParamType = click.STRING) -> None:
        self.item = item

    def convert(
        self, value: str | Sequence[Any], param: click.Parameter | None, ctx: click.Context | None
    ) -> tuple[Any, ...]:
        if isinstance(value, str):
            value = [part.strip() for part in value.split(",") if part.strip()]
        if not value:
            self.fail("the list is empty.", param, ctx)
        return tuple(self.item.convert(part, param, ctx) for part in value)


class Date(click.ParamType):
    """A date in the one order that cannot be misread."""

    name = "date"

    def __init__(self, *words: str) -> None:
        self.words = words

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> date | str:
        if value in self.words:
            return value
        try:
            return date.fromisoformat(str(value))
        except ValueError:
            self.fail(f"{value!r} is not a date. Write it as 2020-01-31.", param, ctx)


class NamesFile(click.ParamType):
    """Text that is the path of an input, unless it is one of some `names`.

    The readers check the file, as they know the remedy. A settings file must know where in the text
    the path is, to keep it right when its folder moves.
    """

    name = "path"

    def __init__(self, *names: str) -> None:
        self.names = names

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> float | str:
        return str(value)

    def with_path(self, value: Any, change: Callable[[str], str]) -> Any:
        """`value`, with `change` applied to the path in it, if it has one."""
        return value if str(value).casefold() in self.names else change(str(value))


PATH = NamesFile()


class Rate(NamesFile):
    """A number if it reads as one; otherwise a source of rates."""

    name = "rate"

    def __init__(self, *names: str, takes_percent: bool = False) -> None:
        super().__init__(*names)
        self.takes_percent = takes_percent

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> float | str:
        try:
            return float(value)
        except ValueError:
            if value.endswith("%") and not self.takes_percent:
                self.fail("write 2% a year as 0.02.", param, ctx)
            return value

    def with_path(self, value: Any, change: Callable[[str], str]) -> Any:
        is_number = not isinstance(value, str) or value.endswith("%")
        return value if is_number else super().with_path(value, change)


class FileInText(NamesFile):
    """Text in which the group `path` of a `pattern` is a path, if the pattern matches."""

    def __init__(self, pattern: str) -> None:
        super().__init__()
        self.pattern = re.compile(pattern, re.DOTALL)

    def with_path(self, value: Any, change: Callable[[str], str]) -> Any:
        match = self.pattern.fullmatch(value)
        if match is None:
            return value
        start, end = match.span("path")
        return value[:start] + change(match["path"]) + value[end:]


SOLVER = FileInText(r"(?:[^=]*=)?(?P<path>.+\.py):[^:]+")
"""A name, or a rule of the user's own as `NAME=file.py:Class`."""
