"""A plan with an end date on fresh paths: beside its baselines, and if returns are lower."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from portfolio.decision.baselines import find_baselines, usual_baselines
from portfolio.model import Evaluation, Policy, Problem, State
from portfolio.plan import spread
from portfolio.plan.preparation import PlanInputs
from portfolio.scenarios.tree import CASH, Tree
from portfolio.settings import STAGES_A_YEAR
from portfolio.solvers import KINDS, Solution
from portfolio.support.threads import Submit

LOWER_RETURNS = (0.01, 0.02)
# The lattice's own figure may differ from the fresh one by this much, besides sampling error.
_DISAGREEMENT = 0.01


def rivals(setup: PlanInputs, problem: Problem) -> dict[str, Policy]:
    """The baselines that the plan's own search will not find on its way."""
    settings = setup.terms.settings
    names = [n for n in usual_baselines(settings) if n not in KINDS[settings.policy].finds]
    outlook = setup.outlook
    return find_baselines(names, setup.terms, problem, outlook, setup.seed) if outlook else {}


def policy_fields(solution: Solution) -> dict[str, Any]:
    """The fields of the result that hold the policy itself."""
    problem = solution.problem
    description = solution.policy.describe([*problem.tree.assets, CASH], problem.unit)
    return description.fields() if description else {}


def comparison(
    setup: PlanInputs,
    solution: Solution,
    scored: Evaluation,
    found: dict[str, Policy],
    submit: Submit,
) -> dict[str, Any]:
    """The result's `baselines`, on the paths on which the plan was `scored`, and `constant_mix`."""
    problem, policies = solution.problem, {**found, **solution.rivals}
    ours, rules = spread.by_batch(problem, scored.outcomes), problem.rules

    def score(policy: Policy) -> dict[str, float]:
        theirs = problem.evaluate(policy, scored.outcomes.tree)
        leads = ours - spread.by_batch(problem, theirs.outcomes)
        error = float(np.std(leads, ddof=1) / leads.size**0.5)
        return spread.score(problem, theirs) | {"lead_error": error}

    jobs = {name: submit(score, policies[name]) for name in usual_baselines(setup.terms.settings)}
    scores = {name: job.result() for name, job in jobs.items()}
    (mix,) = policies["constant-mix"].decide(State(0, rules.start[None], rules)).weights
    return {
        "baselines": pd.DataFrame.from_dict(scores, orient="index"),
        "constant_mix": pd.Series(mix, [*problem.tree.assets, CASH], name="weight"),
    }


def in_money(
    setup: PlanInputs, solution: Solution, scored: Evaluation, fresh: Tree | None
) -> dict[str, Any]:
    """What turns the scores into money, and what is known of the plan beyond them."""
    problem, a_year = solution.problem, STAGES_A_YEAR[setup.terms.settings.rebalance]
    lower = {}
    for cut in LOWER_RETURNS:
        if not (problem.goal and fresh):
            break
        outcomes = problem.evaluate(
            solution.policy, _with_lower_returns(fresh, cut, a_year)
        ).outcomes
        lower[str(cut)] = float(problem.goal.chance(outcomes))
    outlook = setup.outlook
    history = outlook.forecast.history_years if outlook and not outlook.generator else None
    return {
        "unit": float(problem.unit),
        "initial": float(problem.unit * problem.rules.start.sum()),
        "target": problem.goal and float(problem.unit * problem.goal.target),
        "flows": (problem.unit * problem.rules.flows).round(8).tolist(),
        "stages_a_year": a_year,
        "history_years": history,
        "lower_returns": lower,
        "estimate": solution.estimate,
        "fan": (spread.fan(scored.outcomes) * problem.unit).to_dict("list"),
    }


def warnings(money: dict[str, Any], score: dict[str, float], *, of_chance: bool) -> list[str]:
    """Sentences on a short history, and on a lattice that the fresh paths contradict."""
    said, years = [], len(money["flows"]) / money["stages_a_year"]
    if money["history_years"] is not None and money["history_years"] < years:
        said.append(
            f"The expected returns rest on as little as {money['history_years']:.1f} years of "
            f"prices, and the plan runs for {years:g}. So short a past says little about so long a "
            "future: give a longer history, or your own --assumptions."
        )
    error = score["goal_error"] if of_chance else score["volatility"] / score["scenarios"] ** 0.5
    scale = 1.0 if of_chance else max(1.0, abs(score["objective"]))
    estimate = money["estimate"]
    if (
        estimate is not None
        and abs(estimate - score["objective"]) > _DISAGREEMENT * scale + 3 * error
    ):
        said.append(
            f"The search expected an objective of {estimate:.3f}, and following its policy gives "
            f"{score['objective']:.3f}. Trust the second. Fees, a turnover limit or few --paths "
            "can cause this, and a better policy may then exist."
        )
    return said


def _with_lower_returns(paths: Tree, cut: float, stages_a_year: int) -> Tree:
    """The same luck, with each asset's mean return lower by `cut` a year. Cash is unchanged."""
    yearly = paths.growth[1:].mean(axis=0) ** stages_a_year
    factor = np.maximum(1 - cut / np.maximum(yearly, cut), 0.0) ** (1 / stages_a_year)
    return Tree(
        paths.assets, paths.parent, paths.probability, paths.growth * factor, paths.cash_growth
    )
