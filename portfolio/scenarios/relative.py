"""Scenarios in units of a benchmark: each growth, that of cash too, over the benchmark's.

Trading and limits are about shares of wealth, so they are the same in any unit. On such a tree
every solver therefore finds the plan for wealth over the benchmark's, with no change of its own.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from portfolio.forecasts.adjusted import AdjustedForecast
from portfolio.scenarios.matching import Matcher
from portfolio.scenarios.tree import CASH, Tree
from portfolio.support.errors import InputError

Array = NDArray[np.float64]

# Moving a sample to its mean must leave every growth above 0.
_LEAST_GROWTH = 1e-6


def relative_to(tree: Tree, weights: pd.Series) -> Tree:
    """`tree` in units of a benchmark that is restored to `weights`, by name, at every node."""
    shares = weights.reindex([*tree.assets, CASH], fill_value=0.0).to_numpy()
    growth = tree.growth_with_cash.copy()
    growth[0] = 1.0
    benchmark = growth @ shares
    if benchmark.min() <= 0:
        raise InputError(
            f"The benchmark is worthless at node {benchmark.argmin()} of the tree, so nothing can "
            "be measured against it. Choose a broader --benchmark."
        )
    growth /= benchmark[:, None]
    if tree.benchmark_growth is not None:
        benchmark *= tree.benchmark_growth
    return Tree(
        tree.assets, tree.parent, tree.probability, growth[:, :-1], growth[:, -1], benchmark
    )


def from_relative_growth(shape: Tree, rows: list[Array]) -> Tree:
    """A tree like `shape` whose growth after today, with cash last, is that of `rows`."""
    growth = np.vstack([np.ones(len(shape.assets) + 1), *rows])
    # Cash is riskless in money, which fixes what the benchmark must have done.
    benchmark = shape.cash_growth / growth[:, -1]
    return Tree(
        shape.assets, shape.parent, shape.probability, growth[:, :-1], growth[:, -1], benchmark
    )


@dataclass(frozen=True, eq=False)
class RelativeStage:
    """Turns one stage's growth in money into relative growth with the forecast's moments.

    Active returns are small beside the noise of a sample, so they are matched after the division.
    """

    forecast: AdjustedForecast
    stage: int

    def of_nodes(self, growth: Array, children: int, rng: np.random.Generator) -> Array:
        """Every node's `children`, which are consecutive rows, get the moments among them."""
        relative = self._divided(growth)
        by_node = relative.reshape(-1, children, relative.shape[1])
        matched = self._matcher.match(by_node, rng).reshape(relative.shape)
        if self._can_be_held:
            # Thin nodes match the covariance only roughly, but the benchmark must stay riskless.
            matched -= (matched @ self._weights[self._own] - 1)[:, None]
        return np.maximum(matched, _LEAST_GROWTH)

    def of_paths(self, growth: Array) -> Array:
        """All rows together get the mean."""
        relative = self._divided(growth)
        return np.maximum(relative + self._moments[0] - relative.mean(axis=0), _LEAST_GROWTH)

    def _divided(self, growth: Array) -> Array:
        with_cash = np.column_stack([growth, np.full(len(growth), self.forecast.cash_growth)])
        return with_cash[:, self._own] / (with_cash @ self._weights)[:, None]

    @property
    def _weights(self) -> Array:
        assert self.forecast.benchmark is not None
        return self.forecast.benchmark

    @property
    def _own(self) -> list[int]:
        """The columns of the assets that a plan may hold, and of cash."""
        return [*range(len(self.forecast.assets)), -1]

    @property
    def _can_be_held(self) -> bool:
        return not self._weights[len(self.forecast.assets) : -1].any()

    @cached_property
    def _moments(self) -> tuple[Array, Array]:
        return self.forecast.relative_moments(self.stage)

    @cached_property
    def _matcher(self) -> Matcher:
        # In its own units the benchmark is the riskless asset, and grows by 1.
        return Matcher.of(*self._moments, cash_growth=1.0)
