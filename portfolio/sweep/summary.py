"""What a sweep shows, and why its best row should not be believed."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import pandas as pd

from portfolio.backtest.metrics import COSTS_ALONE
from portfolio.backtest.series import DAYS_A_YEAR
from portfolio.backtest.significance import LEVEL
from portfolio.report import formats
from portfolio.sweep.result import AFTER, ANY_SETTINGS, BEFORE, EQUAL_WEIGHT, SweepResult


class Measure(NamedTuple):
    """A column of `SweepResult.table`, with its short and its full name, and how it is written."""

    column: str
    title: str
    name: str
    shown: Callable[[float], str]


_WHOLE_PERCENT = partial(formats.percent, digits=0)
_VOLATILITY = Measure("volatility", "Volatility", "volatility", formats.percent)
_OF_BACKTESTS = (
    Measure("sharpe", "Sharpe", "Sharpe ratio", formats.number),
    Measure("cagr", "Growth", "growth", formats.percent),
    _VOLATILITY,
    Measure("max_drawdown", "Drawdown", "drawdown", formats.percent),
    Measure("turnover", "Turnover", "turnover", _WHOLE_PERCENT),
)
_AGAINST_BENCHMARK = (
    Measure("information_ratio", "Information", "information ratio", formats.number),
    Measure("active_return", "Active", "active return", formats.percent),
    Measure("tracking_error", "Tracking", "tracking error", formats.percent),
    _OF_BACKTESTS[0],
    _OF_BACKTESTS[-1],
)
_OF_GOALS = (
    Measure("reached", "Reached", "share of cohorts that reached the goal", _WHOLE_PERCENT),
    Measure("predicted_chance", "Predicted", "predicted chance", _WHOLE_PERCENT),
)


def measures(sweep: SweepResult) -> list[Measure]:
    """What a summary shows. The first is the one by which settings are compared."""
    table = sweep.table
    if not sweep.of_cohorts:
        return list(_OF_BACKTESTS if sweep.measure == "sharpe" else _AGAINST_BENCHMARK)
    money = partial(formats.number, digits=formats.decimals(table["best"].max()))
    shown = [
        Measure("median", "Median", "median final wealth", money),
        Measure("worst", "Worst", "worst final wealth", money),
    ]
    if sweep.measure == "reached":
        shown = [*_OF_GOALS, *shown]
    elif table["reached"].notna().any():
        shown += _OF_GOALS
    if table["ran_out"].any():
        shown.append(Measure("ran_out", "Ran out", "share that ran out", _WHOLE_PERCENT))
    return [*shown, _VOLATILITY]


def header(sweep: SweepResult) -> list[str]:
    main, *others = (measure.title for measure in measures(sweep))
    first = ["Before", "After"] if sweep.test_from else [main, "Lowest", "Highest"]
    return ["Settings", "Strategy", *first, *others]


def legend(sweep: SweepResult) -> str:
    """What the columns under `header` are."""
    name = measures(sweep)[0].name
    if sweep.test_from:
        main = (
            f"Before and after are the {name} on each side of {sweep.test_from:%Y-%m-%d}, and "
            "the other columns are for the time after."
        )
    else:
        main = f"Lowest and highest are the {name} with a single seed."
    if sweep.of_cohorts:
        return f"{main} Median and worst are final wealth, and volatility is for a year."
    return f"{main} Returns, risks and turnover are for a year."


def shown_rows(sweep: SweepResult) -> list[list[str]]:
    """The trials as text, under `header`."""
    main, *others = measures(sweep)
    by_seed = sweep.distinct.groupby(["settings", "strategy"], sort=False)[main.column]
    trials = sweep.trials.assign(lowest=by_seed.min(), highest=by_seed.max())
    if sweep.test_from:
        first = [main.column + BEFORE, main.column + AFTER]
        ending = AFTER
    else:
        first = [main.column, "lowest", "highest"]
        ending = ""
    return [
        [
            row["settings"],
            row["strategy"],
            *(main.shown(row[column]) for column in first),
            *(measure.shown(row[measure.column + ending]) for measure in others),
        ]
        for row in trials.reset_index().to_dict("records")
    ]


def findings(sweep: SweepResult) -> list[str]:
    """How the choice that was made before `test_from` did after it."""
    if sweep.test_from is None:
        return []
    main = measures(sweep)[0]
    day = f"{sweep.test_from:%Y-%m-%d}"
    chosen = sweep.chosen
    if chosen.empty:
        return [f"Nothing was chosen, since no trial has a {main.name} before {day}."]
    settings, strategy = sweep.distinct.loc[chosen.index[0], ["settings", "strategy"]]
    who = (
        strategy if settings == ANY_SETTINGS or not sweep.varied else f"{strategy} with {settings}"
    )
    before, after = chosen[[main.column + BEFORE, main.column + AFTER]].mean()
    later = sweep.candidates[main.column + AFTER]
    rank = 1 + int((later > later[settings, strategy]).sum())
    ranked = f", and it ranked {rank} of {len(later)}" if math.isfinite(after) else ""
    was, then = main.shown(before), main.shown(after)
    equal = _equal_weights_beside(sweep, chosen)
    equal_before, equal_after = equal[[main.column + BEFORE, main.column + AFTER]].mean()
    are_benchmark = (
        main.column == "information_ratio" and equal["tracking_error"].max() < COSTS_ALONE
    )
    if strategy != EQUAL_WEIGHT and not are_benchmark:
        was += f", against {main.shown(equal_before)} for equal weights"
        then += f", against {main.shown(equal_after)}"
    said = (
        f"Chosen before {day}: {who}, whose {main.name} was {was}. From that day on it was "
        f"{then}{ranked}."
    )
    return [said + _could_be_luck(chosen)]


def _equal_weights_beside(sweep: SweepResult, chosen: pd.DataFrame) -> pd.DataFrame:
    """The rows of equal weights from the same backtests, so with the same costs and dates."""
    keys = [*sweep.varied, "seed"]
    return sweep.table[sweep.table["strategy"] == EQUAL_WEIGHT].merge(chosen[keys], on=keys)


def _could_be_luck(chosen: pd.DataFrame) -> str:
    ends = [f"sharpe_over_equal_weight_{end}{AFTER}" for end in ("low", "high")]
    low, high = chosen.reindex(columns=ends).mean()
    if not math.isfinite(low + high):
        return ""
    interval = " to ".join(formats.number(end, signed=True) for end in (low, high))
    verdict = ", so the difference could be luck" if low <= 0 <= high else ""
    return (
        f" Its later Sharpe ratio less that of equal weights has a {LEVEL:.0%} interval of "
        f"{interval}{verdict}."
    )


def cautions(sweep: SweepResult) -> list[str]:
    """The warning about picking the best of many, in this sweep's own numbers."""
    table = sweep.table
    advice = "Give --test-from to test your choice on dates that it has not seen."
    if sweep.test_from:
        advice = "The later dates are a fair test only once: do not choose again by them."
    sentences = [
        f"The best of many backtests is partly the luckiest. This sweep has "
        f"{formats.counted(len(sweep.trials), 'combination')} of settings and strategy, all on the "
        f"same prices, so the best of them overstates what to expect. {_evidence(sweep)}{advice}"
    ]
    if not (sweep.of_cohorts or sweep.test_from):
        sentences += _second_half(sweep.trials)
    if table["start"].nunique() > 1:
        sentences.append(
            f"The backtests start on different dates, from {table['start'].min()} to "
            f"{table['start'].max()}. Give a --start on which all can begin to compare them."
        )
    if sweep.of_cohorts and table["cohorts"].nunique() > 1:
        sentences.append(
            f"The rows have from {table['cohorts'].min()} to {table['cohorts'].max()} cohorts, so "
            "they do not all start in the same years."
        )
    return sentences


def _evidence(sweep: SweepResult) -> str:
    table = sweep.table
    if sweep.of_cohorts:
        column = "independent" + AFTER if sweep.test_from else "independent"
        spans = formats.counted(table[column].max(), "independent span")
        which = "later cohorts" if sweep.test_from else "cohorts"
        return f"The {which} of a row cover at most {spans} of history. "
    first = sweep.test_from or pd.Timestamp(table["start"].max())
    days = (pd.Timestamp(table["end"].min()) - first).days
    if days <= 0:
        return ""
    error = formats.number(math.sqrt(DAYS_A_YEAR / days))
    dates = "the later dates" if sweep.test_from else "these dates"
    return f"One {measures(sweep)[0].name} over {dates} has a standard error of about {error}. "


def _second_half(trials: pd.DataFrame) -> list[str]:
    halves = trials.dropna(subset=["sharpe_first_half", "sharpe_second_half"]).reset_index()
    if len(halves) < 2:
        return []
    winner = halves.iloc[int(halves["sharpe_first_half"].argmax())]
    place = 1 + int((halves["sharpe_second_half"] > winner["sharpe_second_half"]).sum())
    who = winner["strategy"]
    if winner["settings"] != ANY_SETTINGS:
        who += f" with {winner['settings']}"
    return [
        f"The best Sharpe ratio in the first half of the dates was that of {who}. In the second "
        f"half it ranked {place} of {len(halves)}."
    ]
