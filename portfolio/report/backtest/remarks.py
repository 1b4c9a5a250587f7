"""What a backtest's headline leaves out: other strategies that did well, and caveats."""

from __future__ import annotations

from portfolio.backtest.result import BacktestResult
from portfolio.backtest.series import years_spanned
from portfolio.backtest.significance import BASELINES
from portfolio.report import facts, formats
from portfolio.report.backtest.comparison import (
    LUCK,
    baselines,
    compared,
    is_planned,
    money_gained,
    side_by_side,
    subject,
    who,
)
from portfolio.report.formats import brief, is_known, number
from portfolio.report.subject import called, method_of, own_settings
from portfolio.settings import SOLVERS

_QUESTIONS = {
    "single-stage": "whether planning ahead beats planning one period at a time",
    "equal-weight": "whether optimising beats equal weights",
}
_SCALED = "scaled-equal-weight"
_SHORT_YEARS = 3.0
_MOST_FIGURES = 2


def timing_and_selection(result: BacktestResult) -> str:
    """The lead over equal weights in two parts; empty without the baseline that parts them."""
    selection = compared(result, subject(result), _SCALED)
    timing = compared(result, _SCALED, "equal-weight")
    if not (selection and timing and is_known(selection.difference + timing.difference)):
        return ""
    parts = []
    for found in timing, selection:
        size = number(found.difference, signed=True)
        if found.outcome == "matched":
            parts.append("practically nothing")
        else:
            parts.append(f"{size}, which {LUCK[found.evidence]}" if found.tested else size)
    return (
        "Equal weights mixed with cash to meet the same target volatility had a Sharpe ratio of "
        f"{number(result.metrics['sharpe'][_SCALED])}. So against plain equal weights, timing the "
        f"move to cash was worth {parts[0]}, and the choice of assets {parts[1]}."
    )


def rivals(result: BacktestResult) -> list[str]:
    """The exact solver's showing, and any further strategy that did better."""
    judged = subject(result)
    settings = result.settings
    named = [judged, *baselines(result)]
    if timing_and_selection(result):
        named.append(_SCALED)
    others = [name for name in result.wealth.columns if name not in named and name not in SOLVERS]
    plain = [name for name in others if method_of(name, settings) in BASELINES]
    own = [name for name in others if name not in plain]
    return [
        _exact_solver(result),
        *_did_better(result, plain, "Plain"),
        *_did_better(result, own, "Your"),
    ]


def _exact_solver(result: BacktestResult) -> str:
    judged = subject(result)
    sharpe = result.metrics["sharpe"]
    if judged == "exact" or judged not in SOLVERS:
        return ""
    if not (is_known(sharpe.get("exact")) and is_known(sharpe[judged])):
        return ""
    if number(sharpe["exact"]) == number(sharpe[judged]):
        return (
            "The swarm added nothing here: the plan found by an exact solver had the same Sharpe "
            "ratio as the one found by the swarm's search."
        )
    rank = "higher" if sharpe["exact"] > sharpe[judged] else "lower"
    return (
        f"The plan found by an exact solver had a {rank} Sharpe ratio than the one found by the "
        f"swarm's search ({side_by_side(result, 'sharpe', 'exact', judged)}), a difference not "
        "tested for luck."
    )


def _did_better(result: BacktestResult, names: list[str], opening: str) -> list[str]:
    judged = subject(result)
    sharpe = result.metrics["sharpe"]
    richer = [name for name in names if money_gained(result, name, judged) > 0]
    better = [name for name in names if sharpe[name] - sharpe[judged] >= 0.005]

    def ahead(leaders: list[str], how: str, measure: str) -> str:
        said = f"{opening} {formats.listed([brief(n) for n in leaders])} {how} than {who(result)}"
        if len(leaders) <= _MOST_FIGURES:
            said += f" ({side_by_side(result, measure, *leaders, judged)})"
        return said

    said = []
    if richer:
        ending = ", and had a higher Sharpe ratio too." if better == richer else "."
        said.append(ahead(richer, "ended with more money", "final_wealth") + ending)
    if better and better != richer:
        said.append(ahead(better, "had a higher Sharpe ratio", "sharpe") + ".")
    return said


def caveats(result: BacktestResult) -> list[str]:
    judged = subject(result)
    sharpe = result.metrics["sharpe"]
    said = [*_untested(result), *_failures(result)]
    by_sharpe = result.benchmark is None
    if by_sharpe and sharpe[judged] < 0 and (sharpe[baselines(result)] < 0).any():
        said.append(
            "Sharpe ratios below zero mean a return below cash, and there they favour the riskier "
            "strategy: go by the money."
        )
    if years_spanned(result.wealth.index) < _SHORT_YEARS:
        said.append("A run of under three years says little, and its yearly rates mislead.")
    return said


def _untested(result: BacktestResult) -> list[str]:
    if not is_planned(result):
        return ["No multi-stage plan was run, so nothing here shows whether one pays."]
    said = []
    methods = [method_of(name, result.settings) for name in result.wealth.columns]
    if result.benchmark is not None:
        methods.append("equal-weight")  # The benchmark takes its place.
    if absent := [name for name in _QUESTIONS if name not in methods]:
        questions = ", or ".join(_QUESTIONS[name] for name in absent)
        said.append(f"Without {formats.listed(absent)}, this run cannot say {questions}.")
    if facts.stages(own_settings(subject(result), result.settings)) == 1:
        said.append("With one stage, the plan looked no further ahead than single-stage.")
    return said


def _failures(result: BacktestResult) -> list[str]:
    judged = subject(result)
    said = []
    for name in [judged, "single-stage"] if is_planned(result) else ["single-stage"]:
        failed = result.decisions["objective"][result.decisions["strategy"] == name].isna()
        if failed.any():
            solver = "the search" if called(name, judged) == "the plan" else brief(name)
            said.append(
                f"On {failed.sum():,} of {len(failed):,} dates {solver} found no plan, and the "
                "holdings were kept."
            )
    return said
