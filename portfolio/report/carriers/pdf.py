"""A report as a PDF: vector figures, and text that can be searched and copied."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import replace
from typing import cast

from portfolio.report import style
from portfolio.report.carriers import columns, typeset
from portfolio.report.carriers.typeset import WIDTH, Json, plain
from portfolio.report.description import Block, Figure, Lookup, Report, SpendingLookup, Table
from portfolio.report.graphics.canvas import Canvas
from portfolio.report.graphics.text import legible, shorten

_MOST_CHARACTERS_IN_CELL = 400


def plot_heights(report: Report) -> dict[str, float]:
    """Lay out the pages without pictures, and return the room that each figure's picture gets."""
    if not report.figures:
        return {}
    # Nothing after the last figure can move it.
    last = max(index for index, block in enumerate(report.blocks) if isinstance(block, Figure))
    opening = replace(report, blocks=report.blocks[: last + 1])
    with typeset.compiler("pages.typ", _report(opening, {})) as compiler:
        return dict(json.loads(compiler.query("<room>", field="value")))


def document(report: Report, pictures: Mapping[str, Canvas]) -> bytes:
    """The pages, with each figure's picture taken from `pictures` by its name."""
    with typeset.compiler("pages.typ", _report(report, pictures)) as compiler:
        return cast(bytes, compiler.compile(format="pdf"))


def _report(report: Report, pictures: Mapping[str, Canvas]) -> Json:
    head = {name: plain(getattr(report, name)) for name in ("kicker", "headline", "deck")}
    printed = [block for block in report.blocks if not isinstance(block, Lookup | SpendingLookup)]
    return {
        **head,
        "subtitle": plain(report.subtitle),
        "title": legible(report.title),
        "foot": shorten(report.title, WIDTH - 60, style.TINY),
        "blocks": [{"kind": type(block).__name__, **_block(block, pictures)} for block in printed],
    }


def _block(block: Block, pictures: Mapping[str, Canvas]) -> Json:
    if isinstance(block, Figure):
        return typeset.figure(block, pictures)
    if isinstance(block, Table):
        return _table(block)
    return plain(block)


def _table(table: Table) -> Json:
    rows = plain(table.cells)
    for row in rows:
        for cell in row:
            # A row is never split, so it must stay shorter than a page.
            if len(cell["text"]) > _MOST_CHARACTERS_IN_CELL:
                cell["text"] = cell["text"][:_MOST_CHARACTERS_IN_CELL] + "…"
    fit = columns.fit(table, WIDTH)
    return {"columns": plain(table.columns), "rows": rows, "note": plain(table.note), **vars(fit)}
