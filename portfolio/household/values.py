"""The kinds of value in a household file. Each complaint completes the sentence "KEY ..."."""

from __future__ import annotations

import math
import os
from collections.abc import Callable
from numbers import Real
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, ValidationInfo

from portfolio.support.errors import did_you_mean

OLDEST_AGE = 119
FIRST_YEAR = 1880
LAST_YEAR = 2300
MOST_BRACKETS = 24
LEGACIES = {"none": 0.0, "some": 10.0, "much": 25.0}
_LARGEST_AMOUNT = 1e15


def number(value: Any, example: str) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise ValueError(f"is {value!r}, which is not a number. Write one such as {example}.")
    return float(value)


def amount(value: Any) -> float:
    is_percent = isinstance(value, str) and value.strip().endswith("%")
    if is_percent or 0 < number(value, "40_000, without quotes") < 1:
        raise ValueError(
            f"is {value!r}, which looks like a rate. Give an amount of money, such as 40_000."
        )
    if value < 0:
        raise ValueError(f"is {value!r}, but no amount can be negative. Give 0 or more.")
    if value > _LARGEST_AMOUNT:
        raise ValueError(f"is {value!r}, which is too large. Give at most {_LARGEST_AMOUNT:g}.")
    return float(value)


def rate(low: float, high: float) -> Callable[[Any], float]:
    """A check of a fraction, or of a percentage in quotes."""

    def checked(value: Any) -> float:
        fraction = _fraction(value)
        if low <= fraction <= high:
            return fraction
        remedy = "Give a rate in that range."
        if not isinstance(value, str) and low <= fraction / 100 <= high:
            remedy = f'For {value:g}%, write "{value:g}%" or {fraction / 100:g}.'
        raise ValueError(
            f"is {value!r}, but must be from {low * 100:g}% to {high * 100:g}%. {remedy}"
        )

    return checked


def _fraction(value: Any) -> float:
    if isinstance(value, str) and value.strip().endswith("%"):
        try:
            return float(value.strip()[:-1] + "e-2")
        except ValueError:
            try:
                return float(value.strip()[:-1]) / 100
            except ValueError:
                pass
    return number(value, '0.005 or "0.5%"')


def whole(low: int, high: int, what: str) -> Callable[[Any], int]:
    def checked(value: Any) -> int:
        is_number = isinstance(value, Real) and not isinstance(value, bool)
        if not (is_number and low <= value <= high and value == int(value)):
            raise ValueError(f"is {value!r}. Give {what}: a whole number from {low} to {high}.")
        return int(value)

    return checked


def between(low: float, high: float, example: str) -> Callable[[Any], float]:
    def checked(value: Any) -> float:
        if not low <= number(value, example) <= high:
            raise ValueError(f"is {value!r}. Give a number from {low:g} to {high:g}.")
        return float(value)

    return checked


def one_of(*choices: str) -> BeforeValidator:
    def checked(value: Any) -> str:
        if not isinstance(value, str) or value not in choices:
            listed = ", ".join(f'"{choice}"' for choice in choices)
            raise ValueError(
                f"is {value!r}. Give one of {listed}.{did_you_mean(str(value), choices)}"
            )
        return value

    return BeforeValidator(checked)


def is_age(when: int) -> bool:
    return when <= OLDEST_AGE


def _when(value: Any) -> int:
    checked = number(value, "2030 or 67")
    plausible = 0 <= checked <= OLDEST_AGE or FIRST_YEAR <= checked <= LAST_YEAR
    if not plausible or checked != int(checked):
        raise ValueError(
            f"is {value!r}. Give a year such as 2030, or a whole age up to {OLDEST_AGE}."
        )
    return int(checked)


def _switch(value: Any) -> bool:
    if not isinstance(value, bool):
        raise ValueError(f"is {value!r}. Write true or false, without quotes.")
    return value


def _text(value: Any) -> str:
    if not isinstance(value, str) or not value.strip():
        raise ValueError(f"is {value!r}. Give a name in quotes.")
    return value


def path(value: Any, info: ValidationInfo) -> str:
    """An absolute path. A relative one starts at the household file's folder."""
    if not isinstance(value, str | os.PathLike) or not str(value).strip():
        raise ValueError(f"is {value!r}. Give the name of a file, in quotes.")
    folder = (info.context or {}).get("folder", ".")
    return str((Path(folder) / Path(value).expanduser()).absolute())


def _legacy(value: Any) -> float:
    if not isinstance(value, str):
        if number(value, "10") > 1000:
            raise ValueError(
                f"is {value!r}, which looks like an amount. It is a weight: how much you would "
                'like to leave for each 1 a year that you spend above your need. "some" is 10.'
            )
        return between(0, 1000, "10")(value)
    if value not in LEGACIES:
        raise ValueError(
            f'is {value!r}. Give "none", "some", "much" or a number.{did_you_mean(value, LEGACIES)}'
        )
    return LEGACIES[value]


def pair(value: Any, example: str) -> tuple[Any, Any]:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise ValueError(f"has {value!r} where a pair belongs. Write it as {example}.")
    return value[0], value[1]


def _weight_range(value: Any) -> tuple[float, float]:
    low, high = map(rate(0, 1), pair(value, "[0.35, 0.65], the least and the most"))
    if low > high:
        raise ValueError(f"is {value!r}. Put the least share first.")
    return low, high


def _claim(value: Any) -> int | tuple[int, int]:
    age = whole(62, 70, "the age of claiming")
    if not isinstance(value, list | tuple):
        return age(value)
    first, last = map(age, pair(value, "[62, 70], the earliest and the latest age"))
    if first > last:
        raise ValueError(f"is {value!r}. Put the earlier age first.")
    return first, last


def _brackets(value: Any) -> tuple[tuple[float, float], ...]:
    example = '[[0, 0], [12_570, "20%"]]: where each bracket starts, and its rate'
    if not isinstance(value, list | tuple) or not value:
        raise ValueError(f"is {value!r}. Write it as {example}.")
    if len(value) > MOST_BRACKETS:
        raise ValueError(f"has {len(value)} brackets. Merge some, to leave {MOST_BRACKETS}.")
    brackets: list[tuple[float, float]] = []
    for entry in value:
        start, share = pair(entry, example)
        try:
            bracket = amount(start), rate(0, 0.8)(share)
        except ValueError as error:
            raise ValueError(
                f"has the bracket {list(entry)!r}, of which one part {error}"
            ) from None
        if brackets and bracket[0] <= brackets[-1][0]:
            raise ValueError(
                f"is out of order: {bracket[0]:,.0f} follows {brackets[-1][0]:,.0f}. List the "
                "brackets by the income at which each starts, lowest first."
            )
        brackets.append(bracket)
    return tuple(brackets)


Amount = Annotated[float, BeforeValidator(amount)]
Share = Annotated[float, BeforeValidator(rate(0, 1))]
Year = Annotated[int, BeforeValidator(whole(FIRST_YEAR, LAST_YEAR, "a calendar year"))]
Age = Annotated[int, BeforeValidator(whole(0, OLDEST_AGE, "an age"))]
When = Annotated[int, BeforeValidator(_when)]
Switch = Annotated[bool, BeforeValidator(_switch)]
Text = Annotated[str, BeforeValidator(_text)]
FilePath = Annotated[str, BeforeValidator(path)]
Legacy = Annotated[float, BeforeValidator(_legacy)]
WeightRange = Annotated[tuple[float, float], BeforeValidator(_weight_range)]
Claim = Annotated[int | tuple[int, int], BeforeValidator(_claim)]
Brackets = Annotated[tuple[tuple[float, float], ...], BeforeValidator(_brackets)]
