"""Assumptions given as Python objects, turned into the table that a file would hold."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from numbers import Real

import numpy as np
import pandas as pd

from portfolio.market.assumptions.columns import ASSET, kind_of_figure
from portfolio.market.reading.vocabulary import word, words
from portfolio.support.errors import InputError

_CORRELATIONS = words("corr correlation correlations")
_FORM = "{'Stocks': {'return': 0.07, 'volatility': 0.18}, 'Bonds': {..., 'Stocks': 0.2}}"


def as_table(source: object) -> object:
    """A DataFrame with a row for each asset. Anything but a dict or a pandas object is kept."""
    if isinstance(source, pd.Series):
        return _with_named_index(source.to_frame(source.name or "return"))
    if isinstance(source, pd.DataFrame):
        assets_run_across = _names_figures(source.index) and not _names_figures(source.columns)
        return _with_named_index(source.T if assets_run_across else source)
    if not isinstance(source, Mapping):
        return source
    try:
        return _with_named_index(_of_mapping(source))
    except (ValueError, TypeError) as error:
        raise InputError(
            f"The assumptions do not make a table ({error}). Give a dict such as {_FORM}."
        ) from error


def _with_named_index(table: pd.DataFrame) -> pd.DataFrame:
    """The index holds the assets, whatever it is called, unless a column does."""
    if _name_columns(table) or table.index.nlevels > 1 or table.index.dtype.kind in "iu":
        return table
    return table.rename_axis("asset")


def _name_columns(table: pd.DataFrame) -> list[Hashable]:
    return [label for label in table.columns if word(str(label)) in ASSET]


def _names_figures(labels: pd.Index) -> bool:
    return any(kind_of_figure(str(label)) for label in labels)


def _of_mapping(source: Mapping[object, object]) -> pd.DataFrame:
    """Its keys are either the assets or the table's columns, and may include 'correlations'."""
    entries = {str(name): value for name, value in source.items()}
    matrices = [entries.pop(name) for name in list(entries) if word(name) in _CORRELATIONS]
    if any(map(kind_of_figure, entries)):
        table = pd.DataFrame(entries)
    else:
        table = pd.DataFrame([_row(figures) for figures in entries.values()], index=list(entries))
    name_columns = _name_columns(table)
    if name_columns and isinstance(table.index, pd.RangeIndex):
        table = table.set_index(name_columns[0])
    for matrix in matrices:
        table = pd.concat([table, _correlations(matrix, table.index)], axis=1)
    return table


def _row(figures: object) -> dict[object, object]:
    """One asset's figures: by name, a return and a volatility, or a return alone."""
    if isinstance(figures, Real | str):
        return {"return": figures}
    if isinstance(figures, Sequence) and len(figures) == 2:
        return {"return": figures[0], "volatility": figures[1]}
    if not isinstance(figures, Mapping | pd.Series):
        raise TypeError(f"{figures!r} is not an asset's figures")
    row: dict[object, object] = {}
    for name, value in figures.items():
        is_nested = word(str(name)) in _CORRELATIONS and isinstance(value, Mapping)
        row.update(value if is_nested else {name: value})
    return row


def _correlations(matrix: object, assets: pd.Index) -> pd.DataFrame:
    """From a labelled table, a dict by pair or by asset, or rows in the order of the assets."""
    if isinstance(matrix, pd.DataFrame):
        return matrix
    if not isinstance(matrix, Mapping):
        return pd.DataFrame(np.asarray(matrix, dtype=float), index=assets, columns=assets)
    if all(isinstance(key, tuple) for key in matrix):
        return pd.Series(dict(matrix)).unstack()
    return pd.DataFrame(dict(matrix))
