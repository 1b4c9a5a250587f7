"""A report's blocks set in type, as strips that `pagination` then shares out among pages."""

from __future__ import annotations

from collections.abc import Iterator
from typing import assert_never

from portfolio.report import description as said
from portfolio.report import style
from portfolio.report.carriers.figure_heading import figure_heading
from portfolio.report.carriers.page import WIDTH
from portfolio.report.carriers.pagination import AT_BLOCK, AT_SECTION, LAST_RESORT, Strip
from portfolio.report.carriers.table import typeset_rows
from portfolio.report.graphics.canvas import Canvas
from portfolio.report.graphics.text import balanced_width, shorten, wrap

_LABEL_WIDTH = 66.0
# No page holds only this few of a table's rows, or of a paragraph's lines.
_FEWEST_ROWS, _FEWEST_LINES = 5, 2


def typeset(report: said.Report) -> list[Strip]:
    strips, after_heading = list(_head(report)), False
    for block in report.blocks:
        if not (own := _strips(block)):
            continue
        own[0].break_cost = LAST_RESORT if after_heading else AT_BLOCK
        if isinstance(block, said.Heading):
            own[0].break_cost = AT_SECTION
            strips[-1].gap = 24.0
        elif not isinstance(block, said.Paragraph | said.Note) and not after_heading:
            strips[-1].gap = max(strips[-1].gap, 9.0)
        after_heading = isinstance(block, said.Heading | said.Subheading)
        strips += own
    return strips


def _head(report: said.Report) -> Iterator[Strip]:
    yield from _lines(report.kicker.upper(), style.SMALL, style.ACCENT, bold=True, gap=4)
    width = balanced_width(report.headline, WIDTH, style.TITLE, bold=True)
    yield from _lines(report.headline, style.TITLE, bold=True, leading=1.16, width=width, gap=4)
    yield from _lines(report.deck, style.DECK, leading=1.25, gap=5)
    yield from _lines(report.subtitle, style.BODY, style.MUTED)
    yield Strip(Canvas(WIDTH), gap=11)


def _strips(block: said.Block) -> list[Strip]:
    match block:
        case said.Heading(text):
            lines = _lines(text, style.HEADING, bold=True, gap=12)
            lines[-1].canvas.rule(0, lines[-1].canvas.height + 2, WIDTH, style.RULE)
            return lines
        case said.Subheading(text):
            return _lines(text, style.LEAD, bold=True, gap=3)
        case said.Paragraph(text):
            return _lines(text, style.BODY, gap=5.7)
        case said.Note(text):
            return _lines(text, style.SMALL, style.MUTED, gap=7)
        case said.Bullets(items, prominent):
            size = style.BODY if prominent else style.SMALL
            return _ended([line for item in items for line in _bullet(item, size)], gap=10.5)
        case said.Facts(items):
            return _ended([line for item in items for line in _fact(*item)], gap=11, together=5)
        case said.Highlights():
            return [Strip(_highlights(block), gap=14)]
        case said.Table():
            return _table(block)
        case said.Figure():
            return [Strip(figure_heading(block), gap=14, figure=block)]
        case said.Steps(items):
            return _strips(said.Bullets(items, prominent=True))
        case said.Lookup() | said.SpendingLookup() | said.PageBreak():
            return []
    assert_never(block)


def _lines(
    text: str,
    size: float,
    colour: str = style.INK,
    *,
    bold: bool = False,
    indent: float = 0.0,
    leading: float = style.LEADING,
    width: float = WIDTH,
    gap: float = 0.0,
) -> list[Strip]:
    strips = []
    for line in wrap(text, width - indent, size, bold=bold) if text else ():
        strips.append(Strip(Canvas(WIDTH, size * leading)))
        strips[-1].canvas.text(indent, size, line, size=size, colour=colour, bold=bold)
    return _ended(strips, gap=gap, together=_FEWEST_LINES)


def _ended(strips: list[Strip], *, gap: float, together: int = 1) -> list[Strip]:
    """`strips` with a gap below, and with so many at each end kept on one page."""
    for index, strip in enumerate(strips[1:], start=1):
        if min(index, len(strips) - index) < together:
            strip.break_cost = LAST_RESORT
    if strips:
        strips[-1].gap = gap
    return strips


def _bullet(text: str, size: float) -> list[Strip]:
    lines = _lines(text or " ", size, indent=10, gap=2.5)
    lines[0].canvas.dot(2, 0.72 * size, 1.2, style.FAINT)
    return lines


def _fact(label: str, text: str) -> list[Strip]:
    size, mark = style.SMALL, Canvas(WIDTH)
    lines = _lines(text or " ", size, indent=_LABEL_WIDTH, gap=2.5)
    label = shorten(label, _LABEL_WIDTH - 5, size, bold=True)
    mark.text(0, size, label, size=size, colour=style.MUTED, bold=True)
    # The label goes first, as copied text follows the order of the marks.
    lines[0].canvas.marks[:0] = mark.marks
    return lines


def _highlights(block: said.Highlights) -> Canvas:
    canvas, width = Canvas(WIDTH, 48.0), (WIDTH + 6) / len(block.items) - 6
    for index, (value, label) in enumerate(block.items):
        x = index * (width + 6)
        canvas.box(x, 0, width, canvas.height, style.WASH)
        canvas.text(x + 9, 23, shorten(value, width - 16, 17, bold=True), size=17, bold=True)
        label = shorten(label, width - 14, style.SMALL)
        canvas.text(x + 9, 38, label, size=style.SMALL, colour=style.MUTED)
    return canvas


def _table(table: said.Table) -> list[Strip]:
    header, *rows = typeset_rows(table)
    strips = [Strip(header), *(Strip(row, header=header) for row in rows)]
    note = _lines(table.note, style.TINY, style.MUTED, gap=12)
    for line in note:
        line.break_cost = LAST_RESORT
    return _ended(strips, gap=5 if note else 16, together=_FEWEST_ROWS) + note
