"""A plan in words: what to hold, what may come of it, and how near to optimal it is."""

from __future__ import annotations

from portfolio.plan.result import PlanResult
from portfolio.report import facts
from portfolio.report.formats import number, percent
from portfolio.report.plan import baselines
from portfolio.report.plan.goal import verdict as goal_verdict
from portfolio.report.plan.words import (
    chance,
    held,
    holdings,
    horizon,
    is_relative,
    stage_noun,
    target_missed,
)

_MOST_NAMED, _LONGEST_HEADLINE = 4, 90


def sentences(result: PlanResult) -> list[str]:
    """The headline, then paragraphs on the outlook, any baselines, and how far to trust it."""
    if result.money is not None:
        return goal_verdict.sentences(result)
    comparison = "" if target_missed(result) else baselines.comparison(result)
    said = _headline(result), _outlook(result), _tracking(result), comparison, trust(result)
    return list(filter(None, said))


def _headline(result: PlanResult) -> str:
    if not (count := len(held(result.today))):
        return "The plan stays in cash for now."
    headline = f"The plan puts {holdings(result.today, count)}."
    if count <= _MOST_NAMED and len(headline) <= _LONGEST_HEADLINE:
        return headline
    return f"The plan puts {holdings(result.today, 0)}."


def largest_holdings(result: PlanResult) -> str:
    """What to hold, if the headline has no room to name it."""
    if _headline(result) != f"The plan puts {holdings(result.today, 0)}.":
        return ""
    return f"Today, hold {holdings(result.today, _MOST_NAMED)}."


def _tracking(result: PlanResult) -> str:
    if result.tracking_error is None:
        return ""
    said = (
        f"The benchmark is {facts.benchmark(result.settings)}. The predicted tracking error, the "
        "volatility of the plan's return less the benchmark's, is "
        f"{percent(result.tracking_error, 2)} "
    )
    said += "for one stage" if stage_noun(result) == "stage" else "a year"
    if cap := result.settings.get("max_tracking_error"):
        said += f", against a cap of {100 * cap:g}%"
    return f"{said}."


def _outlook(result: PlanResult) -> str:
    score = result.scores.iloc[-1]
    where = "fresh scenarios" if "fresh" in result.scores.index else "its own scenarios"
    mean, low, high = (percent(score[name] - 1, signed=True) for name in ("mean", "p5", "p95"))
    wealth = "wealth over the benchmark's" if is_relative(result) else "wealth"
    text = f"Over {horizon(result)}, on {where} and after costs, {wealth} changes by {mean}"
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


def trust(result: PlanResult) -> str:
    """The objective on the plan's own scenarios, against its bound and against fresh ones."""
    if baselines.by_chance(result):
        own, *fresh = map(chance, result.scores["goal_chance"])
        return f"On the scenarios that the plan was fitted to, its chance is {own}. " + (
            f"On fresh ones, which it never saw, it is {fresh[0]}. Both sets come from one model "
            "of returns, which the market need not follow."
            if fresh
            else "It was scored on no others, so that may flatter it."
        )
    if target_missed(result):
        return "The target volatility is out of reach, so this is the plan that comes nearest."
    text = f"On the scenarios that it was fitted to, its objective is {number(result.objective, 4)}"
    if result.gap_bp is None:
        text += "; there is no bound to show how near that is to the best."
    else:
        gap = _basis_points(max(result.gap_bp, 0.01))
        text += f", within {gap} of the most that any plan could reach (100 bp is 1% of wealth)."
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
    if size < 1:
        return f"{number(size, 2)} bp"
    return f"{number(size, 1 if size < 10 else 0)} bp"
