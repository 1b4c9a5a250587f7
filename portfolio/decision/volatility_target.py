"""Finding the risk aversion at which the next period's predicted volatility is a given one."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from portfolio.model import Problem
from portfolio.solvers import Solution
from portfolio.support.errors import InputError

# Beyond these aversions a plan is the boldest, or the safest, that the limits allow.
_LEAST, _MOST = 1e-2, 1e4
_START, _LARGEST_FACTOR, _MOST_SOLVES = 3.0, 10.0, 12
# In volatility a year: where the search stops, and from where a miss gets a note.
_TOLERANCE, _WORTH_A_NOTE = 0.0005, 0.003


def next_period(solution: Solution) -> tuple[float, float]:
    """The mean and standard deviation of the first stage's return, on the plan's scenarios."""
    problem, wealth = solution.problem, solution.own.outcomes.wealth
    nodes = problem.tree.at_depth(1)
    returns, chance = (
        (wealth[nodes] - problem.rules.flows[0]) / wealth[0] - 1,
        problem.tree.probability[nodes],
    )
    mean = float(chance @ returns)
    return mean, float(np.sqrt(chance @ (returns - mean) ** 2))


def at_target_volatility(
    problem: Problem, solve: Callable[[Problem], Solution], target: float, stages_a_year: int
) -> Solution:
    """Solve at the aversion that gives the `target` a year, or the nearest that any gives.

    Volatility falls with the aversion, roughly as its inverse while cash is held. So this takes
    secant steps on the logs of both until the target is bracketed, and then false-position steps.
    """
    if not problem.rules.start.any():
        raise InputError("--target-volatility needs money to invest today. Give --capital.")
    tried: dict[float, float] = {}
    found: dict[float, Solution] = {}
    aversion: float | None = _START
    while aversion is not None and len(tried) < _MOST_SOLVES:
        found[aversion] = solve(replace(problem, risk_aversion=aversion))
        tried[aversion] = next_period(found[aversion])[1] * math.sqrt(stages_a_year)
        near = abs(tried[aversion] - target) <= _TOLERANCE
        aversion = None if near else _next_aversion(tried, target)
    best = min(tried, key=lambda each: round(abs(tried[each] - target), 5))
    solution = found[best]
    if abs(tried[best] - target) <= _WORTH_A_NOTE:
        return solution
    note = f"No risk aversion gives a volatility of {target:.1%}; the nearest is {tried[best]:.1%}."
    return replace(solution, notes=(*solution.notes, note))


def _next_aversion(tried: dict[float, float], target: float) -> float | None:
    """None if the range is used up."""
    logs = [(math.log(a), math.log(max(v, 1e-4) / target)) for a, v in tried.items()]
    risky, safe = ([point for point in logs if sign * point[1] > 0] for sign in (1, -1))
    if risky and safe:
        (low, above), (high, below) = max(risky), min(safe)
        step = low + (high - low) * min(max(above / (above - below), 0.15), 0.85)
    else:
        (before, earlier), (step, miss) = logs[-2] if len(logs) > 1 else (math.nan,) * 2, logs[-1]
        slope = (earlier - miss) / (step - before) if len(logs) > 1 else 1.0
        step += math.copysign(min(abs(miss) / max(slope, 1e-3), math.log(_LARGEST_FACTOR)), miss)
    aversion = min(max(math.exp(step), _LEAST), _MOST)
    return None if aversion in tried else aversion
