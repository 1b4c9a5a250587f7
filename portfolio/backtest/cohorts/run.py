"""Running a cohort from each year of history."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from portfolio.backtest import schedule
from portfolio.backtest.cohorts.cohort import run_cohort
from portfolio.backtest.cohorts.history import cohort_dates
from portfolio.backtest.cohorts.naming import cohort_year, starts_from
from portfolio.backtest.cohorts.result import CohortResult
from portfolio.backtest.conditions import Conditions, conditions_of, describe_data, known_until
from portfolio.backtest.planned import first_date_notes
from portfolio.backtest.running import run_tasks
from portfolio.backtest.start import default_start
from portfolio.backtest.strategies import Strategies, chosen, describe
from portfolio.decision.inputs import with_inputs_read
from portfolio.market import Market, as_market, load_inflation, trading_days
from portfolio.market.reading.grid import listed
from portfolio.options import STAGES_A_YEAR
from portfolio.settings import Settings, check_settings
from portfolio.solvers.dispatch import check_solver
from portfolio.support.errors import InputError
from portfolio.tasks import Runner, Task

# A year's first price that comes later than this has missed some of the year's returns.
_LATE_IN_JANUARY = 15
NO_HISTORY = (
    "Cohorts follow a plan through real history, which assumptions and the built-in long-run "
    "figures do not have. Give --prices or --assets, or use 'plan --years'."
)


def run_cohorts(
    prices: Any,
    settings: Settings,
    *,
    assets: Sequence[str] | None = None,
    start: schedule.Day | None = None,
    end: schedule.Day | None = None,
    strategies: Strategies | None = None,
    every: int = 1,
    runner: Runner | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> CohortResult:
    """Start a plan of `settings.years` in each year, and follow it through the real returns.

    Args:
        prices: A table of dates by assets, or anything else that `load_market` takes or returns.
        settings: What each cohort plans for. They must give `years`.
        assets: Yahoo symbols, or the assets to take from `prices`.
        start: The first cohort starts on this day or later, or else is named for a year that does.
            By default they start once every asset has history.
        end: No cohort ends after this day.
        strategies: As for `run_backtest`. By default the plan and its four baselines.
        every: The years from one cohort's start to the next.
        runner: Runs the cohorts as saved tasks, on several cores or a cluster. Without one, they
            run in this process.
        progress: Called with the cohorts done and their number.
    """
    check_settings(settings)
    if settings.years is None or settings.solve_for or not (isinstance(every, int) and every > 0):
        raise InputError(
            "Cohorts need --years, whole years between them, and the amounts to follow. "
            "For --solve-for, use 'plan', and give its answer as --deposit or --withdraw."
        )
    if prices is None and assets is None:
        raise InputError(NO_HISTORY)
    market = as_market(prices, assets)
    named = chosen(strategies, settings)
    days = schedule.window(trading_days(market.prices), None, schedule.parse_day("--end", end))
    all_conditions = conditions_of(named, settings, market, prices, days)
    shared = all_conditions[0]
    settings = shared.settings
    for conditions in all_conditions:
        _check_plans(conditions)
    calendars, notes = _calendars(days, market, all_conditions, start)
    calendars = calendars[::every]
    first = calendars[0][0]
    last = calendars[-1][-1]
    for conditions in all_conditions:
        notes += conditions.notes
        notes += first_date_notes(conditions, first)
        for signal in conditions.signals:
            notes += signal.notes_over([dates[0] for dates in calendars])

    loaded = {each: with_inputs_read(each.builder.settings, market) for each in all_conditions}
    answers = run_tasks([_task(market, loaded, dates) for dates in calendars], runner, progress)
    records = [
        {**schedule.describe(dates[0], dates[-1]), "strategy": name, **answer["rows"][name]}
        for dates, answer in zip(calendars, answers, strict=True)
        for name in named
    ]
    run = {"assets": list(market.prices), **schedule.describe(first, last), **describe(named)}
    inflation = load_inflation(settings.inflation).description
    return CohortResult(
        records=records,
        money=answers[0]["money"] | {"stages_a_year": STAGES_A_YEAR[settings.rebalance]},
        settings=settings.to_dict() | run,
        data=describe_data(market, shared, last) | {"inflation": inflation},
        notes=(*dict.fromkeys(notes), *_cautions(answers, settings.years or 0)),
    )


def _check_plans(conditions: Conditions) -> None:
    """Refuse now what every cohort would refuse."""
    settings = conditions.settings
    conditions.builder.flows(settings.horizon)
    for strategy in conditions.strategies.values():
        if strategy.solver not in (None, "single-stage"):
            check_solver(strategy.solver, settings.policy, settings.horizon)


def _calendars(
    days: pd.DatetimeIndex,
    market: Market,
    all_conditions: Sequence[Conditions],
    start: schedule.Day | None,
) -> tuple[list[pd.DatetimeIndex], list[str]]:
    """The dates on which each cohort trades and ends, and notes on how they were chosen."""
    settings = all_conditions[0].settings
    cohorts = cohort_dates(days, settings)
    notes: list[str] = []
    first = schedule.first_day(start)
    is_given = first is not None
    if first is None:
        whole = replace(market, is_sample=False)
        ready, notes = default_start(days, whole, all_conditions, "yearly", wait=start is None)
        first = ready[0]
    wanted = [day for day in cohorts if starts_from(day, first)]
    if wanted and wanted[0] < first and not (is_given and _can_plan(wanted[0], all_conditions)):
        wanted = wanted[1:]
    if cut := [cohort_year(day) for day in wanted if cohorts[day] is None]:
        notes.append(f"Cohorts left out for a gap in the prices: {len(cut)}, from {cut[0]} on.")
    calendars = [dates for day in wanted if (dates := cohorts[day]) is not None]
    if not calendars:
        raise InputError(
            f"No cohort fits: one could start on {first:%Y-%m-%d} and needs {settings.years:g} "
            f"years of prices, which end on {days[-1]:%Y-%m-%d}. Give a longer history, an earlier "
            "--start or fewer --years."
        )
    begin = calendars[0][0]
    if (begin - pd.Timestamp(cohort_year(begin), 1, 1)).days > _LATE_IN_JANUARY:
        notes.append(
            f"A cohort buys at the first price of its year, so that of {cohort_year(begin)} earns "
            f"the returns after {begin:%Y-%m-%d}, and none from earlier in that year."
        )
    return calendars, notes


def _can_plan(day: pd.Timestamp, all_conditions: Sequence[Conditions]) -> bool:
    return all(each.planner.universe(day) for each in all_conditions if each.planner)


def _task(market: Market, loaded: dict[Conditions, Settings], dates: pd.DatetimeIndex) -> Task:
    """It gets no price from after its end, so none can change its result or its key."""
    groups = []
    for conditions, settings in loaded.items():
        methods = {name: strategy.method for name, strategy in conditions.strategies.items()}
        groups.append((known_until(settings, dates[-1]), methods))
    known = Market(market.prices.loc[: dates[-1]], real=market.real)
    arguments = known, tuple(dates.strftime("%Y-%m-%d")), groups
    return Task(run_cohort, arguments, f"The cohort of {cohort_year(dates[0])}")


def _cautions(answers: Sequence[dict[str, Any]], years: float) -> list[str]:
    said = []
    histories = [answer["history_years"] for answer in answers]
    if short := [history for history in histories if history and history < years]:
        said.append(
            f"{len(short)} of the {len(answers)} cohorts had less history than "
            f"the {years:g} years ahead, one from only {min(short):.1f} years."
        )
    if silent := sorted({asset for answer in answers for asset in answer["silent"]}):
        said.append(
            f"Not quoted on some cohort's trading day: {listed(silent)}. Such an asset is traded "
            "at its last price."
        )
    return said
