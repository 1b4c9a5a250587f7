"""Text, rules and boxes placed on a page, in points from its top left corner."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from typing import Literal

from matplotlib.artist import Artist
from matplotlib.backend_bases import RendererBase
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.transforms import Affine2D

from portfolio.report import style
from portfolio.report.text import families, legible, text_width

Align = Literal["left", "centre", "right"]
_SHIFT = {"left": 0.0, "centre": 0.5, "right": 1.0}


@dataclass(frozen=True)
class _Run:
    x: float
    baseline: float
    text: str
    font: FontProperties
    colour: str


class Canvas(Artist):
    """One artist for many marks. Text is set directly: `Text` would take three times as long."""

    def __init__(self, page: Figure) -> None:
        super().__init__()
        self._shapes: list[tuple[Path, str]] = []
        self._runs: list[_Run] = []
        flip = Affine2D().scale(1 / style.PAGE_WIDTH, -1 / style.PAGE_HEIGHT).translate(0, 1)
        self.set_transform(flip + page.transFigure)
        page.add_artist(self)

    def text(
        self,
        x: float,
        baseline: float,
        text: str,
        *,
        size: float = style.BODY,
        colour: str = style.INK,
        bold: bool = False,
        align: Align = "left",
    ) -> float:
        """Write one line and return its width."""
        text = legible(text)
        width = text_width(text, size, bold=bold)
        if text.strip():
            font = _font(tuple(families(text)), size, bold)
            self._runs.append(_Run(x - _SHIFT[align] * width, baseline, text, font, colour))
        return width

    def box(self, x: float, y: float, width: float, height: float, colour: str) -> None:
        place = Affine2D().scale(width, height).translate(x, y)
        self._shapes.append((Path.unit_rectangle().transformed(place), colour))

    def rule(self, x: float, y: float, width: float, colour: str, thickness: float = 0.5) -> None:
        self.box(x, y - thickness / 2, width, thickness, colour)

    def dot(self, x: float, y: float, radius: float, colour: str) -> None:
        self._shapes.append((Path.circle((x, y), radius), colour))

    def draw(self, renderer: RendererBase) -> None:
        if not self.get_visible():
            return
        transform = self.get_transform()
        context = renderer.new_gc()
        context.set_linewidth(0)
        for path, colour in self._shapes:
            renderer.draw_path(context, path, transform, to_rgba(colour))
        height = renderer.get_canvas_width_height()[1]
        for run in self._runs:
            x, y = transform.transform((run.x, run.baseline))
            context.set_foreground(run.colour)
            renderer.draw_text(
                context, x, height - y if renderer.flipy() else y, run.text, run.font, 0.0
            )
        context.restore()


@cache
def _font(family: tuple[str, ...], size: float, bold: bool) -> FontProperties:
    return FontProperties(family=list(family), size=size, weight=700 if bold else 400)
