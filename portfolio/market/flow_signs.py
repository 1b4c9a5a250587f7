"""Which way the money in a table of flows goes: by its sign, its column or a word beside it."""

from __future__ import annotations

import re

import numpy as np

from portfolio.market.reading.grid import listed, quoted
from portfolio.market.reading.qualifiers import parse_header
from portfolio.market.reading.records import Records
from portfolio.market.reading.vocabulary import fold, word, words
from portfolio.support.errors import InputError

_IN, _OUT, _UNSAID = 1, -1, 0

_AMOUNT = words(
    """amount amounts flow flows cash_flow cash_flows net betrag montant importe importo bedrag
    belopp kwota"""
)
_DEPOSIT = words(
    """deposit deposits contribution contributions inflow inflows in paid_in money_in cash_in
    einzahlung einzahlungen sparrate versement versements aportación"""
)
_WITHDRAWAL = words(
    """withdrawal withdrawals withdraw withdrawn outflow outflows out money_out cash_out drawdown
    distribution distributions entnahme entnahmen auszahlung retrait retraits retiro"""
)
_INCOME = words("income incomes einnahme einnahmen revenu revenus ingreso ingresos")
_EXPENSE = words(
    """expense expenses spending spend expenditure expenditures outgoing outgoings cost costs
    ausgabe ausgaben dépense dépenses gasto gastos"""
)
_INWARD = _DEPOSIT | _INCOME
_OUTWARD = _WITHDRAWAL | _EXPENSE
# These tell a row's direction too, but a column of such a name may be anything.
_SOURCES = words("saving savings salary bonus pension inheritance sale proceeds refund")
_USES = words("purchase tuition")
_DIRECTION = words(
    """type kind direction sign flow_type in_out transaction action operation dr_cr debit_credit
    typ art"""
)

NAMES = _AMOUNT | _INWARD | _OUTWARD


def is_money(label: str) -> bool:
    """Whether a header names amounts: 'Net cash flow', 'Annual spending', 'Deposit amount'."""
    if word(label) in _DIRECTION:
        return False
    return parse_header(label).is_one_of(_AMOUNT) or _name(label) in NAMES


def signed_amounts(
    records: Records, figures: dict[int, np.ndarray]
) -> tuple[np.ndarray, int | None, list[str]]:
    """Each row's net deposit, the column of words that gave the signs if one did, and notes.

    `figures` holds each column of money as it was written, with NaN for a blank.
    """
    figures = {k: v for k, v in figures.items() if not np.isnan(v).all()} or figures
    blank = np.isnan(list(figures.values())).all(axis=0)
    if blank.any():
        place = records.place(int(blank.argmax()))
        raise InputError(f"The amount on {place} is blank. Write 0, or delete the row.")
    directed = {k: v for k, v in figures.items() if _column_sign(records.labels[k]) != _UNSAID}
    net = [k for k in figures if k not in directed]
    if len(net) > 1:
        shown = listed([records.labels[k] for k in net])
        raise InputError(f"It has two columns for the amount: {shown}. Keep one.")
    if not directed:
        return _by_rows(records, figures[net[0]])
    if not net:
        _refuse_overlap(records, list(directed))
    amounts = np.sum([_by_column(records, k, values) for k, values in directed.items()], axis=0)
    if net:
        return _agreed(records, figures[net[0]], amounts, net[0]), None, []
    taken_out = [records.labels[k] for k in directed if _column_sign(records.labels[k]) == _OUT]
    notes = [f"The flows under {listed(taken_out)} are taken out."] if taken_out else []
    return amounts, None, notes


def _name(label: str) -> str:
    """A header without its qualifiers, and without 'amount' if it has another word."""
    header = parse_header(label)
    in_brackets = [aside for aside in header.asides if aside in _INWARD | _OUTWARD]
    if len(in_brackets) == 1 and header.is_one_of(_AMOUNT):
        return in_brackets[0]
    if header.meanings and header.core in _AMOUNT:  # The 'in' of 'in thousands' is no direction.
        return header.core
    for name in header.name, header.core:
        name = re.sub("^amounts?(?=.)|(?<=.)amounts?$", "", name)
        if name in NAMES:
            return name
    return header.core


def _column_sign(label: str) -> int:
    if _name(label) in _INWARD:
        return _IN
    return _OUT if _name(label) in _OUTWARD else _UNSAID


def _by_column(records: Records, column: int, values: np.ndarray) -> np.ndarray:
    """Withdrawals may be written with or without a minus sign, but all alike."""
    label = records.labels[column]
    sign = _column_sign(label)
    values = np.nan_to_num(values)
    negative = values < 0
    if negative.any() and (sign == _IN or (values > 0).any()):
        raise InputError(
            f"The amount under {quoted(label)} on {records.place(int(negative.argmax()))} is "
            "negative, so its direction is in doubt. Write that column without signs."
        )
    return sign * np.abs(values)


def _refuse_overlap(records: Records, columns: list[int]) -> None:
    """Withdrawals may pay for the spending, and an income may be saved, spent or drawn."""
    labels = [records.labels[k] for k in columns]
    signs = list(map(_column_sign, labels))
    named = set(map(_name, labels))
    is_lone_income = named & _INCOME and not named & _EXPENSE
    if len(set(signs)) < len(signs) or is_lone_income:
        raise InputError(
            f"It is not clear what reaches the portfolio of the money under {listed(labels)}. Give "
            "the columns year,deposit,withdrawal, or year,amount with withdrawals negative."
        )


def _agreed(records: Records, net: np.ndarray, parts: np.ndarray, column: int) -> np.ndarray:
    """A net amount beside its parts must be their sum, to within the rounding of each."""
    differs = ~np.isclose(net, parts, rtol=1e-3, atol=1.5)
    if differs.any():
        row = int(differs.argmax())
        raise InputError(
            f"On {records.place(row)}, {quoted(records.labels[column])} is {net[row]:,.0f} and the "
            f"other columns of money come to {parts[row]:,.0f}. Keep only the net amount, with "
            "withdrawals negative, or only its parts."
        )
    return net


def _by_rows(records: Records, amounts: np.ndarray) -> tuple[np.ndarray, int | None, list[str]]:
    """One column of amounts, whose rows may be called 'expense' or 'deposit' in another."""
    is_signed = bool((amounts < 0).any())
    columns = range(len(records.labels))
    for column in sorted(columns, key=lambda k: word(records.labels[k]) not in _DIRECTION):
        texts = records.texts(column)
        is_type = word(records.labels[column]) in _DIRECTION and any(texts)
        signs = np.array([_row_sign(text, loosely=not is_signed) for text in texts])
        contradicted = signs * amounts < 0
        if not is_type:  # Money may well be taken out for 'savings' elsewhere, or as an 'income'.
            contradicted &= amounts > 0
        unsaid = (signs == _UNSAID) & (amounts != 0)
        if not is_signed and contradicted.any() and not unsaid.any() and _are_types(texts, is_type):
            label = quoted(records.labels[column])
            note = f"The column {label} says which of the flows are paid in and which taken out."
            return signs * amounts, column, [note]
        if not is_signed and is_type and unsaid.any():
            row = int(unsaid.argmax())
            raise InputError(
                f"It is not clear whether {quoted(texts[row])} on {records.place(row)} is paid in "
                "or taken out. Call it 'deposit' or 'withdrawal', or give withdrawals a minus sign."
            )
        if contradicted.any():
            row = int(contradicted.argmax())
            raise InputError(
                f"The amount on {records.place(row)} is called {quoted(texts[row])} but is "
                f"{'positive' if amounts[row] > 0 else 'negative'}. Give each withdrawal a minus "
                "sign and each deposit none, or change that text."
            )
    for title in () if is_signed else records.captions:
        if _row_sign(title, loosely=True) == _OUT:
            raise InputError(
                f"Its amounts are all positive, which means paid in, but it says {quoted(title)}. "
                "Give each withdrawal a minus sign, or delete that text."
            )
    return amounts, None, []


def _are_types(texts: list[str], named_so: bool) -> bool:
    """A remark such as 'cut my expenses' may raise a doubt, but it never turns a sign."""
    return named_so or all(_row_sign(text, loosely=False) for text in texts if text)


def _row_sign(text: str, *, loosely: bool) -> int:
    """The direction that a cell names. `loosely`, one word of several is enough."""
    found = {fold(text)}
    if loosely:
        found |= set(map(fold, text.split())) - {"in", "out"}
    inward = bool(found & (_INWARD | _SOURCES))
    outward = bool(found & (_OUTWARD | _USES))
    if inward == outward:
        return _UNSAID
    return _IN if inward else _OUT
