"""How a plan's wealth may turn out."""

from __future__ import annotations

import numpy as np
import pandas as pd

from portfolio.model import Evaluation, Outcomes, Problem
from portfolio.model.kernels import Floats
from portfolio.scenarios.build import ScenarioSource
from portfolio.scenarios.tree import Tree
from portfolio.solvers import Solution

PERCENTILES = {"p5": 0.05, "p25": 0.25, "p50": 0.5, "p75": 0.75, "p95": 0.95}
_WORTH_A_WARNING = 0.01
_YEARS_WORTH_A_NOTE = 2
_BATCHES = 50


def score(problem: Problem, scored: Evaluation) -> dict[str, float]:
    """The distribution of final wealth, in a row."""
    final = scored.outcomes.final
    probability = scored.outcomes.probability
    reached = float(problem.goal.chance(scored.outcomes)) if problem.goal else np.nan
    return {
        "scenarios": final.size,
        "objective": scored.objective,
        "mean": scored.mean,
        "volatility": float(np.sqrt((final - scored.mean) ** 2 @ probability)),
        "risk": scored.risk,
        "goal_chance": reached,
        **_percentiles(final, probability),
        **_misses(problem, scored.outcomes, reached),
    }


def _misses(problem: Problem, outcomes: Outcomes, chance: float) -> dict[str, float]:
    """How badly the goal is missed when it is, and when the money runs out if it does."""
    if problem.goal is None:
        return {}
    probability = outcomes.probability
    surplus = problem.goal.surplus(outcomes)
    missed = ~problem.goal.reached(outcomes)
    ruined = problem.goal.ruined(outcomes)
    misses = {
        "goal_error": float(np.sqrt(chance * (1 - chance) / surplus.size)),
        "missed_by": np.nan,
        "ruin_chance": float(probability[ruined].sum()),
        "ruin_stage": np.nan,
        "ruin_stage_early": np.nan,
    }
    if probability[missed].sum() > 0:
        misses["missed_by"] = float(-np.average(surplus[missed], weights=probability[missed]))
    if misses["ruin_chance"] > 0:
        wealth = outcomes.wealth[outcomes.tree.paths[1:, ruined]]
        emptied = (wealth == 0) & (problem.rules.flows < 0)[:, None]
        first_stage = 1.0 + emptied.argmax(axis=0)
        stages = _percentiles(first_stage, probability[ruined] / misses["ruin_chance"])
        misses |= {"ruin_stage": stages["p50"], "ruin_stage_early": stages["p5"]}
    return misses


def by_batch(problem: Problem, outcomes: Outcomes) -> Floats:
    """The objective on each of some equal batches of independent paths.

    Two policies share the luck of a batch, so the spread of their differences gives the error of a
    lead, for any objective (the method of batch means).
    """
    tree = outcomes.tree
    leaves = outcomes.final.size
    count = min(_BATCHES, leaves)
    batches = np.arange(leaves - leaves % count).reshape(count, -1)
    fan = Tree.from_paths(tree.assets[:1], np.ones((batches.shape[1], tree.stages, 1)))
    later = outcomes.wealth[tree.paths[1:, batches]].swapaxes(0, 1).reshape(count, -1)
    wealth = np.column_stack([np.full(count, outcomes.wealth[0]), later])
    unpaid = np.broadcast_to(outcomes.unpaid, leaves)[batches]
    return problem.objective(Outcomes(fan, wealth, unpaid))


def overfitting(scores: dict[str, dict[str, float]]) -> list[str]:
    """A warning if fresh scenarios take away more than half of the gain that the plan promises."""
    own = scores["own"]["objective"]
    fresh = scores.get("fresh", scores["own"])["objective"]
    if own - fresh <= max(abs(own - 1) / 2, _WORTH_A_WARNING):
        return []
    return [
        f"The plan fits the luck of its own scenarios: it scores {own:.4f} on them and {fresh:.4f} "
        "on fresh ones. Trust the fresh figures, and try more scenarios (--branching, --paths), "
        "fewer --stages or fewer assets."
    ]


def estimation_error(solution: Solution, scenario_source: ScenarioSource | None) -> list[str]:
    """For a plan of some years: what the error of an estimated mean return can do to its mean."""
    if scenario_source is None or scenario_source.generator:
        return []
    forecast = scenario_source.forecast
    tree = solution.problem.tree
    past = forecast.history_years
    years = tree.stages * forecast.years
    if not past or years < _YEARS_WORTH_A_NOTE:
        return []
    typical = (tree.reach[: tree.decisions] @ solution.weights)[:-1] / tree.stages
    variance = typical @ forecast.log_covariance(tree.stages - 1) @ typical / forecast.years
    error = float(np.sqrt(variance / past))
    if error < 5e-4:
        return []
    factor = np.exp(2 * error * years)
    return [
        f"The scenarios take the expected returns as known, but they are estimated from {past:.0f} "
        f"years of prices. The plan's yearly return could be off by {2 * error:.1%} either way "
        f"(two standard errors). Over {years:g} years, that would multiply what today's money "
        f"grows to by anything from {1 / factor:.2f} to {factor:.1f}."
    ]


def fan(outcomes: Outcomes) -> pd.DataFrame:
    """The mean and percentiles of wealth at each stage date."""
    tree = outcomes.tree
    rows = []
    for depth in range(tree.stages + 1):
        wealth = outcomes.wealth[tree.at_depth(depth)]
        reach = tree.reach[tree.at_depth(depth)]
        rows.append({"mean": float(wealth @ reach), **_percentiles(wealth, reach)})
    return pd.DataFrame(rows).rename_axis("stage")


def node_table(outcomes: Outcomes) -> pd.DataFrame:
    tree = outcomes.tree
    columns = {
        "parent": tree.parent,
        "stage": tree.depth,
        "probability": tree.reach,
        "wealth": outcomes.wealth,
    }
    return pd.DataFrame(columns).rename_axis("node")


def _percentiles(wealth: Floats, probability: Floats) -> dict[str, float]:
    """The least wealth that is not exceeded with each probability."""
    order = np.argsort(wealth)
    ranks = np.searchsorted(probability[order].cumsum(), np.array([*PERCENTILES.values()]) - 1e-12)
    places = order[np.minimum(ranks, order.size - 1)]
    return dict(zip(PERCENTILES, wealth[places].tolist(), strict=True))
