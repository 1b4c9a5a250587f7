"""From a TOML file or a dict to a checked `Household`, with errors in the file's own words."""

from __future__ import annotations

import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, get_args

from pydantic import ValidationError

from portfolio.household.checks import check_household
from portfolio.household.file import FORMAT, Household, Section
from portfolio.support.errors import InputError, did_you_mean
from portfolio.support.files import edited_text
from portfolio.support.stored import check_format

Source = str | os.PathLike[str] | Mapping[str, Any] | Household

_MOST_COMPLAINTS = 5
NAMED_TABLES = ("people", "accounts", "income", "saving", "expenses")
# What people write for a key, where the spelling is no guide.
_SYNONYMS = {
    "age": "born",
    "gender": "sex",
    "balance": "value",
    "amount": "value",
    "value": "amount",
    "type": "kind",
    "to": "until",
    "end": "until",
    "start": "from",
    "floor": "need",
    "minimum": "need",
    "ceiling": "most",
    "maximum": "most",
    "bequest": "legacy",
    "pension": "income",
}


def read_household(source: Source, *, folder: str | Path | None = None) -> Household:
    """Read and check a household.

    Args:
        source: The path of a TOML file, or a dict with the same keys.
        folder: Where relative paths start: by default the file's folder, or the current one.

    Raises:
        InputError: With the name of the key that is wrong, and a remedy.
    """
    if isinstance(source, Household):
        return source
    if isinstance(source, str | os.PathLike):
        tables = read_toml(source)
        folder = folder or Path(source).expanduser().parent
    elif isinstance(source, Mapping):
        tables = dict(source)
    else:
        raise InputError(f"A household is the path of a TOML file or a dict, not {source!r}.")
    check_format("The household file", tables.get("format", FORMAT), FORMAT)
    try:
        household = Household.model_validate(tables, context={"folder": folder or "."})
    except ValidationError as error:
        raise InputError(_complaints(error)) from None
    check_household(household)
    return household


def read_toml(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The tables of a household file, unchecked."""
    try:
        content = Path(path).expanduser().read_bytes()
    except OSError as error:
        raise InputError(
            f"Cannot read '{path}': {error.strerror}. Name a household's TOML file."
        ) from None
    try:
        text = edited_text(content)
        return tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except UnicodeDecodeError:
        raise InputError(f"'{path}' is not UTF-8 text. Save it as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"'{path}' is not valid TOML: {error}. Write amounts as 40_000, put words and "
            'percentages in straight quotes, as in "0.5%", and give each key once.'
        ) from None


def with_values(household: Household, changes: Mapping[str, Any]) -> Household:
    """A checked copy with other values for some dotted keys. None deletes a key."""
    tables = household.as_dict()
    for key, value in changes.items():
        *parents, last = key.split(".")
        table = tables
        for parent in parents:
            if parent == "rule" and isinstance(table.get(parent), str):
                table[parent] = {"name": table[parent]}
            table = table.setdefault(parent, {})
            if not isinstance(table, dict):
                raise InputError(f"There is no key {key}: {parent} is not a table.")
        if value is None:
            table.pop(last, None)
        else:
            table[last] = value
    return read_household(tables)


def _complaints(error: ValidationError) -> str:
    # A misspelt key is also reported as a missing one, which says less.
    faults = sorted(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
    misspelt_in = {fault["loc"][:-1] for fault in faults if fault["type"] == "extra_forbidden"}
    sentences = [
        _complaint(fault)
        for fault in faults
        if fault["type"] != "missing" or fault["loc"][:-1] not in misspelt_in
    ]
    return "\n".join(list(dict.fromkeys(sentences))[:_MOST_COMPLAINTS])


def _complaint(fault: Any) -> str:
    place = [part for part in fault["loc"] if isinstance(part, str)]
    key = ".".join(place).replace("spending.rule.name", "spending.rule")
    kind = fault["type"]
    if kind == "value_error":
        return f"{key} {fault['ctx']['error']}"
    if kind == "extra_forbidden":
        return f"{key} is not a key of a household file.{_suggestion(place)}"
    if kind == "missing":
        return f"{key} is missing. Add it under [{'.'.join(place[:-1])}]."
    if kind == "model_type" and len(place) == 2 and place[0] in NAMED_TABLES:
        return (
            f"{key} is not a table. Each entry of {place[0]} has a name of your choice: put its "
            f"keys under a heading such as [{place[0]}.first]."
        )
    if kind in ("model_type", "dict_type"):
        heading = f"{key}.first" if key in NAMED_TABLES else key
        return f"{key} is {fault['input']!r}, but must be a table. Put its keys under [{heading}]."
    if kind == "tuple_type":
        return f"{key} is {fault['input']!r}, but must be a list. Put it in square brackets."
    return f"{key} is {fault['input']!r}. {fault['msg']}."


def _suggestion(place: list[str]) -> str:
    *parents, name = place
    known = list(_keys(_section_at(parents)))
    if _SYNONYMS.get(name) in known:
        return f" Did you mean '{_SYNONYMS[name]}'?"
    # A key that is written below the wrong heading lands in that table.
    if name in ("start", "currency", "years"):
        return " Move it above the first heading."
    for table in "spending", "preferences", "investing", "tax", "search":
        if name in _keys(_section_at([table])):
            return f" It belongs under [{table}]."
    return did_you_mean(name, known) or f" The keys here are {', '.join(known)}."


def _keys(section: type[Section]) -> dict[str, Any]:
    return {str(field.alias): field.annotation for field in section.model_fields.values()}


def _section_at(place: list[str]) -> type[Section]:
    section: type[Section] = Household
    parts = iter(place)
    for part in parts:
        annotation = _keys(section)[part]
        if part in NAMED_TABLES:
            next(parts, None)
        candidates = get_args(annotation) or (annotation,)
        section = next(kind for kind in candidates if issubclass(kind, Section))
    return section
