"""Running a cohort from each year of history."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from portfolio.backtest import schedule
from portfolio.backtest import strategies as rules
from portfolio.backtest.cohorts.cohort import run_cohort
from portfolio.backtest.cohorts.history import cohort_dates
from portfolio.backtest.cohorts.result import CohortResult
from portfolio.backtest.planned import first_date_notes
from portfolio.backtest.start import default_start
from portfolio.decision import Planner
from portfolio.decision.inputs import input_fingerprints, with_inputs_read
from portfolio.market import Market, as_market, load_cash_rate, trading_days
from portfolio.market.market import fingerprint_of
from portfolio.market.reading.grid import listed
from portfolio.policies.own import OwnStrategy
from portfolio.settings import EARLIEST, SOLVERS, STAGES_A_YEAR, Settings, check_settings
from portfolio.solvers.dispatch import check_solver
from portfolio.support.errors import InputError
from portfolio.support.progress import Steps
from portfolio.tasks import Runner, Task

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
    strategies: Iterable[str | OwnStrategy] | None = None,
    every: int = 1,
    runner: Runner | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> CohortResult:
    """Start a plan of `settings.years` in each year, and follow it through the real returns.

    Args:
        prices: A table of dates by assets, or anything else that `load_market` takes or returns.
        settings: What each cohort plans for. They must give `years`.
        assets: Yahoo symbols, or the assets to take from `prices`.
        start: No cohort starts before this day. By default they start once every asset has history.
        end: No cohort ends after this day.
        strategies: Names, or your own functions. By default the plan and its four baselines.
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
    market, chosen = as_market(prices, assets), rules.chosen(strategies, settings)
    days = schedule.window(trading_days(market.prices), None, schedule.parse_day("--end", end))
    settings, notes = settings.for_rows(days)
    for name in chosen.keys() & set(SOLVERS):
        check_solver(name, settings.policy, settings.horizon)
    cash_rate = load_cash_rate(settings.cash_rate, market)
    planner = Planner(market, settings, cash_rate)
    planner.terms.flows(settings.horizon)
    if (first := None if str(start) == EARLIEST else schedule.parse_day("--start", start)) is None:
        yearly = replace(settings, rebalance="yearly", years=1, stages=None, branching=None)
        ready, later = default_start(
            days, replace(market, is_sample=False), planner, chosen, yearly, wait=start is None
        )
        first, notes = ready[0], notes + later
    cohorts = {day: dates for day, dates in cohort_dates(days, settings).items() if day >= first}
    if cut := [f"{day:%Y}" for day, dates in cohorts.items() if dates is None]:
        notes.append(f"Cohorts left out for a gap in the prices: {len(cut)}, from {cut[0]} on.")
    calendars = [dates for dates in cohorts.values() if dates is not None][::every]
    if not calendars:
        raise InputError(
            f"No cohort fits: one could start on {first:%Y-%m-%d} and needs {settings.years:g} "
            f"years of prices, which end on {days[-1]:%Y-%m-%d}. Give a longer history, an earlier "
            "--start or fewer --years."
        )
    notes += [*planner.terms.notes, *cash_rate.notes, *first_date_notes(planner, calendars[0][0])]
    loaded = with_inputs_read(planner.terms.settings, market)
    answers = _run([_task(market, loaded, dates, chosen) for dates in calendars], runner, progress)
    last = calendars[-1][-1]
    period = {"start": f"{calendars[0][0]:%Y-%m-%d}", "end": f"{last:%Y-%m-%d}"}
    return CohortResult(
        records=[
            {"start": f"{dates[0]:%Y-%m-%d}", "end": f"{dates[-1]:%Y-%m-%d}", **row}
            for dates, answer in zip(calendars, answers, strict=True)
            for row in answer["rows"]
        ],
        money=answers[0]["money"] | {"stages_a_year": STAGES_A_YEAR[settings.rebalance]},
        settings=settings.to_dict()
        | {"assets": list(market.prices), **period, "strategies": list(chosen)},
        data=market.describe()
        | {
            "fingerprint": fingerprint_of(market.prices.loc[:last]),
            "cash_rate": cash_rate.description,
            "cash_fingerprint": cash_rate.before(last).fingerprint,
            "inflation": planner.inflation.description,
            "fingerprints": input_fingerprints(settings),
        },
        notes=(*notes, *_cautions(answers, settings.years or 0)),
    )


def _task(market: Market, settings: Settings, dates: pd.DatetimeIndex, chosen: Any) -> Task:
    """It gets no price from after its end, so none can change its result or its key."""
    known = Market(market.prices.loc[: dates[-1]])
    rates = replace(settings.cash_rate.before(dates[-1]), notes=())  # type: ignore[union-attr]
    arguments = known, replace(settings, cash_rate=rates), tuple(dates.strftime("%Y-%m-%d")), chosen
    return Task(run_cohort, arguments, f"The cohort of {dates[0]:%Y}")


def _run(
    tasks: Sequence[Task], runner: Runner | None, progress: Callable[[int, int], None] | None
) -> list[Any]:
    if runner:
        return runner.run(tasks, progress)
    steps, answers = Steps(progress, len(tasks)), []
    for task in tasks:
        answers.append(json.loads(json.dumps(task.function(*task.arguments))))
        steps.done()
    return answers


def _cautions(answers: Sequence[dict[str, Any]], years: float) -> list[str]:
    said = []
    if short := [a["history_years"] for a in answers if (a["history_years"] or years) < years]:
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
