"""How a report reaches Typst, which sets the PDF and the PNG files.

The templates are fixed, and import no package. All that a report says reaches them as one JSON
input, so a user's text is never read as markup.
"""

from __future__ import annotations

import dataclasses
import json
import shutil
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import typst

from portfolio.report import style
from portfolio.report.description import Figure
from portfolio.report.graphics import fonts
from portfolio.report.graphics.canvas import BLEED, Canvas
from portfolio.report.graphics.text import legible, shorten

# An A4 page less its margins, in points.
WIDTH = 499.28
_TEMPLATES = Path(__file__).with_name("templates")
# A picture may be squeezed to this share of its height, to fit at the foot of a page, but not
# to below this many points.
_LEAST_SHARE, _LEAST_HEIGHT = 0.55, 110.0
_STYLE = {
    name: getattr(style, name)
    for name in (
        *("TITLE", "HEADING", "DECK", "LEAD", "BODY", "SMALL", "TINY", "LEADING", "DASH_PATTERNS"),
        *("INK", "MUTED", "FAINT", "RULE", "GRID", "WASH", "PAPER", "ACCENT"),
    )
}
_WIDEST_KEY = 200.0

Json = dict[str, Any]


@contextmanager
def compiler(template: str, content: Json) -> Iterator[typst.Compiler]:
    """Typst sees only the fonts that `content` needs, so no other installed font has an effect."""
    data = json.dumps({**content, "style": _STYLE, "width": WIDTH}, ensure_ascii=False)
    with tempfile.TemporaryDirectory() as borrowed:
        for number, file in enumerate(fonts.borrowed_for(data)):
            shutil.copyfile(file, Path(borrowed, f"{number:03}{Path(file).suffix}"))
        yield typst.Compiler(
            str(_TEMPLATES / template),
            font_paths=typst.Fonts(
                include_system_fonts=False,
                include_embedded_fonts=False,
                font_paths=[str(fonts.FOLDER), borrowed],
            ),
            sys_inputs={"data": data},
        )


def plain(value: Any) -> Any:
    """A block, or any part of one, as JSON with legible text."""
    if isinstance(value, str):
        return "\n".join(map(legible, value.split("\n")))
    if dataclasses.is_dataclass(value):
        return {name: plain(field) for name, field in vars(value).items()}
    if isinstance(value, Sequence):
        return [plain(item) for item in value]
    return value if value is None else bool(value)


def figure(block: Figure, pictures: Mapping[str, Canvas]) -> Json:
    """A figure as JSON. Without `pictures`, it has only its words and its size."""
    height = least = float(block.plot.height)
    if not block.plot.rigid:
        least = min(max(_LEAST_SHARE * height, _LEAST_HEIGHT), height)
    return {
        "name": block.name,
        "title": shorten(block.title, WIDTH, style.LEAD, bold=True),
        "caption": plain(block.caption),
        "alt": legible(block.alt or block.title),
        "legend": [
            vars(key) | {"label": shorten(key.label, _WIDEST_KEY, style.SMALL)}
            for key in block.legend
        ],
        "height": height,
        "least": least,
        "picture": picture(pictures[block.name]) if pictures else None,
    }


def picture(canvas: Canvas) -> Json:
    return {
        "width": canvas.width,
        "height": canvas.height,
        "bleed": BLEED,
        "svg": canvas.svg,
        "labels": canvas.labels,
    }
