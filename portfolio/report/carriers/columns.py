"""The type size and column widths at which a table fills the page, and no number is wrapped."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from portfolio.report import style
from portfolio.report.description import Cell, Table
from portfolio.report.graphics.text import text_width

# In points. The gap and the swatch are as in `pages.typ`.
_GAP, _SWATCH = 9.0, 11.0
# Type shrinks before a column of text is wrapped to less than this.
_NARROWEST_TEXT = 90.0
_SMALLEST_TYPE = 4.0


@dataclass(frozen=True)
class Fit:
    """In points: the type size, and for each column its width and that of its widest aside."""

    size: float
    widths: list[float]
    asides: list[float]


def fit(table: Table, page_width: float) -> Fit:
    """Columns of text wrap first, then the type shrinks. Spare room is shared equally."""
    header = [Cell(column.title, bold=True) for column in table.columns]
    columns = list(zip(header, *table.cells, strict=True))
    wraps = [column.align == "left" for column in table.columns]
    room = page_width - _GAP * (len(columns) - 1)

    def capped(widths: list[float], cap: float) -> list[float]:
        return [min(each, cap) if wrap else each for each, wrap in zip(widths, wraps, strict=True)]

    size = style.SMALL
    natural = [_natural_width(cells, size) for cells in columns]
    while sum(capped(natural, _NARROWEST_TEXT)) > room and size > _SMALLEST_TYPE:
        size -= 0.5
        natural = [_natural_width(cells, size) for cells in columns]
    cap = room
    while sum(capped(natural, cap)) > room and cap > _NARROWEST_TEXT:
        cap = max(cap - 2, _NARROWEST_TEXT)
    widths = capped(natural, cap)
    spare = (room - sum(widths)) / len(widths)
    widths = [width + spare + (_GAP if index else 0.0) for index, width in enumerate(widths)]
    return Fit(size, widths, [_aside_width(cells, size) for cells in columns])


def _natural_width(cells: Sequence[Cell], size: float) -> float:
    aside = _aside_width(cells, size)
    widths = []
    for cell in cells:
        width = max(text_width(line, size, bold=cell.bold) for line in cell.text.split("\n"))
        if cell.swatch:
            width += _SWATCH
        if cell.aside:
            width += aside
        widths.append(width)
    # A little to spare, so that kerning wraps nothing.
    return max(widths) + 0.5


def _aside_width(cells: Sequence[Cell], size: float) -> float:
    return max((text_width(cell.aside, size) + 4 for cell in cells if cell.aside), default=0.0)
