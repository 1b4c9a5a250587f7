"""Finding the risk aversion at which the next period's predicted volatility is a given one."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

from portfolio.decision.annual import Annualiser
from portfolio.model import Problem, next_period
from portfolio.solvers import Solution
from portfolio.support.errors import InputError

# Beyond these aversions a plan is the boldest, or the safest, that the limits allow.
_LEAST = 1e-2
_MOST = 1e4
_START = 3.0
_LARGEST_FACTOR = 10.0
_MOST_SOLVES = 12
# In volatility a year: where the search stops, and from where the target counts as missed.
_TOLERANCE = 0.0005
_MISSED = 0.003


@dataclass(frozen=True)
class VolatilityTarget:
    """A volatility of `yearly` for the next period."""

    yearly: float
    annualiser: Annualiser

    def solve(self, problem: Problem, solve: Callable[[Problem], Solution]) -> Solution:
        """Solve at the aversion that gives this volatility, or the nearest that any gives.

        Volatility falls with the aversion, roughly as its inverse while cash is held. So this takes
        secant steps on the logs of both until the target is bracketed, then false-position steps.
        """
        if not problem.rules.start.any():
            raise InputError("--target-volatility needs money to invest today. Give --capital.")
        solutions: dict[float, Solution] = {}
        volatilities: dict[float, float] = {}
        aversion = _START
        while aversion not in solutions and len(solutions) < _MOST_SOLVES:
            solutions[aversion] = solve(replace(problem, risk_aversion=aversion))
            volatilities[aversion] = self._volatility(solutions[aversion])
            if self._miss(solutions[aversion]) <= _TOLERANCE:
                break
            aversion = _next_aversion(volatilities, self.yearly)
        nearest = min(solutions.values(), key=lambda each: round(self._miss(each), 5))
        if not self.missed_by(nearest):
            return nearest
        # A more extreme aversion hardly changes the plan, and swamps its objective.
        as_near = self._miss(nearest) + _TOLERANCE
        mildest = next(each for each in solutions.values() if self._miss(each) <= as_near)
        note = (
            f"No risk aversion gives a volatility of {self.yearly:.1%}; the nearest is "
            f"{self._volatility(mildest):.1%}."
        )
        return replace(mildest, bound=None, notes=(*mildest.notes, note))

    def missed_by(self, solution: Solution) -> bool:
        """If so, the solution's risk aversion is arbitrary, and its objective says nothing."""
        return self._miss(solution) > _MISSED

    def _volatility(self, solution: Solution) -> float:
        period = next_period(solution.problem, solution.own)
        if not self.annualiser.compounds:
            return self.annualiser.volatility(period.mean, period.deviation)
        # Today's costs are paid once, and must not be compounded with the returns.
        tree = solution.problem.tree
        children = tree.at_depth(1)
        growth = tree.probability[children] @ tree.growth_with_cash[children] @ solution.weights[0]
        return self.annualiser.volatility(growth - 1, period.deviation * growth / (1 + period.mean))

    def _miss(self, solution: Solution) -> float:
        return abs(self._volatility(solution) - self.yearly)


class _Trial(NamedTuple):
    """The logs of an aversion, and of its volatility over the target."""

    aversion: float
    excess: float


def _next_aversion(volatilities: dict[float, float], target: float) -> float:
    """It is one that was tried already if the range is used up."""
    trials = [
        _Trial(math.log(aversion), math.log(max(volatility, 1e-4) / target))
        for aversion, volatility in volatilities.items()
    ]
    too_risky = [trial for trial in trials if trial.excess > 0]
    too_safe = [trial for trial in trials if trial.excess < 0]
    bracketed = too_risky and too_safe
    step = _between(max(too_risky), min(too_safe)) if bracketed else _beyond(trials)
    return min(max(math.exp(step), _LEAST), _MOST)


def _between(risky: _Trial, safe: _Trial) -> float:
    """False position, kept away from both ends."""
    share = risky.excess / (risky.excess - safe.excess)
    return risky.aversion + (safe.aversion - risky.aversion) * min(max(share, 0.15), 0.85)


def _beyond(trials: list[_Trial]) -> float:
    """A secant step from the last two trials, of a limited length."""
    last = trials[-1]
    slope = 1.0
    if len(trials) > 1:
        before = trials[-2]
        slope = (before.excess - last.excess) / (last.aversion - before.aversion)
    length = min(abs(last.excess) / max(slope, 1e-3), math.log(_LARGEST_FACTOR))
    return last.aversion + math.copysign(length, last.excess)
