"""Words for the risk behind a difference in money, so that more risk never passes for skill."""

from __future__ import annotations

from portfolio.backtest.metrics import EQUAL_VOLATILITY
from portfolio.backtest.result import BacktestResult
from portfolio.report import formats
from portfolio.report.backtest.comparison import subject
from portfolio.report.formats import is_known, percent
from portfolio.report.subject import called

# Volatilities that differ by less than this share, or this much a year, count as the same risk.
_SAME_RISK, _SAME_VOLATILITY = 0.02, 0.0005
_SAME_GROWTH, _MOSTLY = 0.0005, 0.5


def behind_money(result: BacktestResult, strategy: str, other: str, gain: float) -> str:
    """A sentence on the risk of `strategy`, which ended `gain` ahead of `other`; maybe empty."""
    own, theirs = result.metrics["volatility"][[strategy, other]]
    if not abs(own - theirs) > max(_SAME_RISK * max(own, theirs), _SAME_VOLATILITY):
        return ""
    riskier = own > theirs
    said = f"It ran {'more' if riskier else 'less'} risk (a volatility of {_percents(own, theirs)})"
    own, theirs = result.metrics["growth_at_equal_volatility"][[strategy, other]]
    if not is_known(own - theirs):
        return f"{said}, so their money does not compare."
    if gain and (gain > 0) == riskier:
        survives = (own - theirs) * formats.sign(gain) > _SAME_GROWTH
        what = "the extra money" if gain > 0 else "the gap in money"
        said += f", {'which may explain part of' if survives else 'and that explains'} {what}"
    return (
        f"{said}. At an equal volatility of {EQUAL_VOLATILITY:.0%} it grew by "
        f"{_percents(own, theirs)} a year."
    )


def mostly_in_cash(result: BacktestResult, names: list[str]) -> str:
    """A sentence on those of `names` that kept most of their money in cash; maybe empty."""
    shares = result.metrics["cash_share"]
    idle = [
        f"{called(name, subject(result))} was {_share(shares[name])} in cash"
        for name in names
        if shares[name] >= _MOSTLY
    ]
    return f"On average, {formats.listed(idle)}." if idle else ""


def against_target(result: BacktestResult, names: list[str]) -> str:
    """The target volatility beside the predicted and the realised; empty without a target."""
    predicted = result.calibration["predicted_volatility"]
    realised = result.metrics["volatility"]
    each = [
        f"{called(name, subject(result))} predicted {percent(predicted[name])} and realised "
        f"{percent(realised[name])}"
        for name in dict.fromkeys(names)
        if name in predicted
    ]
    if not (target := result.settings.get("target_volatility")) or not each:
        return ""
    return f"The target volatility was {percent(target)} a year: {'; '.join(each)}."


def _share(value: float) -> str:
    return percent(value, 1 if 0.995 <= value < 0.9995 else 0)


def _percents(first: float, second: float) -> str:
    digits = 2 if percent(first) == percent(second) else 1
    return f"{percent(first, digits)} against {percent(second, digits)}"
