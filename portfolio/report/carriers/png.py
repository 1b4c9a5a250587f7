"""Figures and bare pictures as PNG images."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import cast

from portfolio.report import style
from portfolio.report.carriers import typeset
from portfolio.report.carriers.typeset import WIDTH, Json
from portfolio.report.description import Report
from portfolio.report.graphics.canvas import Canvas
from portfolio.report.graphics.text import shorten

DPI = 200


def figures_alone(report: Report, pictures: Mapping[str, Canvas]) -> dict[str, bytes]:
    """By name, a PNG of each figure as it stands on its page, over the report's title."""
    figures = [typeset.figure(figure, pictures) for figure in report.figures]
    source = shorten(report.title, WIDTH, style.TINY)
    images = _pngs("figures.typ", {"figures": figures, "source": source}, DPI) if figures else []
    return {figure.name: image for figure, image in zip(report.figures, images, strict=True)}


def bare_pictures(pictures: Sequence[Canvas], dpi: float) -> list[bytes]:
    """A PNG of each picture, with no title and almost no margin."""
    if not pictures:
        return []
    return _pngs("pictures.typ", {"pictures": [typeset.picture(each) for each in pictures]}, dpi)


def _pngs(template: str, content: Json, dpi: float) -> list[bytes]:
    with typeset.compiler(template, content) as compiler:
        images = compiler.compile(format="png", ppi=dpi)
    return images if isinstance(images, list) else [cast(bytes, images)]
