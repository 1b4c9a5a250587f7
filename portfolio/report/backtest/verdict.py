"""The answer in words: did planning ahead beat the baselines, and could that be luck?"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from portfolio.backtest.result import BacktestResult
from portfolio.backtest.series import years_spanned
from portfolio.backtest.significance import BASELINES, LEVEL
from portfolio.report import facts, formats
from portfolio.report.formats import is_known, number

# The verdict is on the first of these that ran. Judging whichever did best would flatter it.
PLANNERS = ("dpso", "pso", "ga", "exact")
_IN_WORDS = {"equal-weight": "equal weights"}
_QUESTIONS = {
    "single-stage": "whether planning ahead beats planning one period at a time",
    "equal-weight": "whether optimising beats equal weights",
}
_LEVEL_WITH = 0.005
_SHORT_YEARS = 3.0


@dataclass(frozen=True)
class Comparison:
    baseline: str
    difference: float
    low: float
    high: float

    @property
    def outcome(self) -> str:
        if abs(self.difference) < _LEVEL_WITH:
            return "matched"
        return "beat" if self.difference > 0 else "lost to"

    @property
    def tested(self) -> bool:
        return is_known(self.low) and is_known(self.high)

    @property
    def beyond_luck(self) -> bool:
        return self.tested and (self.low > 0 if self.difference > 0 else self.high < 0)

    def in_figures(self) -> list[str]:
        """The difference and its interval; an end that decides the verdict is not shown as 0."""
        fine = self.beyond_luck and min(abs(self.low), abs(self.high)) < _LEVEL_WITH
        values = (self.difference, self.low, self.high)
        return [number(value, 3 if fine else 2, signed=True) for value in values]


def subject(result: BacktestResult) -> str:
    """The strategy to be judged: a multi-stage plan, or else a user's own, or else a baseline."""
    names = list(result.wealth.columns)
    own = [name for name in names if name not in BASELINES]
    return next(name for name in [*PLANNERS, *own, *BASELINES] if name in names)


def comparison(result: BacktestResult, strategy: str, baseline: str) -> Comparison | None:
    for row in result.comparisons.to_dict("records"):
        if (row["strategy"], row["baseline"]) == (strategy, baseline):
            return Comparison(baseline, row["sharpe_difference"], row["low"], row["high"])
    return None


def baselines(result: BacktestResult) -> list[str]:
    """The one or two baselines that the subject is judged against."""
    judged = subject(result)
    return [name for name in BASELINES if comparison(result, judged, name)][:2]


def sentences(result: BacktestResult) -> list[str]:
    """The headline, a paragraph for each baseline, then what the run cannot tell."""
    judged = subject(result)
    found = [c for name in baselines(result) if (c := comparison(result, judged, name))]
    against = [_against(result, judged, each) for each in found]
    caveats = " ".join(_caveats(result, judged))
    body = [*(against or [_alone(result, judged)]), caveats]
    return [_headline(judged, found), *filter(None, body)]


def _headline(judged: str, found: Sequence[Comparison]) -> str:
    who = "the multi-stage plan" if judged in PLANNERS else judged
    known = [each for each in found if is_known(each.difference)]
    if not found:
        return f"No baseline was run to compare {who} with."
    if not known:
        return f"This run cannot rank {who} by Sharpe ratio."
    outcomes = [each.outcome for each in known]
    names = [_IN_WORDS.get(each.baseline, each.baseline) for each in known]
    if len(set(outcomes)) == 1:
        what = f"{outcomes[0]} {formats.listed(names)}"
    else:
        joint = "and" if "matched" in outcomes else "but"
        what = f"{outcomes[0]} {names[0]} {joint} {outcomes[1]} {names[1]}"
    return f"After costs, {who} {what} on Sharpe ratio.{_luck_in_brief(known)}"


def _luck_in_brief(known: Sequence[Comparison]) -> str:
    gaps = [each for each in known if each.outcome != "matched"]
    if not gaps:
        return ""
    if not all(each.tested for each in gaps):
        return " The run is too short to rule out luck."
    firm = [each for each in gaps if each.beyond_luck]
    if len(firm) == 1 < len(gaps):
        name = _IN_WORDS.get(firm[0].baseline, firm[0].baseline)
        gap = "lead over" if firm[0].difference > 0 else "loss to"
        return f" Only the {gap} {name} is unlikely to be luck."
    if len(gaps) > 1:
        return " Neither gap is likely to be luck." if firm else " Both gaps could be luck."
    gap = "lead" if gaps[0].difference > 0 else "loss"
    return f" The {gap} {'is unlikely to' if firm else 'could'} be luck."


def _against(result: BacktestResult, judged: str, found: Comparison) -> str:
    ours, theirs = result.metrics.loc[judged], result.metrics.loc[found.baseline]
    gain = float(ours["final_wealth"] - theirs["final_wealth"])  # type: ignore[arg-type]
    amount = "the same" if abs(gain) < 0.0005 else "more" if gain > 0 else "less"
    pair = _side_by_side(result, "final_wealth", judged, found.baseline)
    money = f"ended with {amount} money ({pair} for each 1 invested)"
    opening = f"Against {_IN_WORDS.get(found.baseline, found.baseline)}, {judged}"
    if not is_known(found.difference):
        without = found.baseline if is_known(result.metrics["sharpe"][judged]) else judged
        return f"{opening} {money}. There is no Sharpe ratio for {without}: {_why_none(result)}."
    rank = {"beat": "a higher", "lost to": "a lower", "matched": "practically the same"}
    pair = _side_by_side(result, "sharpe", judged, found.baseline)
    opposed = found.outcome != "matched" and amount != "the same" and gain * found.difference < 0
    return (
        f"{opening} had {rank[found.outcome]} Sharpe ratio ({pair}) "
        f"{'but' if opposed else 'and'} {money}. {_luck(found)}"
    )


def _side_by_side(result: BacktestResult, measure: str, first: str, second: str) -> str:
    values = result.metrics[measure][[first, second]]
    digits = 3 if len({number(value) for value in values}) == 1 else 2
    return " against ".join(number(value, digits) for value in values)


def _luck(found: Comparison) -> str:
    if not found.tested:
        return "There are too few returns to test whether that is luck."
    difference, low, high = found.in_figures()
    if found.beyond_luck:
        judgement = (
            "is tiny, but steady" if found.outcome == "matched" else "is unlikely to be luck"
        )
    else:
        judgement = "could be luck"
    return (
        f"The difference in Sharpe ratio, {difference}, {judgement}: its {LEVEL:.0%} interval, "
        f"{low} to {high}, {'excludes' if found.beyond_luck else 'includes'} zero."
    )


def _why_none(result: BacktestResult) -> str:
    return "the run is too short" if len(result.wealth) < 3 else "it moved just as cash did"


def _alone(result: BacktestResult, judged: str) -> str:
    value = result.metrics.T[judged]
    sharpe = f"a Sharpe ratio of {number(value['sharpe'])}"
    return (
        f"After costs, {judged} turned each 1 invested into {number(value['final_wealth'])}, with "
        f"a worst fall of {formats.percent(-value['max_drawdown'])} and "
        + (sharpe if is_known(value["sharpe"]) else f"no Sharpe ratio: {_why_none(result)}")
        + "."
    )


def _caveats(result: BacktestResult, judged: str) -> list[str]:
    names, caveats = list(result.wealth.columns), []
    if judged not in PLANNERS:
        caveats.append("No multi-stage plan was run, so nothing here shows whether one pays.")
    elif absent := [name for name in _QUESTIONS if name not in names]:
        caveats.append(
            f"Without {formats.listed(absent)}, this run cannot say "
            + ", or ".join(_QUESTIONS[name] for name in absent)
            + "."
        )
    if judged in PLANNERS and facts.stages(result.settings) == 1:
        caveats.append("With one stage, the plan looked no further ahead than single-stage.")
    if years_spanned(result.wealth.index) < _SHORT_YEARS:
        caveats.append("A run of under three years says little, and its yearly rates mislead.")
    return caveats
