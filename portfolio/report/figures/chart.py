"""A picture's surface: matplotlib axes in a grid of panels, and a canvas for marks placed by hand.

Sizes are in points.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import KW_ONLY, dataclass
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from portfolio.report import style
from portfolio.report.figures.frame import Frame
from portfolio.report.graphics import fonts
from portfolio.report.graphics.canvas import Box, Canvas

_COLUMN_GAP, _ROW_GAP, _RIGHT = 14.0, 9.0, 8.0
_USUAL_MARGINS = (26.0, 3.0, 14.0)
_RC: dict[str, Any] = {
    "font.size": style.SMALL,
    "text.color": style.INK,
    "text.parse_math": False,
    "axes.facecolor": "none",
    "axes.edgecolor": style.FAINT,
    "axes.linewidth": 0.6,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.labelcolor": style.MUTED,
    "axes.titley": 1.0,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-7, 9),
    # Without it, the names inside an SVG are random.
    "svg.hashsalt": "driftfolio",
    "image.aspect": "auto",
    "xtick.labelsize": style.TINY,
    "ytick.labelcolor": style.MUTED,
    "ytick.labelsize": style.TINY,
    "ytick.major.size": 0.0,
    "ytick.minor.size": 0.0,
    "lines.linewidth": 1.1,
    "lines.markersize": 3.5,
    "lines.solid_capstyle": "round",
}


@dataclass(frozen=True)
class Plot:
    """A picture that can be drawn at any size.

    Attributes:
        draw: Draws it on the chart that it is given.
        height: The height that suits it on a page, about 500 points wide.
        panels: How many sets of axes it has.
        columns: How many of them stand side by side, where there is room.
        rigid: Whether it has rows of text, and so must not be squeezed to fit a page.
    """

    draw: Callable[[Chart], None]
    height: float
    _: KW_ONLY
    panels: int = 1
    columns: int = 1
    rigid: bool = False

    @property
    def rows(self) -> int:
        return -(-self.panels // self.columns)

    def drawn(self, width: float, height: float) -> Canvas:
        """The finished picture. Call it within `our_settings`."""
        chart = Chart(self, width, height)
        self.draw(chart)
        return chart.finish()


def columns_for(count: int, *, one: int, two: int) -> int:
    """One column for up to `one` things, two for up to `two`, and three for more."""
    if count <= one:
        return 1
    return 2 if count <= two else 3


def our_settings() -> AbstractContextManager[None]:
    """A context in which the report's matplotlib settings hold, and none of the caller's."""
    defaults = {key: value for key, value in matplotlib.rcParamsDefault.items() if key != "backend"}
    ours: Any = defaults | _RC | {"font.family": fonts.family()}
    return matplotlib.rc_context(ours)


class Chart:
    """Ask for `axes` or their `grid` and draw with matplotlib, or put marks on `canvas`.

    The axes are fitted to their labels afterwards. See `Frame` for what is drawn around them.

    Attributes:
        width: That of the whole picture.
        height: That of the whole picture.
        cells: The place of each panel, row by row, with its labels.
        canvas: Marks that lie under whatever the axes draw.
    """

    def __init__(self, plot: Plot, width: float, height: float) -> None:
        self.width, self.height = width, height
        self.canvas = Canvas(width, height)
        across, down = (width + _COLUMN_GAP) / plot.columns, (height + _ROW_GAP) / plot.rows
        places = (divmod(panel, plot.columns) for panel in range(plot.panels))
        self.cells = [
            Box(column * across, row * down, across - _COLUMN_GAP, down - _ROW_GAP)
            for row, column in places
        ]
        self._figure = Figure(figsize=(width / 72, height / 72), dpi=72, frameon=False)
        self._columns = plot.columns
        self._right = _RIGHT
        self._grid: list[Axes] = []

    def axes(self, *, right: float = _RIGHT) -> Axes:
        """The axes of a plot with one panel, with `right` points kept free beside them."""
        self._right = right
        return self.grid()[0]

    def grid(self) -> list[Axes]:
        """The axes of each panel. Each may have a one-line title and axis labels."""
        boxes = (self._inside(cell, *_USUAL_MARGINS) for cell in self.cells)
        self._grid = [self._figure.add_axes(self._shares(box)) for box in boxes]
        return self._grid

    def finish(self) -> Canvas:
        """Give every set of axes its final place, and draw them."""
        if not self._grid:
            return self.canvas
        frames = [Frame(axes) for axes in self._grid]
        above, below = max(frame.above for frame in frames), max(frame.below for frame in frames)
        for index, (frame, cell) in enumerate(zip(frames, self.cells, strict=True)):
            left = max(other.left for other in frames[index % self._columns :: self._columns])
            box = self._inside(cell, left, above, below)
            frame.axes.set_position(self._shares(box))
            frame.draw(self.canvas, box, room=cell.right - box.left)
        self.canvas.add(self._figure)
        return self.canvas

    def _inside(self, cell: Box, left: float, above: float, below: float) -> Box:
        width, height = cell.width - left - self._right, cell.height - above - below
        return Box(cell.left + left, cell.top + above, max(width, 1.0), max(height, 1.0))

    def _shares(self, box: Box) -> tuple[float, float, float, float]:
        width, height = self.width, self.height
        return box.left / width, 1 - box.bottom / height, box.width / width, box.height / height
