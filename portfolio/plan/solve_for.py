"""How much must be saved, or may be spent, for a given chance of the goal."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Any

from portfolio.decision.problem_builder import ProblemBuilder
from portfolio.payments import Payment, payments
from portfolio.plan.preparation import PlanInputs
from portfolio.settings import STAGES_A_YEAR
from portfolio.solvers import Options
from portfolio.support.errors import InputError

# The search widens by this factor, so many times at most, and ends within this relative distance.
_WIDENING, _MOST_WIDENINGS, _PRECISION = 1.5, 14, 0.004
# Beside a deposit of far more than the goal, an unpaid withdrawal would pass for rounding.
_LARGEST_DEPOSIT = 50
# In chance: the most that a rough search understates, and what sampling error may take away.
_UNDERSTATED, _NOISE = 0.02, 0.003
_JUDGING_NODES, _JUDGING_FOLD = 600_000, 100
STEPS = 8


def solve_for(
    setup: PlanInputs, solver: str, step: Callable[[], None]
) -> tuple[ProblemBuilder, dict[str, Any]]:
    """The terms with the yearly amount that gives the wanted chance, and what was found.

    Each amount is judged on held-out paths, so the fresh ones stay a fair test of the answer.
    """
    settings, tree = setup.terms.settings, setup.tree
    saving, pattern = settings.solve_for == "deposit", _pattern(setup.terms, tree.stages)
    safer = 1 if saving else -1

    def terms_for(amount: float) -> ProblemBuilder:
        scaled = [each._replace(amount=each.amount * amount) for each in pattern if amount]
        changed: dict[str, Any] = {"deposit" if saving else "withdraw": scaled}
        return replace(setup.terms, settings=replace(settings, **changed))

    first = terms_for(1.0).problem(tree, setup.holdings)
    judges = Options(outlook=setup.outlook).held_out(
        first, _JUDGING_NODES // tree.stages, _JUDGING_FOLD
    )

    @cache
    def margin(log_amount: float, rough: bool = True) -> float:
        """The chance less the one wanted, signed so that it rises with the amount."""
        terms = terms_for(math.exp(log_amount))
        problem = terms.problem(tree, setup.holdings)
        found = terms.solve(problem, solver, seed=setup.seed, outlook=setup.outlook, rough=rough)
        step()
        return safer * (problem.evaluate(found.policy, judges).objective - settings.chance)

    years = sum(each.amount * ((each.last or 0) - each.first + 1) for each in pattern)
    needed = first.unit * (first.goal.target + first.goal.withdrawn) if first.goal else 0.0
    low = high = start = math.log((needed / 2 if saving else first.unit) / years or 1.0)
    for widening in range(_MOST_WIDENINGS):
        too_large = saving and high > start + math.log(_LARGEST_DEPOSIT)
        if too_large or (margin(low) <= 0 <= margin(high) and low < high):
            break
        stride = math.log(_WIDENING) * (1 + widening // 3)
        low, high = (low - stride, low) if margin(low) > 0 else (high, high + stride)
    if margin(high) < 0:
        raise InputError(
            f"No {settings.solve_for} in those years changes the chance to {settings.chance:.0%}. "
            "Check that deposits come before the withdrawals that need them."
        )
    amount = _amount_between(margin, low, high, safer) if margin(low) <= 0 else 0.0
    span = {
        "first_year": min(p.first for p in pattern),
        "last_year": max(p.last or 0 for p in pattern),
    }
    found = {"for": settings.solve_for, "amount": float(amount), "chance": settings.chance}
    return terms_for(amount), found | span


def _amount_between(margin: Callable[..., float], low: float, high: float, safer: int) -> float:
    """The amount, to three digits, at which `margin` turns. A deposit is `safer` upward, 1."""
    from scipy.optimize import brentq

    root = brentq(margin, low, high, xtol=_PRECISION)
    # The rough searches understate the chance a little, so a thorough one corrects the amount.
    if abs(miss := margin(root, False)) < _UNDERSTATED:
        slope = (margin(root + 0.03) - margin(root - 0.03)) / 0.06
        root -= min(max(miss / max(slope, 1e-9), -0.03), 0.03)
    digit = 10 ** (math.floor(root / math.log(10)) - 2)
    digits = (math.ceil if safer > 0 else math.floor)(math.exp(root) / digit)
    # Where an outcome is nearly certain the chance jumps, and the root may be on the wrong side.
    for extra in 0, 1, 2, 4, 8, 16, 32:
        amount = round((digits + safer * extra) * digit, 10)
        if safer * margin(math.log(amount), False) >= -_NOISE:
            break
    return amount


def _pattern(terms: ProblemBuilder, stages: int) -> list[Payment]:
    """The payments to scale, the largest being 1: those given, or else one for each free year."""
    settings = terms.settings
    years = math.ceil(stages / STAGES_A_YEAR[settings.rebalance])
    deposits, withdrawals = (
        payments("--deposit", settings.deposit),
        payments("--withdraw", settings.withdraw),
    )
    given = deposits if settings.solve_for == "deposit" else withdrawals
    if largest := max((each.amount for each in given), default=0.0):
        return [Payment(each.amount / largest, each.first, each.last or years) for each in given]
    if given:
        return [Payment(1.0, each.first, each.last or years) for each in given]
    if settings.solve_for == "deposit":
        return [Payment(1.0, 1, min((each.first - 1 for each in withdrawals), default=0) or years)]
    saved_until = max((each.last or years for each in deposits), default=0)
    return [Payment(1.0, saved_until % years + 1, years)]
