"""What a search finds, and what `solve` makes of it."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from portfolio.solvers.repair import Floats


@dataclass(frozen=True, eq=False)
class Found:
    """Weights that meet the limits. `history` has rows of evaluations and best objective."""

    weights: Floats
    held: NDArray[np.bool_]
    evaluations: int = 0
    history: Floats = field(default_factory=lambda: np.empty((0, 2)))
    stage_weights: Floats | None = None
    bound: float | None = None
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Solution:
    """A plan, with a row of `weights` for each decision node, scored by the simulator.

    `seconds` is the solver alone: it includes a convex start where one is used, but not the bound.
    `evaluations` counts whole plans; a particle in every node of one stage counts as one. `held`
    marks the assets that the plan does not trade today to save a fee or turnover. `repaired` is the
    objective of the repaired convex solution, for a problem that is not convex.
    """

    weights: Floats
    objective: float
    bound: float | None
    seconds: float
    evaluations: int
    history: Floats
    notes: tuple[str, ...]
    solver: str
    search: str
    held: NDArray[np.bool_]
    stage_weights: Floats | None = None
    repaired: float | None = None

    @property
    def gap_bp(self) -> float | None:
        return None if self.bound is None else (self.bound - self.objective) * 1e4
