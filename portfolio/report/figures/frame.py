"""What surrounds a set of axes: title, grid lines, ticks and labels."""

from __future__ import annotations

from collections.abc import Callable
from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import LogFormatter

from portfolio.report import formats, style
from portfolio.report.graphics.canvas import Box, Canvas
from portfolio.report.graphics.text import shorten, text_width

_GUTTER, _LINE, _TICK, _LABEL_GAP = 26.0, 9.5, 2.5, 4.0


class Frame:
    """Takes the place of matplotlib's own frame, which costs more time than the data inside it.

    It follows the title, the axis labels, the major locators and formatters, and `axes.grid`. The
    look is the report's, so `tick_params` and the spines have no effect.

    Attributes:
        left: The room that it needs to the left of the axes, in points.
        above: The same above them.
        below: The same below them.
    """

    def __init__(self, axes: Axes) -> None:
        self.axes = axes
        self._title = axes.get_title()
        self._across, self._up = _ticks(axes.xaxis), _ticks(axes.yaxis)
        widest = max(map(_width, self._up.values()), default=0.0)
        lines = max((label.count("\n") + 1 for label in self._across.values()), default=0)
        # The room that the ticks' labels take.
        self._beside = widest + 5
        self._under = 4 + _LINE * lines
        self.left = max(_GUTTER, self._beside) + (15 if axes.get_ylabel() else 0)
        self.above = 15.0 if self._title else 3.0
        self.below = self._under + (13 if axes.get_xlabel() else 0)
        axes.set_axis_off()
        axes.title.set_visible(False)

    def draw(self, canvas: Canvas, box: Box, *, room: float) -> None:
        """Draw around axes that fill `box`, with `room` points for the title."""
        self._draw_up(canvas, box)
        self._draw_across(canvas, box)
        title = shorten(self._title, room, style.SMALL, bold=True)
        canvas.text(box.left, box.top - 5, title, size=style.SMALL, bold=True)

    def _draw_up(self, canvas: Canvas, box: Box) -> None:
        axis = self.axes.yaxis
        heights = box.bottom - box.height * _shares(axis, list(self._up))
        ticks = list(zip(heights, self._up.values(), strict=True))
        for y, label in _uncrowded(ticks, lambda _: style.TINY):
            if axis.get_tick_params().get("gridOn"):
                canvas.rule(box.left, y, box.width, style.GRID)
            x = box.left - _LABEL_GAP
            canvas.text(x, y + 2.6, label, size=style.TINY, colour=style.MUTED, align="right")
        name = self.axes.get_ylabel()
        x, y = box.left - self._beside - 6, box.top + box.height / 2
        canvas.text(x, y, name, size=style.SMALL, colour=style.MUTED, align="centre", angle=90)

    def _draw_across(self, canvas: Canvas, box: Box) -> None:
        axis = self.axes.xaxis
        places = box.left + box.width * _shares(axis, list(self._across))
        ticks = list(zip(places, self._across.values(), strict=True))
        for x, label in _uncrowded(ticks, lambda label: _width(label) + 5):
            if axis.get_tick_params().get("gridOn"):
                canvas.line((x, box.top), (x, box.bottom), style.GRID)
            canvas.line((x, box.bottom), (x, box.bottom + _TICK), style.FAINT, 0.6)
            # The last label may be wider than the margin that it reaches into.
            x = min(x, box.right + 8 - _width(label) / 2)
            for row, line in enumerate(label.split("\n")):
                y = box.bottom + 11 + row * _LINE
                canvas.text(x, y, line, size=style.TINY, colour=style.MUTED, align="centre")
        canvas.rule(box.left, box.bottom, box.width, style.FAINT, 0.6)
        name = self.axes.get_xlabel()
        x, y = box.left + box.width / 2, box.bottom + self._under + 10
        canvas.text(x, y, name, size=style.SMALL, colour=style.MUTED, align="centre")


def _ticks(axis: Axis) -> dict[float, str]:
    """The label of each tick that is in view, by its value."""
    values = list(axis.get_majorticklocs())
    formatter = axis.get_major_formatter()
    # Matplotlib writes powers of ten as mathematics, which is off so that "$x$" stays text.
    powers = isinstance(formatter, LogFormatter)
    labels = map(formats.compact, values) if powers else formatter.format_ticks(values)
    ticks = zip(values, labels, _shares(axis, values), strict=True)
    return {value: label for value, label, share in ticks if -1e-9 <= share <= 1 + 1e-9}


def _shares(axis: Axis, values: list[float]) -> np.ndarray:
    """How far along `axis` each value lies, from 0 to 1."""
    start, end, *scaled = axis.get_transform().transform(
        np.array([*axis.get_view_interval(), *values])
    )
    return (np.array(scaled) - start) / (end - start)


def _uncrowded(
    ticks: list[tuple[float, str]], room: Callable[[str], float]
) -> list[tuple[float, str]]:
    """All ticks, or every second, or every third: the most whose labels each have their `room`."""
    for step in range(1, len(ticks)):
        pairs = pairwise(ticks[::step])
        if all(abs(b - a) >= (room(one) + room(two)) / 2 for (a, one), (b, two) in pairs):
            return ticks[::step]
    return ticks[:1]


def _width(label: str) -> float:
    return max(text_width(line, style.TINY) for line in label.split("\n"))
