"""A PDF that flows: add text, tables and charts from the top, and pages turn as they fill.

    with Document(folder / "report.pdf", title="Study") as document:
        document.title("Planning ahead paid", kicker="Study")
        document.paragraph("...")
        document.table([Column("Method", "left"), Column("Gap")], [["dpso", "0.1"]])
        axes = document.chart("gap", "Gap to the bound", "Lower is better.", height=180).axes()
        axes.plot(...)
    document.written  # report.pdf and gap.png

Draw inside the `with` block: the report's matplotlib settings hold only there.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from types import TracebackType

import matplotlib.style
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure

from portfolio.report import style
from portfolio.report.canvas import Canvas
from portfolio.report.chart import Chart, Heading, Key
from portfolio.report.table import Cell, Column, Table
from portfolio.report.text import balanced_width, families, legible, shorten, wrap

_LABEL_WIDTH = 66.0
_SHORT_TABLE = 8


class Document:
    """Writes `path`, and beside it a PNG of each chart, when its `with` block ends cleanly."""

    def __init__(self, path: Path, *, title: str) -> None:
        self._path, self._title = path, title
        self._pages: list[tuple[Figure, Canvas]] = []
        self._charts: dict[str, Chart] = {}
        self._settings = ExitStack()
        self._y = style.TOP
        self.written: list[Path] = []

    def __enter__(self) -> Document:
        ours = {**style.RC, "font.family": families("≈⁻")}
        self._settings.enter_context(matplotlib.style.context(["default", ours]))
        self.new_page()
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        with self._settings:
            if error is None:
                self._save()

    @property
    def room(self) -> float:
        """The height left on this page, in points."""
        return style.BOTTOM - self._y

    @property
    def pages(self) -> int:
        return len(self._pages)

    def new_page(self) -> None:
        """Start a page, unless this one is still empty."""
        if not self._pages or self._y > style.TOP:
            page = Figure(figsize=(style.PAGE_WIDTH / 72, style.PAGE_HEIGHT / 72))
            self._pages.append((page, Canvas(page)))
            self._y = style.TOP

    def need(self, height: float) -> None:
        """Turn the page unless `height` points are left on it."""
        if height > self.room + 1e-6:
            self.new_page()

    def space(self, height: float) -> None:
        if self._y > style.TOP:
            self._y += height

    def title(self, text: str, *, kicker: str = "", deck: str = "", subtitle: str = "") -> None:
        """The head of page one: a small line, the headline, what qualifies it, and a muted line."""
        self._canvas.box(0, 0, style.PAGE_WIDTH, 7, style.ACCENT)
        if kicker:
            self._write(kicker.upper(), style.SMALL, style.ACCENT, bold=True)
            self.space(4)
        width = balanced_width(text, style.WIDTH, style.TITLE, bold=True)
        self._write(text, style.TITLE, style.INK, bold=True, leading=1.16, width=width)
        self.space(4)
        if deck:
            self._write(deck, style.DECK, style.INK, leading=1.25)
            self.space(5)
        if subtitle:
            self._write(subtitle, style.BODY, style.MUTED)
        self.space(11)

    def heading(self, text: str, *, keep: float = 90.0) -> None:
        """A section's title, on a page that has `keep` points left for what follows it."""
        self.space(10)
        self.need(32 + keep)
        self._write(text, style.HEADING, style.INK, bold=True)
        self._canvas.rule(style.MARGIN, self._y + 2, style.WIDTH, style.RULE)
        self.space(12)

    def subheading(self, text: str, *, keep: float = 50.0) -> None:
        self.need(17 + keep)
        self._write(text, style.LEAD, style.INK, bold=True)
        self.space(3)

    def paragraph(self, text: str, *, size: float = style.BODY, colour: str = style.INK) -> None:
        self._write(text, size, colour)
        self.space(0.6 * size)

    def note(self, text: str) -> None:
        """Small print."""
        self._write(text, style.TINY, style.MUTED)
        self.space(12)

    def bullets(self, items: Sequence[str], *, size: float = style.SMALL) -> None:
        for item in items:
            self.need(2 * size * style.LEADING)
            self._canvas.dot(style.MARGIN + 2, self._y + 0.72 * size, 1.2, style.FAINT)
            self._write(item, size, style.INK, indent=10)
            self.space(2.5)
        self.space(8)

    def facts(self, facts: Sequence[tuple[str, str]], *, size: float = style.SMALL) -> None:
        """Short labels on the left, each with its text beside it."""
        for label, text in facts:
            lines = len(wrap(text, style.WIDTH - _LABEL_WIDTH, size))
            self.need(min(lines, 3) * size * style.LEADING)
            label = shorten(label, _LABEL_WIDTH - 5, size, bold=True)
            y = self._y + size
            self._canvas.text(style.MARGIN, y, label, size=size, colour=style.MUTED, bold=True)
            self._write(text, size, style.INK, indent=_LABEL_WIDTH)
            self.space(0.3 * size)
        self.space(8)

    def facts_height(self, facts: Sequence[tuple[str, str]], *, size: float = style.SMALL) -> float:
        lines = sum(len(wrap(text, style.WIDTH - _LABEL_WIDTH, size)) for _, text in facts)
        return size * (lines * style.LEADING + 0.3 * len(facts))

    def highlights(self, items: Sequence[tuple[str, str]]) -> None:
        """A row of large figures, each with its label below."""
        self.need(50)
        width = (style.WIDTH + 6) / len(items) - 6
        for index, (value, label) in enumerate(items):
            x = style.MARGIN + index * (width + 6)
            self._canvas.box(x, self._y, width, 48, style.WASH)
            value = shorten(value, width - 16, 17, bold=True)
            self._canvas.text(x + 9, self._y + 23, value, size=17, bold=True)
            label = shorten(label, width - 14, style.SMALL)
            self._canvas.text(x + 9, self._y + 38, label, size=style.SMALL, colour=style.MUTED)
        self._y += 62

    def table(
        self, columns: Sequence[Column], rows: Sequence[Sequence[Cell | str]], *, note: str = ""
    ) -> None:
        """A table as wide as the page. Its header is repeated on every page that it reaches."""
        table = Table(columns, rows)
        together = table.rows if len(table.rows) <= _SHORT_TABLE else table.rows[:3]
        footnote = 5 + len(wrap(note, style.WIDTH, style.TINY)) * style.TINY * style.LEADING
        self.need(sum(map(table.height, [table.header, *together])) + footnote * bool(note))
        for index, row in enumerate(table.rows):
            self.need(table.height(row))
            starts_page = index == 0 or self._y == style.TOP
            for line in [table.header, row] if starts_page else [row]:
                table.draw(self._canvas, self._y, line)
                self._y += table.height(line)
        self.space(5 if note else 16)
        if note:
            self.note(note)

    def chart(
        self,
        name: str,
        title: str,
        caption: str = "",
        *,
        height: float,
        legend: Sequence[Key] = (),
        least: float | None = None,
        keep: float = 0.0,
    ) -> Chart:
        """A chart `height` points tall below its heading, also saved as `name`.png.

        With `least`, it shrinks to as little as that rather than turn the page, and
        leaves `keep` points for what follows it.
        """
        heading = Heading(title, caption, legend)
        least = height if least is None else min(least, height)
        self.need(heading.height() + least)
        room = self.room - heading.height()
        height = min(height, room, max(least, room - keep))
        chart = self._charts[name] = Chart(self._pages[-1][0], self._y, height, heading)
        self._y = chart.bottom + 14
        return chart

    @property
    def _canvas(self) -> Canvas:
        return self._pages[-1][1]

    def _write(
        self,
        text: str,
        size: float,
        colour: str,
        *,
        bold: bool = False,
        indent: float = 0.0,
        leading: float = style.LEADING,
        width: float = style.WIDTH,
    ) -> None:
        for line in wrap(text, width - indent, size, bold=bold):
            self.need(size * leading)
            x, y = style.MARGIN + indent, self._y + size
            self._canvas.text(x, y, line, size=size, colour=colour, bold=bold)
            self._y += size * leading

    def _draw_footer(self, canvas: Canvas, number: int) -> None:
        y, size = style.PAGE_HEIGHT - 30, style.TINY
        canvas.rule(style.MARGIN, y - 11, style.WIDTH, style.GRID)
        title = shorten(self._title, style.WIDTH - 60, size)
        canvas.text(style.MARGIN, y, title, size=size, colour=style.MUTED)
        place, right = f"{number} / {len(self._pages)}", style.MARGIN + style.WIDTH
        canvas.text(right, y, place, size=size, colour=style.MUTED, align="right")

    def _save(self) -> None:
        for chart in self._charts.values():
            chart.finish()
        # No creation date: equal results give equal bytes.
        metadata = {"Title": legible(self._title), "Creator": "Driftfolio", "CreationDate": None}
        with PdfPages(self._path, metadata=metadata) as pdf:
            for number, (page, canvas) in enumerate(self._pages, start=1):
                self._draw_footer(canvas, number)
                pdf.savefig(page)
        self.written = [self._path]
        for name, chart in self._charts.items():
            self.written.append(self._path.with_name(f"{name}.png"))
            chart.save_png(self.written[-1], source=self._title)
