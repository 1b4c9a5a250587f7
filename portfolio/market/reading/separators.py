"""Which character divides a text's cells."""

import csv

import numpy as np

from portfolio.market.reading.date_spelling import is_date
from portfolio.market.reading.numbers import is_number

SPACES = " "
SEPARATORS = ("\t", ";", "|", ",")
_SAMPLE_LINES = 30
_LINE_END = 100


def sample_lines(text: bytes) -> list[str]:
    """The first lines and some from all over. Of a long one both ends, where dates may be."""
    starts = {0}
    for _ in range(_SAMPLE_LINES):
        starts.add(text.find(b"\n", max(starts)) + 1)
    spread = np.linspace(0, len(text) - 1, _SAMPLE_LINES).astype(int).tolist()
    starts |= {text.rfind(b"\n", 0, at) + 1 for at in spread}
    lines = []
    for start in sorted(starts):
        end = text.find(b"\n", start)
        line = text[start : end if end >= 0 else None].strip(b" ")
        if len(line) > 2 * _LINE_END:
            line = line[:_LINE_END] + line[-_LINE_END:]
        lines.append(line.decode(errors="ignore"))
    return list(filter(None, lines))


def find_separator(sample: list[str]) -> str:
    """The one that leaves most cells as whole dates and numbers. A comma is often a decimal."""

    def merit(separator: str) -> tuple[int, int, int]:
        rows = [cells_of(line, separator) for line in sample if separator in line]
        rows = [row for row in rows if len(row) > 1]
        dated = sum(any(map(is_date, row)) for row in rows)
        return dated, sum(len(cell) for row in rows for cell in row if is_number(cell)), len(rows)

    merits = {separator: merit(separator) for separator in SEPARATORS}
    best = max(merits, key=merits.__getitem__)
    (dated, _, split), (spaced_dated, spaced_figures, spaced) = merits[best], merit(SPACES)
    if all(line[0] == line[-1] == '"' for line in sample) and not split:
        return best
    if spaced_dated > 2 * dated and spaced_figures and spaced_dated > split / 2:
        return SPACES
    return SPACES if not dated and spaced_figures and spaced > 2 * split else best


def cells_of(line: str, separator: str) -> list[str]:
    row = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    return [cell.strip() for cell in row]
