"""A plan's times, amounts, chances and holdings, worded alike on every page and on the screen."""

from __future__ import annotations

import math

import pandas as pd

from portfolio.plan.result import PlanResult
from portfolio.report import facts, formats
from portfolio.report.formats import SMALLEST_WEIGHT, number, percent
from portfolio.scenarios.tree import CASH
from portfolio.settings import STAGES_A_YEAR


def held(weights: pd.Series) -> pd.Series:
    """The weights that show, largest first, without cash."""
    weights = weights.drop(CASH)
    return weights[weights >= SMALLEST_WEIGHT].sort_values(ascending=False, kind="stable")


def holdings(weights: pd.Series, most: int) -> str:
    """Such as "60% in SPY, 30% in 4 other assets and 10% in cash", naming `most` at most."""
    assets = held(weights)
    # One asset is never summed up as "1 other asset".
    named = assets if most and len(assets) <= most + 1 else assets.iloc[:most]
    parts = [(formats.brief(str(name)), weight) for name, weight in named.items()]
    if len(rest := assets.iloc[len(named) :]):
        parts.append((formats.counted(len(rest), "other asset" if parts else "asset"), rest.sum()))
    if weights[CASH] >= SMALLEST_WEIGHT:
        parts.append(("cash", weights[CASH]))
    total = sum(weight for _, weight in parts)
    shares = [weight / total for _, weight in parts]
    digits = 1 if min(shares, default=1) < 0.01 else 0
    said = zip(formats.percents(shares, digits), parts, strict=True)
    return formats.listed([f"{share} in {name}" for share, (name, _) in said])


def chance(value: float, digits: int = 1) -> str:
    """A percentage that is never rounded to an impossibility or a certainty."""
    if 0 < value < 0.001 or 0.999 < value < 1 - 1e-9:
        return "under 0.1%" if value < 0.5 else "over 99.9%"
    near_an_end = 0 < value < 0.01 or 0.99 < value < 1 - 1e-9
    return percent(value, 1 if near_an_end else digits)


def money(result: PlanResult, value: float) -> str:
    """A simulated amount, to about the three digits that it can claim."""
    if result.per_unit or not value or not formats.is_known(value):
        return number(value, 3 if result.per_unit else 0)
    digits = min(2 - math.floor(math.log10(abs(value))), 2)
    return number(round(value, digits), max(digits, 0))


def is_relative(result: PlanResult) -> bool:
    """Whether every wealth in the result is wealth over a benchmark's."""
    return bool(result.settings.get("benchmark"))


def target_missed(result: PlanResult) -> bool:
    """Whether no plan has the target volatility. The risk aversion, and with it the objective,
    is then only the end of the range that was searched."""
    return not result.has_objective


def solver(result: PlanResult) -> str:
    """The end of "found by ..."."""
    own = f"a swarm of your own, {formats.brief(result.solver)}"
    return facts.SOLVER_WORDS.get(result.solver, own)


def stage_noun(result: PlanResult) -> str:
    """A given tree does not say how long its stages are, unless the settings have an end date."""
    settings = result.settings
    unknown = result.as_of is None and not settings.get("years")
    return "stage" if unknown else facts.PERIOD_NOUNS[settings["rebalance"]]


def clock(result: PlanResult) -> tuple[str, int]:
    """The unit in which a plan's time is told, and the stages in one: years, for a long plan."""
    a_year = STAGES_A_YEAR[result.settings["rebalance"]]
    noun = stage_noun(result)
    years, rest = divmod(result.tree.stages, a_year)
    in_years = noun != "stage" and result.money is not None and years > 1 and not rest
    return ("year", a_year) if in_years else (noun, 1)


def horizon(result: PlanResult) -> str:
    noun, stages = clock(result)
    return formats.counted(result.tree.stages // stages, noun)


def during(result: PlanResult, stage: int) -> str:
    """The time of a stage that is counted from 1, such as "year 12"."""
    noun, stages = clock(result)
    return f"{noun} {math.ceil(stage / stages)}"
