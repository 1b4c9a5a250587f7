"""A plan in words: what to hold, what may come of it, and how near to optimal it is."""

from __future__ import annotations

import pandas as pd

from portfolio.plan.result import PlanResult
from portfolio.report import facts, formats
from portfolio.report.formats import is_known, number, percent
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
    named = [f"{_share(weight)} in {asset}" for asset, weight in assets.items()]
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
    text = (
        f"Over {horizon(result)}, on {where} and after costs, wealth changes by {mean} on average; "
        f"at least nine outcomes in ten lie from {low} to {high}."
    )
    if result.goal_chance is not None:
        text += (
            f" The chance of reaching the goal, {result.settings['goal']:g} for each 1 invested, "
            f"is {percent(result.goal_chance)}."
        )
    return text


def _trust(result: PlanResult) -> str:
    if is_known(result.gap_bp):
        text = (
            f"Its objective, {number(result.objective, 4)}, is within {gap(result)} of the most "
            "that any plan could reach on the scenarios that it was fitted to."
        )
    else:
        text = (
            f"Its objective on the scenarios that it was fitted to is {number(result.objective, 4)}"
            "; there is no bound to show how near that is to the best."
        )
    if "fresh" not in result.scores.index:
        return f"{text} It was scored on no others, so these figures may flatter it."
    fresh = result.scores["objective"]["fresh"]
    change = 1e4 * (fresh - result.objective)
    return (
        f"{text} On fresh scenarios it scores {number(fresh, 4)}, {number(abs(change), 0)} bp "
        f"{'higher' if change > 0 else 'lower'}. Both come from one model of returns, which the "
        "market need not follow."
    )


def gap(result: PlanResult) -> str:
    if result.gap_bp is None:
        return formats.MISSING
    return f"{number(max(result.gap_bp, 0.01), 2 if result.gap_bp < 10 else 0)} bp"
