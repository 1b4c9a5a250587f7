"""Finding the header and the dated rows of a grid, among its titles, notes and totals."""

import re

import numpy as np

from portfolio.market.reading import vocabulary
from portfolio.market.reading.grid import Grid, as_mask, distinct, quoted
from portfolio.market.reading.numbers import is_number
from portfolio.market.reading.separators import SPACES
from portfolio.market.reading.vocabulary import word
from portfolio.support.errors import InputError

_MOST_HEADER_ROWS = 8
_MOST_STRAY_ROWS = 20_000
# What a summary below the data is of: '1928-2023', '10-year average', '5Y', '1990s'.
_PERIOD = re.compile(
    r"(?i)^\d{4}(?:\s*[-–/]\s*|\s+[a-zà]+\s+)(?:\d{4}|[a-z]{5,})\b|^\d{3}0'?s\b"
    r"|^\d\d?[- ]?(?:[ymj]|yrs?|years?|months?|jahre?|ans?|años?)\b(?![-./ ]*\d)"
)


def _has_numbers(row: list[str], column: int) -> bool:
    return any(is_number(cell) for k, cell in enumerate(row) if k != column)


def first_row(grid: Grid, column: int, dated: np.ndarray, filled: np.ndarray) -> int:
    """A date in a title is not the start of the data, and a first row without prices is."""
    candidates = np.flatnonzero(dated)[:_MOST_HEADER_ROWS]
    rows = grid.rows(candidates)
    first = next(
        (at for at, row in zip(candidates, rows, strict=True) if _has_numbers(row, column)),
        candidates[-1],
    )
    below = np.flatnonzero(filled & ~dated)
    below = below[(below > first) & (below < 4 * _MOST_HEADER_ROWS)]
    named = [word(row[column]) in vocabulary.DATE for row in grid.rows(range(first))]
    for at, row in zip(below, grid.rows(below), strict=True):
        if word(row[column]) in vocabulary.DATE and not any(named) and dated[at:].any():
            return int(at + dated[at:].argmax())
    while first and (dated[first - 1] or not filled[first - 1]):
        first -= 1
    return int(first + dated[first:].argmax())


def header_rows(grid: Grid, column: int, first: int, filled: np.ndarray) -> list[list[str]]:
    above = np.flatnonzero(filled[:first])[-_MOST_HEADER_ROWS:]
    header = []
    for at, row in zip(above, grid.rows(above), strict=True):
        figures = [cell for cell in row if is_number(cell) and not cell.isdecimal()]
        labelled = row[column] and not vocabulary.is_known(row[column])
        if at == above[-1] and _has_numbers(row, column) and (figures or labelled):
            raise InputError(_not_a_date(grid, at, row[column]))
        if not _is_rule(row):
            header.append(row)
    return header


def _is_rule(row: list[str]) -> bool:
    return not "".join(row).strip("-=_:+ ")


def _not_a_date(grid: Grid, at: int, text: str) -> str:
    if not text:
        return f"{grid.place(at).capitalize()} has numbers and no date. Add it, or delete the row."
    return f"{quoted(text)} on {grid.place(at)} is not a date. Correct it, or delete the row."


def body_rows(
    grid: Grid,
    column: int,
    header: list[list[str]],
    first: int,
    dated: np.ndarray,
    filled: np.ndarray,
) -> tuple[np.ndarray, list[str]]:
    """The rows of data, and a note on the others. A row with prices is never just skipped."""
    body = np.flatnonzero(dated)
    body = body[body >= first]
    strays = np.flatnonzero(filled & ~dated)
    strays = strays[strays > first] if grid.labels is None else strays
    skipped: list[tuple[int, str]] = []
    rows = grid.rows(strays[:_MOST_STRAY_ROWS])
    for at, row in zip(strays.tolist(), rows, strict=False):
        text = " ".join(filter(None, row))
        inside = at < body[-1]
        if skipped and _heads_a_table(row, header) and _starts_over(grid, column, body, at):
            return body[body < at], [
                f"Only the first table is read; another starts on {grid.place(at)}."
            ]
        if row in header or _is_rule(row):
            continue
        if _has_numbers(row, column) and not text.startswith("#"):
            if inside or grid.labels or _is_mistyped_date(row[column]):
                raise InputError(_not_a_date(grid, at, row[column]))
        elif inside and (word(row[column]) in vocabulary.DATE or _heads_a_table(row, header)):
            raise InputError(
                f"A different header starts on {grid.place(at)}. Put each table in its own file."
            )
        skipped.append((at, text))
    if len(strays) > _MOST_STRAY_ROWS:
        raise InputError(f"{len(strays):,} of its rows have no date. Delete them.")
    if not skipped:
        return body, []
    more = f", and {len(skipped) - 1} more" if len(skipped) > 1 else ""
    at, text = skipped[0]
    return body, [f"Left out for having no date: {grid.place(at)}, {quoted(text)}{more}."]


def _is_mistyped_date(label: str) -> bool:
    return label[:1].isdigit() and not _PERIOD.search(label)


def _heads_a_table(row: list[str], header: list[list[str]]) -> bool:
    if not header or any(map(is_number, row)):
        return row in header
    return sum(map(bool, row)) > 1 and list(map(bool, row)) == list(map(bool, header[-1]))


def _starts_over(grid: Grid, column: int, body: np.ndarray, at: int) -> bool:
    """After a page break the dates go on; in a second table they begin again, or are years."""
    earlier, later = (
        distinct(grid.columns[column].take(part))[0]
        for part in (body[body < at], body[body > at][:1])
    )
    return not later or later[0] in earlier or len(later[0]) == 4 != len(earlier[0])


def check_widths(
    grid: Grid, column: int, header: list[list[str]], first: int, body: np.ndarray
) -> tuple[list[list[str]], list[str]]:
    """A cell too many or too few puts every later price under the wrong name."""
    if grid.widths is None:
        return header, []
    widths = grid.widths[body]
    usual = int(np.bincount(widths).argmax())
    above = np.flatnonzero(grid.filled()[:first])[-len(header) :] if header else body[:0]
    named = int(grid.widths[above].max()) if header else usual
    unnamed = header and (column or word(header[-1][0]) not in vocabulary.DATE)
    if unnamed and grid.separator == SPACES and (widths == named + 1).all():
        # R and pandas print no name over the row labels.
        return [["", *row[:-1]] for row in header], []
    for cells in grid.columns[named:]:
        if (extra := as_mask(cells.take(body).is_valid())).any():
            at = body[extra.argmax()]
            raise InputError(
                f"{grid.place(at).capitalize()} has {grid.widths[at]} cells, and the header "
                f"{named}. Put quotes round any cell that holds the separator "
                f"{grid.separator!r}, or add the missing name."
            )
    if not (short := widths < min(named, usual)).any():
        return header, []
    at = body[short.argmax()]
    cause = f"{grid.place(at).capitalize()} has {grid.widths[at]} of {min(named, usual)} cells"
    if grid.separator == SPACES:
        raise InputError(
            f"{cause}, and spaces do not show which is missing. Write NA in its place."
        )
    return header, [f"{cause}; the last ones are taken as empty."]
