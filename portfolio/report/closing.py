"""The last section of a report: data warnings, the rules applied, and assumptions."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from portfolio.report import facts
from portfolio.report.description import Block, Bullets, Column, Note, Subheading, Table
from portfolio.report.graphics.text import lacks_font

_MOST_WARNINGS, _MOST_NOTES, _MOST_ALIKE = 18, 40, 3
_NO_FONT = (
    "No installed font has some characters of the names, so they are written as code points such "
    "as [U+65E5]. Install a font that has them, such as Noto Sans CJK, and draw the report again."
)


def data_warnings(data: Mapping[str, Any], *, stored_in: str) -> Iterator[Block]:
    """Every kind of warning with its count, then as many in full as anyone would read."""
    if "findings" not in data:
        return
    findings = data["findings"]
    yield Subheading("Data warnings")
    if not findings:
        yield Note("The checks on the prices raised no warning.")
        return
    by_kind = defaultdict(list)
    for finding in findings:
        by_kind[finding["kind"]].append(finding)
    each = len(findings)
    while sum(min(each, len(group)) for group in by_kind.values()) > _MOST_WARNINGS and each > 1:
        each = min(each - 1, _MOST_WARNINGS)
    shown = [finding["message"] for group in by_kind.values() for finding in group[:each]]
    if len(shown) < len(findings):
        yield Table(
            [Column("Kind", "left"), Column("Count", "centre"), Column("Assets", "left")],
            [_summary(kind, group) for kind, group in by_kind.items()],
            note=f"The first {each} of each kind follow. All {len(findings):,} are in {stored_in}.",
        )
    yield Bullets(shown)


def _summary(kind: str, findings: Sequence[Mapping[str, Any]]) -> list[str]:
    assets = list(dict.fromkeys(finding["asset"] for finding in findings if finding["asset"]))
    return [kind.replace("_", " ").capitalize(), f"{len(findings):,}", facts.assets(assets, 12)]


def notes(data: Mapping[str, Any], applied: Sequence[str], *, stored_in: str) -> Iterator[Block]:
    """The rules that were applied. Many of one pattern must not crowd out the others."""
    alike = defaultdict(list)
    for note in dict.fromkeys(filter(None, [*data.get("notes", ()), *applied])):
        alike[re.sub(r"'[^']*'|[-\d.,]+", "", note)].append(note)
    items: list[str] = []
    for group in alike.values():
        rest = f"{group[0]} {len(group) - 1:,} more like it are in {stored_in}."
        items += group if len(group) <= _MOST_ALIKE else [rest]
    if len(items) > _MOST_NOTES:
        items[_MOST_NOTES:] = [f"More notes are in {stored_in}."]
    if fingerprint := data.get("fingerprint"):
        items.append(f"Every setting is in {stored_in}. The data's fingerprint is {fingerprint}.")
    if items:
        yield Subheading("Notes on this run")
        yield Bullets(items)


def assumptions(items: Sequence[str], *, names: Sequence[str]) -> Iterator[Block]:
    yield Subheading("Assumptions")
    yield Bullets([*items, _NO_FONT] if lacks_font("".join(names)) else items)
