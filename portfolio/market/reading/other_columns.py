"""The columns of a small table that its reader has no use for: harmless ones pass, others do not.

A column may change what the used ones mean, as `end_year`, `fee` or `frequency` would.
"""

from __future__ import annotations

from collections.abc import Collection

from portfolio.market.reading.date_spelling import is_date
from portfolio.market.reading.grid import listed, quoted
from portfolio.market.reading.numbers import is_missing, is_number
from portfolio.market.reading.qualifiers import Meaning, meanings_in_prose, parse_header
from portfolio.market.reading.records import Records
from portfolio.market.reading.vocabulary import SYMBOL, fold, words
from portfolio.support.errors import InputError, did_you_mean

_DESCRIPTIVE = SYMBOL | words(
    """note notes comment comments remark remarks memo description label source reference ref no nr
    number row index unnamed rank notiz kommentar bemerkung beschreibung"""
)
# Whatever stands under one of these is about the figures.
_ABOUT_FIGURES = words(
    """unit units scale basis measure frequency freq period repeat repeats recurring recurrence
    every until through end duration sign indexed indexation inflation return_type
    return_basis"""
)
_SWITCHES = words("yes no y n true false x ja nein oui non on off")


def check_other_columns(
    records: Records,
    used: Collection[int],
    *,
    what: str,
    harmless: Collection[str],
    assumed: Collection[Meaning],
    expected: Collection[str],
    remedy: str,
) -> list[str]:
    """Refuse a column that could change the figures' meaning, and return a note on the others.

    Args:
        records: The table, without its totals and footnotes.
        used: The columns that the reader understands.
        what: The table's name, for the note.
        harmless: Folded names of columns that cannot matter to this reader.
        assumed: What the figures are taken to mean. A cell may repeat it.
        expected: The names that a misspelt header may have meant.
        remedy: A sentence that shows the plain form.
    """
    unused = []
    for column, label in enumerate(records.labels):
        cells = [text for text in records.texts(column) if not is_missing(text)]
        if column in used or not cells:
            continue
        if not label and any(map(is_number, cells)):
            if column < min(used):
                continue  # pandas and R number the rows there.
            raise InputError(f"Column {column + 1} has numbers and no header. Name it.")
        if doubt := _doubt(label, cells, {*harmless, *_DESCRIPTIVE}, assumed):
            name = quoted(label) if label else column + 1
            raise InputError(
                f"The column {name} {doubt}, and may change what the figures mean."
                f"{did_you_mean(label, expected)} If it does not, delete it. {remedy}"
                f"{records.encoding_hint}"
            )
        if label:
            unused.append(label)
    return [f"Columns of the {what} that are not used: {listed(unused)}."] if unused else []


def _doubt(
    label: str, cells: list[str], harmless: Collection[str], assumed: Collection[Meaning]
) -> str | None:
    """Why the column cannot be passed over; None if it can."""
    for cell in cells:
        if not is_number(cell) and not meanings_in_prose(cell).issubset(assumed):
            return f"says {quoted(cell)}"
    header = parse_header(label)
    if header.is_one_of(harmless) or fold(label) in harmless or label == "#":
        return None
    if any(map(is_number, cells)):
        return "has numbers that are not understood"
    if any(map(is_date, cells)):
        return "has dates"
    if all(fold(cell) in _SWITCHES for cell in cells):
        return "switches something on or off"
    if header.is_one_of(_ABOUT_FIGURES):
        return next((f"says {quoted(cell)}" for cell in cells if parse_header(cell).core), None)
    return None
