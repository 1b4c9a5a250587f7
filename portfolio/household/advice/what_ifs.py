"""The same household with one key changed at a time, planned again on the same futures."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from portfolio.household.advice.keys import dotted_key
from portfolio.household.advice.outlook import Outlook, outcome
from portfolio.household.advice.records import WhatIf
from portfolio.household.file import Household
from portfolio.household.model import Model
from portfolio.household.reading import with_values
from portfolio.household.result import HouseholdResult
from portfolio.household.review import check_affordable
from portfolio.support.errors import InputError

Variations = Mapping[str, Sequence[Any]] | Sequence[str] | str
Replan = Callable[[Household], HouseholdResult]

_EXAMPLE = "spending.need=40000,50000"
# These change the yardstick, so a higher worth under one value does not make it the better one.
_CHANGES_WHAT_WORTH_MEANS = re.compile(
    r"preferences.*|people.*|years|start|spending\.(need|survivor|from)"
)


@dataclass(frozen=True)
class Variant:
    key: str
    value: str
    household: Household


def read_variants(household: Household, variations: Variations) -> list[Variant]:
    """Every variant, checked, so that none can fail after the others have been planned."""
    variants = []
    for name, values in _pairs(variations):
        key = dotted_key(household, name)
        for value in values:
            shown = _shown(value)
            is_deleted = value == "none" and key != "preferences.legacy"
            try:
                changed = with_values(household, {key: None if is_deleted else value})
                check_affordable(Model.of(changed))
            except InputError as error:
                raise InputError(
                    f"The what-if {key} = {shown} cannot be planned. {error}"
                ) from None
            variants.append(Variant(key, shown, changed))
    return variants


def _pairs(variations: Variations) -> Iterator[tuple[str, Sequence[Any]]]:
    if not isinstance(variations, Mapping):
        yield from map(_parsed, [variations] if isinstance(variations, str) else variations)
        return
    for name, values in variations.items():
        if isinstance(values, str) or not hasattr(values, "__len__") or not len(values):
            raise InputError(f"vary has {values!r} for {name}. Give a list of values to try.")
        yield name, list(values)


def _parsed(text: str) -> tuple[str, list[Any]]:
    name, _, listed = text.partition("=")
    parts = [part.strip() for part in _split(listed)]
    if not name.strip() or not all(parts):
        raise InputError(f"--vary is '{text}'. Give a key and its values, such as {_EXAMPLE}.")
    if any(re.fullmatch(r"0\d\d", part) for part in parts):
        raise InputError(
            f"--vary is '{text}', but its commas part the values. Write amounts without commas, "
            f"as in {_EXAMPLE}."
        )
    return name.strip(), [_value(part) for part in parts]


def _split(text: str) -> list[str]:
    """The parts between commas that are outside any brackets."""
    parts = [""]
    depth = 0
    for character in text:
        if character in "[{":
            depth += 1
        elif character in "]}":
            depth -= 1
        if character == "," and depth == 0:
            parts.append("")
        else:
            parts[-1] += character
    return parts


def _value(text: str) -> Any:
    """A value as the file would have it. Words and percentages need no quotes."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text


def _shown(value: Any) -> str:
    if value is None:
        return "none"
    return str(value).lower() if isinstance(value, bool) else str(value)


def compare(result: HouseholdResult, variants: Sequence[Variant], replan: Replan) -> list[WhatIf]:
    """A row for the plan itself, whose key is empty, and then one for each variant."""
    rows = [_row(result, "", "")]
    own = result.household.as_dict(defaults=True)
    for variant in variants:
        is_the_plan = variant.household.as_dict(defaults=True) == own
        planned = result if is_the_plan else replan(variant.household)
        rows.append(_row(planned, variant.key, variant.value))
    return rows


def _row(result: HouseholdResult, key: str, value: str) -> WhatIf:
    outlook = Outlook(result)
    typical = outlook.spending["p50"].iloc[result.model.first_spending :]
    return WhatIf(
        key=key,
        value=value,
        **outcome(result),
        comparable=not _CHANGES_WHAT_WORTH_MEANS.fullmatch(key),
        estate=outlook.estate["typical"],
        typical_spending={str(year): round(amount, 2) for year, amount in typical.items()},
    )
