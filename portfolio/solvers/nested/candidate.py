"""A tree plan under construction: the Python side of `subtrees`."""

from __future__ import annotations

from copy import copy as shallow_copy

import numpy as np

from portfolio.model import Outcomes, Problem
from portfolio.model.kernels import Flags, Floats, Indices, copy, hot_kernel, spaced
from portfolio.model.limits.bounds import RESCALE
from portfolio.model.limits.repair import repair_rows
from portfolio.model.limits.turnover import BREACH_PENALTY
from portfolio.policies.tree import TreePolicy
from portfolio.solvers.nested.settings import SEARCH
from portfolio.solvers.nested.smoothing import Smoothing
from portfolio.solvers.nested.subtrees import Nodes, Plan, follow


class Candidate:
    """One plan for `problem`, made from any weights by repairing them."""

    def __init__(self, problem: Problem, weights: Floats, keep: Flags | None = None) -> None:
        self.problem = problem
        self.rules = problem.rules
        tree = problem.tree
        count = tree.decisions
        size = self.rules.start.size
        self.nodes = Nodes(
            target=spaced(np.zeros((count, size))),
            keep=np.zeros((count, size), bool),
            multiplier=spaced(np.zeros((count, size))),
            weights=spaced(np.zeros((count, size))),
            turnover_multiplier=np.zeros(count),
            after=np.zeros(count),
            overrun=np.zeros(count),
            penalty=np.zeros(count),
        )
        self.wealth = np.ones(tree.nodes)
        # Nothing grows on the way to the root.
        growth = np.vstack([np.ones(size), tree.growth_with_cash[1:]])
        self._tree = tree.parent, tree.first_child, tree.depth, growth, tree.reach
        self._held = spaced(np.empty((2, size)))
        self._margin = np.full(count, SEARCH.turnover_margin)
        self.smoothing = None if self.rules.path_dependent else self._no_width()
        self.adopt(slice(None), weights, keep)

    @property
    def plan(self) -> Plan:
        return Plan(self.nodes, self.rules, *self._tree, self._held)

    @property
    def outcomes(self) -> Outcomes:
        return Outcomes.from_balances(self.problem.tree, self.wealth)

    def objective(self) -> float:
        """The objective as last followed, less the penalties for breaking a limit."""
        penalty = self.nodes.penalty.sum()
        if self.problem.tracking:
            penalty += BREACH_PENALTY * self.problem.tracking.excess(self.nodes.weights[0])
        return float(self.problem.objective(self.outcomes) - penalty)

    def policy(self) -> TreePolicy:
        return TreePolicy(self.problem.tree, self.nodes.target.copy(), self.nodes.keep.copy())

    def copy(self) -> Candidate:
        twin = shallow_copy(self)
        nodes = Nodes._make(array.copy() for array in self.nodes)
        twin.nodes = nodes._replace(weights=spaced(self.nodes.weights))
        twin.wealth = self.wealth.copy()
        return twin

    def softened(self) -> Candidate:
        """A copy that may pass the turnover limit at a price, unless fees rule that out.

        Held to the limit exactly, a node cannot move without its children moving too.
        """
        twin = self.copy()
        if self.smoothing is None and self.problem.costs.proportional:
            twin.smoothing = self._no_width()
            twin.nodes.penalty[:] = 0.0
            twin.adopt(slice(None), self.nodes.weights, np.zeros_like(self.nodes.keep))
        return twin

    def legal(self) -> Candidate:
        """This plan with nothing smoothed and the turnover limit enforced."""
        if self.smoothing is None or not self.rules.path_dependent:
            self.follow()
            return self
        enforced = Candidate(self.problem, self.nodes.weights)
        widened = np.where(enforced.nodes.penalty > 0, 1.2, 0.95) * self._margin
        self._margin = np.clip(widened, SEARCH.turnover_margin, 1.0)
        return enforced

    def smooth(self, width: float, *, update_multipliers: bool) -> None:
        """Follow with the costs smoothed over `width`."""
        if self.smoothing is None:
            self.follow()
            return
        stiffness = 1 / (SEARCH.turnover_softness * width)
        self.smoothing = Smoothing(width, stiffness, self._margin * width)
        self.follow(width)
        if update_multipliers:
            nodes = self.nodes
            np.clip(nodes.multiplier + self._trades() / width, -1, 1, out=nodes.multiplier)
            prices = nodes.turnover_multiplier
            np.maximum(prices + stiffness * nodes.overrun, 0, out=prices)
            self.follow(width)

    def adopt(self, nodes: slice, weights: Floats, keep: Flags | None) -> None:
        """Make `weights`, once repaired, the targets of `nodes`. Without `keep`, infer it."""
        self.nodes.target[nodes] = weights
        repair_rows(self.nodes.target[nodes], self.rules, RESCALE)
        if keep is not None:
            self.nodes.keep[nodes] = keep
        self.follow(reread=self.wealth.size if keep is None else 0)

    def follow(self, width: float = 0.0, *, reread: int = 0) -> None:
        """Bring wealth and weights up to date with the targets."""
        if self.smoothing is not None:
            self.smoothing = self.smoothing._replace(width=width)
        follow(self.plan, self.smoothing, self.wealth, 0, reread)

    def losses(self, plans: Floats, rows: Indices, *, penalised: bool = True) -> Floats:
        """Minus the objective of each of `plans`, of which each node takes its one of `rows`.

        If `penalised`, a plan that cannot keep to a limit loses far more than any could gain.
        """
        wealth = np.empty((len(plans), self.wealth.size))
        penalty = np.zeros(len(plans))
        today = np.empty((len(plans), self.rules.start.size))
        _follow_each(self.plan, self.smoothing, plans, rows, wealth, penalty, today)
        losses = -self.problem.search_objective(Outcomes.from_balances(self.problem.tree, wealth))
        if penalised:
            losses += penalty + BREACH_PENALTY * self.problem.tracking_excess(today)
        return losses

    def _no_width(self) -> Smoothing:
        return Smoothing(width=0.0, stiffness=1.0, margin=np.zeros_like(self._margin))

    def _trades(self) -> Floats:
        """The money bought at each decision, as a share of the wealth that arrives there."""
        plan = self.plan
        count = self.problem.tree.decisions
        money = self.nodes.after[:, None] * self.nodes.weights
        held = money[plan.parent[:count]] * plan.growth[:count]
        held[0] = self.rules.start
        return (money - held) / self.wealth[:count, None].clip(1e-12)


@hot_kernel
def _follow_each(
    plan: Plan,
    smoothing: Smoothing | None,
    plans: Floats,
    rows: Indices,
    wealth: Floats,
    penalty: Floats,
    today: Floats,
) -> None:
    # A literal 0 would have `follow` compiled a second time.
    root: int = np.int64(0)  # type: ignore[assignment]
    for index in range(len(plans)):
        for node in range(len(plan.nodes.target)):
            for j in range(plans.shape[2]):
                plan.nodes.target[node, j] = plans[index, rows[node], j]
        follow(plan, smoothing, wealth[index], root, wealth.shape[1])
        copy(plan.nodes.weights[root], today[index])
        for charge in plan.nodes.penalty:
            penalty[index] += charge
