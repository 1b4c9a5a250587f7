"""The answer in words: did planning ahead beat the baselines, and could that be luck?"""

from __future__ import annotations

from collections.abc import Sequence

from portfolio.backtest.result import BacktestResult
from portfolio.backtest.significance import LEVEL
from portfolio.report import facts, formats
from portfolio.report.backtest import active_verdict, remarks, risk_taken
from portfolio.report.backtest.comparison import (
    LUCK,
    ZERO,
    Comparison,
    baselines,
    compared,
    in_words,
    money_gained,
    side_by_side,
    subject,
    who,
)
from portfolio.report.formats import is_known, joined, number
from portfolio.scenarios.tree import CASH
from portfolio.settings import SOLVERS

_LUCK_OF_BOTH = {
    "none": "Both differences could be luck.",
    "borderline": "Both differences are borderline: luck is not ruled out.",
    "firm": "Neither difference is likely to be luck.",
}
_RANKS = {"beat": "a higher", "lost to": "a lower", "matched": "practically the same"}
_NO_HOLDING = 1e-5


def sentences(result: BacktestResult) -> list[str]:
    return [joined(headline(result), luck(result)), *paragraphs(result)]


def headline(result: BacktestResult) -> str:
    judged = subject(result)
    name = "the multi-stage plan" if judged in SOLVERS else who(result)
    if _stayed_in_cash(result, judged):
        return f"In this run, {name} never left cash."
    if _lost_everything(result, judged):
        return f"In this run, {name} lost everything."
    if active_verdict.applies(result):
        return f"After costs, {name} {active_verdict.outcome(result)}."
    if not (found := _comparisons(result)):
        final = number(result.metrics["final_wealth"][judged])
        return f"After costs, {name} turned each 1 invested into {final}."
    if not (known := [each for each in found if is_known(each.difference)]):
        return f"This run cannot rank {name} by Sharpe ratio."
    return f"After costs, {name} {_outcomes(known)} on Sharpe ratio."


def luck(result: BacktestResult) -> str:
    """What qualifies the headline; empty if nothing does."""
    if active_verdict.applies(result):
        return active_verdict.luck(result)
    names = baselines(result)
    if not _stayed_in_cash(result, subject(result)):
        names.insert(0, subject(result))
    return joined(_luck(result), risk_taken.mostly_in_cash(result, names))


def paragraphs(result: BacktestResult) -> list[str]:
    """Against the benchmark, or else against each baseline; then whatever else should weigh."""
    if active_verdict.applies(result):
        said = [*active_verdict.paragraphs(result), joined(*remarks.caveats(result))]
    else:
        target = risk_taken.against_target(result, [subject(result), "single-stage"])
        said = [
            *(against_baselines(result) or [_alone(result)]),
            remarks.timing_and_selection(result),
            joined(target, *remarks.rivals(result), *remarks.caveats(result)),
        ]
    return [paragraph for paragraph in said if paragraph]


def against_baselines(result: BacktestResult) -> list[str]:
    """A paragraph on the Sharpe ratio and the money, for each of the one or two baselines."""
    return [_against(result, each) for each in _comparisons(result)]


def _comparisons(result: BacktestResult) -> list[Comparison]:
    found = (compared(result, subject(result), name) for name in baselines(result))
    return [each for each in found if each]


def _stayed_in_cash(result: BacktestResult, strategy: str) -> bool:
    rows = result.weights[result.weights["strategy"] == strategy]
    return bool((rows["weight"][rows["asset"] != CASH] < _NO_HOLDING).all())


def _lost_everything(result: BacktestResult, *strategies: str) -> bool:
    return bool((result.metrics["final_wealth"][list(strategies)] <= 0).any())


def _outcomes(found: Sequence[Comparison]) -> str:
    """Such as "narrowly beat single-stage but lost to equal weights"."""
    verbs = [f"narrowly {each.outcome}" if each.narrow else each.outcome for each in found]
    names = [in_words(each.baseline) for each in found]
    if len(set(verbs)) == 1:
        return f"{verbs[0]} {formats.listed(names)}"
    joint = "but" if {each.outcome for each in found} == {"beat", "lost to"} else "and"
    return f"{verbs[0]} {names[0]} {joint} {verbs[1]} {names[1]}"


def _luck(result: BacktestResult) -> str:
    if not (found := _comparisons(result)):
        return "No baseline was run to compare it with."
    if _lost_everything(result, subject(result), *baselines(result)):
        return "A Sharpe ratio says little of a total loss: go by the money."
    gaps = [each for each in found if is_known(each.difference) and each.outcome != "matched"]
    if not gaps:
        return ""
    if not all(each.tested for each in gaps):
        return "The run is too short to rule out luck."
    if len(gaps) == 2 and gaps[0].evidence == gaps[1].evidence:
        return _LUCK_OF_BOTH[gaps[0].evidence]
    return facts.sentence(*(_luck_of(each, gaps) for each in gaps))


def _luck_of(found: Comparison, among: Sequence[Comparison]) -> str:
    ahead = found.difference > 0
    gap = "the lead" if ahead else "the loss"
    if len(among) == 2 and among[0].outcome == among[1].outcome:
        gap += f" {'over' if ahead else 'to'} {in_words(found.baseline)}"
    said = f"{gap} {LUCK[found.evidence]}"
    if found.evidence == "borderline" and len(among) == 1:
        said += ": luck is not ruled out"
    return said


def _against(result: BacktestResult, found: Comparison) -> str:
    judged = subject(result)
    baseline = found.baseline
    opening = f"Against {in_words(baseline)}, {who(result)}"
    if baseline == "single-stage":
        opening = f"Against single-stage, which looks only one period ahead, {who(result)}"
    gain = money_gained(result, judged, baseline)
    amount = {0: "the same", 1: "more", -1: "less"}[formats.sign(gain)]
    finals = side_by_side(result, "final_wealth", judged, baseline)
    money = f"ended with {amount} money ({finals} for each 1 invested)."
    if _lost_everything(result, judged, baseline):
        return f"{opening} {money}"
    money = joined(money, risk_taken.behind_money(result, judged, baseline, gain))
    if not is_known(found.difference):
        without = baseline if is_known(result.metrics["sharpe"][judged]) else who(result)
        return f"{opening} {money} There is no Sharpe ratio for {without}: {_why_none(result)}."
    ratios = side_by_side(result, "sharpe", judged, baseline)
    opposed = found.outcome != "matched" and gain * found.difference < 0
    return (
        f"{opening} had {_RANKS[found.outcome]} Sharpe ratio ({ratios}) "
        f"{'but' if opposed else 'and'} {money} {_interval(found)}"
    )


def _interval(found: Comparison) -> str:
    if not found.tested:
        return "There are too few returns to test whether that is luck."
    difference, low, high = found.in_figures()
    judgement = "is too small to matter" if found.outcome == "matched" else LUCK[found.evidence]
    return (
        f"The difference in Sharpe ratio, {difference}, {judgement}: its {LEVEL:.0%} interval, "
        f"{low} to {high}, {ZERO[found.evidence]} zero."
    )


def _why_none(result: BacktestResult) -> str:
    return "the run is too short" if len(result.wealth) < 3 else "it moved just as cash did"


def _alone(result: BacktestResult) -> str:
    value = result.metrics.T[subject(result)]
    fall = f"Its worst fall from a peak was {formats.percent(-value['max_drawdown'])}"
    if is_known(value["sharpe"]):
        return f"{fall}, and its Sharpe ratio {number(value['sharpe'])}."
    return f"{fall}. It has no Sharpe ratio: {_why_none(result)}."
