"""The answer in words when there is a benchmark: by how much, at what risk, and was it luck?"""

from __future__ import annotations

import math

from scipy.special import stdtr, stdtrit

from portfolio.backtest import series
from portfolio.backtest.result import BacktestResult
from portfolio.backtest.significance import FEWEST_RETURNS, LEVEL
from portfolio.report import facts
from portfolio.report.backtest.comparison import (
    LUCK,
    ZERO,
    Comparison,
    side_by_side,
    subject,
    who,
)
from portfolio.report.formats import brief, is_known, joined, listed, number, percent
from portfolio.report.subject import own_settings

# A smaller active return prints as 0.00% a year.
_LEVEL_WITH = 0.00005
# A realised tracking error this many times the predicted one is worth a warning.
_UNDERSTATED = 1.25
_SAME_RATIO = 0.005


def applies(result: BacktestResult) -> bool:
    """Whether the subject can be judged against a benchmark."""
    metrics = result.metrics.T[subject(result)]
    return is_known(metrics["tracking_error"]) and metrics["final_wealth"] > 0


def outcome(result: BacktestResult) -> str:
    """The headline's predicate."""
    metrics = result.metrics.T[subject(result)]
    active = metrics["active_return"]
    risk = f"with a tracking error of {_rate(metrics['tracking_error'])}"
    if abs(active) < _LEVEL_WITH:
        return f"matched its benchmark, {risk}"
    verb = "beat" if active > 0 else "trailed"
    return f"{verb} its benchmark by {_rate(abs(active))} a year, {risk}"


def luck(result: BacktestResult) -> str:
    found = active_return(result, subject(result))
    if abs(found.difference) < _LEVEL_WITH:
        return ""
    if not found.tested:
        return "The run is too short to rule out luck."
    return f"The {'lead' if found.difference > 0 else 'loss'} {LUCK[found.evidence]}."


def active_return(result: BacktestResult, name: str) -> Comparison:
    """A strategy's yearly active return, with Student's interval for independent periods."""
    metrics = result.metrics.T[name]
    mean = metrics["active_return"]
    periods = len(result.returns)
    years = periods / series.periods_a_year(result.wealth.index)
    error = metrics["tracking_error"] / math.sqrt(years)
    if periods < FEWEST_RETURNS or not error > 0:
        return Comparison("benchmark", mean, math.nan, math.nan, math.nan)
    reach = error * float(stdtrit(periods - 1, (1 + LEVEL) / 2))
    p_value = 2 * float(stdtr(periods - 1, -abs(mean) / error))
    return Comparison("benchmark", mean, mean - reach, mean + reach, p_value)


def paragraphs(result: BacktestResult) -> list[str]:
    return [_return(result), _risk(result), _other_strategies(result)]


def _return(result: BacktestResult) -> str:
    assert result.benchmark is not None
    judged = subject(result)
    final = result.metrics["final_wealth"][judged]
    reference = result.benchmark.iloc[-1]
    digits = 3 if number(final) == number(reference) else 2
    found = active_return(result, judged)
    said = (
        f"The benchmark is {facts.benchmark(result.settings)}, and pays no costs. It turned each 1 "
        f"invested into {number(reference, digits)}, and {who(result)} into "
        f"{number(final, digits)}. The active return, the mean return above the benchmark's, was "
        f"{percent(found.difference, 2, signed=True)} a year"
    )
    if found.tested:
        low, high = (percent(end, 2, signed=True) for end in (found.low, found.high))
        said += f": its {LEVEL:.0%} interval, {low} to {high}, {ZERO[found.evidence]} zero"
    if abs(found.difference) >= _LEVEL_WITH and found.difference * (final - reference) < 0:
        said += ". The mean and the money disagree, because volatility slows compounding"
    return f"{said}."


def _risk(result: BacktestResult) -> str:
    judged = subject(result)
    realised = result.metrics["tracking_error"][judged]
    said = f"The tracking error, the volatility of that difference, was {_rate(realised)} a year"
    predicted = result.tracking["predicted"].get(judged, math.nan)
    if is_known(predicted):
        said += f", where {who(result)} had predicted {_rate(predicted)}"
    said += "."
    if is_known(predicted) and realised > _UNDERSTATED * predicted + _LEVEL_WITH:
        said += " So the forecasts understated the risk."
    cap = own_settings(judged, result.settings).get("max_tracking_error")
    if cap and is_known(predicted) and realised > cap:
        said += f" The cap of {_rate(cap)} limits only the prediction."
    if is_known(ratio := result.metrics["information_ratio"][judged]):
        said += f" The information ratio, active return over tracking error, was {number(ratio)}."
    return said


def _other_strategies(result: BacktestResult) -> str:
    """Single-stage, and whichever others had a higher information ratio."""
    judged = subject(result)
    ratios = result.metrics["information_ratio"].dropna()
    if judged not in ratios:
        return ""
    said = []
    others = ratios.drop(judged)
    if "single-stage" in others:
        pair = side_by_side(result, "information_ratio", "single-stage", judged)
        gap = others.pop("single-stage") - ratios[judged]
        rank = "a higher" if gap > 0 else "a lower"
        if abs(gap) < _SAME_RATIO:
            rank = "practically the same"
        said.append(
            f"Looking only one period ahead, single-stage had {rank} information ratio ({pair})."
        )
    higher = others[others - ratios[judged] >= _SAME_RATIO]
    if len(higher):
        names = [f"{brief(str(name))} ({number(ratio)})" for name, ratio in higher.items()]
        said.append(f"The information ratio was higher than that of {who(result)} for")
        said.append(f"{listed(names, 4)}.")
    if said:
        said.append("Differences in that ratio are not tested for luck.")
    return joined(*said)


def _rate(value: float) -> str:
    return percent(value, 2 if abs(value) < 0.01 else 1)
