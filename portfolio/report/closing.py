"""The last section of a report: data warnings, the rules applied, and assumptions."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from portfolio.report import formats, style
from portfolio.report.document import Document
from portfolio.report.table import Column
from portfolio.report.text import lacks_font

_MOST_WARNINGS, _MOST_NOTES = 40, 40
_NO_FONT = (
    "No installed font has some characters of the names, so they are written as code points such "
    "as [U+65E5]. Install a font that has them, such as Noto Sans CJK, and draw the report again."
)


def data_warnings(document: Document, data: Mapping[str, Any], *, stored_in: str) -> None:
    """Every kind of warning with its count, then as many in full as anyone would read."""
    if "findings" not in data:
        return
    findings = data["findings"]
    document.subheading("Data warnings", keep=60 if findings else 15)
    if not findings:
        document.paragraph("The checks found nothing wrong with the prices.", size=style.SMALL)
        document.space(8)
        return
    by_kind = defaultdict(list)
    for finding in findings:
        by_kind[finding["kind"]].append(finding)
    each = len(findings)
    while sum(min(each, len(group)) for group in by_kind.values()) > _MOST_WARNINGS and each > 1:
        each = min(each - 1, _MOST_WARNINGS)
    shown = [finding["message"] for group in by_kind.values() for finding in group[:each]]
    if len(shown) < len(findings):
        document.table(
            [Column("Kind", "left"), Column("Count"), Column("Assets", "left")],
            [_summary(kind, group) for kind, group in by_kind.items()],
            note=f"The first {each} of each kind follow. All {len(findings):,} are in {stored_in}.",
        )
    document.bullets(shown)


def _summary(kind: str, findings: Sequence[Mapping[str, Any]]) -> list[str]:
    assets = list(dict.fromkeys(finding["asset"] for finding in findings if finding["asset"]))
    return [kind.replace("_", " "), f"{len(findings):,}", formats.listed(assets, 12)]


def notes(document: Document, title: str, items: Sequence[str], *, stored_in: str) -> None:
    items = list(dict.fromkeys(filter(None, items)))
    if len(items) > _MOST_NOTES:
        items[_MOST_NOTES:] = [f"{len(items) - _MOST_NOTES:,} more are in {stored_in}."]
    if items:
        document.subheading(title, keep=25)
        document.bullets(items)


def rules(
    document: Document, data: Mapping[str, Any], applied: Sequence[str], *, stored_in: str
) -> None:
    items = [*data.get("notes", ()), *applied]
    if fingerprint := data.get("fingerprint"):
        items.insert(0, f"The data's fingerprint is {fingerprint}. {stored_in} has every setting.")
    notes(document, "Notes on this run", items, stored_in=stored_in)


def assumptions(document: Document, items: Sequence[str], *, names: Sequence[str]) -> None:
    document.subheading("Assumptions", keep=40)
    document.bullets([*items, *([_NO_FONT] if lacks_font("".join(names)) else [])])
