"""Which strategy is judged, against which baselines, and what each difference amounts to."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from portfolio.backtest.result import BacktestResult
from portfolio.report.formats import brief, is_known, listed, number
from portfolio.report.subject import called, planners_among, subject_among

_LEVEL_WITH, _NARROW = 0.005, 0.05
# One comparison in twenty passes a 95% test by luck, and a report makes several.
_FIRM_P_VALUE = 0.01
_SAME_MONEY = 0.0005
# By the strength of the evidence: what a difference is, and what its interval does to zero.
LUCK = {"none": "could be luck", "borderline": "is borderline", "firm": "is unlikely to be luck"}
ZERO = {"none": "includes", "borderline": "only just excludes", "firm": "excludes"}


@dataclass(frozen=True)
class Comparison:
    """A strategy's Sharpe ratio, or its return, less that of `baseline`, with an interval."""

    baseline: str
    difference: float
    low: float
    high: float
    p_value: float

    @property
    def outcome(self) -> Literal["matched", "beat", "lost to"]:
        if abs(self.difference) < _LEVEL_WITH:
            return "matched"
        return "beat" if self.difference > 0 else "lost to"

    @property
    def narrow(self) -> bool:
        return _LEVEL_WITH <= abs(self.difference) < _NARROW

    @property
    def tested(self) -> bool:
        return is_known(self.low) and is_known(self.high)

    @property
    def excludes_zero(self) -> bool:
        return self.tested and (self.low > 0 if self.difference > 0 else self.high < 0)

    @property
    def evidence(self) -> Literal["none", "borderline", "firm"]:
        if not self.excludes_zero:
            return "none"
        return "firm" if self.p_value < _FIRM_P_VALUE else "borderline"

    def in_figures(self) -> list[str]:
        """The difference and its interval, with enough digits to show the sign of each end."""
        nearest = min(abs(self.low), abs(self.high))
        digits = 2
        if self.excludes_zero and nearest < 0.0005:
            digits = 4
        elif self.tested and nearest < 0.005:
            digits = 3
        return [number(x, digits, signed=True) for x in (self.difference, self.low, self.high)]


def subject(result: BacktestResult) -> str:
    return subject_among(list(result.wealth.columns), result.settings)


def who(result: BacktestResult) -> str:
    """The subject in a sentence."""
    return called(subject(result), subject(result))


def is_planned(result: BacktestResult) -> bool:
    """Whether the subject makes a multi-stage plan."""
    return bool(planners_among([subject(result)], result.settings))


def in_words(baseline: str) -> str:
    return "equal weights" if baseline == "equal-weight" else brief(baseline)


def money_gained(result: BacktestResult, strategy: str, other: str) -> float:
    """How much more `strategy` ended with than `other`; 0 if that is too little to matter."""
    final = result.metrics["final_wealth"]
    gain = float(final[strategy] - final[other])
    return gain if abs(gain) >= _SAME_MONEY * final[other] else 0.0


def side_by_side(result: BacktestResult, measure: str, *names: str) -> str:
    """The `measure` of each of `names` against that of the last."""
    *values, last = result.metrics[measure][list(names)]
    digits = 3 if number(last) in map(number, values) else 2
    return f"{listed([number(value, digits) for value in values])} against {number(last, digits)}"


def compared(result: BacktestResult, strategy: str, baseline: str) -> Comparison | None:
    if (strategy, baseline) not in (pairs := _pairs(result)):
        return None
    row = result.comparisons.iloc[pairs.index((strategy, baseline))]
    return Comparison(baseline, row["sharpe_difference"], row["low"], row["high"], row["p_value"])


def baselines(result: BacktestResult) -> list[str]:
    """The one or two baselines that the subject is judged against."""
    judged = subject(result)
    return [baseline for strategy, baseline in _pairs(result) if strategy == judged][:2]


def _pairs(result: BacktestResult) -> list[tuple[str, str]]:
    table = result.comparisons
    return [] if table.empty else list(zip(table["strategy"], table["baseline"], strict=True))
