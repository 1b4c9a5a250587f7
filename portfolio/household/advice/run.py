"""A household's plan together with all the advice that is asked for."""

from __future__ import annotations

import os
from typing import Any

from portfolio.household.advice.history import follow_history, read_history
from portfolio.household.advice.orders import make_orders
from portfolio.household.advice.since import explain, most_plans, read_earlier
from portfolio.household.advice.what_ifs import Variations, compare, read_variants
from portfolio.household.file import Household
from portfolio.household.model import Model
from portfolio.household.planning import plan_household
from portfolio.household.reading import Source, read_household, with_values
from portfolio.household.result import HouseholdResult
from portfolio.support.progress import Progress, Steps

# The progress that one plan counts for.
_STEPS = 100


def advise_household(
    source: Source,
    *,
    history: Any = None,
    returns_in: str | None = None,
    vary: Variations | None = None,
    since: str | os.PathLike[str] | HouseholdResult | None = None,
    seed: int | None = None,
    solver: Any = None,
    workers: int | None = None,
    progress: Progress | None = None,
) -> HouseholdResult:
    """Plan a household as `plan_household` does, and fill in the result's `advice`.

    It has `orders` if an account lists its holdings, and `history`, `what_ifs` and `since` if they
    are asked for. Every input is checked before the search starts.

    Args:
        source: The path of a household file, or a dict with the same keys.
        history: A file or DataFrame of returns after inflation, with a column for each asset. The
            rule is followed from each of its years.
        returns_in: "percent" or "fraction", if the history leaves it in doubt.
        vary: Values to try for some keys, one at a time, as in `{"spending.need": [40e3, 50e3]}`.
        since: An earlier result, or its folder, whose difference from this one is to be explained.
        seed: In place of the file's `search.seed`.
        solver: In place of the file's `search.solver`: a name, or a rule of `swarm`.
        workers: The cores to use. The default is all of them.
        progress: Called with the steps done and their total.
    """
    household = read_household(source)
    if seed is not None:
        household = with_values(household, {"search.seed": seed})
    if isinstance(solver, str):
        household = with_values(household, {"search.solver": solver})
        solver = None
    returns = None if history is None else read_history(history, Model.of(household), returns_in)
    variants = read_variants(household, vary) if vary else []
    earlier = None if since is None else read_earlier(since, household)

    plans = 1 + len(variants) + (most_plans(earlier, household) if earlier else 0)
    steps = Steps(progress, _STEPS * plans)

    def plan(changed: Household, *, baselines: bool = False) -> HouseholdResult:
        report = steps.part(_STEPS)
        return plan_household(
            changed, solver=solver, workers=workers, baselines=baselines, progress=report
        )

    result = plan(household, baselines=True)
    if orders := make_orders(result):
        result.advice["orders"] = orders
    if returns is not None:
        result.advice["history"] = follow_history(result, returns)
    if variants:
        result.advice["what_ifs"] = compare(result, variants, plan)
    if earlier is not None:
        result.advice["since"] = explain(earlier, result, plan)
    steps.finish()
    return result
