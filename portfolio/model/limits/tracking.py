"""The cap on the next stage's tracking error. It binds today's weights alone.

On a tree in units of the benchmark, the tracking error of weights `w` is the deviation of their
growth over the first stage: `|F w|`, where `F'F` is the covariance of the root's children.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from portfolio.model.kernels import Floats
from portfolio.scenarios.tree import Tree
from portfolio.support.errors import InputError

if TYPE_CHECKING:
    from cvxpy import Constraint, Expression

# A convex solver's rounding must not carry a plan past the cap, so it aims this far inside.
_SOLVER_MARGIN = 5e-8


@dataclass(frozen=True)
class TrackingCap:
    """The most tracking error allowed, as a `yearly` figure, for stages of `stage_years`."""

    yearly: float
    stage_years: float

    def __post_init__(self) -> None:
        if not 0 < self.yearly < math.inf:
            raise InputError(
                f"--max-tracking-error is {self.yearly:g}. Give a share above 0: 0.02 is 2% a year."
            )

    def on(self, tree: Tree) -> TrackingLimit:
        """This cap for the first stage of `tree`."""
        if tree.benchmark_growth is None:
            raise InputError("--max-tracking-error needs something to track. Give --benchmark.")
        children = tree.at_depth(1)
        chance = tree.probability[children]
        growth = tree.growth_with_cash[children]
        deviations = np.sqrt(chance)[:, None] * (growth - chance @ growth)
        factor = np.ascontiguousarray(np.linalg.qr(deviations, mode="r"))
        return TrackingLimit(factor, self.yearly * math.sqrt(self.stage_years))


@dataclass(frozen=True, eq=False)
class TrackingLimit:
    """`factor` is `F`, with a column for each asset and for cash. `cap` is for one stage."""

    factor: Floats
    cap: float

    def error(self, weights: Floats) -> Floats:
        """One stage's tracking error, for each row of `weights`."""
        return np.linalg.norm(weights @ self.factor.T, axis=-1)

    def excess(self, weights: Floats) -> Floats:
        return np.maximum(self.error(weights) - self.cap, 0.0)

    def constraints(
        self, money: Expression, overrun: Expression | float, tangents: Sequence[Floats] = ()
    ) -> list[Constraint]:
        """Today's `money` stays within the cap, or passes it by `overrun`.

        With `tangents`, the cap is replaced by the planes that touch it in the directions of those
        weights. They allow more, but a linear solver can take them.
        """
        import cvxpy as cp

        exposure = self.factor @ money
        allowed = (self.cap - min(_SOLVER_MARGIN, self.cap / 2)) * cp.sum(money) + overrun
        if not tangents:
            return [cp.norm(exposure) / self.cap <= allowed / self.cap]
        directions = np.array(tangents) @ self.factor.T
        directions /= np.maximum(np.linalg.norm(directions, axis=1, keepdims=True), 1e-300)
        return [directions @ exposure / self.cap <= allowed / self.cap]
