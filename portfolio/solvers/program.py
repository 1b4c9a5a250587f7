"""The problem in money held, bought and sold, as cvxpy takes it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, Literal

import cvxpy as cp
import numpy as np
from numpy.typing import NDArray

from portfolio.model import Problem, RiskMeasure
from portfolio.model.risk.deviation import Variance
from portfolio.model.risk.measure import Floats, RiskProgram

# What a solver leaves of a zero, as a share of wealth.
_DUST = 1e-7
# Squared deviations are small next to a mixed-integer solver's tolerances unless scaled up.
_DEVIATION_SCALE = 30.0


class Program:
    """One build of the program.

    `choices` says what the yes-or-no decisions are: "relaxed" (dropped, which bounds every plan
    from above), "integer", or fixed at given values. With `tangents`, each square is replaced by
    its tangents at those points, so that a linear solver can bound it. With `buying`, each asset
    at each node may only be bought (True) or only be sold (False).
    """

    def __init__(
        self,
        problem: Problem,
        choices: Literal["relaxed", "integer"] | Sequence[Floats] = "relaxed",
        *,
        risk: RiskMeasure | None = None,
        tangents: Sequence[Floats] = (),
        buying: NDArray[np.bool_] | None = None,
        spare_turnover: float = 0.0,
    ) -> None:
        self.problem, self.tree = problem, problem.tree
        self.probability = self.tree.reach[self.tree.decisions :]
        self.choices: list[Any] = []
        self.squared: Any = None
        self._mode, self._tangents = choices, tangents
        self._constraints: list[Any] = []
        self._add_trading()
        if buying is not None:
            self._constraints.append(self._sold[buying] == 0)
            self._constraints.append(self._bought[~buying] == 0)
        self._add_convex_limits(spare_turnover)
        if problem.rules.discrete and choices != "relaxed":
            self._add_asset_choice()
        risk = risk or problem.risk
        written = risk.program(self)
        if isinstance(written, cp.Expression):
            written = RiskProgram(written)
        self.bounds_plans = written is not None
        self.stand_in = written.stand_in if written else f"variance replaced {risk.name}"
        written = written or Variance().program(self)
        objective = self.mean() - problem.risk_aversion * written.expression
        self.cvxpy = cp.Problem(cp.Maximize(objective), self._constraints + written.constraints)

    def mean(self) -> Any:
        return self._mean

    def mean_square(self, deviation: Any) -> Any:
        self.squared = deviation
        if not self._tangents:
            return cp.sum_squares(cp.multiply(np.sqrt(self.probability), deviation))
        scaled, squares = cp.Variable(deviation.size), cp.Variable(deviation.size, nonneg=True)
        self._constraints.append(scaled == _DEVIATION_SCALE * deviation)
        for point in (_DEVIATION_SCALE * tangent for tangent in self._tangents):
            self._constraints.append(squares >= cp.multiply(2 * point, scaled) - point**2)
        return self.probability @ squares / _DEVIATION_SCALE**2

    def choice(self, count: int | tuple[int, ...]) -> Any:
        made: Any
        if self._mode == "integer":
            made = cp.Variable(count, boolean=True)
        elif self._mode == "relaxed":
            made = cp.Variable(count, bounds=[0, 1])
        else:
            made = cp.Constant(self._mode[len(self.choices)])
        self.choices.append(made)
        return made

    @cached_property
    def highest(self) -> Floats:
        return self._compound(self._extreme_growth(-1), lambda wealth: wealth)

    @cached_property
    def lowest(self) -> Floats:
        return self._compound(self._extreme_growth(1), self._least_left)

    def _least_left(self, wealth: Floats) -> Floats:
        """What remains of `wealth` at the least, should everything be sold and bought again."""
        rate = self.problem.rates.max()
        fees = self.problem.costs.fixed_fee * len(self.tree.assets)
        return np.maximum(wealth * (1 - rate) - fees, 0.0) / (1 + rate)

    def weights(self) -> Floats:
        money = np.maximum(self._money.value, 0.0)
        money[money < _DUST * money.sum(axis=1, keepdims=True)] = 0.0
        return money / np.maximum(money.sum(axis=1, keepdims=True), 1e-300)

    def trades(self) -> Floats:
        """Money bought less money sold, 0 where that is dust."""
        net = self._bought.value - self._sold.value
        return np.where(np.abs(net) < _DUST, 0.0, net)

    def _add_trading(self) -> None:
        tree, fee = self.tree, self.problem.costs.fixed_fee
        decisions, assets = tree.decisions, len(tree.assets)
        self._money: Any = cp.Variable((decisions, assets + 1), nonneg=True)
        self._bought: Any = cp.Variable((decisions, assets), nonneg=True)
        self._sold: Any = cp.Variable((decisions, assets), nonneg=True)
        self.final, self._mean = cp.Variable(tree.nodes - decisions), cp.Variable()
        grown = cp.multiply(self._money[tree.parent[1:]], tree.growth_with_cash[1:])
        held: Any = self.problem.start[None]
        if decisions > 1:
            held = cp.vstack([held, grown[: decisions - 1]])
        self._arriving = cp.sum(held, axis=1)
        self.wealth = cp.hstack([self._arriving, self.final])
        rates = self.problem.rates
        cash = held[:, -1] - self._bought @ (1 + rates) + self._sold @ (1 - rates)
        if fee:
            cash = cash - fee * cp.sum(self._trades_made(), axis=1)
        # Relaxed fees are less than real ones, and the difference must be allowed to vanish.
        leaks = fee and self._mode == "relaxed"
        self._constraints += [
            self._money[:, :-1] == held[:, :-1] + self._bought - self._sold,
            self._money[:, -1] <= cash if leaks else self._money[:, -1] == cash,
            self.final == cp.sum(grown[decisions - 1 :], axis=1),
            self._mean == self.probability @ self.final,
        ]

    def _trades_made(self) -> Any:
        tree, high = self.tree, self.problem.rules.high[:-1]
        wealth = self.highest[: tree.decisions, None]
        most_held = wealth[tree.parent[: tree.decisions]] * high * tree.growth[: tree.decisions]
        most_held[0] = self.problem.start[:-1]
        turnover = self.problem.turnover_caps[:, None] * np.maximum(wealth, _DUST)
        share: Any = 0
        for traded, most in ((self._bought, wealth * high), (self._sold, most_held)):
            most = np.minimum(most, turnover)
            share = share + cp.multiply(traded, 1 / np.maximum(most, 1e-4))
        if self._mode == "relaxed":
            return share
        made = self.choice(self._bought.shape)
        self._constraints.append(share <= made)
        return made

    @cached_property
    def _after(self) -> Any:
        """Wealth after trading, as a column. A variable of its own keeps the limits sparse."""
        after = cp.Variable((self.tree.decisions, 1))
        self._constraints.append(after == cp.sum(self._money, axis=1, keepdims=True))
        return after

    def _add_convex_limits(self, spare_turnover: float) -> None:
        rules, money, limits = self.problem.rules, self._money, []
        if (capped := np.flatnonzero(rules.high < 1)).size:
            limits.append(money[:, capped] <= self._after @ rules.high[None, capped])
        if (required := np.flatnonzero(rules.low > 0)).size:
            limits.append(money[:, required] >= self._after @ rules.low[None, required])
        if rules.caps.size:
            limits.append(money @ rules.members.T.astype(float) <= self._after @ rules.caps[None])
        if rules.most < len(self.tree.assets) and capped.size:
            slots = np.divide(1, rules.high, out=np.zeros_like(rules.high), where=rules.high > 0)
            limits.append(money[:, :-1] @ slots[:-1, None] <= rules.most * self._after)
        # A hair inside the limit: the solver's rounding must not carry a forced trade past it.
        caps = np.maximum(self.problem.turnover_caps - 10 * _DUST - spare_turnover, 0.0)
        if (nodes := np.flatnonzero(np.isfinite(caps))).size:
            volume = cp.sum(self._bought + self._sold, axis=1)
            limits.append(volume[nodes] <= cp.multiply(caps[nodes], self._arriving[nodes]))
        self._constraints += limits

    def _add_asset_choice(self) -> None:
        rules, money = self.problem.rules, self._money[:, :-1]
        wealth = self.highest[: self.tree.decisions, None]
        held = self.choice(money.shape)
        self._constraints.append(money <= cp.multiply(wealth * rules.high[:-1], held))
        if rules.floor.any():
            floor = rules.floor[None, :-1]
            least = self._least_left(self.lowest[: self.tree.decisions, None])
            slack = cp.multiply(wealth * floor, 1 - held)
            self._constraints += [
                money >= self._after @ floor - slack,
                money >= cp.multiply(least * floor, held),
            ]
        if self._mode == "integer":
            count = cp.sum(held, axis=1)
            self._constraints += [count <= rules.most, count >= rules.fewest]

    def _extreme_growth(self, order: int) -> Floats:
        """Each node's growth with the caps filled from the worst asset (1) or the best (-1)."""
        growth = self.tree.growth_with_cash
        ranked = np.argsort(order * growth, axis=1)
        filled = np.minimum(np.cumsum(self.problem.rules.high[ranked], axis=1), 1.0)
        return (np.diff(filled, prepend=0.0) * np.take_along_axis(growth, ranked, 1)).sum(axis=1)

    def _compound(self, growth: Floats, left: Callable[[Floats], Floats]) -> Floats:
        wealth = np.ones(self.tree.nodes)
        for nodes in map(self.tree.at_depth, range(1, self.tree.stages + 1)):
            wealth[nodes] = left(wealth[self.tree.parent[nodes]]) * growth[nodes]
        return wealth
