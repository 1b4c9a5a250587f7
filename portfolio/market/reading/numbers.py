"""Columns of numbers, with the decimal mark settled from the file and never cell by cell."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from portfolio.market.reading.dialect import Dialect
from portfolio.market.reading.grid import TEXT, as_mask, emptied, quoted
from portfolio.market.reading.vocabulary import CURRENCIES
from portfolio.support.errors import InputError

_MISSING_MARKS = """na|n/a|n.a.|n/d|nd|n.d.|k.a.|nan|null|none|nil|<na>|\\n|no data|missing
.|..|...|-|--|---|–|—|?|$-|$ -|#n/a|#na|#nv|#n/d|#n/b|#n/a n/a|#n/a invalid security
#n/a field not applicable|#value!|#wert!|#valeur!|#div/0!|#ref!|#num!|#name?|#null!"""
MISSING = frozenset(re.split(r"[|\n]", _MISSING_MARKS))
_MISSING = pa.array(sorted(MISSING), TEXT)
_SIGN = rf"(?:[A-Z]{{0,2}}\$|[€£¥₹₩₽₺₪]|{'|'.join(sorted(CURRENCIES))}|GBp|zł|Kč|kr\.?|Fr\.?|p)"
_GROUPING = "[ '’\u00a0\u202f\u2009]"
_LOOSE = re.compile(
    rf"[-+−('=\" ]*{_SIGN}?\s?[-+−(]?(?:\d|[.,]\d)(?:[\d.,]|{_GROUPING}\d)*(?:[eE][-+]?\d+)?"
    rf"\s?(?:%|{_SIGN})?[-)\"]?"
)
_CURRENCY = re.compile(_SIGN)
_UNIT = re.compile(
    r"[(\[].*[)\]]|[$€£¥%]|[-=:+]+|(?i:in \S+|units?|percent|bps?|points?|text|float|number)"
)
_OTHER = {".": ",", ",": "."}
# A mark proves itself the decimal one if it cannot be dividing thousands, or the other one must.
_PROOF = {
    mark: rf"^[^eE]*?(?:(?:^|[^\d.,])0?[{mark}]\d+|\d{{4}}[{mark}]\d+|\d[{mark}](?:\d\d?|\d{{4,}})"
    rf"|[{other}]\d{{3}}[{mark}]\d+|[{other}]\d{{2,3}}[{other}]\d{{3}})(?:[^\d.,eE]|$)"
    for mark, other in _OTHER.items()
}
_GLANCE = 100
_SWAPPED = bytes.maketrans(b",.", b".,")
_TO_FLOAT = pc.CastOptions(pa.float64())


def is_number(text: str) -> bool:
    return len(text) < 60 and _LOOSE.fullmatch(text) is not None


def is_missing(text: str) -> bool:
    return not text or text.lower() in MISSING


def is_unit(text: str) -> bool:
    """Whether a cell could be in a row of units, or of dashes, under a header."""
    return text.upper() in CURRENCIES or is_missing(text) or bool(_UNIT.fullmatch(text))


def currency_in(text: str) -> str | None:
    found = _CURRENCY.search(text) if is_number(text) else None
    return found[0] if found else None


@dataclass(frozen=True, eq=False)
class Numbers:
    """NaN where a cell is empty. `percent` marks the cells with that sign; none is divided yet."""

    values: np.ndarray
    percent: np.ndarray | None = None
    currency: str | None = None

    def without_percent_sign(self) -> np.ndarray:
        return self.values if self.percent is None else self.values[~self.percent]

    def fractions(self, bare_are_percent: bool = False) -> np.ndarray:
        marked = False if self.percent is None else self.percent
        return np.where(marked | np.bool_(bare_are_percent), self.values / 100, self.values)


@dataclass(eq=False)
class NumberReader:
    """Reads the columns of one table. `witnesses` yields its other columns of numbers.

    In a `series`, neighbouring values are alike, which can tell 1.002 after 998 from 1.002.
    """

    dialect: Dialect
    separator: str | None
    witnesses: Callable[[], Iterable[pa.Array]]
    place: Callable[[int], str]
    series: bool = True
    notes: list[str] = field(default_factory=list)
    _shown: set[str] | None = None

    def read(self, cells: pa.Array, label: str) -> Numbers:
        if cells.type != TEXT:
            return Numbers(_floats(cells))
        # Most files show their decimal mark at a glance, and hold nothing but plain numbers.
        shown = {self.dialect.decimal} if self.dialect.decimal else self._marks_shown()
        evident = min(shown) if len(shown) == 1 else None
        if evident and (values := _plain(cells, evident)) is not None:
            return Numbers(values)
        cells = emptied(cells, pc.is_in(pc.ascii_lower(cells), _MISSING))
        if evident and (values := _plain(cells, evident)) is not None:
            return Numbers(values)
        mark = self.dialect.decimal or self._mark(cells, label)
        values = _plain(cells, mark)
        return self._dressed(cells, mark, label) if values is None else Numbers(values)

    def _marks_shown(self) -> set[str]:
        if self._shown is None:
            texts = list(islice((cells for cells in self.witnesses() if cells.type == TEXT), 20))
            ends = [part for cells in texts for part in (cells[:_GLANCE], cells[-_GLANCE:])]
            self._shown = _proven(pa.concat_arrays(ends)) if ends else set()
        return self._shown

    def _mark(self, cells: pa.Array, label: str) -> str:
        for shown in _proven(cells[:_GLANCE]), _proven(cells[-_GLANCE:]):
            if len(shown) == 1:
                return shown.pop()
        if shown := _proven(cells):
            votes = {m: pc.sum(pc.match_substring_regex(cells, _PROOF[m])).as_py() for m in shown}
            return max(sorted(votes), key=votes.__getitem__)
        if len(self._marks_shown()) == 1:
            return min(self._marks_shown())
        return self._unproven_mark(cells, label)

    def _unproven_mark(self, cells: pa.Array, label: str) -> str:
        """Every mark in the column has just three digits after it."""
        marked = as_mask(pc.match_substring_regex(cells, r"\d[.,]\d{3}(?:[^\deE]|$)"))
        if not marked.any():
            return "," if pc.any(pc.match_substring(cells, ",")).as_py() else "."
        row = int(marked.argmax())
        text = cells[row].as_py()
        mark = "," if "," in text else "."
        if self.separator == "," and mark == ".":
            return "."
        if self.series and (bare := ~marked & as_mask(cells.is_valid())).any():
            values = self._dressed(cells, mark, label).values
            thousands = np.median(np.abs(values[bare])) > 30 * np.median(np.abs(values[marked]))
            return _OTHER[mark] if thousands else mark
        usual = {",": ".", ";": ","}.get(self.separator or "", ".")
        remedy = self.dialect.remedy(
            "Give --decimal . or --decimal , to say which is the decimal mark.",
            "Write it without a thousands mark, or with a fourth decimal.",
        )
        doubt = f"{quoted(text)} on {self.place(row)} may have decimals or thousands"
        if (
            self.separator == ","
            or (mark == usual and self.separator)
            or (self.series and mark == ".")
        ):
            decimal = "." if mark == "." else usual
            if not self.notes:
                self.notes.append(
                    f"{doubt}, and is read with {'decimals' if mark == decimal else 'thousands'}. "
                    f"{self.dialect.remedy('--decimal overrides this.', '')}".strip()
                )
            return decimal
        raise InputError(f"{doubt}, and no other cell settles it. {remedy}")

    def _dressed(self, cells: pa.Array, mark: str, label: str) -> Numbers:
        """Numbers with signs of currency or percent, thousands marks or accountants' brackets."""
        text = cells
        if not pc.all(pc.string_is_ascii(text)).as_py():
            text = pa.array(
                [t and unicodedata.normalize("NFKC", t) for t in text.to_pylist()], TEXT
            )
            text = pc.replace_substring_regex(text, "[−–]", "-")
        group = rf"[{_OTHER[mark]} '’]"
        whole = rf"[1-9]\d{{0,2}}(?:{group}\d\d)*(?:{group}\d{{3}})+|\d+"
        digits = rf"(?:{whole})(?:[{mark}]\d*)?|[{mark}]\d+|\d+(?:[.,]\d+)?[eE][-+]?\d+"
        parts = pc.extract_regex(
            text,
            rf"^['=\"]*(?P<before>[-+(]? ?(?:{_SIGN})? ?[-+(]?)(?P<digits>{digits})"
            rf" ?(?P<after>(?:%|{_SIGN})?[-)]?%?)\"?$",
        )
        if (bad := as_mask(cells.is_valid()) & ~as_mask(parts.is_valid())).any():
            raise InputError(self._not_a_number(cells, int(bad.argmax()), mark, label))
        before, plain, after = parts.flatten()
        ungrouped = pc.replace_substring_regex(plain, group, "")
        plain = pc.if_else(pc.match_substring(plain, "e", ignore_case=True), plain, ungrouped)
        values = _floats(pc.replace_substring(plain, ",", ".").cast(pa.float64()))
        negative = as_mask(pc.match_substring_regex(before, r"[-(]"))
        negative = negative | as_mask(pc.match_substring(after, "-"))
        percent = as_mask(pc.match_substring(after, "%"))
        around = pa.concat_arrays([before.unique(), after.unique()]).drop_null().to_pylist()
        signs = sorted(set(_CURRENCY.findall(" ".join(around))))
        return Numbers(
            np.where(negative, -values, values),
            percent if percent.any() else None,
            " and ".join(signs) or None,
        )

    def _not_a_number(self, cells: pa.Array, row: int, mark: str, label: str) -> str:
        text = cells[row].as_py()
        where = f"{quoted(text)} on {self.place(row)}"
        if label:
            where += f", column {quoted(label)},"
        if not is_number(text):
            return f"{where} is not a number. Correct it, or leave the cell empty."
        option = " Check --decimal." if self.dialect.decimal else " Write all numbers alike."
        return f"{where} is not a number with the decimal mark '{mark}'.{option}"


def _proven(cells: pa.Array) -> set[str]:
    return {
        mark
        for mark, proof in _PROOF.items()
        if pc.any(pc.match_substring_regex(cells, proof)).as_py()
    }


def _floats(numbers: pa.Array) -> np.ndarray:
    return np.asarray(numbers.to_numpy(zero_copy_only=False), dtype=float)


def _plain(cells: pa.Array, mark: str) -> np.ndarray | None:
    """None unless every cell is digits with at most that decimal mark."""
    if mark == ",":
        # Swapping bytes is many times quicker than replacing text. A point then fails the cast.
        valid, offsets, characters = cells.buffers()
        swapped = pa.py_buffer(bytes(characters or b"").translate(_SWAPPED))
        cells = pa.Array.from_buffers(
            TEXT, len(cells), [valid, offsets, swapped], offset=cells.offset
        )
    try:
        pc.cast(cells[:_GLANCE], options=_TO_FLOAT)  # A cast that fails is slow: fail early.
        return _floats(pc.cast(cells, options=_TO_FLOAT))
    except pa.ArrowInvalid:
        return None
