"""How near a household's rule comes to the optimum, and how steady its advice is.

    python benchmarks/household_optimum.py

The rule is scored on fresh futures, and the optimum by quadrature.
"""

import numpy as np
from common import header, row
from household_cases import UNTAXED, household, person
from household_dp import best_worth, samuelson_worth

import portfolio
from portfolio.household.result import HouseholdResult

SAMUELSON = {
    "30 years, risk aversion 4": household(30, 1e6, preferences={"legacy": "none"}),
    "65, risk aversion 4": household({"a": person(65)}, 1e6, preferences={"legacy": "none"}),
    "55, risk aversion 2": household(
        {"a": person(55)}, 1e6, preferences={"legacy": "none", "risk-aversion": 2}
    ),
}


def stocks(plan: HouseholdResult) -> float:
    return plan.today.weights["Stocks"]


def shape_of_advice(plan: HouseholdResult) -> tuple[bool, float]:
    """Whether spending ever falls as savings rise, and the largest step in stocks for 10% more."""
    savings = plan.model.savings * 1.1 ** np.arange(-12, 13)
    years = plan.model.years[plan.model.survival > 0.05]
    advice = [plan.look_up(int(year), savings) for year in years]
    falls = any(np.diff(each.spending).min() < -1e-6 * each.spending.max() for each in advice)
    return falls, max(np.abs(np.diff(each.weights[:, 0])).max() for each in advice)


def main() -> None:
    header("household", "closed form", "dynamic programming", "the rule", "behind by")
    for name, case in SAMUELSON.items():
        plan = portfolio.plan_household(case, baselines=False)
        exact = samuelson_worth(plan.model)
        worths = (f"{worth:,.0f}" for worth in (exact, best_worth(plan.model), plan.worth))
        row(name, *worths, f"{1 - plan.worth / exact:.2%}")

    header(
        *("household", "dynamic programming", "behind by", "were the need no floor"),
        "ahead of the best named rule",
        *("seeds differ: spending", "stocks, points", "spending ever falls", "step in stocks"),
    )
    for name, case in UNTAXED.items():
        plan = portfolio.plan_household(case)
        other = portfolio.plan_household(case, seed=1, baselines=False)
        optimum = best_worth(plan.model)
        free = best_worth(plan.model, holds_need=False) if plan.model.objective.need else optimum
        rival, named = max(plan.baselines.items(), key=lambda entry: entry[1].worth)
        spending = plan.today.spending
        falls, step = shape_of_advice(plan)
        row(
            name,
            f"{optimum:,.0f}",
            f"{1 - plan.worth / optimum:.2%}",
            f"{1 - plan.worth / free:.2%}",
            f"{plan.worth / named.worth - 1:.2%} ({rival})",
            f"{abs(other.today.spending / spending - 1):.1%}" if spending else "none yet",
            f"{100 * abs(stocks(other) - stocks(plan)):.1f}",
            "yes" if falls else "no",
            f"{100 * step:.1f}",
        )


if __name__ == "__main__":
    main()
