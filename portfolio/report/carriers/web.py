"""A report as one web page that needs no other file and no network."""

from __future__ import annotations

import base64
import struct
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import jinja2
import numpy as np

from portfolio.report import style
from portfolio.report.carriers import png
from portfolio.report.description import Lookup, Report, Table
from portfolio.report.figures.chart import Plot
from portfolio.report.graphics import fonts
from portfolio.report.graphics.canvas import Canvas
from portfolio.report.graphics.text import text_width

# Drawn this narrow, a picture's smallest type is ten pixels tall on a phone 390 pixels wide.
PHONE_WIDTH = 260.0
_TALLEST_ALONE, _TALLEST_PANEL = 190.0, 150.0
_WIDE_DPI, _PHONE_DPI = 220, 280
# As in report.css: a column's padding, a swatch, and the least width of wrapped text, in ems.
_PADDING, _SWATCH, _WRAPPED = 0.8, 1.0, 9.0
# Weights are sent as whole millionths, which are short and put a million within 1 of its share.
_WEIGHT_UNITS = 1_000_000


def page(report: Report, pictures: Mapping[str, Canvas]) -> bytes:
    """The page, with the wide picture of each figure taken from `pictures` by its name."""
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    templates.filters["kind"] = lambda block: type(block).__name__
    templates.filters["policy"] = _policy
    templates.filters["ems"] = _least_ems
    narrow = {figure.name: for_phones(figure.plot) for figure in report.figures}
    text = templates.get_template("report.html").render(
        report=report,
        style=style,
        fonts={
            weight: _address("font/ttf", Path(file).read_bytes())
            for weight, file in ((400, fonts.REGULAR), (600, fonts.BOLD))
        },
        wide=_images(pictures, _WIDE_DPI),
        narrow=_images(narrow, _PHONE_DPI),
    )
    # A file's name may hold bytes that are no text.
    return text.encode(errors="replace")


def for_phones(plot: Plot) -> Canvas:
    """`plot` drawn narrow, with its panels one below the other."""
    row = plot.height / plot.rows
    if not plot.rigid:
        row = min(row, _TALLEST_ALONE if plot.panels == 1 else _TALLEST_PANEL)
    return replace(plot, columns=1).drawn(PHONE_WIDTH, row * plot.panels)


def _least_ems(table: Table) -> float:
    """The width that `table` needs, from which the style sheet chooses its type and its layout."""
    total = 0.0
    for index, column in enumerate(table.columns):
        cells = [row[index] for row in table.cells]
        texts = [column.title, *(cell.text for cell in cells), *(cell.aside for cell in cells)]
        width = max(text_width(line, 1, bold=True) for text in texts for line in text.split("\n"))
        if any(cell.swatch for cell in cells):
            width += _SWATCH
        total += _PADDING + (min(width, _WRAPPED) if column.align == "left" else width)
    return round(total, 1)


def _images(pictures: Mapping[str, Canvas], dpi: float) -> dict[str, dict[str, str | int]]:
    images: dict[str, dict[str, str | int]] = {}
    for name, file in zip(pictures, png.bare_pictures([*pictures.values()], dpi), strict=True):
        # A PNG's header has its size at this fixed place.
        width, height = struct.unpack(">II", file[16:24])
        images[name] = {"address": _address("image/png", file), "width": width, "height": height}
    return images


def _address(kind: str, content: bytes) -> str:
    return f"data:{kind};base64,{base64.b64encode(content).decode()}"


def _policy(lookup: Lookup) -> dict[str, Any]:
    """What `lookup.js` reads: for each stage, its rows in order of wealth."""
    # By position, since an asset may be called "stage" or "wealth".
    numbers = lookup.table.to_numpy(dtype=float)
    stage = numbers[:, 0]
    wealth = numbers[:, 1]
    weights = numbers[:, 2:]
    chances = np.full(len(numbers), np.nan)
    if lookup.chances is not None:
        chances[:] = np.asarray(lookup.chances, dtype=float)
    order = np.lexsort((wealth, stage))
    stages = [
        {
            "wealth": wealth[rows].tolist(),
            "weights": (weights[rows] * _WEIGHT_UNITS).round().astype(int).tolist(),
            "chances": [None if np.isnan(x) else round(x, 5) for x in chances[rows].tolist()],
        }
        for rows in np.split(order, np.searchsorted(stage[order], np.arange(1, stage.max() + 1)))
    ]
    first = stages[0]["wealth"]
    return {
        "assets": list(map(str, lookup.table.columns[2:])),
        "stages": stages,
        "stagesAYear": int(lookup.stages_a_year),
        "weightUnits": _WEIGHT_UNITS,
        "amount": first[len(first) // 2] if lookup.amount is None else float(lookup.amount),
        "chanceOf": lookup.chance_of,
    }
