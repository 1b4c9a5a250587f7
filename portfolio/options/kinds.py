"""The kinds of value that an option can take. Each is a `Check`, as is `support.checks.Range`."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

from portfolio.support.checks import Range, check_choice
from portfolio.support.errors import InputError


@dataclass(frozen=True)
class Choice:
    """One of a few words."""

    words: tuple[str, ...]

    def __call__(self, flag: str, value: object) -> object:
        check_choice(flag, value, self.words)
        return value


class Switch:
    """True or false: `--name` or `--no-name`."""

    def __call__(self, flag: str, value: object) -> bool:
        if not isinstance(value, bool):
            raise InputError(f"{flag} must be true or false, not {value!r}.")
        return value


@dataclass(frozen=True)
class Counts:
    """A list of whole numbers, one for each stage."""

    each: Range

    def __call__(self, flag: str, value: object) -> tuple[float, ...]:
        counts = tuple(value) if isinstance(value, Iterable) and not isinstance(value, str) else ()
        if not counts:
            raise InputError(
                f"{flag} must list a number for each stage, such as 12,4,3, not {value!r}."
            )
        return tuple(self.each(flag, count) for count in counts)


@dataclass(frozen=True)
class Table:
    """A file, a pandas object, or a table that `market` has read. Its content is checked there.

    Attributes:
        names: Words that stand for a built-in table, and are no paths.
        takes_dict: Whether a dict will do.
    """

    names: tuple[str, ...] = ()
    takes_dict: bool = False

    def __call__(self, flag: str, value: object) -> object:
        if not (is_table(value) or (self.takes_dict and isinstance(value, Mapping))):
            raise InputError(f"{flag} must be a file or a pandas table, not {value!r}.")
        return value


@dataclass(frozen=True)
class RateOrTable:
    """An annual rate in the range `allowed`, or a `Table` of rates by date."""

    allowed: Range
    names: tuple[str, ...] = ()
    takes_percent: bool = False
    optional: bool = False

    def __call__(self, flag: str, value: object) -> object:
        if value is None and self.optional:
            return None
        if isinstance(value, Real):
            return self.allowed(flag, value)
        if not is_table(value):
            raise InputError(
                f"{flag} must be a number such as 0.02, a file or a pandas table, not {value!r}."
            )
        return value


@dataclass(frozen=True)
class Text:
    """A text in a form of its own, or an object that says the same.

    Attributes:
        read: Checks it, and returns its stored form.
        path_in: A pattern whose group `path` finds the file that such a text names, if any.
    """

    read: Callable[[str, Any], object]
    path_in: str | None = None

    def __call__(self, flag: str, value: object) -> object:
        return self.read(flag, value)


class Repeated(Text):
    """Several such texts, with one flag for each. `read` checks them all."""


def is_table(value: object) -> bool:
    # By their attributes, as the classes are slow to import: pandas, a stream, a table once read.
    is_object = any(hasattr(value, attribute) for attribute in ("iloc", "read", "notes"))
    return is_object or isinstance(value, str | os.PathLike)
