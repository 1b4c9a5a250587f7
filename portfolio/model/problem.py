"""One optimisation problem: maximise `E[W] - risk_aversion * Risk(W)`, or the chance of a goal."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

import numpy as np

from portfolio.model.goal import Goal
from portfolio.model.limits import Limits
from portfolio.model.limits.turnover import BREACH_PENALTY
from portfolio.model.policy import Policy
from portfolio.model.risk import Outcomes, RiskMeasure
from portfolio.model.risk.deviation import Variance
from portfolio.model.rules import Flags, Floats, TradingRules
from portfolio.model.simulator import Simulation, simulate
from portfolio.model.trading import Costs
from portfolio.scenarios.tree import Tree
from portfolio.support.errors import InputError


@dataclass(frozen=True, eq=False)
class Evaluation(Simulation):
    """The `objective`, with the `mean` and the `risk` of final wealth."""

    objective: float
    mean: float
    risk: float

    @property
    def merit(self) -> float:
        """What plans are ranked by: first by meeting the limits, then by the objective."""
        return self.objective - BREACH_PENALTY * float(self.breach.sum())


@dataclass(frozen=True, eq=False)
class Problem:
    """Wealth is per `unit` of money, which is all that is put in: today's, and later deposits.

    `holdings` are today's shares of wealth, cash last; without them, wealth starts in cash. `flows`
    are paid in at the end of each stage. A `goal` is only reported on, unless `maximise_chance`.
    """

    tree: Tree
    risk: RiskMeasure = field(default_factory=Variance)
    risk_aversion: float = 3.0
    costs: Costs = field(default_factory=Costs)
    limits: Limits = field(default_factory=Limits)
    holdings: Floats | None = None
    flows: Floats | None = None
    goal: Goal | None = None
    maximise_chance: bool = False
    unit: float = 1.0
    rules: TradingRules = field(init=False, repr=False)

    def __post_init__(self) -> None:
        if not 0 <= self.risk_aversion < math.inf:
            raise InputError(f"--risk-aversion is {self.risk_aversion:g}. Give 0 or more.")
        size = len(self.tree.assets) + 1
        start = np.eye(size)[-1] if self.holdings is None else np.array(self.holdings, dtype=float)
        if start.shape != (size,):
            raise InputError(f"The holdings need {size} entries: each asset, then cash.")
        if not (start >= 0).all() or abs(start.sum() - 1) > 1e-6:
            raise InputError("Holdings must be shares of wealth: none negative, adding up to 1.")
        flows = np.zeros(self.tree.stages) if self.flows is None else np.array(self.flows, float)
        if flows.any() and self.risk.name == "drawdown" and not self.maximise_chance:
            raise InputError(
                "--risk drawdown cannot tell a loss from a withdrawal, or a gain from a deposit. "
                "Choose a risk of final wealth, such as cvar."
            )
        today = 1 - flows[flows > 0].sum()
        start *= today if today > 1e-12 else 0.0
        object.__setattr__(
            self, "rules", self.limits.rules(self.tree.assets, self.costs, start, flows)
        )

    @property
    def aim(self) -> Goal | None:
        """The goal, if its chance is the objective."""
        return self.goal if self.maximise_chance else None

    @property
    def discrete(self) -> bool:
        """Whether the limits or fees call for yes-or-no choices."""
        return self.rules.discrete or self.costs.fixed_fee > 0

    @property
    def convex(self) -> bool:
        return self.risk.convex and not self.discrete

    def only(self, kept: Flags) -> Problem:
        """This problem on the `kept` assets, which must include all that are held."""
        tree, columns = self.tree, np.append(kept, True)
        assets = [asset for asset, listed in zip(tree.assets, kept, strict=True) if listed]
        part = Tree(assets, tree.parent, tree.probability, tree.growth[:, kept], tree.cash_growth)
        holdings = None if self.holdings is None else np.asarray(self.holdings)[columns]
        return replace(self, tree=part, holdings=holdings)

    def objective(self, outcomes: Outcomes) -> Floats:
        if self.aim:
            return self.aim.chance(outcomes)
        return outcomes.mean - self.risk_aversion * self.risk.value(outcomes)

    def search_objective(self, outcomes: Outcomes) -> Floats:
        """The objective as a search should see it: a chance is smoothed, and its ties broken."""
        return self.aim.smoothed_chance(outcomes) if self.aim else self.objective(outcomes)

    def evaluate(self, policy: Policy, scenarios: Tree | None = None) -> Evaluation:
        """Score `policy` on `scenarios`, by default the problem's own."""
        run = simulate(policy, scenarios or self.tree, self.rules)
        mean, risk = float(run.outcomes.mean), float(self.risk.value(run.outcomes))
        objective = float(self.objective(run.outcomes))
        return Evaluation(run.outcomes, run.weights, run.breach, objective, mean, risk)
