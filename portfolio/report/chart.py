"""A figure on a page: title, caption, legend, and matplotlib axes fitted inside its box."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter, LogFormatter, NullFormatter
from matplotlib.transforms import Bbox

from portfolio.report import formats, style
from portfolio.report.canvas import Canvas
from portfolio.report.text import families, legible, shorten, text_width, wrap

_PNG_DPI, _PNG_BORDER = 200, 14.0
_KEY, _KEY_GAP, _KEY_LINE, _WIDEST_KEY = 17.0, 12.0, 12.0, 200.0
_COLUMN_GAP, _ROW_GAP, _GUTTER = 14.0, 9.0, 26.0


@dataclass(frozen=True)
class Key:
    """An entry of a legend. `mark` is a line style of matplotlib's, "dot", "ring" or "box"."""

    label: str
    colour: str
    mark: str = "solid"


_DASH_PARTS = {
    "solid": ((0, 13),),
    "dashed": ((0, 5), (8, 5)),
    "dotted": ((0, 1.6), (3.8, 1.6), (7.6, 1.6), (11.4, 1.6)),
    "dashdot": ((0, 5), (6.5, 1.5), (9.5, 3.5)),
}


@dataclass(frozen=True)
class Heading:
    """What stands above a chart's axes."""

    title: str
    caption: str
    legend: Sequence[Key]

    def caption_lines(self) -> list[str]:
        return wrap(self.caption, style.WIDTH, style.SMALL) if self.caption else []

    def placed_keys(self) -> list[tuple[float, int, Key]]:
        """Each key, with its offset from the left and its line."""
        placed, x, line = [], 0.0, 0
        for key in self.legend:
            label = shorten(key.label, _WIDEST_KEY, style.SMALL)
            width = _KEY + text_width(label, style.SMALL)
            if x + width > style.WIDTH:
                x, line = 0.0, line + 1
            placed.append((x, line, Key(label, key.colour, key.mark)))
            x += width + _KEY_GAP
        return placed

    def height(self) -> float:
        keys = self.placed_keys()
        legend = (keys[-1][1] + 1) * _KEY_LINE + 3 if keys else 0.0
        return 14 + len(self.caption_lines()) * style.SMALL * style.LEADING + legend + 7


class Chart:
    """Ask for `axes` or a `grid`, then draw with matplotlib. Margins are fitted to the labels."""

    def __init__(self, page: Figure, top: float, height: float, heading: Heading) -> None:
        self._page = page
        self.canvas = Canvas(page)
        self.top = top + heading.height()
        self.bottom = self.top + height
        self._outer_top = top
        self._grid: list[Axes] = []
        self._columns, self._right = 1, 0.0
        self._draw_heading(heading)

    def axes(self, *, right: float = 8.0) -> Axes:
        """One set of axes, with `right` points kept free for labels beside it."""
        return self.grid(1, columns=1, right=right)[0]

    def grid(self, count: int, *, columns: int, right: float = 8.0) -> list[Axes]:
        """`count` axes, row by row. Each may have a one-line title and axis labels."""
        self._columns, self._right = columns, right
        self._grid = [self._page.add_axes((0.1, 0.1, 0.8, 0.8)) for _ in range(count)]
        return self._grid

    def finish(self) -> None:
        """Give every label a font and every set of axes its final place."""
        if not self._grid:
            return
        rows = -(-len(self._grid) // self._columns)
        width = (style.WIDTH + _COLUMN_GAP) / self._columns - _COLUMN_GAP
        height = (self.bottom - self.top + _ROW_GAP) / rows - _ROW_GAP
        # Labels depend on the size of the axes and the size on the labels; twice is enough.
        margins = [(_GUTTER, 0.0, 14.0)] * len(self._grid)
        self._place(width, height, margins)
        self._place(width, height, [_margins(axes) for axes in self._grid])
        for axes in self._grid:
            room = axes.get_position().width * style.PAGE_WIDTH + min(self._right, 8.0)
            title = shorten(axes.get_title("left"), room, style.SMALL, bold=True)
            if title != axes.get_title("left"):
                axes.set_title(title)
            for label in axes.findobj(Text):
                if not label.get_text().isascii():
                    label.set_text("\n".join(map(legible, label.get_text().split("\n"))))
                    label.set_fontfamily(families(label.get_text()))

    def save_png(self, path: Path, *, source: str) -> None:
        """Save this chart alone, as it stands on its page, over a line naming its `source`."""
        credit = Canvas(self._page)
        source = shorten(source, style.WIDTH, style.TINY)
        credit.text(style.MARGIN, self.bottom + 15, source, size=style.TINY, colour=style.MUTED)
        own = [self.canvas, credit, *self._grid]
        others = [artist for artist in [*self._page.artists, *self._page.axes] if artist not in own]
        left, right = style.MARGIN - _PNG_BORDER, style.MARGIN + style.WIDTH + _PNG_BORDER
        low, high = self.bottom + 15 + _PNG_BORDER, self._outer_top - _PNG_BORDER
        corners = (left, style.PAGE_HEIGHT - low, right, style.PAGE_HEIGHT - high)
        for artist in others:
            artist.set_visible(False)
        self._page.savefig(
            path,
            format="png",
            dpi=_PNG_DPI,
            bbox_inches=Bbox.from_extents(*(points / 72 for points in corners)),
            metadata={"Software": "Driftfolio"},
            pil_kwargs={"compress_level": 4},
        )
        for artist in others:
            artist.set_visible(True)
        credit.remove()

    def _place(
        self, width: float, height: float, margins: list[tuple[float, float, float]]
    ) -> None:
        above, below = max(m[1] for m in margins), max(m[2] for m in margins)
        for index, axes in enumerate(self._grid):
            row, column = divmod(index, self._columns)
            gutter = max(m[0] for m in margins[column :: self._columns])
            left = style.MARGIN + column * (width + _COLUMN_GAP) + gutter
            bottom = self.top + row * (height + _ROW_GAP) + height - below
            axes.set_position(
                (
                    left / style.PAGE_WIDTH,
                    1 - bottom / style.PAGE_HEIGHT,
                    (width - gutter - self._right) / style.PAGE_WIDTH,
                    (height - above - below) / style.PAGE_HEIGHT,
                )
            )

    def _draw_heading(self, heading: Heading) -> None:
        y = self._outer_top + 10
        title = shorten(heading.title, style.WIDTH, style.LEAD, bold=True)
        self.canvas.text(style.MARGIN, y, title, size=style.LEAD, bold=True)
        y += 1
        for line in heading.caption_lines():
            y += style.SMALL * style.LEADING
            self.canvas.text(style.MARGIN, y, line, size=style.SMALL, colour=style.MUTED)
        for offset, row, key in heading.placed_keys():
            x, middle = style.MARGIN + offset, y + 12.5 + row * _KEY_LINE
            if key.mark == "dot":
                self.canvas.dot(x + 9, middle, 2.6, key.colour)
            elif key.mark == "ring":
                self.canvas.dot(x + 9, middle, 4.0, key.colour)
                self.canvas.dot(x + 9, middle, 3.2, style.PAPER)
            elif key.mark == "box":
                self.canvas.box(x, middle - 3.5, 13, 7, key.colour)
            for start, length in _DASH_PARTS.get(key.mark, ()):
                self.canvas.rule(x + start, middle, length, key.colour, 1.8)
            self.canvas.text(x + _KEY, middle + 2.7, key.label, size=style.SMALL)


def _margins(axes: Axes) -> tuple[float, float, float]:
    """The room that the labels of `axes` need on the left, above and below."""
    across, up = _tick_labels(axes.xaxis), _tick_labels(axes.yaxis)
    widest = max((text_width(label, style.TINY) for label in up), default=0.0)
    lines = max((label.count("\n") + 1 for label in across), default=0)
    left = max(_GUTTER, widest + 5) + (15 if axes.get_ylabel() else 0)
    below = 4 + 9.5 * lines + (13 if axes.get_xlabel() else 0)
    return left, 15.0 if axes.get_title("left") else 3.0, below


def _tick_labels(axis: Axis) -> list[str]:
    # Matplotlib writes powers of ten as mathematics, which is off so that "$x$" stays text.
    if isinstance(axis.get_major_formatter(), LogFormatter):
        axis.set_major_formatter(FuncFormatter(lambda value, _: formats.compact(value)))
    if isinstance(axis.get_minor_formatter(), LogFormatter):
        axis.set_minor_formatter(NullFormatter())
    low, high = sorted(axis.get_view_interval())
    slack = 1e-9 * max(abs(low), abs(high)) if axis.get_scale() == "linear" else 0.0
    labels = zip(axis.get_majorticklocs(), axis.get_majorticklabels(), strict=False)
    return [label.get_text() for at, label in labels if low - slack <= at <= high + slack]
