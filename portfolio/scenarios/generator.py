"""What a source of scenarios is given, and what it returns."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from portfolio.scenarios.tree import Tree
from portfolio.support.errors import InputError


@dataclass(frozen=True, eq=False, kw_only=True)
class ScenarioRequest:
    """A request for one tree. It holds nothing that was unknown on the decision date."""

    prices: pd.DataFrame
    """Dates by assets, within the lookback and before the decision; NaN where there is no quote."""
    years: float
    """The length of a stage."""
    branching: tuple[int, ...]
    """Children of each node, stage by stage. `(500, 1, 1)` asks for 500 independent paths."""
    cash_growth: float
    """What one unit of cash grows to in a stage."""
    rng: np.random.Generator
    """Seeded from the settings and the date. Draw from it alone, and runs repeat."""

    @property
    def draws(self) -> int:
        """The number of nodes after today's: the rows that `tree` takes."""
        return int(np.cumprod(self.branching).sum())

    def tree(self, growth: ArrayLike) -> Tree:
        """The tree asked for, with equally likely children.

        Args:
            growth: Gross returns shaped (draws, assets), in breadth-first order.
        """
        assets = list(self.prices.columns)
        if isinstance(growth, pd.DataFrame) and set(growth.columns) == set(assets):
            growth = growth[assets]
        rows = np.asarray(growth, dtype=float)
        if rows.shape != (self.draws, len(assets)):
            raise InputError(
                f"The scenario generator gave growth shaped {rows.shape}. This request needs "
                f"{(self.draws, len(assets))}: request.draws rows, and a column for each asset."
            )
        return uniform_tree(assets, self.branching, [rows], self.cash_growth)


def uniform_tree(
    assets: Sequence[str], branching: Sequence[int], rows: Sequence[np.ndarray], cash_growth: float
) -> Tree:
    """A tree with equally likely children. `rows`, stacked, are the growth after today's node."""
    decisions = np.cumprod((1, *branching[:-1]))
    children = np.repeat(branching, decisions)
    return Tree(
        assets,
        np.append(-1, np.repeat(np.arange(children.size), children)),
        np.append(1.0, np.repeat(1 / children, children)),
        np.vstack([np.ones(len(assets)), *rows]),
        np.append(1.0, np.full(children.sum(), cash_growth)),
    )


ScenarioGenerator = Callable[[ScenarioRequest], Tree]
"""Any function from a request to a tree of its assets. Pass it as `Settings(scenarios=...)`."""
