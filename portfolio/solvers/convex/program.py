"""The problem as cvxpy takes it: a program in money held, bought and sold at each node."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, Literal

import cvxpy as cp
import numpy as np

from portfolio.model import Problem, RiskMeasure
from portfolio.model.costs import cost_program, order_costs
from portfolio.model.kernels import Flags, Floats
from portfolio.model.limits import bounds, cardinality, groups, turnover
from portfolio.model.risk.deviation import Variance
from portfolio.model.risk.measure import RiskProgram
from portfolio.model.rules import HIGH
from portfolio.policies.tree import TreePolicy

Choices = Literal["relaxed", "integer"] | Sequence[Floats]

# What a solver leaves of a zero, as a share of wealth.
_DUST = 1e-7
# Squared deviations are small next to a mixed-integer solver's tolerances unless scaled up.
_DEVIATION_SCALE = 30.0
# What an elastic program pays for a unit of tracking error past the cap. No gain is as large.
_TRACKING_PRICE = 100.0


class Program:
    """One build of the program.

    `choices` says what the yes-or-no decisions are: "relaxed" (dropped, which bounds every plan
    from above), "integer", or fixed at given values. With `tangents`, each square is replaced by
    its tangents at those points, so that a linear solver can bound it; `cap_tangents` do the same
    for the cap on tracking error. With `buying`, each asset at each node may only be bought (True)
    or only be sold (False). An `elastic` program may pass that cap and the turnover limit, at a
    price. A `reusable` one takes its numbers from `load`.
    """

    def __init__(
        self,
        problem: Problem,
        choices: Choices = "relaxed",
        *,
        risk: RiskMeasure | None = None,
        tangents: Sequence[Floats] = (),
        cap_tangents: Sequence[Floats] = (),
        buying: Flags | None = None,
        spare_turnover: float = 0.0,
        elastic: bool = False,
        reusable: bool = False,
    ) -> None:
        self._take(problem)
        self.probability = self.tree.reach[self.tree.decisions :]
        self.stage = self.tree.depth[: self.tree.decisions]
        self.relaxed = choices == "relaxed"
        self.integer = choices == "integer"
        self.choices: list[cp.Expression] = []
        self.squared: cp.Expression | None = None
        self._fixed_choices = () if isinstance(choices, str) else choices
        self._tangents = tangents
        self._cap_tangents = cap_tangents
        self._constraints: list[cp.Constraint] = []
        self._given: list[Any] = self._numbers(buying)
        if reusable:
            self._given = [cp.Parameter(np.shape(each), nonneg=True) for each in self._given]
        growth, start, aversion, on_buying, on_selling = self._given

        self._add_trading(growth, start)
        limits, overrun_price = self._limits(spare_turnover, elastic=elastic)
        written = self._write_risk(risk or problem.risk)
        self.bounds_plans &= not elastic
        objective = self.mean() - aversion * written.expression - overrun_price
        if reusable or buying is not None:
            wrong_way = cp.multiply(on_buying, self.bought) + cp.multiply(on_selling, self.sold)
            objective -= cp.sum(wrong_way)
        constraints = self._constraints + limits + written.constraints
        self.cvxpy = cp.Problem(cp.Maximize(objective), constraints)

    def load(self, problem: Problem, buying: Flags | None) -> None:
        """Take the returns, holdings and risk aversion of a `problem` of the same shape."""
        self._take(problem)
        for parameter, value in zip(self._given, self._numbers(buying), strict=True):
            parameter.value = value

    def _take(self, problem: Problem) -> None:
        self.problem = problem
        self.tree = problem.tree
        self.rules = problem.rules

    def _numbers(self, buying: Flags | None) -> list[Any]:
        """The last two are penalties on trades that go the wrong way, above any gain from them."""
        aversion = self.problem.risk_aversion
        on_buying = on_selling = np.zeros((self.tree.decisions, len(self.tree.assets)))
        if buying is not None:
            on_buying = np.where(buying, 0.0, 1 + aversion)
            on_selling = np.where(buying, 1 + aversion, 0.0)
        growth = self.tree.growth_with_cash[1:]
        return [growth, self.rules.start[None], aversion, on_buying, on_selling]

    def _limits(
        self, spare_turnover: float, *, elastic: bool
    ) -> tuple[list[cp.Constraint], cp.Expression | float]:
        """The constraints, and what an `elastic` program pays for passing them."""
        found = []
        for limit in bounds, groups, cardinality:
            found += limit.constraints(self.rules, self)
        overrun = cp.Variable(self.tree.decisions, nonneg=True) if elastic else 0.0
        price = cp.sum(overrun) if elastic else 0.0
        # A hair inside the limit: the solver's rounding must not carry a forced trade past it.
        found += turnover.constraints(self.rules, self, 10 * _DUST + spare_turnover, overrun)
        if self.problem.tracking:
            overrun = cp.Variable(nonneg=True) if elastic else 0.0
            # The turnover limit wins: a unit of it removes less than a unit of tracking error.
            price = _TRACKING_PRICE * (price + overrun)
            found += self.problem.tracking.constraints(self.money[0], overrun, self._cap_tangents)
            # Or wasting all the money on costs would meet any cap.
            found.append(cp.sum(self.money[0]) >= self.least_left(self.highest[:1])[0] / 2)
        return found, price

    def _write_risk(self, risk: RiskMeasure) -> RiskProgram:
        """The measure's own program; or the variance's if it has none, which bounds nothing."""
        written = risk.program(self)
        self.bounds_plans = written is not None
        if written is None:
            self.stand_in: str | None = f"variance replaced {risk.name}"
            return Variance().program(self)
        if not isinstance(written, RiskProgram):
            written = RiskProgram(written)
        self.stand_in = written.stand_in
        return written

    def mean(self) -> cp.Expression:
        return self._mean

    def mean_square(self, deviation: cp.Expression) -> cp.Expression:
        self.squared = deviation
        if not self._tangents:
            weighted = cp.multiply(np.sqrt(self.probability), deviation)
            return cp.sum_squares(weighted if self.integer else self._named(weighted))
        scaled = self._named(_DEVIATION_SCALE * deviation)
        squares = cp.Variable(deviation.size, nonneg=True)
        for point in (_DEVIATION_SCALE * tangent for tangent in self._tangents):
            self._constraints.append(squares >= cp.multiply(2 * point, scaled) - point**2)
        return self.probability @ squares / _DEVIATION_SCALE**2

    def choice(self, count: int | tuple[int, ...]) -> cp.Expression:
        made: cp.Expression
        if self.integer:
            made = cp.Variable(count, boolean=True)
        elif self.relaxed:
            made = cp.Variable(count, bounds=[0, 1])
        else:
            made = cp.Constant(self._fixed_choices[len(self.choices)])
        self.choices.append(made)
        return made

    @cached_property
    def after(self) -> cp.Expression:
        """Wealth after trading, as a column. A variable of its own keeps the limits sparse."""
        return self._named(cp.sum(self.money, axis=1, keepdims=True))

    @cached_property
    def highest(self) -> Floats:
        return self._extreme_wealth(-1, lambda wealth: wealth)

    @cached_property
    def lowest(self) -> Floats:
        return self._extreme_wealth(1, self.least_left)

    def least_left(self, wealth: Floats) -> Floats:
        """What remains of `wealth` at the least, should everything be sold and bought again."""
        costs = self.rules.costs
        largest = max(float(self.highest.max()), _DUST)
        orders = np.outer([largest, -largest], np.ones(len(self.tree.assets)))
        rate = order_costs(orders, largest, costs._replace(fee=0.0)).max() / largest
        fees = costs.fee * len(self.tree.assets)
        return np.maximum(wealth * (1 - rate) - fees, 0.0) / (1 + rate)

    def trades(self) -> Floats:
        """Money bought less money sold, 0 where that is dust."""
        net = _solved(self.bought) - _solved(self.sold)
        return np.where(np.abs(net) < _DUST, 0.0, net)

    def deviation(self) -> Floats:
        """The solved values of what the risk squares."""
        assert self.squared is not None
        return _solved(self.squared)

    def money_today(self) -> Floats:
        return _solved(self.money)[0]

    def choices_made(self) -> list[Floats]:
        return [np.round(_solved(choice)) for choice in self.choices]

    def policy(self) -> TreePolicy:
        money = np.maximum(_solved(self.money), 0.0)
        money[money < _DUST * money.sum(axis=1, keepdims=True)] = 0.0
        weights = money / np.maximum(money.sum(axis=1, keepdims=True), 1e-300)
        keep = np.pad(self.trades() == 0, ((0, 0), (0, 1)))
        return TreePolicy(self.tree, weights, keep)

    def _named(self, expression: cp.Expression) -> cp.Variable:
        """A variable that is constrained to equal `expression`."""
        variable = cp.Variable(expression.shape)
        self._constraints.append(variable == expression)
        return variable

    def _add_trading(self, growth: Any, start: Any) -> None:
        """`growth` and `start` are arrays, or the parameters that stand for them."""
        tree = self.tree
        rules = self.rules
        decisions = tree.decisions
        assets = len(tree.assets)
        self.money: cp.Expression = cp.Variable((decisions, assets + 1), nonneg=True)
        self.bought: cp.Expression = cp.Variable((decisions, assets), nonneg=True)
        self.sold: cp.Expression = cp.Variable((decisions, assets), nonneg=True)
        self._mean = cp.Variable()

        grown = cp.multiply(self.money[tree.parent[1:]], growth)
        if rules.flows.any():
            into_cash = np.eye(assets + 1)[-1]
            grown = grown + np.outer(rules.flows[tree.depth[1:] - 1], into_cash)
        held = start
        if decisions > 1:
            held = cp.vstack([held, grown[: decisions - 1]])
        self.final: cp.Expression = cp.sum(grown[decisions - 1 :], axis=1)
        # A kinked measure would hold the growth, and cvxpy cannot multiply two parameters.
        holds_parameter = isinstance(growth, cp.Parameter) and self.problem.risk.kinked
        if holds_parameter or self.integer:
            self.final = self._named(self.final)
        self.wealth: cp.Expression = cp.hstack([cp.sum(held, axis=1), self.final])

        cost = cost_program(self.bought, self.sold, rules.costs)
        if rules.costs.fee:
            cost = cost + rules.costs.fee * cp.sum(self._trades_made(), axis=1)
        cash = held[:, -1] + (self.sold - self.bought) @ np.ones(assets) - cost
        # Relaxed fees are less than real ones, and the difference must be allowed to vanish. A
        # curved cost is convex only as an inequality.
        leaks = (rules.costs.fee and self.relaxed) or not cost.is_affine()
        self._constraints += [
            self.money[:, :-1] == held[:, :-1] + self.bought - self.sold,
            self.money[:, -1] <= cash if leaks else self.money[:, -1] == cash,
            self._mean == self.probability @ self.final,
        ]

    def _trades_made(self) -> cp.Expression:
        """Whether each asset is traded; relaxed, its order as a share of the largest possible."""
        tree = self.tree
        high = self.rules.ranges[HIGH, :-1]
        wealth = self.highest[: tree.decisions, None]
        most_held = wealth[tree.parent[: tree.decisions]] * high * tree.growth[: tree.decisions]
        most_held[0] = self.rules.start[:-1]
        allowance = self.rules.turnover[self.stage, None] * np.maximum(wealth, _DUST)

        def share_of(traded: cp.Expression, most: Floats) -> cp.Expression:
            return cp.multiply(traded, 1 / np.maximum(np.minimum(most, allowance), 1e-4))

        share = share_of(self.bought, wealth * high) + share_of(self.sold, most_held)
        if self.relaxed:
            return share
        made = self.choice(self.bought.shape)
        self._constraints.append(share <= made)
        return made

    def _extreme_wealth(self, order: int, left: Callable[[Floats], Floats]) -> Floats:
        """By node, with the caps filled from the worst asset (1) or the best (-1) at each stage."""
        tree = self.tree
        ranked = np.argsort(order * tree.growth_with_cash, axis=1)
        filled = np.minimum(np.cumsum(self.rules.ranges[HIGH, ranked], axis=1), 1.0)
        weights = np.diff(filled, prepend=0.0)
        growth = (weights * np.take_along_axis(tree.growth_with_cash, ranked, 1)).sum(axis=1)
        wealth = np.full(tree.nodes, self.rules.start.sum())
        for stage, flow in enumerate(self.rules.flows):
            nodes = tree.at_depth(stage + 1)
            wealth[nodes] = np.maximum(left(wealth[tree.parent[nodes]]) * growth[nodes] + flow, 0)
        return wealth


def _solved(expression: cp.Expression) -> Floats:
    return np.asarray(expression.value, dtype=float)
