"""Weights that change from year to year, or from branch to branch: as columns, and in figures."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from portfolio.report import formats, style
from portfolio.report.description import Column, Figure, Key, Table
from portfolio.report.figures import allocation
from portfolio.report.formats import SMALLEST_WEIGHT
from portfolio.scenarios.tree import CASH


class Layer(NamedTuple):
    name: str
    colour: str
    shares: NDArray[np.float64]


def layers(weights: pd.DataFrame) -> list[Layer]:
    """The largest holdings among the columns of `weights`, then the rest together, then cash."""
    assets = weights.drop(columns=CASH)
    assets = assets.loc[:, assets.max() >= SMALLEST_WEIGHT]
    order = assets.mean().sort_values(ascending=False, kind="stable").index
    found = [
        Layer(name, colour, assets[name].to_numpy())
        for name, colour in zip(order, style.ASSET_COLOURS, strict=False)
    ]
    if len(rest := order[len(found) :]):
        name = rest[0] if len(rest) == 1 else f"{len(rest)} others"
        found.append(Layer(name, style.FAINT, assets[rest].sum(axis=1).to_numpy()))
    return [*found, Layer(CASH, style.CASH_COLOUR, weights[CASH].to_numpy())]


def figure(
    name: str, title: str, caption: str, layers: Sequence[Layer], labels: Sequence[str], across: str
) -> Figure:
    """A stacked column for each of `labels`, along an axis called `across`."""
    plot = allocation.columns([(layer.colour, layer.shares) for layer in layers], labels, across)
    legend = [Key(layer.name, layer.colour, "box") for layer in layers]
    return Figure(name, title, caption, plot, legend=legend)


def table(layers: Sequence[Layer], labels: Sequence[str], across: str, note: str = "") -> Table:
    """The same as figures: a row for each of `labels`, which adds up to 100%."""
    rows = np.column_stack([layer.shares for layer in layers])
    rows /= rows.sum(axis=1, keepdims=True)  # Layers leave out the weights that never show.
    return Table(
        [Column(across, "left"), *(Column(formats.brief(layer.name, 20)) for layer in layers)],
        [[label, *formats.percents(row)] for label, row in zip(labels, rows, strict=True)],
        note=note,
    )
