"""One optimisation problem: maximise `E[W] - risk_aversion * Risk(W)` over a tree."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from portfolio.errors import InputError
from portfolio.model.limits import AssetRules, Limits
from portfolio.model.risk import Outcomes, RiskMeasure
from portfolio.model.risk.deviation import Variance
from portfolio.model.trading import Costs
from portfolio.scenarios.tree import Tree


@dataclass(frozen=True, eq=False)
class Problem:
    """`holdings` are today's shares of wealth, cash last; without them, wealth starts in cash."""

    tree: Tree
    risk: RiskMeasure = field(default_factory=Variance)
    risk_aversion: float = 3.0
    costs: Costs = field(default_factory=Costs)
    limits: Limits = field(default_factory=Limits)
    holdings: NDArray[np.float64] | None = None
    feasible_weights: NDArray[np.float64] = field(init=False, repr=False)

    def __post_init__(self) -> None:
        if not 0 <= self.risk_aversion < math.inf:
            raise InputError(f"--risk-aversion is {self.risk_aversion:g}. Give 0 or more.")
        object.__setattr__(self, "feasible_weights", self.limits.check(self.tree.assets))
        start = self.start
        if start.shape != (len(self.tree.assets) + 1,):
            raise InputError(
                f"The holdings need {len(self.tree.assets) + 1} entries: each asset, then cash."
            )
        if not (start >= 0).all() or abs(start.sum() - 1) > 1e-6:
            raise InputError("Holdings must be shares of wealth: none negative, adding up to 1.")

    @cached_property
    def start(self) -> NDArray[np.float64]:
        """The money held before the first trade."""
        if self.holdings is None:
            return np.append(np.zeros(len(self.tree.assets)), 1.0)
        return np.array(self.holdings, dtype=float)

    @cached_property
    def rules(self) -> AssetRules:
        return self.limits.rules(self.tree.assets)

    @cached_property
    def rates(self) -> NDArray[np.float64]:
        return self.costs.rates(self.tree.assets)

    @cached_property
    def turnover_caps(self) -> NDArray[np.float64]:
        """The turnover limit at each decision node, infinite where there is none."""
        limit = self.limits.max_turnover
        caps = np.full(self.tree.decisions, math.inf if limit is None else float(limit))
        if self.holdings is None:
            caps[0] = math.inf
        return caps

    @property
    def discrete(self) -> bool:
        """Whether the limits or fees call for yes-or-no choices."""
        return self.rules.discrete or self.costs.fixed_fee > 0

    @property
    def convex(self) -> bool:
        return self.risk.convex and not self.discrete

    def objective(self, outcomes: Outcomes) -> NDArray[np.float64]:
        return outcomes.mean - self.risk_aversion * self.risk.value(outcomes)
