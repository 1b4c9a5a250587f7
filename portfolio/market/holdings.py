"""What the user holds today, from a table of their own or a broker's export."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from portfolio.errors import InputError
from portfolio.files import unescape_cell
from portfolio.market import names
from portfolio.market.names import CASH
from portfolio.market.reading import vocabulary
from portfolio.market.reading.grid import listed, quoted
from portfolio.market.reading.numbers import Numbers, currency_in, is_missing, is_number
from portfolio.market.reading.records import TOTALS, Records, read_records, single_source
from portfolio.market.reading.sources import blamed
from portfolio.market.reading.vocabulary import fold, word, words

Unit = Literal["shares", "money", "weight"]

_SHARES = words(
    """shares quantity qty units no_of_shares number_of_shares shares_held units_held share_count
    stück stücke stueck stückzahl anzahl menge bestand stück_nominale quantité qté cantidad títulos
    quantità quantidade aantal antal ilość liczba количество"""
)
_MONEY = words(
    """value market_value current_value mkt_val mkt_value position_value total_value money balance
    dollars wert kurswert marktwert betrag valeur valorisation montant valor importe valore
    controvalore waarde värde wartość стоимость"""
)
_WEIGHT = words(
    """weight weights allocation percent pct fraction percent_of_account of_account of_portfolio
    gewicht gewichtung anteil poids pondération peso weging vikt waga доля"""
)
# In order of preference. An orders.csv is read as the holdings after its trades.
_COLUMNS: tuple[tuple[Unit, frozenset[str]], ...] = (
    ("shares", words("shares_after")),
    ("money", words("value_after")),
    ("shares", _SHARES),
    ("money", _MONEY),
    ("weight", _WEIGHT),
)
_VAGUE = words("amount holding holdings position positions size share")
_KNOWN = vocabulary.SYMBOL | _VAGUE | {name for _, group in _COLUMNS for name in group}
# Fidelity marks its cash sweep with two stars.
_CASH_NAME = re.compile(
    r"(?i)(?:\W?|[a-z]{3}\W)(?:cash|bargeld|barmittel|liquidität|liquidités|espèces|efectivo|liquidità|"
    r"contanten|kasse)(?:\W+(?:&|and|balance|cash|[a-z]{3}\b).*|\W*)|\w+\*\*|pending activity"
)
_ROUNDING = 0.0051


@dataclass(frozen=True, eq=False)
class Holdings:
    """`amounts` has every asset, in order, then CASH. CASH is money, unless `unit` is weight."""

    amounts: pd.Series
    unit: Unit
    notes: tuple[str, ...] = ()


def read_holdings(source: Any, assets: Sequence[str]) -> Holdings:
    """Read a file, a pandas object or a mapping. The name of the column gives the unit.

    A mapping or a Series without such a name holds weights if it sums to 1, and else money.
    """
    if isinstance(source, Holdings):
        return source
    opened = single_source(_as_table(source), "holdings")
    with blamed(f"the holdings in {opened.label}"):
        records = read_records(opened, lambda label: word(label) in _KNOWN or label == "%")
        return _holdings(records, list(assets))


def _as_table(source: Any) -> Any:
    if not isinstance(source, Mapping | pd.Series):
        return source
    series = pd.Series(source)
    label = str(series.name)
    if not any(word(label) in group for _, group in _COLUMNS):
        total = pd.to_numeric(series, errors="coerce").sum()
        label = "weight" if abs(total - 1) < _ROUNDING else "value"
    return pd.DataFrame({"asset": list(map(str, series.index)), label: series.to_numpy()})


def _holdings(records: Records, assets: list[str]) -> Holdings:
    symbols = _asset_column(records, assets)
    column, unit = _amount_column(records, symbols)
    money = next(
        (k for kind, group in _COLUMNS if kind == "money" for k in records.find(group)), column
    )
    money = money if unit == "shares" else column
    records, owners, notes = _positions(records, assets, symbols, (column, money))
    numbers, labels = records.numbers(column), records.labels
    values = numbers.values.copy()
    if unit != "weight" and numbers.percent is not None:
        raise InputError(f"{quoted(labels[column])} holds percentages. Name the column 'weight'.")
    if money != column:
        cash, worth = np.array(owners) == CASH, records.numbers(money).values
        values = np.where(cash & ~np.isnan(worth), worth, values)
    if unit == "weight":
        values = _weights(numbers, labels[column])

    amounts = pd.Series(0.0, [*assets, CASH])
    for row, (text, owner) in enumerate(zip(records.texts(symbols), owners, strict=True)):
        if np.isnan(values[row]):
            raise InputError(
                f"{quoted(text)} on {records.place(row)} has no amount. Give one, or 0."
            )
        if owner is not None:
            amounts[owner] += values[row]
        elif values[row]:
            raise InputError(
                f"{quoted(text)} on {records.place(row)} is not among the assets."
                f"{names.suggestion(text, assets)} If it is held, add it to the assets, or take "
                f"it out of the holdings to leave it as it is.{records.encoding_hint}"
            )
    if repeated := sorted({owner for owner in owners if owner and owners.count(owner) > 1}):
        notes.append(f"The holdings have several rows for {listed(repeated)}, which are added up.")
    _check_amounts(amounts)
    if unit == "weight":
        amounts = _summing_to_one(amounts, CASH in owners, notes)
    if sum(map(bool, labels)) > 2:
        notes.append(f"The holdings are read from the column {quoted(labels[column])}, as {unit}.")
    return Holdings(amounts, unit, (*records.notes, *notes))


def _owner(text: str, assets: list[str]) -> str | None:
    """Brokers write BRK.B or BRK/B for Yahoo's BRK-B."""
    if found := names.find(text, assets):
        return found
    alike = [
        asset
        for asset in assets
        if re.sub("[./ ]", "-", names.key(text)) == names.key(asset).replace(".", "-")
    ]
    return alike[0] if len(alike) == 1 else CASH if _CASH_NAME.fullmatch(text) else None


def _asset_column(records: Records, assets: list[str]) -> int:
    """The column that names most of the assets: an export may have symbols, names and ISINs."""
    keys, named = {*map(names.key, assets), "cash"}, records.find(vocabulary.SYMBOL)

    def merit(column: int) -> tuple[int, bool, bool]:
        texts = records.texts(column)
        symbol = word(records.labels[column]) in ("symbol", "ticker")
        return len(keys & set(map(names.key, texts))), symbol, column in named

    return max(range(len(records.labels)), key=merit)


def _amount_column(records: Records, symbols: int) -> tuple[int, Unit]:
    columns = {k: records.texts(k) for k in range(len(records.labels)) if k != symbols}
    numeric = [k for k, texts in columns.items() if any(map(is_number, texts))]
    for unit, group in _COLUMNS:
        found = [k for k in records.find(group) if k in numeric]
        if len(found) > 1 and records.labels[found[0]] == records.labels[found[1]]:
            raise InputError(f"It has two columns {quoted(records.labels[found[0]])}. Keep one.")
        if found:
            return found[0], unit
    if len(numeric) == 1:
        label, cells = records.labels[numeric[0]], [t for t in columns[numeric[0]] if is_number(t)]
        if "%" in label or all("%" in text for text in cells):
            return numeric[0], "weight"
        if all(map(currency_in, cells)) or re.search(r"[$€£]|\b(USD|EUR|GBP|CHF)\b", label):
            return numeric[0], "money"
    if not numeric:
        raise InputError(
            "It has no column of numbers. Give rows such as 'SPY,10' under 'asset,shares'."
        )
    shown = [records.labels[k] for k in numeric if records.labels[k]]
    raise InputError(
        f"It is not clear whether {listed(shown) or 'it'} holds shares, money or weights. Give it "
        "a header with 'asset' and one of 'shares', 'value' and 'weight'."
    )


def _positions(
    records: Records, assets: list[str], symbols: int, amounts: tuple[int, int]
) -> tuple[Records, list[str | None], list[str]]:
    """Without totals and footnotes: the rows, whose each is (None if unknown), and notes."""
    kept, owners, notes = [], [], []
    for at, row in enumerate(records.grid.rows(records.body)):
        text = unescape_cell(row[symbols])
        owner = _owner(text, assets)
        if is_missing(text) and owner is None:
            owner = CASH if any(_CASH_NAME.fullmatch(cell) for cell in row) else None
        blank = all(is_missing(row[k]) for k in amounts)
        figures = any(is_number(row[k]) for k in amounts)
        total = any(word(cell) in TOTALS for cell in (text, *row[:2]))
        kept.append(not (blank and owner == CASH) if owner else figures and not total)
        if kept[-1] and not text and owner is None:
            if at < len(records.body) - 1:
                raise InputError(f"{records.place(at).capitalize()} has an amount and no asset.")
            notes.append(f"{records.place(at).capitalize()} of the holdings is taken as a total.")
            kept[-1] = False
        if (
            not kept[-1]
            and not owner
            and not total
            and not figures
            and (sum(map(bool, row)) > 1 or len(text.split()) == 1)
        ):
            notes.append(
                f"{records.place(at).capitalize()} of the holdings has no amount, and is left out."
            )
        if kept[-1]:
            owners.append(owner)
            if owner == CASH and text and fold(text) != "cash":
                notes.append(f"{quoted(text)} in the holdings is counted as cash.")
    if not owners:
        raise InputError("It has no rows with an asset and an amount.")
    return records.keep(kept), owners, notes


def _weights(numbers: Numbers, label: str) -> np.ndarray:
    bare = numbers.values if numbers.percent is None else numbers.values[~numbers.percent]
    # A spreadsheet stores 25% as 0.25, whatever the header says.
    most_as_fractions = 1.5 if vocabulary.says_percent(label) else 10
    return numbers.fractions(bool(np.nansum(bare) > most_as_fractions))


def _check_amounts(amounts: pd.Series) -> None:
    if (short := amounts[amounts < 0]).size:
        raise InputError(
            f"{quoted(str(short.index[0]))} is negative ({short.iloc[0]:g}). Short positions and "
            "borrowing are not modelled: leave it out."
        )
    if not amounts.sum():
        raise InputError("Every amount is zero. Give what is held, or --capital for a new account.")


def _summing_to_one(weights: pd.Series, has_cash: bool, notes: list[str]) -> pd.Series:
    total = weights.sum()
    if total > 1 + _ROUNDING or (has_cash and total < 1 - _ROUNDING):
        raise InputError(f"The weights sum to {total:.1%}. Make them sum to 100%.")
    if total < 1 - _ROUNDING:
        notes.append(f"The weights held sum to {total:.1%}; the rest is taken to be cash.")
        weights[CASH] = 1 - total
    elif abs(total - 1) > 1e-9:
        notes.append(f"The weights held sum to {total:.2%}, and are scaled to 100%.")
        weights = weights / total
    return weights
