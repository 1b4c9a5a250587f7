"""The taxed rule beside cvxpy, where returns are riskless and the brackets are the user's own.

    python benchmarks/household_convex.py

The one asset pays interest, so there are no gains, and the problem is convex. Where a need is
outlived, cvxpy may cut below it early, which no rule does: with that floor it would not be convex.
"""

import tempfile
from pathlib import Path

import cvxpy as cp
import numpy as np
from common import header, row
from household_cases import Case, household, pension, person, three_accounts

import portfolio
from portfolio.household.model import Model
from portfolio.household.objective import SHORTFALL_WEIGHT

INFLATION = 0.02
THREE_RATES = [[0, 0], [12_570, 0.2], [50_270, 0.4]]
MANY_RATES = [[0, 0], [15_000, 0.1], [27_000, 0.12], [63_000, 0.22], [118_000, 0.32]]
FLAT = [[0, 0.25]]


def case(
    lives: dict, balances: tuple, brackets: list, tax: dict | None = None, **tables: dict
) -> Case:
    accounts = three_accounts(*balances)
    accounts["brokerage"]["basis"] = balances[0]
    return household({"a": lives}, accounts, tax={"brackets": brackets, **(tax or {})}, **tables)


def until(age: int, last: int) -> dict:
    return person(age, **{"last-age": last})


CONVERTS = {"conversions": True}
NO_LEGACY = {"legacy": "none"}
STATE = {"state": pension(20_000, 67)}
HOUSE = {"house": {"amount": 200_000, "year": 2035}}
# The nominal rate of interest, and the household.
CASES: dict[str, tuple[float, Case]] = {
    "mostly deferred": (0.05, case(until(65, 94), (1e5, 9e5, 5e4), THREE_RATES)),
    "the same, converting": (0.05, case(until(65, 94), (1e5, 9e5, 5e4), THREE_RATES, CONVERTS)),
    "mostly taxable": (0.05, case(until(60, 90), (9e5, 3e5, 1e5), THREE_RATES, CONVERTS)),
    "mostly tax-free": (0.04, case(until(62, 92), (1e5, 5e5, 9e5), MANY_RATES)),
    "a pension to come": (0.05, case(until(58, 92), (3e5, 8e5, 2e5), MANY_RATES, income=STATE)),
    "a life table": (0.045, case(person(65), (3e5, 8e5, 2e5), MANY_RATES, CONVERTS, income=STATE)),
    "no legacy": (0.05, case(until(65, 89), (2e5, 1e6, 2e5), THREE_RATES, preferences=NO_LEGACY)),
    "taxed heirs": (0.05, case(person(70), (5e5, 2e6, 1e5), MANY_RATES, CONVERTS | {"heirs": 0.3})),
    "a flat rate": (0.06, case(until(65, 90), (5e5, 5e5, 5e5), FLAT, CONVERTS)),
    "a large expense": (0.05, case(until(62, 90), (1e5, 9e5, 3e5), THREE_RATES, expenses=HOUSE)),
    "a need that is outlived": (
        0.03,
        case(person(66), (1e5, 5e5, 5e4), MANY_RATES, spending={"need": 20_000}),
    ),
    "a need that lasts": (
        0.03,
        case(until(66, 92), (1e5, 5e5, 5e4), MANY_RATES, spending={"need": 20_000}),
    ),
    "rich, at a high rate": (0.07, case(until(55, 95), (2e6, 3e6, 5e5), MANY_RATES, CONVERTS)),
}


def riskless(plain: Case, rate: float, inflation: float, folder: Path) -> Case:
    path = folder / f"riskless-{rate}.csv"
    path.write_text(f"asset,return,volatility\nBonds,{rate},0\n")
    return plain | {"investing": {"assumptions": str(path), "inflation": inflation}}


def optimum(model: Model, rate: float) -> float:
    """Money is in units of `objective.unit`, and balances are those after the year's payments."""
    objective, tax = model.objective, model.household.tax
    years, unit = len(model.years), objective.unit
    growth = (1 + rate) / (1 + INFLATION)
    income = model.gross_income({})[:, 0] / unit
    expenses = model.schedule.total(model.schedule.expenses)[:, 0] / unit
    taxable, deferred, tax_free, spending = (cp.Variable(years, nonneg=True) for _ in range(4))

    def drawn(balance: cp.Variable, name: str) -> cp.Expression:
        return cp.hstack([[model.values[name] / unit], growth * balance[:-1]]) - balance

    from_deferred, from_tax_free = drawn(deferred, "ira"), drawn(tax_free, "roth")
    ordinary = income + from_deferred + rate * taxable
    starts, rates = np.array(tax.brackets, dtype=float).T
    steps = np.diff(rates, prepend=0)
    owed = sum(step * cp.pos(ordinary - at / unit) for at, step in zip(starts, steps, strict=True))
    cash = income + drawn(taxable, "brokerage") + from_deferred + from_tax_free
    conversions = from_deferred if tax.converts else 0
    limits = [spending + expenses + owed <= cash, from_deferred >= 0, -from_tax_free <= conversions]

    power = 1 - objective.risk_aversion
    utility = (cp.power(spending, power) - 1) / power
    if objective.need:
        # Below half the need the score is a straight line: spending is lifted there, at a price.
        lifted = cp.Variable(years, nonneg=True)
        utility = (cp.power(spending + lifted, power) - 1) / power
        utility += (SHORTFALL_WEIGHT - 1) * cp.minimum(utility - objective.need_utility, 0)
        utility -= unit * cp.multiply(objective.floor_slope(model.survival), lifted)
    score = model.survival @ utility
    if objective.legacy:
        estate = growth * (taxable + tax_free + (1 - tax.heirs_rate) * deferred)
        yearly = objective.need / unit + estate / objective.legacy
        deaths = -np.diff(model.survival, append=0)
        dying = np.flatnonzero(deaths > 0)
        score += objective.legacy * deaths[dying] @ (cp.power(yearly[dying], power) - 1) / power
    problem = cp.Problem(cp.Maximize(score), limits)
    problem.solve(cp.CLARABEL)
    return float(objective.worth(problem.value))


def main(folder: Path) -> None:
    header("household", "cvxpy", "the rule", "behind by", "the usual order is behind by")
    for name, (rate, plain) in CASES.items():
        plan = portfolio.plan_household(riskless(plain, rate, INFLATION, folder))
        best = optimum(plan.model, rate)
        worths = plan.worth, plan.baselines["usual-order"].worth
        row(name, f"{best:,.0f}", f"{plan.worth:,.0f}", *(f"{1 - w / best:.2%}" for w in worths))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
