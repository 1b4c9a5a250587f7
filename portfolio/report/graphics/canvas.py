"""A picture: its shapes as SVG, and its text as data for Typst to set over them.

Places are in points from the canvas's top left corner, with y downwards.
"""

from __future__ import annotations

import io
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from matplotlib.backend_bases import GraphicsContextBase
from matplotlib.backends.backend_svg import RendererSVG
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, weight_dict
from matplotlib.path import Path
from matplotlib.transforms import Transform

from portfolio.report import style
from portfolio.report.graphics.text import legible, text_width

Align = Literal["left", "centre", "right"]
Point = tuple[float, float]
# A dot on the edge of a picture may reach this far beyond it.
BLEED = 4.0
_ASCENT, _DESCENT = 0.71, 0.21
_IMAGE_DPI = 300


class Box(NamedTuple):
    left: float
    top: float
    width: float
    height: float

    @property
    def right(self) -> float:
        return self.left + self.width

    @property
    def bottom(self) -> float:
        return self.top + self.height


class Label(NamedTuple):
    """A line of legible text, aligned on `x` and turned `angle` degrees anticlockwise about it."""

    x: float
    baseline: float
    text: str
    size: float
    bold: bool
    colour: str
    align: Align
    angle: float


@dataclass
class Canvas:
    """Shapes in the order of painting, the labels above them, and the size of their area."""

    width: float
    height: float
    labels: list[Label] = field(default_factory=list)
    _shapes: list[str] = field(default_factory=list)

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
        angle: float = 0.0,
    ) -> None:
        """Write one line."""
        text = legible(text)
        if not text.strip():
            return
        # As plain Python values, since they are sent as JSON.
        x, baseline = round(float(x), 2), round(float(baseline), 2)
        colour = to_hex(colour, keep_alpha=True)
        label = Label(x, baseline, text, float(size), bool(bold), colour, align, float(angle))
        self.labels.append(label)

    def box(self, x: float, y: float, width: float, height: float, colour: str) -> None:
        outline = f"M{x:.2f} {y:.2f}h{width:.2f}v{height:.2f}h{-width:.2f}z"
        self._shapes.append(f'<path d="{outline}" fill="{colour}"/>')

    def rule(self, x: float, y: float, width: float, colour: str, thickness: float = 0.5) -> None:
        self.line((x, y), (x + width, y), colour, thickness)

    def line(self, start: Point, end: Point, colour: str, thickness: float = 0.5) -> None:
        ends = "M{:.2f} {:.2f}L{:.2f} {:.2f}".format(*start, *end)
        self._shapes.append(f'<path d="{ends}" stroke="{colour}" stroke-width="{thickness}"/>')

    def dot(self, x: float, y: float, radius: float, colour: str) -> None:
        self._shapes.append(f'<circle cx="{x:.2f}" cy="{y:.2f}" r="{radius}" fill="{colour}"/>')

    def add(self, figure: Figure) -> None:
        """Draw a matplotlib figure of the canvas's size, at 72 dots an inch."""
        file = io.StringIO()
        renderer = _Renderer(self, file)
        figure.draw(renderer)
        renderer.finalize()
        document = file.getvalue()
        # Only what its root holds, as the root would cut off the bleed.
        self._shapes.append(document[document.index("<defs>") : document.rindex("</svg>")])

    @property
    def svg(self) -> str:
        """The shapes, on an area that reaches `BLEED` beyond each edge. It holds no text."""
        area = f"{-BLEED} {-BLEED} {self.width + 2 * BLEED:.3f} {self.height + 2 * BLEED:.3f}"
        return (
            '<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" '
            f'viewBox="{area}">{"".join(self._shapes)}</svg>'
        )


class _Renderer(RendererSVG):
    """Matplotlib's SVG, but for text, which it would not shape, and goes to the canvas instead."""

    def __init__(self, canvas: Canvas, file: io.StringIO) -> None:
        nothing = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        super().__init__(canvas.width, canvas.height, file, image_dpi=_IMAGE_DPI, metadata=nothing)
        self._canvas = canvas

    def draw_path(
        self, gc: GraphicsContextBase, path: Path, transform: Transform, rgbFace: Any = None
    ) -> None:
        """With no clip unless the path needs it, as each one costs a layer of pixels in a PNG."""
        clip = gc.get_clip_rectangle()
        if clip is not None:
            points = transform.transform(path.vertices)
            low, high = clip.padded(0.01).get_points()
            if not ((points < low) | (points > high)).any():
                gc.set_clip_rectangle(None)
        super().draw_path(gc, path, transform, rgbFace)
        gc.set_clip_rectangle(clip)

    def get_text_width_height_descent(
        self, s: str, prop: FontProperties, ismath: Any
    ) -> tuple[float, float, float]:
        size = prop.get_size_in_points()
        width = text_width(s, size, bold=_is_bold(prop))
        return width, (_ASCENT + _DESCENT) * size, _DESCENT * size

    def draw_text(
        self,
        gc: GraphicsContextBase,
        x: float,
        y: float,
        s: str,
        prop: FontProperties,
        angle: float,
        ismath: Any = False,
        mtext: Any = None,
    ) -> None:
        size = prop.get_size_in_points()
        colour = to_hex(gc.get_rgb(), keep_alpha=True)
        self._canvas.text(x, y, s, size=size, colour=colour, bold=_is_bold(prop), angle=angle)


def _is_bold(font: FontProperties) -> bool:
    weight = font.get_weight()
    return (weight_dict[weight] if isinstance(weight, str) else weight) >= 600
