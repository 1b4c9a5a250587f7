"""Limits and costs that differ from asset to asset."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from portfolio.market import names
from portfolio.market.reading import vocabulary
from portfolio.market.reading.grid import listed, quoted
from portfolio.market.reading.numbers import is_missing, is_number
from portfolio.market.reading.other_columns import check_other_columns
from portfolio.market.reading.qualifiers import RATIO_UNITS, Meaning, parse_header
from portfolio.market.reading.records import TOTALS, Records, read_records, single_source
from portfolio.market.reading.sources import blamed
from portfolio.market.reading.vocabulary import currency_of, word, words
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
_TEXT = ("asset", "group")
_COST = words("cost costs fee trading_cost transaction_cost")
_OF_ONE_TRADE = words("trade one way side")
_OF_WEALTH = words("weight portfolio wealth account nav")
_HARMLESS = words(
    """weight current current_weight benchmark_weight price shares quantity value market_value
    currency region country"""
)
_NEEDS_HEADER = f"It needs a header with asset and any of {', '.join(list(_COLUMNS)[1:])}."
_MOST_BPS = 5000


@dataclass(frozen=True)
class AssetLimits:
    """What a table of limits says. Weights are shares of wealth.

    Attributes:
        bounds: The least and the most of each asset that has either, or of CASH.
        cost_bps: The trading cost of each asset that has its own.
        groups: Each limited group's members, its cap and its floor.
        notes: Sentences on how the table was read.
    """

    bounds: dict[str, tuple[float, float]] = field(default_factory=dict)
    cost_bps: dict[str, float] = field(default_factory=dict)
    groups: dict[str, tuple[tuple[str, ...], float, float]] = field(default_factory=dict)
    notes: tuple[str, ...] = ()


def read_limits(source: object, assets: Sequence[str]) -> AssetLimits:
    """Columns: asset, and any of min_weight, max_weight, cost_bps, group, group_min, group_max.

    An asset may have several rows, to be in several groups. A row with no asset limits a group.
    CASH may be limited, and be in a group, as an asset may.
    """
    if isinstance(source, AssetLimits):
        return source
    opened = single_source(source, "limits")
    with blamed(f"the limits in {opened.label}"):
        records = read_records(opened, lambda label: _kind(label) is not None)
        return _limits(records, [*assets, names.CASH])


def _limits(records: Records, assets: list[str]) -> AssetLimits:
    columns = _columns(records, assets)
    records = _without_footnotes(records, columns, assets)
    notes = _check_others(records, columns)
    owners = [
        _owner(records, row, text, assets)
        for row, text in enumerate(records.texts(columns["asset"]))
    ]
    low, high, cost = (
        _by_name(records, name, owners, _values(records, columns, name))
        for name in ("min_weight", "max_weight", "cost_bps")
    )
    if cost.pop(names.CASH, 0):
        raise InputError("Cash has no trading cost. Leave its cost_bps empty.")
    bounds = {a: (low.get(a, 0.0), high.get(a, 1.0)) for a in assets if a in low or a in high}
    for asset, (least, most) in bounds.items():
        if least > most:
            raise InputError(
                f"The min_weight of {quoted(asset)}, {least:g}, is above its max_weight, {most:g}."
            )
    groups = _groups(records, columns, owners, notes)
    return AssetLimits(bounds, cost, groups, (*records.notes, *notes))


def _kind(label: str) -> str | None:
    """Which of the known columns a header names, whatever its qualifiers."""
    header = parse_header(label)
    if header.is_one_of(_COST) and header.says(Meaning.BASIS_POINTS):
        return "cost_bps"
    for kind, known in _COLUMNS.items():
        if word(label) in known or (kind not in _TEXT and header.name in known):
            return kind
    return None


def _columns(records: Records, assets: list[str]) -> dict[str, int]:
    kinds = list(map(_kind, records.labels))
    found = {name: [k for k, kind in enumerate(kinds) if kind == name] for name in _COLUMNS}
    keys = set(map(names.key, assets))
    naming = found["asset"] or records.unnamed_columns()[:1]
    if not naming:
        raise InputError(_NEEDS_HEADER)
    found["asset"] = [max(naming, key=lambda k: len(keys & set(map(names.key, records.texts(k)))))]
    for name, columns in found.items():
        if len(columns) > 1:
            shown = listed([records.labels[k] for k in columns])
            raise InputError(f"It has two columns for {name}: {shown}. Keep one.")
    return {name: columns[0] for name, columns in found.items() if columns}


def _check_others(records: Records, columns: dict[str, int]) -> list[str]:
    """A limit under a name that is not understood must not be dropped."""
    absent = [name for name in _COLUMNS if name not in columns]
    for column, label in enumerate(records.labels):
        hint = did_you_mean(label, absent)
        if column not in columns.values() and "group" in hint:
            raise InputError(f"It has the unknown column {quoted(label)}.{hint}")
    notes = check_other_columns(
        records,
        list(columns.values()),
        what="limits",
        harmless=_HARMLESS,
        assumed={Meaning.PERCENT},
        expected=absent,
        remedy=f"The columns that are understood are {', '.join(_COLUMNS)}.",
    )
    if len(columns) < 2:
        raise InputError(_NEEDS_HEADER)
    return notes


def _without_footnotes(records: Records, columns: dict[str, int], assets: list[str]) -> Records:
    def is_data(row: list[str]) -> bool:
        name = row[columns["asset"]]
        if names.find(name, assets):
            return True
        others = [row[k] for key, k in columns.items() if key != "asset"]
        prose = len(name.split()) > 2 and not any(map(is_number, others))
        return word(name) not in TOTALS and any(others) and not prose

    return records.keep(list(map(is_data, records.rows)))


def _owner(records: Records, row: int, text: str, assets: list[str]) -> str:
    if not text:
        return ""
    if found := names.find(text, assets):
        return found
    raise InputError(
        f"{quoted(text)} on {records.place(row)} is not among the assets."
        f"{names.suggestion(text, assets)} Correct the name, or delete the row."
        f"{records.encoding_hint}"
    )


def _values(records: Records, columns: dict[str, int], name: str) -> np.ndarray:
    """A column's shares of wealth, or its costs in basis points; NaN where it sets none."""
    if name not in columns:
        return np.full(len(records.body), np.nan)
    records.refuse_formula_errors(columns[name])
    numbers = records.numbers(columns[name])
    header = records.parsed_header(columns[name])
    if name == "cost_bps":
        most = _MOST_BPS
        remedy = f"Give basis points of each trade, from 0 to {_MOST_BPS:,}."
        header.require({Meaning.BASIS_POINTS}, remedy, names=_COST | _OF_ONE_TRADE)
        values = numbers.values
        if numbers.percent is not None:
            values = np.where(numbers.percent, 100 * values, values)
    else:
        most = 1
        remedy = "Give shares of wealth, and write a quarter as 0.25 or 25%."
        header.require(RATIO_UNITS, remedy, names=_COLUMNS[name] | _OF_WEALTH)
        header.require_agreement(records.captions, set(Meaning) - {Meaning.BASIS_POINTS})
        if numbers.currency or currency_of(header.label) or "$" in header.label:
            raise InputError(f"The column {quoted(header.label)} is money. {remedy}")
        if header.says(Meaning.PERCENT):
            _refuse_doubtful_percent(records, columns, header.label)
        values = numbers.fractions(header.says(Meaning.PERCENT))
        if header.says(Meaning.BASIS_POINTS) and numbers.percent is None:
            values = values / 10_000
    if (bad := (values < 0) | (values > most)).any():
        row = int(bad.argmax())
        text = records.texts(columns[name])[row].removesuffix("e0")
        if values[row] < 0 and name != "cost_bps":
            remedy = "Short positions are not modelled, so the least is 0."
        raise InputError(f"The {name} on {records.place(row)} is {text}. {remedy}")
    return values


def _refuse_doubtful_percent(records: Records, columns: dict[str, int], label: str) -> None:
    """A spreadsheet stores 25% as 0.25, whatever the header says; a number above 1 settles it."""
    bare = [0.0]
    for name, column in columns.items():
        if name not in _TEXT and records.parsed_header(column).says(Meaning.PERCENT):
            bare.extend(records.numbers(column).without_percent_sign())
    largest = np.nanmax(bare)
    if 0 < largest <= 1:
        raise InputError(
            f"{largest:g} under {quoted(label)} may be {largest:g}% or {largest:.0%}. Take the "
            "percent out of the header, and write a quarter as 0.25 or 25%."
        )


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
    groups = []
    for text in texts:
        is_blank = is_missing(text) and text != "NA"  # NA may be North America.
        groups.append("" if is_blank else spelling.setdefault(names.key(text).rstrip("."), text))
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
