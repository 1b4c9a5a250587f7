"""Text split into cells, by whichever separator it uses."""

import csv
import io
import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from portfolio.errors import InputError
from portfolio.market.reading.date_spelling import is_date
from portfolio.market.reading.grid import TEXT, Grid, as_mask
from portfolio.market.reading.numbers import is_number
from portfolio.market.reading.sizes import check_cells

SPACES = " "
_SEPARATORS = ("\t", ";", "|", ",")
_DECLARED = re.compile(rb'"?sep=(.)"?[,;\t ]*\n', re.IGNORECASE)
_FENCE = re.compile(rb"\A\s*```\w*\n|```\s*\Z")
_WIDE_SPACE = re.compile(r"\s{2,}|\t")
_SAMPLE_LINES = 40
_SAMPLE_CHARACTERS = 400


def read_text(text: bytes) -> Grid:
    """`text` is UTF-8, and its lines end in a line feed."""
    _refuse_other_formats(text[:500].lstrip().lower())
    if b"```" in text[:20]:
        text = _FENCE.sub(lambda fence: b"\n" * fence[0].count(b"\n"), text)
    if declared := _DECLARED.match(text):
        text = text[declared.end() - 1 :]
    check_cells(text.count(b"\n"), 1)
    lines = pc.split_pattern(pa.array([text], pa.large_binary()).view(TEXT), "\n").flatten()
    sample = _sample(lines)
    separator = declared[1].decode() if declared else _separator(sample)
    if separator == SPACES:
        return _grid(_split_at_spaces(lines, sample), np.arange(1, len(lines) + 1), SPACES)
    check_cells(text.count(separator.encode()), 1)
    rows, numbers = pc.split_pattern(lines, separator), np.arange(1, len(lines) + 1)
    if b'"' not in text:
        return _grid(rows, numbers, separator, padded=b" " in text or not text.isascii())
    if (unquoted := _without_quotes(rows)) is None:
        unquoted, numbers = _split_quoted(text.decode(), separator)
    grid = _grid(unquoted, numbers, separator)
    return unwrapped(grid)


def _refuse_other_formats(start: bytes) -> None:
    if not start:
        raise InputError("It is empty. Export or download it again.")
    if re.match(rb"<(!doctype|html|\?xml|table|head|body|meta|div)", start):
        raise InputError(
            "It is a web page or XML, not a table. If the download failed, repeat it; otherwise "
            "open it in a spreadsheet and save it as CSV."
        )
    if re.match(rb'\{\s*["}]|\[\s*[\[{]', start):
        raise InputError("It is JSON, not a table. Give a CSV, text, Excel or Parquet file.")


def _sample(lines: pa.Array) -> list[str]:
    spread = np.linspace(0, len(lines) - 1, _SAMPLE_LINES).astype(int)
    chosen = np.union1d(np.arange(min(len(lines), _SAMPLE_LINES)), spread)
    # Both ends of a line, since the dates may be in the last column.
    half = _SAMPLE_CHARACTERS // 2
    found = (line.strip(" ") for line in lines.take(chosen).to_pylist())
    return [line[:half] + line[half:][-half:] for line in found if line]


def _separator(sample: list[str]) -> str:
    """The one that leaves most cells as whole dates and numbers. A comma is often a decimal."""

    def merit(separator: str) -> tuple[int, int, int]:
        rows = [_cells(line, separator) for line in sample]
        rows = [row for row in rows if len(row) > 1]
        dated = sum(any(map(is_date, row)) for row in rows)
        return dated, sum(len(cell) for row in rows for cell in row if is_number(cell)), len(rows)

    merits = {separator: merit(separator) for separator in _SEPARATORS}
    best = max(merits, key=merits.__getitem__)
    (dated, _, split), (spaced_dated, _, spaced_split) = merits[best], merit(SPACES)
    if all(line[0] == line[-1] == '"' for line in sample) and not split:
        return best
    return SPACES if spaced_dated > 2 * dated or (not dated and spaced_split > 2 * split) else best


def _cells(line: str, separator: str) -> list[str]:
    row = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return [cell.strip() for cell in row]


def _split_at_spaces(lines: pa.Array, sample: list[str]) -> pa.Array:
    """In aligned columns a single space is part of a cell, as in 'Adj Close'."""
    aligned = sum(bool(_WIDE_SPACE.search(line)) for line in sample) > 0.9 * len(sample)
    whole = not any(
        " " in cell and not is_date(cell) and is_number(cell.split()[-1])
        for line in sample[len(sample) // 2 :]
        for cell in _WIDE_SPACE.split(line)
    )
    lines = pc.utf8_trim_whitespace(lines)
    check_cells(pc.sum(pc.count_substring_regex(lines, r"\s+")).as_py(), 1)
    if aligned and whole:
        return pc.split_pattern_regex(lines, _WIDE_SPACE.pattern)
    cell = re.compile(r'"[^"]*"|(?i:adj\.? close)|\S+(?: \d\d:\d\d\S*)?')
    rows = [[text.strip('"') for text in cell.findall(line)] for line in lines.to_pylist()]
    return pa.array(rows, pa.large_list(TEXT))


def _without_quotes(rows: pa.Array) -> pa.Array | None:
    """The quick way, open if no quoted cell holds a separator, a line end or another quote."""
    cells = pc.utf8_trim_whitespace(rows.flatten())
    if not pc.starts_with(cells, '"').equals(pc.ends_with(cells, '"')):
        return None
    bare = pc.ascii_trim(cells, '"')
    removed = pc.binary_length(cells).to_numpy() - pc.binary_length(bare).to_numpy()
    if b'"' in bytes(bare.buffers()[2] or b"") or ((removed != 0) & (removed != 2)).any():
        return None
    return type(rows).from_arrays(rows.offsets, bare)


def _split_quoted(text: str, separator: str) -> tuple[pa.Array, np.ndarray]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    rows, ends = [], [0]
    unclosed = "The quotation mark on line {} is never closed. Close it or remove it."
    try:
        for row in reader:
            if reader.line_num > ends[-1] + 1 and _swallows_rows(row, separator):
                raise InputError(unclosed.format(ends[-1] + 1))
            rows.append(row)
            ends.append(reader.line_num)
    except csv.Error as error:
        raise InputError(unclosed.format(ends[-1] + 1)) from error
    return pa.array(rows, pa.large_list(TEXT)), np.array(ends[:-1]) + 1


def _swallows_rows(row: list[str], separator: str) -> bool:
    inner = (line.split(separator) for cell in row for line in cell.split("\n")[1:])
    return any(len(cells) > 1 and any(map(is_number, cells)) for cells in inner)


def _grid(rows: pa.Array, lines: np.ndarray, separator: str, *, padded: bool = True) -> Grid:
    offsets = rows.offsets.to_numpy().astype(np.int64)
    starts, widths = offsets[:-1], np.diff(offsets)
    width = int(widths.max(initial=0))
    check_cells(len(rows), width)
    cells = pc.utf8_trim_whitespace(rows.flatten()) if padded else rows.flatten()
    empty = np.append(as_mask(pc.equal(pc.binary_length(cells), 0)), True)
    columns = []
    for column in range(width):
        places = np.where(column < widths, starts + column, len(cells))
        columns.append(cells.take(pa.array(places, mask=empty[places])))
    return Grid(columns, lines, separator, widths)


def unwrapped(grid: Grid) -> Grid:
    """A spreadsheet that expected another separator keeps each whole line in one cell."""
    if len(grid.columns) != 1:
        return grid
    text = "\n".join(row[0] for row in grid.rows(range(len(grid))))
    if not any(separator in text for separator in _SEPARATORS) or text.startswith('""'):
        return grid
    return replace(read_text(text.encode()), sheet=grid.sheet)
