"""Sources that keep their cells' types: Parquet files and pandas objects."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from portfolio.market.reading.grid import Grid, cell_text, listed, text_column
from portfolio.market.reading.sizes import check_bytes, check_cells
from portfolio.support.errors import InputError


@contextmanager
def damage_reported(kind: str) -> Iterator[None]:
    """Each library has errors of its own for a broken file; to the user they are all one."""
    try:
        yield
    except (InputError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in a Rust library is not an Exception.
        raise InputError(
            f"It is a damaged, cut off or password-protected {kind}. Save or download it again."
        ) from error


def read_parquet(content: bytes) -> Grid:
    import pyarrow.parquet as parquet

    with damage_reported("Parquet file"):
        facts = parquet.read_metadata(pa.BufferReader(content))
        check_cells(facts.num_rows, facts.num_columns)
        check_bytes(sum(facts.row_group(k).total_byte_size for k in range(facts.num_row_groups)))
        # A column of lists or records holds no figure that a table could use.
        flat = [column for column in facts.schema if column.path == column.name]
        # Repeated text stays in its dictionary, or a small file could swell past every limit.
        texts = [column.name for column in flat if column.physical_type == "BYTE_ARRAY"]
        file = parquet.ParquetFile(pa.BufferReader(content), read_dictionary=texts)
        fields = list(file.schema_arrow)
        nested = [field.name for field in fields if pa.types.is_nested(field.type)]
        kept = [field.name for field in fields if field.name not in nested]
        grid = read_frame(file.read(kept if nested else None).to_pandas())
    notes = [f"Left out for holding lists or records: {listed(nested)}."] if nested else []
    return replace(grid, notes=tuple(notes))


def read_frame(source: pd.DataFrame | pd.Series) -> Grid:
    """The index becomes the first columns, unless it only counts the rows."""
    frame = source.to_frame(source.name or "") if isinstance(source, pd.Series) else source
    check_cells(*frame.shape)
    index = frame.index
    names = frame.columns
    # An index such as 202001 or 20200131 holds dates.
    counts = index.name is None and index.dtype.kind in "iu" and not (index > 180_000).all()
    levels = [] if counts else [index.get_level_values(k) for k in range(index.nlevels)]
    labels = [
        [*("" for _ in levels), *map(cell_text, names.get_level_values(k))]
        for k in range(names.nlevels)
    ]
    labels[-1][: len(levels)] = [cell_text(level.name) for level in levels]
    columns = [_column(pd.Series(level)) for level in levels]
    columns += [_column(column) for _, column in frame.items()]
    return Grid(columns, np.arange(1, len(frame) + 1), labels=labels)


def _column(values: pd.Series) -> pa.Array:
    if values.dtype.kind in "fiu":
        return pa.array(values.to_numpy(dtype=float, na_value=np.nan), from_pandas=True)
    if isinstance(values.dtype, pd.PeriodDtype):
        values = values.dt.end_time.dt.normalize()
    try:
        codes, different = pd.factorize(values)
    except TypeError:  # Lists and the like, which cannot be hashed.
        return text_column(values)
    texts = text_column(different)
    lengths = np.array([len(text or "") for text in texts.to_pylist()] + [0])
    check_bytes(int(lengths[codes].sum()))
    return texts.take(pa.array(codes, mask=codes < 0))
