"""Tables: columns sized to their contents, with text wrapped rather than overlapped."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from portfolio.report import style
from portfolio.report.canvas import Align, Canvas
from portfolio.report.text import text_width, wrap

_GAP, _PADDING, _SWATCH, _BAR = 9.0, 2.6, 11.0, 70.0
_NARROWEST = 60.0
_MOST_LINES = 12


@dataclass(frozen=True)
class Column:
    """`title` may hold newlines. Left-aligned columns wrap when the table is too wide."""

    title: str
    align: Align = "right"


@dataclass(frozen=True)
class Cell:
    """Text with an optional colour `swatch` before it or a muted `aside` after it.

    A cell with `bar` (0 to 1) shows a bar of that share of its width, in `colour`, and no text.
    """

    text: str = ""
    bold: bool = False
    colour: str = style.INK
    swatch: str | None = None
    aside: str = ""
    bar: float | None = None


class Table:
    """A table laid out for the width of the page. `Document.table` draws it, page by page."""

    def __init__(self, columns: Sequence[Column], rows: Sequence[Sequence[Cell | str]]) -> None:
        self._columns = columns
        self.header = [Cell(column.title, bold=True, colour=style.MUTED) for column in columns]
        self.rows = [[Cell(cell) if isinstance(cell, str) else cell for cell in r] for r in rows]
        self._size = style.SMALL
        while self._least_width() > style.WIDTH and self._size > 4:
            self._size -= 0.5
        self._widths = self._fit()

    def height(self, row: Sequence[Cell]) -> float:
        lines = max(len(self._lines(cell, index)) for index, cell in enumerate(row))
        return lines * self._size * 1.22 + 2 * _PADDING

    def draw(self, canvas: Canvas, top: float, row: Sequence[Cell]) -> None:
        is_header = row is self.header
        bottom = top + self.height(row)
        left = style.MARGIN
        for index, cell in enumerate(row):
            lines = self._lines(cell, index)
            first = bottom - _PADDING - len(lines) * self._size * 1.22
            self._draw_cell(canvas, cell, index, left, first if is_header else top + _PADDING)
            left += self._widths[index] + _GAP
        colour, thickness = (style.INK, 0.6) if is_header else (style.GRID, 0.5)
        canvas.rule(style.MARGIN, bottom, style.WIDTH, colour, thickness)

    def _draw_cell(self, canvas: Canvas, cell: Cell, index: int, left: float, top: float) -> None:
        size, width, align = self._size, self._widths[index], self._columns[index].align
        if cell.bar is not None:
            canvas.box(left, top + 0.25 * size, width * cell.bar, 0.75 * size, cell.colour)
            return
        if cell.swatch:
            canvas.dot(left + 3, top + 0.63 * size, 3, cell.swatch)
        aside = self._aside_width(index)
        x = {"left": left + _SWATCH * bool(cell.swatch), "centre": left + (width - aside) / 2}.get(
            align, left + width - aside * bool(cell.aside)
        )
        for number, line in enumerate(self._lines(cell, index)):
            y = top + size * (0.93 + 1.22 * number)
            canvas.text(x, y, line, size=size, colour=cell.colour, bold=cell.bold, align=align)
        y = top + size * 0.93
        canvas.text(left + width, y, cell.aside, size=size, colour=style.MUTED, align="right")

    def _lines(self, cell: Cell, index: int) -> list[str]:
        room = self._widths[index] - _SWATCH * bool(cell.swatch)
        lines = wrap(cell.text, room, self._size, bold=cell.bold)
        return lines if len(lines) <= _MOST_LINES else [*lines[: _MOST_LINES - 1], "…"]

    def _aside_width(self, index: int) -> float:
        asides = {row[index].aside for row in self.rows} - {""}
        return max((text_width(aside, self._size) + 4 for aside in asides), default=0.0)

    def _natural_widths(self) -> list[float]:
        def width(cell: Cell, aside: float) -> float:
            if cell.bar is not None:
                return _BAR
            text = max(text_width(x, self._size, bold=cell.bold) for x in cell.text.split("\n"))
            return text + _SWATCH * bool(cell.swatch) + aside * bool(cell.aside)

        asides = map(self._aside_width, range(len(self._columns)))
        return [
            max(width(row[index], aside) for row in [self.header, *self.rows])
            for index, aside in enumerate(asides)
        ]

    def _capped(self, widths: list[float], cap: float) -> list[float]:
        return [
            min(width, cap) if column.align == "left" else width
            for width, column in zip(widths, self._columns, strict=True)
        ]

    def _least_width(self) -> float:
        widths = self._capped(self._natural_widths(), 1.5 * _NARROWEST)
        return sum(widths) + _GAP * (len(widths) - 1)

    def _fit(self) -> list[float]:
        room = style.WIDTH - _GAP * (len(self._columns) - 1)
        natural, cap = self._natural_widths(), room
        while sum(self._capped(natural, cap)) > room and cap > _NARROWEST:
            cap -= 2
        widths = self._capped(natural, cap)
        spare = room - sum(widths)
        bars = [any(row[i].bar is not None for row in self.rows) for i in range(len(widths))]
        shares = [3.0 if has_bar else 1.0 for has_bar in bars]
        return [w + spare * share / sum(shares) for w, share in zip(widths, shares, strict=True)]
