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
from portfolio.solvers import KINDS, Solution
from portfolio.support.threads import Submit

LOWER_RETURNS = (0.01, 0.02)
# The lattice's own figure may differ from the fresh one by this much, besides sampling error.
_DISAGREEMENT = 0.01


def rivals(inputs: PlanInputs, problem: Problem) -> dict[str, Policy]:
    """The baselines that the plan's own search will not find on its way."""
    if inputs.scenario_source is None:
        return {}
    settings = inputs.builder.settings
    found_anyway = KINDS[settings.policy].finds
    names = [name for name in usual_baselines(settings) if name not in found_anyway]
    return find_baselines(names, inputs.builder, problem, inputs.scenario_source, inputs.seed)


def policy_fields(solution: Solution) -> dict[str, Any]:
    """The fields of the result that hold the policy itself."""
    problem = solution.problem
    description = solution.policy.describe([*problem.tree.assets, CASH], problem.unit)
    return description.fields() if description else {}


def comparison(
    inputs: PlanInputs,
    solution: Solution,
    scored: Evaluation,
    found: dict[str, Policy],
    submit: Submit,
) -> dict[str, Any]:
    """The result's `baselines`, on the paths on which the plan was `scored`, and `constant_mix`."""
    problem = solution.problem
    policies = {**found, **solution.rivals}
    ours = spread.by_batch(problem, scored.outcomes)

    def score(policy: Policy) -> dict[str, float]:
        theirs = problem.evaluate(policy, scored.outcomes.tree)
        leads = ours - spread.by_batch(problem, theirs.outcomes)
        error = float(np.std(leads, ddof=1) / leads.size**0.5)
        return spread.score(problem, theirs) | {"lead_error": error}

    jobs = {
        name: submit(score, policies[name]) for name in usual_baselines(inputs.builder.settings)
    }
    scores = {name: job.result() for name, job in jobs.items()}
    today = State(0, problem.rules.start[None], problem.rules)
    (mix,) = policies["constant-mix"].decide(today).weights
    return {
        "baselines": pd.DataFrame.from_dict(scores, orient="index"),
        "constant_mix": pd.Series(mix, [*problem.tree.assets, CASH], name="weight"),
    }


def in_money(
    inputs: PlanInputs, solution: Solution, scored: Evaluation, fresh: Tree | None
) -> dict[str, Any]:
    """What turns the scores into money, and what is known of the plan beyond them."""
    problem = solution.problem
    cash_flows = inputs.builder.cash_flows
    paid_in, taken_out = cash_flows.in_and_out(problem.tree.stages)
    with_lower_returns = {}
    if problem.goal and fresh:
        for cut in LOWER_RETURNS:
            paths = _with_lower_returns(fresh, cut, cash_flows.stages_a_year)
            outcomes = problem.evaluate(solution.policy, paths).outcomes
            with_lower_returns[str(cut)] = float(problem.goal.chance(outcomes))
    history_years = None
    if inputs.scenario_source and not inputs.scenario_source.generator:
        history_years = inputs.scenario_source.forecast.history_years
    return {
        "unit": float(problem.unit),
        "initial": float(problem.unit * problem.rules.start.sum()),
        "target": float(problem.unit * problem.goal.target) if problem.goal else None,
        "flows": (problem.unit * problem.rules.flows).round(8).tolist(),
        "netted": bool(np.minimum(paid_in, taken_out).any()),
        "stages_a_year": cash_flows.stages_a_year,
        "history_years": history_years,
        "lower_returns": with_lower_returns,
        "estimate": solution.estimate,
        "fan": (spread.fan(scored.outcomes) * problem.unit).to_dict("list"),
    }


def warnings(money: dict[str, Any], score: dict[str, float], *, of_chance: bool) -> list[str]:
    """Sentences on a short history, and on a lattice that the fresh paths contradict."""
    said = []
    years = len(money["flows"]) / money["stages_a_year"]
    if money["history_years"] is not None and money["history_years"] < years:
        said.append(
            f"The expected returns rest on as little as {money['history_years']:.1f} years of "
            f"prices, and the plan runs for {years:g}. So short a past says little about so long a "
            "future: give a longer history, or your own --assumptions."
        )
    if of_chance:
        allowed = _DISAGREEMENT + 3 * score["goal_error"]
    else:
        error = score["volatility"] / score["scenarios"] ** 0.5
        allowed = _DISAGREEMENT * max(1.0, abs(score["objective"])) + 3 * error
    estimate = money["estimate"]
    if estimate is not None and abs(estimate - score["objective"]) > allowed:
        noun, form = ("a chance", ".1%") if of_chance else ("an objective", ".3f")
        said.append(
            f"The search expected {noun} of {estimate:{form}}, and following its policy gives "
            f"{score['objective']:{form}}. Trust the second. Fees, a turnover limit or few --paths "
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
