"""One declaration of an option gives its field, its check, its flag and its documentation."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from portfolio.support.checks import flag_of

Check = Callable[[str, Any], object]
"""Takes an option's flag and a value. It returns the value in its stored form, or refuses it."""


@dataclass(frozen=True)
class Option:
    """A field of `Settings`, as its users meet it.

    Attributes:
        name: The field's name.
        default: Its value if none is given.
        heading: The group that lists it, in `--help` and in the manual.
        metavar: What stands for its value there. It is None for a switch.
        check: Its type also decides how the flag is parsed.
        meaning: Whole sentences, which name other options by their flags.
        rule: How the default follows from other options, if it does.
        flag: None if only Python can give it.
    """

    name: str
    default: object
    heading: str
    metavar: str | None
    check: Check
    meaning: str
    rule: str | None
    flag: str | None

    @property
    def stated_default(self) -> str:
        """The default in words; empty if there is nothing by default."""
        if self.rule:
            return self.rule
        if isinstance(self.default, bool):
            return "on" if self.default else "off"
        if isinstance(self.default, float):
            return f"{self.default:g}"
        return "" if self.default in (None, ()) else str(self.default)


@dataclass(frozen=True)
class Group:
    """A heading. Calling it declares a dataclass field as an option under that heading."""

    heading: str

    def __call__(
        self,
        default: object,
        metavar: str | None,
        check: Check,
        meaning: str,
        *,
        rule: str | None = None,
        flag: str | None = "",
    ) -> Any:
        """The arguments are those of `Option`. By default the flag is the field's name."""
        declared = Option("", default, self.heading, metavar, check, meaning, rule, flag)
        return dataclasses.field(default=default, metadata={"option": declared})


def options_of(declaring: Any) -> dict[str, Option]:
    """The options of a dataclass by name, in the order of its fields."""
    options = {}
    for field in dataclasses.fields(declaring):
        declared = field.metadata["option"]
        flag = flag_of(field.name) if declared.flag == "" else declared.flag
        options[field.name] = dataclasses.replace(declared, name=field.name, flag=flag)
    return options


class Implied:
    """Marks a default that follows from other options, so that it follows them in a copy too."""


class ImpliedText(Implied, str):
    pass


class ImpliedNumber(Implied, float):
    pass


class ImpliedCount(Implied, int):
    pass


def unmarked(value: object) -> Any:
    """`value` as the plain type that it is, if it is `Implied`."""
    if isinstance(value, ImpliedText):
        return str(value)
    if isinstance(value, ImpliedNumber):
        return float(value)
    if isinstance(value, ImpliedCount):
        return int(value)
    return value
