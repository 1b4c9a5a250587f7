"""How much must be saved, or may be spent, for a given chance of the goal."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from portfolio.decision.cash_flows import CashFlows
from portfolio.decision.problem_builder import ProblemBuilder
from portfolio.model import Problem
from portfolio.payments import Payment
from portfolio.plan.preparation import PlanInputs
from portfolio.solvers import Options, Solver
from portfolio.support.errors import InputError

STEPS = 8
"""About how many searches it takes. It serves only to show progress."""

# The range of amounts widens by this factor, and ends within this relative distance.
_WIDENING = 1.5
_MOST_WIDENINGS = 14
_PRECISION = 0.004
# A deposit of this many times the first guess is no answer.
_LARGEST_DEPOSIT = 50
# In chance: the most that a rough search understates, and what sampling error may take away.
_UNDERSTATED = 0.02
_NOISE = 0.003
# The relative step over which the slope of the chance is taken, and the most that it corrects.
_CORRECTION = 0.03
_JUDGING_NODES = 600_000
_JUDGING_FOLD = 100


@dataclass(frozen=True)
class _Unknown:
    """The deposits (if `saving`) or withdrawals whose size is sought, among the other `flows`.

    In the `pattern` the largest is 1. The `kept` payments of that kind stay as they are.
    """

    flows: CashFlows
    saving: bool
    pattern: tuple[Payment, ...]
    kept: tuple[Payment, ...]

    @classmethod
    def of(cls, flows: CashFlows, stages: int) -> _Unknown:
        saving = flows.solve_for == "deposit"
        given = flows.deposits if saving else flows.withdrawals
        free = [each for each in given if not each.fixed]
        kept = tuple(each for each in given if each.fixed)
        if not free:
            return cls(flows, saving, (_in_free_years(flows, stages),), kept)
        largest = max(each.amount for each in free)
        pattern = (each._replace(amount=each.amount / largest if largest else 1.0) for each in free)
        return cls(flows, saving, tuple(pattern), kept)

    def payments(self, amount: float) -> tuple[Payment, ...]:
        """All of this kind, with the largest of the pattern at `amount`."""
        if not amount:
            return self.kept
        scaled = (each._replace(amount=each.amount * amount) for each in self.pattern)
        return (*self.kept, *scaled)

    def flows_with(self, amount: float) -> CashFlows:
        if self.saving:
            return replace(self.flows, deposits=self.payments(amount))
        return replace(self.flows, withdrawals=self.payments(amount))

    def total(self, stages: int) -> float:
        """What the pattern comes to over the whole plan."""
        alone = CashFlows(deposits=self.pattern, stages_a_year=self.flows.stages_a_year)
        return float(alone.by_stage(stages).sum())


def solve_for(
    inputs: PlanInputs, solver: Solver, step: Callable[[], None]
) -> tuple[ProblemBuilder, dict[str, Any]]:
    """The builder with the yearly amount that gives the wanted chance, and what was found."""
    builder = inputs.builder
    settings = builder.settings
    stages = inputs.tree.stages
    unknown = _Unknown.of(builder.cash_flows, stages)
    amount = _AmountSearch(inputs, unknown, solver, step).run()
    paid_in, taken_out = unknown.flows_with(0.0).in_and_out(stages)
    found = {
        "for": settings.solve_for,
        "amount": float(amount),
        "chance": settings.chance,
        "first_year": min(each.first for each in unknown.pattern),
        "last_year": max(each.last or builder.cash_flows.years(stages) for each in unknown.pattern),
        "times_paid": round(unknown.total(stages), 6),
        "on_top_of": {"deposits": float(paid_in.sum()), "withdrawals": float(taken_out.sum())},
    }
    return replace(builder, cash_flows=unknown.flows_with(amount)), found


class _AmountSearch:
    """Works on the logarithm of the amount. Each is judged on held-out paths, so that the fresh
    ones stay a fair test of the answer."""

    def __init__(
        self, inputs: PlanInputs, unknown: _Unknown, solver: Solver, step: Callable[[], None]
    ) -> None:
        self._inputs = inputs
        self._unknown = unknown
        self._solver = solver
        self._step = step
        self._wanted = inputs.builder.settings.chance
        # The direction in which an amount is safer.
        self._safer = 1 if unknown.saving else -1
        self._first = self._problem(1.0)
        paths = _JUDGING_NODES // inputs.tree.stages
        self._judges = Options(scenario_source=inputs.scenario_source).held_out(
            self._first, paths, _JUDGING_FOLD
        )
        self._margins: dict[tuple[float, bool], float] = {}

    def run(self) -> float:
        low, high = self._bracket()
        if self._margin(high) < 0:
            raise InputError(
                f"No {self._unknown.flows.solve_for} in those years changes the chance to "
                f"{self._wanted:.0%}. Check that deposits come before the withdrawals that need "
                "them."
            )
        if self._margin(low) > 0:
            return 0.0
        return self._on_the_safe_side(self._root(low, high))

    def _problem(self, amount: float) -> Problem:
        builder = replace(self._inputs.builder, cash_flows=self._unknown.flows_with(amount))
        return builder.problem(self._inputs.tree, self._inputs.holdings)

    def _margin(self, log_amount: float, *, rough: bool = True) -> float:
        """The chance less the one wanted, signed so that it rises with the amount."""
        if (log_amount, rough) not in self._margins:
            inputs = self._inputs
            problem = self._problem(math.exp(log_amount))
            found = inputs.builder.solve(
                problem,
                self._solver,
                seed=inputs.seed,
                scenario_source=inputs.scenario_source,
                rough=rough,
            )
            chance = problem.evaluate(found.policy, self._judges).objective
            self._margins[log_amount, rough] = self._safer * (chance - self._wanted)
            self._step()
        return self._margins[log_amount, rough]

    def _first_guess(self) -> float:
        """Half of all that is needed, or all that there is, spread over the pattern."""
        money = self._first.unit
        if self._unknown.saving and self._first.goal:
            money *= (self._first.goal.target + self._first.goal.withdrawn) / 2
        return math.log(money / self._unknown.total(self._inputs.tree.stages) or 1.0)

    def _bracket(self) -> tuple[float, float]:
        """Two amounts between which the margin turns, or the last two that were tried."""
        low = high = guess = self._first_guess()
        for widening in range(_MOST_WIDENINGS):
            if self._unknown.saving and high > guess + math.log(_LARGEST_DEPOSIT):
                break
            if low < high and self._margin(low) <= 0 <= self._margin(high):
                break
            stride = math.log(_WIDENING) * (1 + widening // 3)
            if self._margin(low) > 0:
                low, high = low - stride, low
            else:
                low, high = high, high + stride
        return low, high

    def _root(self, low: float, high: float) -> float:
        from scipy.optimize import brentq

        root = brentq(self._margin, low, high, xtol=_PRECISION)
        # The rough searches understate the chance a little, so a thorough one corrects the amount.
        miss = self._margin(root, rough=False)
        if abs(miss) >= _UNDERSTATED:
            return root
        rise = self._margin(root + _CORRECTION) - self._margin(root - _CORRECTION)
        slope = max(rise / (2 * _CORRECTION), 1e-9)
        return root - float(np.clip(miss / slope, -_CORRECTION, _CORRECTION))

    def _on_the_safe_side(self, root: float) -> float:
        """The amount at `root`, rounded to three digits toward safety."""
        digit = 10 ** (math.floor(root / math.log(10)) - 2)
        rounding = math.ceil if self._unknown.saving else math.floor
        digits = rounding(math.exp(root) / digit)
        # Near a certainty the chance jumps, and the root may be on the wrong side of the jump.
        tried = [digits + self._safer * more for more in (0, 1, 2, 4, 8, 16, 32)]
        amounts = [round(each * digit, 10) for each in tried]
        for amount in amounts:
            if self._safer * self._margin(math.log(amount), rough=False) >= -_NOISE:
                return amount
        return amounts[-1]


def _in_free_years(flows: CashFlows, stages: int) -> Payment:
    """Deposits run until the first withdrawal, and withdrawals start after the last deposit.

    Either runs through all the years if that would leave none.
    """
    paid_in, taken_out = flows.in_and_out(stages)
    year_of = np.arange(stages) // flows.stages_a_year + 1
    if flows.solve_for == "deposit":
        spending = year_of[taken_out > 0]
        if spending.size and spending[0] > 1:
            return Payment(1.0, 1, int(spending[0]) - 1)
    else:
        saving = year_of[paid_in > 0]
        if saving.size and saving[-1] < year_of[-1]:
            return Payment(1.0, int(saving[-1]) + 1)
    return Payment(1.0)
