"""The dotted keys of a household file, and the short names that stand for them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from portfolio.household.file import Household
from portfolio.support.errors import InputError, did_you_mean

SHORT_NAMES = {
    "retire": "spending.from",
    "need": "spending.need",
    "most": "spending.most",
    "max-cut": "spending.max-cut",
    "last-year": "spending.last-year",
    "rule": "spending.rule",
    "risk-aversion": "preferences.risk-aversion",
    "legacy": "preferences.legacy",
    "assumptions": "investing.assumptions",
    "inflation": "investing.inflation",
    "fee": "investing.fee",
    "cash-rate": "investing.cash-rate",
    "prices": "investing.prices",
    "seed": "search.seed",
    "solver": "search.solver",
    "effort": "search.effort",
    "start": "start",
    "years": "years",
    "currency": "currency",
}
# Each stands for a key of the only entry of a table.
_OF_THE_ONLY = {
    "savings": ("accounts", "value"),
    "pension": ("income", "amount"),
    "save": ("saving", "amount"),
    "sex": ("people", "sex"),
    "last-age": ("people", "last-age"),
}
_NAMED_TABLES = ("people", "accounts", "income", "saving", "expenses")


def flattened(tables: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Every value by its dotted key."""
    flat: dict[str, Any] = {}
    for name, value in tables.items():
        if isinstance(value, Mapping):
            flat |= flattened(value, f"{prefix}{name}.")
        else:
            flat[f"{prefix}{name}"] = value
    return flat


def dotted_key(household: Household, name: str) -> str:
    """The key that `name` means: itself, a short name, or the end of one key of the file."""
    tables = household.as_dict(defaults=True)
    keys = flattened(tables)
    short = name.replace("_", "-")
    if short in SHORT_NAMES:
        return SHORT_NAMES[short]
    if short in _OF_THE_ONLY:
        table, last = _OF_THE_ONLY[short]
        candidates = [f"{table}.{entry}.{last}" for entry in tables[table]]
    elif name.partition(".")[0] in (*tables, "tax"):
        _check_entry(tables, name)
        return name
    else:
        candidates = [key for key in keys if key.endswith((f".{name}", f".{short}"))]
    if len(candidates) == 1:
        return candidates[0]
    if candidates:
        raise InputError(f"'{name}' may mean {' or '.join(candidates)}. Give the whole key.")
    raise InputError(
        f"'{name}' is no key of this household. Give one with its table, such as spending.need."
        + did_you_mean(name, [*SHORT_NAMES, *keys])
    )


def _check_entry(tables: Mapping[str, Any], key: str) -> None:
    """A misspelt name would otherwise add a second pension, and leave the first as it was."""
    table, *rest = key.split(".")
    if table not in _NAMED_TABLES or len(rest) < 2 or rest[0] in tables[table]:
        return
    raise InputError(
        f"'{key}' names '{rest[0]}', but the household has no [{table}.{rest[0]}]. Add it to the "
        f"file first.{did_you_mean(rest[0], tables[table])}"
    )
