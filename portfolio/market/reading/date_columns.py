"""Which columns of a grid hold its dates."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from portfolio.market.reading import sizes, vocabulary
from portfolio.market.reading.dates import speller
from portfolio.market.reading.dialect import Dialect
from portfolio.market.reading.grid import TEXT, Grid, emptied, quoted
from portfolio.market.reading.numbers import is_missing, is_number
from portfolio.market.reading.vocabulary import price_rank, word, words
from portfolio.support.errors import InputError

_TOP_ROWS = 30
_SPREAD_ROWS = 12
_FEW_COLUMNS = 20
_MONTH, _DAY = words("month monat mois mes"), words("day tag jour día")
_TIME = words("time zeit uhrzeit heure hora")
_CLOCK = re.compile(r"\d\d?:\d\d")
_PLAIN_PRICE = re.compile(r"^\d+[.,]\d+$", re.MULTILINE)


class NoDatesError(InputError):
    """The grid is no table of dated numbers at all: a read-me, perhaps, or a cover sheet."""


def split_at_dates(grid: Grid, dialect: Dialect) -> list[tuple[Grid, int]]:
    """Each part of the grid that has dates of its own, and their column in it."""
    filled = np.flatnonzero(grid.filled())
    spread = (
        filled[np.linspace(0, len(filled) - 1, _SPREAD_ROWS).astype(int)] if filled.size else []
    )
    rows = [*(grid.labels or ()), *grid.rows(np.union1d(filled[:_TOP_ROWS], spread).astype(int))]
    every = list(zip(*rows, strict=True))
    if _dates_run_across(rows, dialect) and len(grid) <= 2 * sizes.MAX_ASSETS:
        turned = zip(*(grid.labels or ()), *grid.rows(filled), strict=True)
        grid = Grid.of_rows(list(turned), grid.sheet)
        first = [row[:_TOP_ROWS] for row in grid.rows(range(min(len(grid), _TOP_ROWS)))]
        every = list(zip(*first, strict=True))
    columns = (
        [() if _are_plain_prices(cells) else cells for cells in every]
        if len(every) > _FEW_COLUMNS
        else every
    )
    named = [any(word(cell) in vocabulary.DATE for cell in cells) for cells in columns]
    found = [k for k, cells in enumerate(columns) if _holds_dates(cells, dialect, numbers=named[k])]
    found = [k for k in found if not _are_years(columns[k])] or found
    if not found and columns:
        found = [k for k in (0, len(columns) - 1) if _rises_like_dates(columns[k], dialect)][:1]
    if not found:
        raise NoDatesError(_no_dates(rows, columns, named, dialect))
    if blocks := _blocks(found, every):
        return [(grid.only(first, stop), 0) for first, stop in blocks]
    best = max(found, key=lambda k: _merit(columns[k], named[k], dialect))
    return [(_in_one_column(grid, best, every), best)]


def _in_one_column(grid: Grid, first: int, columns: list[tuple[str, ...]]) -> Grid:
    """Join a date that is spread over Year, Month and Day, or over Date and Time."""
    following = [{*map(word, cells)} for cells in columns[first + 1 : first + 3]] + [set(), set()]
    if _are_years(columns[first]) and following[0] & _MONTH:
        stop = first + 3 if following[1] & _DAY else first + 2
        joint = "-"
    elif following[0] & _TIME and any(_CLOCK.match(cell) for cell in columns[first + 1]):
        stop = first + 2
        joint = " "
    else:
        return grid
    parts = [pc.cast(cells, TEXT) for cells in grid.columns[first:stop]]
    joined = pc.binary_join_element_wise(*parts, pa.scalar(joint, TEXT))
    dates = pc.coalesce(emptied(joined, pc.utf8_is_alpha(parts[0])), parts[0])
    spent = [pa.nulls(len(grid), TEXT)] * (stop - first - 1)
    return replace(grid, columns=[*grid.columns[:first], dates, *spent, *grid.columns[stop:]])


def _are_plain_prices(cells: tuple[str, ...]) -> bool:
    """A quick look, which spares a wide table the full one for nearly all of its columns."""
    plain = len(_PLAIN_PRICE.findall("\n".join(cells[-6:]))) > 2
    return plain and not any(
        word(cell) in vocabulary.DATE for cell in cells[:8] if cell[:1].isalpha()
    )


def _dates_run_across(rows: list, dialect: Dialect) -> bool:
    spell = speller(dialect, numbers=False)
    for at, row in enumerate(rows[:5]):
        if len(row) > 3 and all(map(spell, row[-3:])) and rows[at + 1 :]:
            return not any(spell(cell) for other in rows[at + 1 :] for cell in other[-3:])
    return False


def _holds_dates(cells: tuple[str, ...], dialect: Dialect, *, numbers: bool) -> bool:
    """Titles and notes are allowed for, but a lone date among prices is a stray."""
    spell = speller(dialect, numbers=numbers)
    if not numbers and not dialect.date_format:
        cells = tuple(cell for cell in cells if not is_missing(cell))
        if sum(cell.replace(".", "", 1).isdigit() for cell in cells) * 2 > len(cells):
            return False
    dates = sum(spell(cell) is not None for cell in cells)
    figures = sum(is_number(cell) and spell(cell) is None for cell in cells)
    return dates > figures and (numbers or dates > 1 or len(cells) < 4)


def _are_years(cells: tuple[str, ...]) -> bool:
    return all(len(cell) == 4 for cell in cells if cell[:1].isdigit())


def _rises_like_dates(cells: tuple[str, ...], dialect: Dialect) -> bool:
    """Unnamed numbers are dates only if they are whole and all run one way, as prices do not."""
    figures = [cell for cell in cells if is_number(cell)]
    spell = speller(dialect, numbers=True)
    if not figures or not all(re.fullmatch(r"\d+(\.0)?", cell) and spell(cell) for cell in figures):
        return False
    steps = np.diff([float(cell) for cell in figures if len(cell) == len(figures[0])][:15])
    return bool((steps >= 0).all() or (steps <= 0).all())


def _merit(cells: tuple[str, ...], named: bool, dialect: Dialect) -> tuple[bool, int]:
    """'Date' beats 'Ex-dividend date'."""
    spell = speller(dialect, numbers=named)
    dates = {cell for cell in cells if spell(cell)}
    return named and len(dates) > 1, len(dates)


def _blocks(found: list[int], columns: list[tuple[str, ...]]) -> list[tuple[int, int]]:
    """Bloomberg and spreadsheets give each asset its own dates, which need not line up."""
    spans = zip(found, [*found[1:], len(columns)], strict=True)
    blocks = [
        (first, stop)
        for first, stop in spans
        if any(is_number(cell) for cells in columns[first + 1 : stop] for cell in cells)
    ]
    priced = {
        any(price_rank(cell) is not None for cells in columns[first:stop] for cell in cells)
        for first, stop in (blocks if len(blocks) > 1 else ())
    }
    return blocks if len(priced) == 1 else []


def _no_dates(rows: list, columns: list, named: list[bool], dialect: Dialect) -> str:
    if len(rows) < 2:
        return "It has no rows of data. Export or download it again."
    remedy = dialect.remedy(
        "Give their --date-format, such as %d/%m/%Y.", "Write them as 2020-01-31."
    )
    if any(named) and (example := columns[named.index(True)][-1]) and example[:1].isdigit():
        return f"Its dates, such as {quoted(example)}, are not understood. {remedy}"
    return (
        f"It has no column of dates; it starts with {quoted(', '.join(rows[0][:5]))}. Give a table "
        "with a date, such as 2020-01-31, in each row."
    )
