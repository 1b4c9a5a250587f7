"""A plan in words: what to hold, what may come of it, and how near to optimal it is."""

from __future__ import annotations

import pandas as pd

from portfolio.plan.result import PlanResult
from portfolio.report import facts, formats
from portfolio.report.formats import number, percent
from portfolio.scenarios.tree import CASH

# Weights below this print as 0.0%.
SMALLEST_WEIGHT = 0.0005
_MOST_NAMED, _LONGEST_HEADLINE = 4, 90


def sentences(result: PlanResult) -> list[str]:
    """The headline, then a paragraph on the outlook and one on how far to trust it."""
    return [_headline(result), _outlook(result), _trust(result)]


def held(result: PlanResult) -> pd.Series:
    """Today's weights that show, largest first, without cash."""
    weights = result.today.drop(CASH)
    return weights[weights >= SMALLEST_WEIGHT].sort_values(ascending=False, kind="stable")


def stage_noun(result: PlanResult) -> str:
    """A given tree does not say how long its stages are."""
    return "stage" if result.as_of is None else facts.PERIOD_NOUNS[result.settings["rebalance"]]


def horizon(result: PlanResult) -> str:
    return formats.counted(result.tree.stages, stage_noun(result))


def _headline(result: PlanResult) -> str:
    assets, cash = held(result), result.today[CASH]
    if assets.empty:
        return "The plan stays in cash for now."
    in_cash = [f"{_share(cash)} in cash"] * bool(cash >= SMALLEST_WEIGHT)
    named = [f"{_share(weight)} in {formats.brief(str(asset))}" for asset, weight in assets.items()]
    headline = f"The plan puts {formats.listed([*named, *in_cash])}."
    if len(assets) <= _MOST_NAMED and len(headline) <= _LONGEST_HEADLINE:
        return headline
    spread = f"{_share(assets.sum())} in {formats.counted(len(assets), 'asset')}"
    return f"The plan puts {formats.listed([spread, *in_cash])}."


def _share(weight: float) -> str:
    return percent(weight, 1 if weight < 0.01 or 0.99 < weight < 1 - SMALLEST_WEIGHT else 0)


def _outlook(result: PlanResult) -> str:
    score = result.scores.iloc[-1]
    where = "fresh scenarios" if "fresh" in result.scores.index else "its own scenarios"
    mean, low, high = (percent(score[name] - 1, signed=True) for name in ("mean", "p5", "p95"))
    text = f"Over {horizon(result)}, on {where} and after costs, wealth changes by {mean}"
    if low == mean == high:
        text += "."
    else:
        text += f" on average; at least nine outcomes in ten lie from {low} to {high}."
    if result.goal_chance is not None:
        text += (
            f" The chance of reaching the goal, {result.settings['goal']:g} for each 1 invested, "
            f"is {percent(result.goal_chance)}."
        )
    return text


def _trust(result: PlanResult) -> str:
    text = f"On the scenarios that it was fitted to, its objective is {number(result.objective, 4)}"
    if result.gap_bp is None:
        text += "; there is no bound to show how near that is to the best."
    else:
        gap = _basis_points(max(result.gap_bp, 0.01))
        text += f", within {gap} of the most that any plan could reach."
    if result.gain_bp is not None and result.solver != "exact":
        gain = _difference(result.gain_bp, "better than", "worse than", "no better than")
        text += f" That is {gain} cvxpy's convex answer, adjusted to fit the problem."
    if "fresh" not in result.scores.index:
        return f"{text} It was scored on no other scenarios, so these figures may flatter it."
    fresh = result.scores["objective"]["fresh"]
    change = _difference(1e4 * (fresh - result.objective), "higher", "lower", "the same")
    return (
        f"{text} On fresh scenarios, which it never saw, it scores {number(fresh, 4)}, {change}. "
        "Both sets come from one model of returns, which the market need not follow."
    )


def _difference(size: float, above: str, below: str, level: str) -> str:
    if abs(size) < 0.01:
        return level
    return f"{_basis_points(abs(size))} {above if size > 0 else below}"


def _basis_points(size: float) -> str:
    return f"{number(size, 2 if size < 1 else 1 if size < 10 else 0)} bp"
