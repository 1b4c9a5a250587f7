"""Limits and costs that differ from asset to asset."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from portfolio.market import names
from portfolio.market.reading import vocabulary
from portfolio.market.reading.grid import listed, quoted
from portfolio.market.reading.numbers import is_missing, is_number
from portfolio.market.reading.records import TOTALS, Records, read_records, single_source
from portfolio.market.reading.sources import blamed
from portfolio.market.reading.vocabulary import word, words
from portfolio.support.errors import InputError, did_you_mean

_COLUMNS = {
    "asset": vocabulary.SYMBOL,
    "min_weight": words("min_weight min minimum minimum_weight lower lower_bound floor min_pct"),
    "max_weight": words("max_weight max maximum maximum_weight upper upper_bound cap max_pct"),
    "cost_bps": words("cost_bps cost_bp costs_bps cost_in_bps bps fee_bps"),
    "group": words("group groups sector asset_class class category gruppe groupe grupo"),
    "group_min": words(
        "group_min group_floor min_group group_min_weight group_minimum sector_min sector_floor"
    ),
    "group_max": words(
        "group_max group_cap group_limit max_group group_max_weight sector_max sector_cap"
    ),
}
_KNOWN = frozenset().union(*_COLUMNS.values())
_MOST_BPS = 5000


@dataclass(frozen=True)
class AssetLimits:
    """Shares of wealth. An asset with no limit is absent; a group is its assets, cap and floor."""

    bounds: dict[str, tuple[float, float]] = field(default_factory=dict)
    cost_bps: dict[str, float] = field(default_factory=dict)
    groups: dict[str, tuple[tuple[str, ...], float, float]] = field(default_factory=dict)
    notes: tuple[str, ...] = ()


def read_limits(source: Any, assets: Sequence[str]) -> AssetLimits:
    """Columns: asset, and any of min_weight, max_weight, cost_bps, group, group_min, group_max.

    An asset may have several rows, to be in several groups. A row with no asset limits a group.
    """
    if isinstance(source, AssetLimits):
        return source
    opened = single_source(source, "limits")
    with blamed(f"the limits in {opened.label}"):
        records = read_records(opened, lambda label: word(label) in _KNOWN)
        return _limits(records, list(assets))


def _limits(records: Records, assets: list[str]) -> AssetLimits:
    columns, notes = _columns(records, assets)
    records = _without_footnotes(records, columns, assets)
    owners = [
        _owner(records, row, text, assets)
        for row, text in enumerate(records.texts(columns["asset"]))
    ]
    low, high, cost = (
        _by_name(records, name, owners, _values(records, columns, name))
        for name in ("min_weight", "max_weight", "cost_bps")
    )
    bounds = {a: (low.get(a, 0.0), high.get(a, 1.0)) for a in assets if a in low or a in high}
    for asset, (least, most) in bounds.items():
        if least > most:
            raise InputError(
                f"The min_weight of {quoted(asset)}, {least:g}, is above its max_weight, {most:g}."
            )
    groups = _groups(records, columns, owners, notes)
    return AssetLimits(bounds, cost, groups, (*records.notes, *notes))


def _columns(records: Records, assets: list[str]) -> tuple[dict[str, int], list[str]]:
    found = {name: records.find(group) for name, group in _COLUMNS.items()}
    for column, label in enumerate(records.labels):
        if word(label) in ("cost", "costs", "fee") and re.search(r"\bbps?\b", label, re.IGNORECASE):
            found["cost_bps"] = sorted({*found["cost_bps"], column})
    keys = set(map(names.key, assets))
    unnamed = [k for k, label in enumerate(records.labels) if not label and any(records.texts(k))]
    candidates = found["asset"] or unnamed[:1] * any(records.labels)
    found["asset"] = sorted(
        candidates, key=lambda k: -len(keys & set(map(names.key, records.texts(k))))
    )[:1]
    for name, columns in found.items():
        if len(columns) > 1:
            raise InputError(f"It has two columns for {name}. Keep one.")
    chosen = {name: columns[0] for name, columns in found.items() if columns}
    others = [
        label
        for k, label in enumerate(records.labels)
        if label and word(label) not in _KNOWN and k not in chosen.values()
    ]
    for column, label in enumerate(records.labels):
        # A slip in a name would drop a limit without a word.
        hint = label in others and did_you_mean(label, _COLUMNS.keys() - chosen.keys())
        if hint and (any(map(is_number, records.texts(column))) or "group" in hint):
            raise InputError(f"It has the unknown column {quoted(label)}.{hint}")
    if "asset" not in chosen or len(chosen) < 2:
        raise InputError(
            f"It needs a header with asset and any of {', '.join(list(_COLUMNS)[1:])}."
        )
    return chosen, [f"Columns of the limits that are not used: {listed(others)}."] * bool(others)


def _without_footnotes(records: Records, columns: dict[str, int], assets: list[str]) -> Records:
    def is_data(row: list[str]) -> bool:
        name = row[columns["asset"]]
        if names.find(name, assets):
            return True
        others = [row[k] for key, k in columns.items() if key != "asset"]
        prose = len(name.split()) > 2 and not any(map(is_number, others))
        return word(name) not in TOTALS and any(others) and not prose

    return records.keep(list(map(is_data, records.grid.rows(records.body))))


def _owner(records: Records, row: int, text: str, assets: list[str]) -> str:
    if not text:
        return ""
    if found := names.find(text, assets):
        return found
    if names.key(text) == "cash":
        raise InputError(f"Cash cannot be limited ({records.place(row)}). See --no-cash.")
    raise InputError(
        f"{quoted(text)} on {records.place(row)} is not among the assets."
        f"{names.suggestion(text, assets)} Correct the name, or delete the row."
        f"{records.encoding_hint}"
    )


def _values(records: Records, columns: dict[str, int], name: str) -> np.ndarray:
    if name not in columns:
        return np.full(len(records.body), np.nan)
    numbers, label = records.numbers(columns[name]), records.labels[columns[name]]
    if name == "cost_bps":
        values = numbers.values * (
            1 if numbers.percent is None else np.where(numbers.percent, 100, 1)
        )
        most, remedy = _MOST_BPS, f"Give basis points, from 0 to {_MOST_BPS:,}."
    else:
        values = numbers.fractions(
            vocabulary.says_percent(label) and _in_percent(records, columns, label)
        )
        most, remedy = 1, "Write a quarter as 0.25 or 25%."
    if (bad := (values < 0) | (values > most)).any():
        row = int(bad.argmax())
        text = records.texts(columns[name])[row].removesuffix("e0")
        raise InputError(f"The {name} on {records.place(row)} is {text}. {remedy}")
    return values


def _in_percent(records: Records, columns: dict[str, int], label: str) -> bool:
    """A spreadsheet stores 25% as 0.25, whatever the header says; a number above 1 settles it."""
    bare = []
    for name, column in columns.items():
        if name not in ("asset", "group") and vocabulary.says_percent(records.labels[column]):
            numbers = records.numbers(column)
            bare += list(
                numbers.values if numbers.percent is None else numbers.values[~numbers.percent]
            )
    if 0 < (largest := np.nanmax([0, *bare])) <= 1:
        raise InputError(
            f"{largest:g} under {quoted(label)} may be {largest:g}% or {largest:.0%}. Take the "
            "percent out of the header, and write a quarter as 0.25 or 25%."
        )
    return True


def _by_name(
    records: Records, what: str, owners: list[str], values: np.ndarray
) -> dict[str, float]:
    found: dict[str, float] = {}
    for row, (owner, value) in enumerate(zip(owners, values.tolist(), strict=True)):
        if np.isnan(value):
            continue
        if not owner:
            whose = "group" if what.startswith("group") else "asset"
            raise InputError(f"{records.place(row).capitalize()} has a {what} and no {whose}.")
        if found.setdefault(owner, value) != value:
            raise InputError(
                f"{quoted(owner)} has a second, different {what} on {records.place(row)}. Keep one."
            )
    return found


def _groups(
    records: Records, columns: dict[str, int], owners: list[str], notes: list[str]
) -> dict[str, tuple[tuple[str, ...], float, float]]:
    texts = records.texts(columns["group"]) if "group" in columns else [""] * len(owners)
    spelling: dict[str, str] = {}
    groups = [
        ""
        if is_missing(text) and text != "NA"
        else spelling.setdefault(names.key(text).rstrip("."), text)
        for text in texts
    ]
    floors, caps = (
        _by_name(records, name, groups, _values(records, columns, name))
        for name in ("group_min", "group_max")
    )
    members = {
        group: tuple(
            dict.fromkeys(o for o, g in zip(owners, groups, strict=True) if o and g == group)
        )
        for group in spelling.values()
    }
    limited = {g: (members[g], caps.get(g, 1.0), floors.get(g, 0.0)) for g in caps | floors}
    for group, (assets, cap, floor) in limited.items():
        if not assets:
            hint = did_you_mean(group, members.keys() - {group})
            raise InputError(f"The group {quoted(group)} has a limit and no assets.{hint}")
        if floor > cap:
            raise InputError(
                f"The group_min of {quoted(group)}, {floor:g}, is above its group_max, {cap:g}."
            )
    if free := [group for group in members if group not in limited]:
        notes.append(f"Groups with no group_min or group_max are not limited: {listed(free)}.")
    return limited
