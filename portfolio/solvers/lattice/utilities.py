"""Each objective as the expected utility of final wealth, which dynamic programming needs.

A risk measure is no expectation, but becomes one given a number or two: variance its mean (the
embedding of Li and Ng), CVaR its threshold (Rockafellar and Uryasev). The search tunes these
parameters.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, Generic, TypeVar

import numpy as np

from portfolio.model import Outcomes, Problem, RiskMeasure
from portfolio.model.goal import Goal
from portfolio.model.kernels import Floats
from portfolio.model.risk.tail import CVaR, Shortfall, VaR, quantile

Measure = TypeVar("Measure", bound=RiskMeasure)


class Utility(ABC):
    """A function of final wealth, given some parameters."""

    # Whether the guess from one pass's outcomes goes too far, so that it must be damped.
    overshoots: ClassVar[bool] = False

    @abstractmethod
    def of(self, wealth: Floats, parameters: Floats) -> Floats: ...

    def kinks(self, parameters: Floats) -> list[float]:
        """The wealth at which it jumps or bends: by default, the first parameter."""
        return list(parameters[:1])

    def guess(self, outcomes: Outcomes) -> Floats:
        """The parameters that suit these `outcomes`."""
        return np.empty(0)

    def steps(self, spread: float, plain_spread: float) -> list[float]:
        """How far to vary each parameter, given the spread of wealth now and at equal weights."""
        return [spread / 2]


@dataclass(frozen=True)
class _OfGoal(Utility):
    goal: Goal

    def of(self, wealth: Floats, parameters: Floats) -> Floats:
        (edge,) = self.kinks(parameters)
        return np.where(wealth >= edge, 1.0, 0.0) + self.goal.tie_break(wealth - self.goal.target)

    def kinks(self, parameters: Floats) -> list[float]:
        return [self.goal.target - self.goal.slack]


@dataclass(frozen=True)
class _OfRisk(Utility, Generic[Measure]):
    risk: Measure
    aversion: float


class _OfVariance(_OfRisk[RiskMeasure]):
    def of(self, wealth: Floats, parameters: Floats) -> Floats:
        (mean,) = parameters
        return wealth - self.aversion * (wealth - mean) ** 2

    def guess(self, outcomes: Outcomes) -> Floats:
        return np.array([outcomes.mean])


class _OfSemivariance(_OfRisk[RiskMeasure]):
    """More wealth anywhere raises the mean, and so deepens every shortfall: hence a price."""

    overshoots = True

    def of(self, wealth: Floats, parameters: Floats) -> Floats:
        mean, price = parameters
        return price * wealth - self.aversion * np.minimum(wealth - mean, 0.0) ** 2

    def guess(self, outcomes: Outcomes) -> Floats:
        below = np.maximum(outcomes.mean - outcomes.final, 0.0) @ outcomes.probability
        return np.array([outcomes.mean, 1 - 2 * self.aversion * below])

    def steps(self, spread: float, plain_spread: float) -> list[float]:
        return [spread / 5, -0.05]


class _OfShortfall(_OfRisk[Shortfall]):
    def of(self, wealth: Floats, parameters: Floats) -> Floats:
        return wealth - self.aversion * np.maximum(self.risk.goal - wealth, 0)

    def kinks(self, parameters: Floats) -> list[float]:
        return [self.risk.goal]


class _OfCVaR(_OfRisk[CVaR]):
    def of(self, wealth: Floats, parameters: Floats) -> Floats:
        (threshold,) = parameters
        tail = 1 - self.risk.confidence
        return wealth - self.aversion / tail * np.maximum(threshold - wealth, 0.0)

    def guess(self, outcomes: Outcomes) -> Floats:
        return np.array([_quantile(outcomes, 1 - self.risk.confidence)])

    def steps(self, spread: float, plain_spread: float) -> list[float]:
        return [_threshold_step(spread, plain_spread)]


class _OfVaR(_OfRisk[VaR]):
    """Ending above a threshold earns a prize, the multiplier of the chance constraint."""

    def of(self, wealth: Floats, parameters: Floats) -> Floats:
        threshold, log_prize = parameters
        return wealth + np.where(wealth >= threshold, np.exp(log_prize), 0.0)

    def guess(self, outcomes: Outcomes) -> Floats:
        tail = 1 - self.risk.confidence
        around = _quantile(outcomes, 3 * tail / 2) - _quantile(outcomes, tail / 2)
        prize = max(self.aversion * around / tail, 1e-2)
        return np.array([_quantile(outcomes, tail), np.log(prize)])

    def steps(self, spread: float, plain_spread: float) -> list[float]:
        return [_threshold_step(spread, plain_spread), 0.7]


UTILITIES: dict[str, type[_OfRisk]] = {
    "variance": _OfVariance,
    "semivariance": _OfSemivariance,
    "shortfall": _OfShortfall,
    "cvar": _OfCVaR,
    "var": _OfVaR,
}


def utility_for(problem: Problem) -> Utility:
    if problem.aim:
        return _OfGoal(problem.aim)
    return UTILITIES[problem.risk.name](problem.risk, problem.risk_aversion)


def _quantile(outcomes: Outcomes, share: float) -> float:
    return float(quantile(outcomes.final, outcomes.probability, share))


def _threshold_step(spread: float, plain_spread: float) -> float:
    """Downward, and never tiny: from cash, a small step is lost in the lattice's own error."""
    return -max(spread, plain_spread) / 4
