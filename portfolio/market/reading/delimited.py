"""Text split into cells, by whichever separator it uses."""

import csv
import io
import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as arrow_csv

from portfolio.market.reading.date_spelling import is_date
from portfolio.market.reading.grid import TEXT, Grid, as_mask, emptied
from portfolio.market.reading.numbers import is_number
from portfolio.market.reading.separators import (
    SEPARATORS,
    SPACES,
    cells_of,
    find_separator,
    sample_lines,
)
from portfolio.market.reading.sizes import check_cells, check_lines
from portfolio.support.errors import InputError

_DECLARED = re.compile(rb'"?sep=([,;\t|:~^ ])"?[,;\t ]*\n', re.IGNORECASE)
_FENCE = re.compile(rb"\A\s*```\w*\n|```\s*\Z")
_WIDE_SPACE = re.compile(r"\s{2,}|\t")
# Titles and notes are looked for in this many lines at each end.
_MARGIN = 30
_BLOCK_BYTES = 1 << 22


def read_text(text: bytes) -> Grid:
    """`text` is UTF-8, and its lines end in a line feed."""
    _refuse_other_formats(text[:2000].lstrip().lower() or text.strip())
    if b"```" in text[:20]:
        text = _FENCE.sub(lambda fence: b"\n" * fence[0].count(b"\n"), text)
    if declared := _DECLARED.match(text):
        text = text[declared.end() - 1 :]
    count = _count(text, "\n") + 1
    check_lines(count, len(text))
    sample = sample_lines(text)
    numbers = np.arange(1, count + 1)
    separator = declared[1].decode() if declared else find_separator(sample)
    if separator == SPACES:
        return _grid(_split_at_spaces(_lines(text), sample), numbers, SPACES)
    check_cells(count, _count(text, separator) // count)
    if (grid := _rectangle(text, separator, numbers)) is not None:
        return grid
    if b'"' not in text:
        return _grid(pc.split_pattern(_lines(text), separator), numbers, separator)
    return unwrapped(_grid(*_split_quoted(text.decode(), separator), separator))


def _count(text: bytes, character: str) -> int:
    codes = np.frombuffer(text, np.uint8)
    blocks = (codes[at : at + _BLOCK_BYTES] for at in range(0, len(codes), _BLOCK_BYTES))
    return sum(int(np.count_nonzero(block == ord(character))) for block in blocks)


def _lines(text: bytes) -> pa.Array:
    return pc.split_pattern(pa.array([text], pa.large_binary()).view(TEXT), "\n").flatten()


def _rectangle(text: bytes, separator: str, numbers: np.ndarray) -> Grid | None:
    """The quick way, for a long text whose lines are alike but for the first and last few."""
    count = len(numbers)
    if count < 4 * _MARGIN or (b'"' in text and f'{separator} "'.encode() in text):
        return None
    start, stop = 0, len(text)
    for _ in range(_MARGIN):
        start, stop = text.index(b"\n", start) + 1, text.rindex(b"\n", 0, stop)
    ends = [*text[: start - 1].decode().split("\n"), *text[stop + 1 :].decode().split("\n")]
    if any(
        line.count('"') % 2 or len(line) > csv.field_size_limit() for line in ends if '"' in line
    ):
        return None
    widths = [
        len(cells_of(line, separator)) if '"' in line else line.count(separator) + 1
        for line in ends
    ]
    if (width := max(widths)) < 2:
        return None
    check_cells(count, width)
    padded = [
        f"{line}{separator * (width - own)}\n".encode()
        for line, own in zip(ends, widths, strict=True)
    ]
    parts = (
        b"".join(padded[:_MARGIN]),
        memoryview(text)[start : stop + 1],
        b"".join(padded[_MARGIN:]),
    )
    try:
        table = pa.concat_tables(_cells(part, separator, width) for part in parts)
    except pa.ArrowInvalid:
        return None
    if len(table) != count:
        return None
    columns = [column.chunk(0) for column in table.combine_chunks().columns]
    if b" " in text or not text.isascii() or (separator != "\t" and b"\t" in text):
        columns = list(map(_trimmed, columns))
    own = np.full(count, width)
    own[:_MARGIN], own[-_MARGIN:] = widths[:_MARGIN], widths[_MARGIN:]
    return Grid(columns, numbers, separator, own)


def _cells(lines: bytes | memoryview, separator: str, width: int) -> pa.Table:
    names = list(map(str, range(width)))
    return arrow_csv.read_csv(
        pa.BufferReader(pa.py_buffer(lines)),
        arrow_csv.ReadOptions(column_names=names, block_size=_BLOCK_BYTES),
        arrow_csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
        arrow_csv.ConvertOptions(
            column_types=dict.fromkeys(names, TEXT),
            check_utf8=False,
            null_values=[""],
            strings_can_be_null=True,
        ),
    )


def _trimmed(cells: pa.Array) -> pa.Array:
    cells = pc.utf8_trim_whitespace(cells)
    return emptied(cells, pc.equal(pc.binary_length(cells), 0))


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


def _split_quoted(text: str, separator: str) -> tuple[pa.Array, np.ndarray]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    rows = []
    ends = [0]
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


def _grid(rows: pa.Array, lines: np.ndarray, separator: str) -> Grid:
    offsets = rows.offsets.to_numpy().astype(np.int64)
    starts = offsets[:-1]
    widths = np.diff(offsets)
    width = int(widths.max(initial=0))
    check_cells(len(rows), width)
    cells = pc.utf8_trim_whitespace(rows.flatten())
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
    if not any(separator in text for separator in SEPARATORS) or text.startswith('""'):
        return grid
    return replace(read_text(text.encode()), sheet=grid.sheet)
