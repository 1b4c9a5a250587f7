"""How a plan's wealth may turn out."""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from portfolio.model import Evaluation, Outcomes

PERCENTILES = {"p5": 0.05, "p25": 0.25, "p50": 0.5, "p75": 0.75, "p95": 0.95}
# A plan aims at its goal exactly, and a solver stops a hair short: within 0.1 bp is reached.
_GOAL_TOLERANCE = 1e-5
_WORTH_A_WARNING = 0.01


def score(scored: Evaluation, goal: float | None) -> dict[str, float]:
    """The distribution of final wealth, in a row."""
    final, probability = scored.outcomes.final, scored.outcomes.probability
    reached = np.nan if goal is None else probability[final >= goal - _GOAL_TOLERANCE].sum()
    return {
        "scenarios": final.size,
        "objective": scored.objective,
        "mean": scored.mean,
        "volatility": float(np.sqrt((final - scored.mean) ** 2 @ probability)),
        "risk": scored.risk,
        "goal_chance": float(np.minimum(reached, 1.0)),
        **_percentiles(final, probability),
    }


def overfitting(scores: dict[str, dict[str, float]]) -> list[str]:
    """A warning if fresh scenarios take away more than half of the gain that the plan promises."""
    own, fresh = (scores.get(name, scores["own"])["objective"] for name in ("own", "fresh"))
    if own - fresh <= max(abs(own - 1) / 2, _WORTH_A_WARNING):
        return []
    return [
        f"The plan fits the luck of its own scenarios: it scores {own:.4f} on them and {fresh:.4f} "
        "on fresh ones. Trust the fresh figures, and try more scenarios (--branching, --paths), "
        "fewer --stages or fewer assets."
    ]


def fan(outcomes: Outcomes) -> pd.DataFrame:
    """The mean and percentiles of wealth at each stage date."""
    tree, rows = outcomes.tree, []
    for depth in range(tree.stages + 1):
        wealth, reach = outcomes.wealth[tree.at_depth(depth)], tree.reach[tree.at_depth(depth)]
        rows.append({"mean": float(wealth @ reach), **_percentiles(wealth, reach)})
    return pd.DataFrame(rows).rename_axis("stage")


def node_table(outcomes: Outcomes) -> pd.DataFrame:
    tree = outcomes.tree
    columns = {
        "parent": tree.parent,
        "stage": np.repeat(np.arange(tree.stages + 1), np.diff(tree.stage_start)),
        "probability": tree.reach,
        "wealth": outcomes.wealth,
    }
    return pd.DataFrame(columns).rename_axis("node")


def _percentiles(wealth: NDArray[np.float64], probability: NDArray[np.float64]) -> dict[str, float]:
    """The least wealth that is not exceeded with each probability."""
    order = np.argsort(wealth)
    ranks = np.searchsorted(probability[order].cumsum(), np.array([*PERCENTILES.values()]) - 1e-12)
    return dict(zip(PERCENTILES, wealth[order][ranks].tolist(), strict=True))
