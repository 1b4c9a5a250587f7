"""One optimisation problem: maximise `E[W] - risk_aversion * Risk(W)`, or the chance of a goal."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

import numpy as np

from portfolio.model.costs import Costs
from portfolio.model.goal import Goal
from portfolio.model.kernels import Flags, Floats
from portfolio.model.limits import Limits, excess
from portfolio.model.limits.tracking import TrackingLimit
from portfolio.model.limits.turnover import BREACH_PENALTY
from portfolio.model.policy import Policy
from portfolio.model.risk import Outcomes, RiskMeasure
from portfolio.model.risk.deviation import Variance
from portfolio.model.rules import TradingRules
from portfolio.model.simulator import Simulation, simulate
from portfolio.scenarios.tree import Tree
from portfolio.support.errors import InputError


@dataclass(frozen=True, eq=False)
class Evaluation(Simulation):
    """The `objective`, with the `mean` and the `risk` of final wealth.

    `tracking_excess` is how far today's weights pass the cap on a stage's tracking error.
    """

    objective: float
    mean: float
    risk: float
    tracking_excess: float = 0.0

    @property
    def within_limits(self) -> bool:
        return not self.breach.any() and not self.tracking_excess

    @property
    def merit(self) -> float:
        """What plans are ranked by: first by meeting the limits, then by the objective."""
        return self.objective - BREACH_PENALTY * (float(self.breach.sum()) + self.tracking_excess)


@dataclass(frozen=True, eq=False)
class Problem:
    """Wealth is per `unit` of money, which is all that is put in: today's, and later deposits.

    `holdings` are today's shares of wealth, cash last; without them, wealth starts in cash. `flows`
    are paid in at the end of each stage. A `goal` is only reported on, unless `maximise_chance`.
    If the tree has a benchmark, wealth is measured in units of it.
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
    tracking: TrackingLimit | None = field(init=False, repr=False)

    def __post_init__(self) -> None:
        if not 0 <= self.risk_aversion < math.inf:
            raise InputError(f"--risk-aversion is {self.risk_aversion:g}. Give 0 or more.")
        flows = np.zeros(self.tree.stages) if self.flows is None else np.array(self.flows, float)
        if flows.any() and self.risk.name == "drawdown" and not self.maximise_chance:
            raise InputError(
                "--risk drawdown cannot tell a loss from a withdrawal, or a gain from a deposit. "
                "Choose a risk of final wealth, such as cvar."
            )
        if self.tree.benchmark_growth is not None and (flows.any() or self.maximise_chance):
            raise InputError(
                "With --benchmark, wealth is measured against the benchmark's, so a plan cannot "
                "have deposits, withdrawals or a target in money. Leave out one or the other."
            )
        today = 1 - flows[flows > 0].sum()
        start = self._shares_held() * (today if today > 1e-12 else 0.0)
        rules = self.limits.rules(self.tree.assets, self.costs, start, flows)
        object.__setattr__(self, "rules", rules)
        cap = self.limits.tracking
        object.__setattr__(self, "tracking", cap.on(self.tree) if cap else None)

    def _shares_held(self) -> Floats:
        size = len(self.tree.assets) + 1
        if self.holdings is None:
            return np.append(np.zeros(size - 1), 1.0)
        shares = np.array(self.holdings, dtype=float)
        if shares.shape != (size,):
            raise InputError(f"The holdings need {size} entries: each asset, then cash.")
        if not (shares >= 0).all() or abs(shares.sum() - 1) > 1e-6:
            raise InputError("Holdings must be shares of wealth: none negative, adding up to 1.")
        return shares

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
        columns = np.append(kept, True)
        holdings = None if self.holdings is None else np.asarray(self.holdings)[columns]
        return replace(self, tree=self.tree.only(kept), holdings=holdings)

    def excess(self, held: Floats, money: Floats) -> Floats:
        """By how much of wealth today's move from `held` to each row of `money` misses a limit."""
        weights = money / np.maximum(money.sum(axis=-1, keepdims=True), 1e-300)
        return excess(self.rules, held, money) + self.tracking_excess(weights)

    def tracking_excess(self, weights: Floats) -> Floats:
        """How far each row of today's `weights` passes the cap on a stage's tracking error."""
        if self.tracking is None:
            return np.zeros(weights.shape[:-1])
        return self.tracking.excess(weights)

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
        return Evaluation(
            run.outcomes,
            run.weights,
            run.breach,
            objective=float(self.objective(run.outcomes)),
            mean=float(run.outcomes.mean),
            risk=float(self.risk.value(run.outcomes)),
            tracking_excess=float(self.tracking_excess(run.weights[0])),
        )


@dataclass(frozen=True)
class NextPeriod:
    """The first stage's return, after today's costs: in money, and over a benchmark's if any."""

    mean: float
    deviation: float
    active_mean: float | None = None
    tracking_error: float | None = None


def next_period(problem: Problem, evaluation: Evaluation) -> NextPeriod:
    """What the scenarios of `evaluation` predict for one stage. Nothing is annualised."""
    tree = evaluation.outcomes.tree
    wealth = evaluation.outcomes.wealth
    children = tree.at_depth(1)
    chance = tree.probability[children]
    if not wealth[0]:
        return NextPeriod(0.0, 0.0)  # Nothing is invested before the first deposit.
    growth = (wealth[children] - problem.rules.flows[0]) / wealth[0]
    if tree.benchmark_growth is None:
        return NextPeriod(*_moments(growth - 1, chance))
    in_money = growth * tree.benchmark_growth[children]
    return NextPeriod(*_moments(in_money - 1, chance), *_moments(growth - 1, chance))


def _moments(returns: Floats, chance: Floats) -> tuple[float, float]:
    mean = float(chance @ returns)
    return mean, math.sqrt(chance @ (returns - mean) ** 2)
