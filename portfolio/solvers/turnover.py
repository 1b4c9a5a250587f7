"""Checks of the turnover limit, the one limit that depends on the holdings."""

from __future__ import annotations

import numpy as np

from portfolio.errors import InputError
from portfolio.model import Problem, evaluate
from portfolio.model.trading import wealth_after
from portfolio.solvers.repair import Floats

_SLACK = 1e-9


def check_first_trade(problem: Problem) -> None:
    """Refuse holdings that are further outside the limits than one date's trading can mend."""
    rules, held, limit = problem.rules, problem.start[:-1], problem.turnover_caps[0]
    surplus = np.sort(held)[: held.size - rules.most].sum()
    over_groups = (rules.members[:, :-1] @ held - rules.caps).max(initial=0.0)
    sales = max(np.maximum(held - rules.high[:-1], 0).sum(), surplus, over_groups)
    purchases = np.maximum(rules.low[:-1] - held, 0).sum()
    if not rules.high[-1]:
        purchases = max(purchases, problem.start[-1] + sales)
    # Costs shrink the wealth that has to be invested.
    purchases *= 1 - 2 * problem.rates.max() - held.size * problem.costs.fixed_fee
    if sales + purchases > limit + _SLACK:
        raise InputError(
            f"Bringing the holdings within the limits takes sales of {sales:.1%} and purchases of "
            f"{purchases:.1%} of wealth, {sales + purchases:.1%} in all, but --max-turnover "
            f"allows {limit:.1%}. Raise it, or loosen the other limits."
        )


def legal_objective(problem: Problem, weights: Floats) -> float:
    """The simulator's objective, or minus infinity if any node trades past the limit."""
    evaluation = evaluate(problem, weights)
    if problem.limits.max_turnover is None:
        return evaluation.objective
    tree = problem.tree
    later = slice(1, tree.decisions)
    held = np.vstack([problem.start, weights[tree.parent[later]] * tree.growth_with_cash[later]])
    wealth = evaluation.outcomes.wealth[: tree.decisions]
    held *= (wealth / np.maximum(held.sum(axis=1), 1e-300))[:, None]
    after = wealth_after(held, weights, problem.rates, problem.costs.fixed_fee)
    volume = np.abs(after[:, None] * weights - held)[:, :-1].sum(axis=1)
    if (volume / np.maximum(wealth, 1e-300) > problem.turnover_caps + _SLACK).any():
        return -np.inf
    return evaluation.objective
